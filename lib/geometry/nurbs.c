#include "geometry/nurbs.h"

#include "spline/blossom.h"

enum { MAX_ORDER = KW_MAX_BERNSTEIN_DEGREE + 1, WIDTH = KW_MAX_DIM + 1 };

PetscErrorCode KwNurbsCreate(const KwNurbsAxis axis[KW_MAX_DIM], KwNurbs *nurbs) {
  PetscFunctionBegin;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    const int degree = axis[d].degree, count = axis[d].knots ? axis[d].count : degree + 1;
    double *knots = NULL;
    PetscCall(PetscMalloc1(count + degree + 1, &knots));
    for (int i = 0; i <= count + degree; i++) knots[i] = axis[d].knots ? axis[d].knots[i] : i > degree;
    nurbs->axis[d] = (KwNurbsAxis){degree, count, knots};
  }
  PetscCall(PetscCalloc1(KwNurbsSize(nurbs), &nurbs->points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNurbsCopy(const KwNurbs *nurbs, KwNurbs *copy) {
  PetscFunctionBegin;
  PetscCall(KwNurbsCreate(nurbs->axis, copy));
  PetscCall(PetscArraycpy(copy->points, nurbs->points, KwNurbsSize(nurbs)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNurbsDestroy(KwNurbs *nurbs) {
  PetscFunctionBegin;
  for (int d = 0; d < KW_MAX_DIM; d++) PetscCall(PetscFree(nurbs->axis[d].knots));
  PetscCall(PetscFree(nurbs->points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first of the B-splines on the span that starts at or holds t; at 1, on the last span. */
static int FirstFunction(const KwNurbsAxis *axis, double t) {
  int first = 0;
  for (int end = axis->count - axis->degree; end - first > 1;) {
    const int middle = (first + end) / 2;
    if (t < axis->knots[middle + axis->degree] || axis->knots[middle + axis->degree] >= 1)
      end = middle;
    else
      first = middle;
  }
  return first;
}

/* Coefficient i of the part is the blossom at the inner knots of its B-spline i, on any span of that B-spline. */
static void RestrictPoints(const KwNurbs *nurbs, int d, KwNurbs *part) {
  const KwNurbsAxis *old = &nurbs->axis[d], *fresh = &part->axis[d];
  size_t inner = 1;
  for (int e = 0; e < d; e++) inner *= nurbs->axis[e].count;
  const size_t outer = KwNurbsSize(nurbs) / inner / old->count;
  for (int i = 0; i < fresh->count; i++) {
    const int first = FirstFunction(old, fresh->knots[i]);
    double weights[MAX_ORDER];
    KwBlossom(old->degree, old->knots + first + 1, fresh->knots + i + 1, weights);
    for (size_t n = 0; n < outer * inner; n++) {
      double *to = part->points[(n / inner * fresh->count + i) * inner + n % inner];
      const double(*from)[WIDTH] = (const double(*)[WIDTH])nurbs->points + (n / inner * old->count + first) * inner;
      /* As differences, so that a coordinate which the points share stays exact. */
      for (int c = 0; c < WIDTH; c++) {
        for (int a = 1; a <= old->degree; a++)
          to[c] += weights[a] * (from[a * inner + n % inner][c] - from[n % inner][c]);
        to[c] += from[n % inner][c];
      }
    }
  }
}

PetscErrorCode KwNurbsRestrict(const KwNurbs *nurbs, int d, double from, double to, KwNurbs *part) {
  PetscFunctionBegin;
  const KwNurbsAxis *old = &nurbs->axis[d];
  KwNurbsAxis axis[KW_MAX_DIM] = {nurbs->axis[0], nurbs->axis[1], nurbs->axis[2]};
  double *knots = NULL;
  int total = 0;
  PetscCall(PetscMalloc1(old->count + old->degree + 1, &knots));
  while (total <= old->degree) knots[total++] = from;
  for (int i = old->degree + 1; i < old->count; i++)
    if (old->knots[i] > from && old->knots[i] < to) knots[total++] = old->knots[i];
  axis[d] = (KwNurbsAxis){old->degree, total, knots};
  for (int i = 0; i <= old->degree; i++) knots[total++] = to;
  PetscCall(KwNurbsCreate(axis, part));
  RestrictPoints(nurbs, d, part);
  for (int i = 0; i < total; i++) part->axis[d].knots[i] = (knots[i] - from) / (to - from);
  PetscCall(PetscFree(knots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Swap(double *a, double *b) {
  const double kept = *a;
  *a = *b;
  *b = kept;
}

void KwNurbsReverse(KwNurbs *nurbs) {
  const int count = nurbs->axis[0].count, total = count + nurbs->axis[0].degree + 1;
  double *knots = nurbs->axis[0].knots;
  for (int i = 0; i < total / 2; i++) Swap(&knots[i], &knots[total - 1 - i]);
  for (int i = 0; i < total; i++) knots[i] = 1 - knots[i];
  for (size_t row = 0; row < KwNurbsSize(nurbs); row += count)
    for (int i = 0; i < count / 2; i++)
      for (int c = 0; c < WIDTH; c++) Swap(&nurbs->points[row + i][c], &nurbs->points[row + count - 1 - i][c]);
}

void KwNurbsEvaluate(const KwNurbs *nurbs, const double parameter[KW_MAX_DIM], double x[KW_MAX_DIM]) {
  const KwNurbsAxis *axis = nurbs->axis;
  double basis[KW_MAX_DIM][MAX_ORDER], arguments[MAX_ORDER], sum[WIDTH] = {0};
  size_t first[KW_MAX_DIM];
  for (int d = 0; d < KW_MAX_DIM; d++) {
    first[d] = FirstFunction(&axis[d], parameter[d]);
    for (int n = 0; n < axis[d].degree; n++) arguments[n] = parameter[d];
    KwBlossom(axis[d].degree, axis[d].knots + first[d] + 1, arguments, basis[d]);
  }
  for (int k = 0; k <= axis[2].degree; k++)
    for (int j = 0; j <= axis[1].degree; j++)
      for (int i = 0; i <= axis[0].degree; i++) {
        const double *point =
            nurbs->points[first[0] + i + axis[0].count * (first[1] + j + axis[1].count * (first[2] + k))];
        for (int c = 0; c < WIDTH; c++) sum[c] += basis[0][i] * basis[1][j] * basis[2][k] * point[c];
      }
  for (int c = 0; c < KW_MAX_DIM; c++) x[c] = sum[c] / sum[KW_MAX_DIM];
}
