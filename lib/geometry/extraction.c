/* From B-spline coefficients to Bezier nets, on breaks that may be more than the knots. */
#include "geometry/draft.h"
#include "spline/blossom.h"

enum { MAX_ORDER = KW_MAX_GEOMETRY_DEGREE + 1, WIDTH = KW_MAX_DIM + 1 };

PetscErrorCode KwAxisFromKnots(const KwNurbsAxis *knots, KwPatchAxis *axis) {
  PetscFunctionBegin;
  *axis = (KwPatchAxis){.degree = knots->degree};
  PetscCall(PetscCalloc1(knots->count - knots->degree + 1, &axis->breaks));
  PetscCall(PetscCalloc1(knots->count - knots->degree + 1, &axis->smoothness));
  for (int i = knots->degree + 1; i <= knots->count; i++) {
    if (knots->knots[i] > axis->breaks[axis->spanCount]) {
      axis->breaks[++axis->spanCount] = knots->knots[i];
      axis->smoothness[axis->spanCount] = knots->degree;
    }
    axis->smoothness[axis->spanCount]--;
  }
  axis->smoothness[0] = axis->smoothness[axis->spanCount] = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A convex combination of rows, taken as the heaviest row plus differences: a coordinate that the rows share, and a
   row that has all the weight, come out exactly. */
static void Combine(int order, const double weights[], size_t size, const double rows[], double result[]) {
  int heaviest = 0;
  for (int a = 1; a < order; a++)
    if (weights[a] > weights[heaviest]) heaviest = a;
  for (size_t i = 0; i < size; i++) {
    const double base = rows[heaviest * size + i];
    double change = 0;
    for (int a = 0; a < order; a++) change += weights[a] * (rows[a * size + i] - base);
    result[i] = base + change;
  }
}

/* From [outer][B-spline][inner] to [outer][span][Bernstein polynomial][inner]. */
static void ExtractDirection(const KwNurbsAxis *knots, const KwPatchAxis *axis, size_t outer, size_t inner,
                             const double in[], double out[]) {
  const int degree = knots->degree, order = degree + 1;
  for (int span = 0, first = 0; span < axis->spanCount; span++) {
    while (knots->knots[first + order] <= axis->breaks[span]) first++;
    for (int j = 0; j < order; j++) {
      double arguments[MAX_ORDER], weights[MAX_ORDER];
      for (int n = 0; n < degree; n++) arguments[n] = axis->breaks[span + (n < j)];
      KwBlossom(degree, knots->knots + first + 1, arguments, weights);
      for (size_t o = 0; o < outer; o++)
        Combine(order, weights, inner, in + (o * knots->count + first) * inner,
                out + ((o * axis->spanCount + span) * order + j) * inner);
    }
  }
}

/* From one tensor grid of all Bezier points to the layout of KwPatchBezier. */
static void GroupBySpan(int spaceDim, const double grid[], KwPatch *patch) {
  const int size = KwPatchBezierSize(patch);
  for (int span = 0; span < KwNetCount(patch, -1); span++) {
    double *net = patch->bezier + (size_t)span * (spaceDim + 1) * size;
    for (int n = 0; n < size; n++) {
      size_t position = 0, stride = WIDTH;
      for (int d = 0, spans = span, points = n; d < KW_MAX_DIM; d++) {
        const int order = patch->axis[d].degree + 1, count = patch->axis[d].spanCount;
        position += stride * (spans % count * order + points % order);
        stride *= (size_t)count * order;
        spans /= count;
        points /= order;
      }
      for (int c = 0; c <= spaceDim; c++) net[c * size + n] = grid[position + (c < spaceDim ? c : KW_MAX_DIM)];
    }
  }
}

static PetscErrorCode ExtractPatch(KwGeometry geometry, const KwDraftPatch *draft, KwPatch *patch) {
  PetscFunctionBegin;
  size_t inner = WIDTH,
         outer = (size_t)draft->nurbs.axis[0].count * draft->nurbs.axis[1].count * draft->nurbs.axis[2].count;
  double *grid = NULL;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    const size_t length = (size_t)patch->axis[d].spanCount * (patch->axis[d].degree + 1);
    double *next = NULL;
    outer /= draft->nurbs.axis[d].count;
    PetscCall(PetscMalloc1(outer * length * inner, &next));
    ExtractDirection(&draft->nurbs.axis[d], &patch->axis[d], outer, inner,
                     d ? grid : (const double *)draft->nurbs.points, next);
    PetscCall(PetscFree(grid));
    grid = next;
    inner *= length;
  }
  PetscCall(PetscFree(patch->bezier));
  PetscCall(PetscMalloc1(inner / WIDTH * (geometry->spaceDim + 1), &patch->bezier));
  GroupBySpan(geometry->spaceDim, grid, patch);
  PetscCall(PetscFree(grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDraftExtract(KwGeometryBuilder builder) {
  PetscFunctionBegin;
  KwGeometry geometry = builder->geometry;
  double total = 0;
  for (int i = 0; i < geometry->patchCount; i++) {
    const KwPatch *patch = &geometry->patches[i];
    total += (double)KwPatchBezierSize(patch) * patch->axis[0].spanCount * patch->axis[1].spanCount *
             patch->axis[2].spanCount;
    if (total <= KW_MAX_GEOMETRY_POINTS) continue;
    KwDraftRefuse(builder,
                  "%sup to %s, the geometry has %.0f Bezier points (spans times points on a span); the limit is %d",
                  builder->patches.items[i].prefix, builder->patches.items[i].name, total, KW_MAX_GEOMETRY_POINTS);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int i = 0; i < geometry->patchCount; i++)
    PetscCall(ExtractPatch(geometry, &builder->patches.items[i], &geometry->patches[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
