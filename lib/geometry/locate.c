/* From a point in space back to parameters. */
#include "base/array.h"
#include "geometry/net.h"

#include <float.h>

enum { STARTS = 3, NEWTON_STEPS = 100, HALVINGS = 30 };

/* However small the tolerance is, a point may be this share of the diameter outside: it is typed with ten digits. */
static const double REACH = 1e-9;

typedef struct {
  const double *x;
  double distance[STARTS], t[STARTS][KW_MAX_DIM]; /* nearest first */
} Starts;

static void OfferStart(const KwNetPoint *point, void *context) {
  Starts *starts = context;
  const double distance = KwDistance(point->x, starts->x);
  for (int i = STARTS - 1; i >= 0 && distance < starts->distance[i]; i--) {
    if (i + 1 < STARTS) {
      starts->distance[i + 1] = starts->distance[i];
      memcpy(starts->t[i + 1], starts->t[i], sizeof starts->t[i]);
    }
    starts->distance[i] = distance;
    memcpy(starts->t[i], point->t, sizeof starts->t[i]);
  }
}

/* The least-squares step in the free directions, by Gram-Schmidt. A tangent that depends on the others gets none. */
static void LeastSquaresStep(const KwNetPoint *point, const bool free[], const double residual[], double step[]) {
  double q[KW_MAX_DIM][KW_MAX_DIM] = {{0}}, r[KW_MAX_DIM][KW_MAX_DIM] = {{0}};
  for (int j = 0; j < KW_MAX_DIM; j++) {
    if (!free[j]) continue;
    memcpy(q[j], point->tangent[j], sizeof q[j]);
    for (int i = 0; i < j; i++) {
      r[i][j] = KwDot(q[i], q[j]);
      for (int c = 0; c < KW_MAX_DIM; c++) q[j][c] -= r[i][j] * q[i][c];
    }
    const double length = KwNorm(q[j]);
    r[j][j] = length > 1e-13 * KwNorm(point->tangent[j]) ? length : 0;
    for (int c = 0; c < KW_MAX_DIM; c++) q[j][c] = r[j][j] > 0 ? q[j][c] / length : 0;
  }
  for (int j = KW_MAX_DIM - 1; j >= 0; j--) {
    double sum = KwDot(q[j], residual);
    for (int i = j + 1; i < KW_MAX_DIM; i++) sum -= r[j][i] * step[i];
    step[j] = r[j][j] > 0 ? sum / r[j][j] : 0;
  }
}

/* The Gauss-Newton step, holding each coordinate that it would take out of the unit box. */
static void BoundedStep(const KwNet *net, int side, const KwNetPoint *point, const double x[], double step[]) {
  double residual[KW_MAX_DIM];
  bool free[KW_MAX_DIM];
  for (int d = 0; d < KW_MAX_DIM; d++) {
    residual[d] = x[d] - point->x[d];
    free[d] = d < net->dim && !KwIsNormalTo(side, d);
  }
  for (bool held = true; held;) {
    LeastSquaresStep(point, free, residual, step);
    held = false;
    for (int d = 0; d < KW_MAX_DIM && !held; d++) {
      held = free[d] && ((point->t[d] == 0 && step[d] < 0) || (point->t[d] == 1 && step[d] > 0));
      if (held) free[d] = false;
    }
  }
}

static double Descend(const KwNet *net, int side, const double x[], double t[]) {
  KwNetPoint point = KwNetEvaluate(net, t);
  double distance = KwDistance(point.x, x);
  bool closer = true;
  for (int newton = 0; newton < NEWTON_STEPS && closer && distance > 0; newton++) {
    double step[KW_MAX_DIM], trial[KW_MAX_DIM];
    BoundedStep(net, side, &point, x, step);
    const double length = KwNorm(step);
    double share = fmin(1, 1 / length);
    closer = false;
    for (int halving = 0; halving < HALVINGS && !closer && share * length > 1e-17; halving++) {
      for (int d = 0; d < KW_MAX_DIM; d++) trial[d] = fmin(1, fmax(0, point.t[d] + share * step[d]));
      const KwNetPoint next = KwNetEvaluate(net, trial);
      closer = KwDistance(next.x, x) < (1 - 1e-9) * distance;
      if (closer) point = next;
      share /= 4;
    }
    distance = KwDistance(point.x, x);
  }
  memcpy(t, point.t, sizeof point.t);
  return distance;
}

double KwNetProject(const KwNet *net, int side, const double x[KW_MAX_DIM], double enough, double t[KW_MAX_DIM]) {
  /* The starts avoid the border, where the Jacobian may vanish. */
  KwNetGrid grid;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    const bool free = d < net->dim && !KwIsNormalTo(side, d);
    grid.count[d] = free ? 2 * net->degree[d] : 1;
    for (int i = 0; i < grid.count[d]; i++)
      grid.t[d][i] = free ? (i + 0.5) / grid.count[d] : d < net->dim && KwSideIsUpper(side);
  }
  Starts starts = {.x = x};
  for (int i = 0; i < STARTS; i++) starts.distance[i] = INFINITY;
  KwNetVisit(net, &grid, OfferStart, &starts);

  double best = INFINITY;
  memcpy(t, starts.t[0], sizeof starts.t[0]);
  for (int i = 0; i < STARTS && best > enough && isfinite(starts.distance[i]); i++) {
    const double distance = Descend(net, side, x, starts.t[i]);
    if (distance >= best) continue;
    best = distance;
    memcpy(t, starts.t[i], sizeof starts.t[i]);
  }
  return best;
}

/* Moves coordinates to the ends of the span where the image stays within `allowed` of x. The window is wide because
   a parameter is poorly determined where the Jacobian vanishes. */
static void SnapToBreaks(const KwNet *net, const double x[], double allowed, double t[]) {
  for (int directions = (1 << net->dim) - 1; directions > 0; directions--) {
    double trial[KW_MAX_DIM] = {t[0], t[1], t[2]};
    for (int d = 0; d < net->dim; d++)
      if ((directions >> d & 1) && fabs(t[d] - round(t[d])) < 1e-3) trial[d] = round(t[d]);
    if (KwDistance(KwNetEvaluate(net, trial).x, x) <= allowed) memcpy(t, trial, sizeof trial);
  }
}

/* On a collapsed side every value of a coordinate fits. The middle keeps rounding from choosing one. */
static void CentreIdleCoordinates(const KwNet *net, const double x[], double allowed, double t[]) {
  for (int d = 0; d < net->dim; d++) {
    double trial[KW_MAX_DIM] = {t[0], t[1], t[2]};
    bool idle = true;
    for (int i = 0; i <= 2 && idle; i++) {
      trial[d] = i / 2.0;
      idle = KwDistance(KwNetEvaluate(net, trial).x, x) <= allowed;
    }
    if (idle) t[d] = 0.5;
  }
}

typedef struct {
  KwPatchPoint point;
  double distance, rounding;
} Candidate;

typedef KW_ARRAY(Candidate) Candidates;

static PetscErrorCode FindCandidates(KwGeometry geometry, int patch, const double x[], Candidates *candidates) {
  PetscFunctionBegin;
  for (int n = 0; n < KwNetCount(&geometry->patches[patch], -1); n++) {
    const KwNet net = KwNetOfSide(geometry, patch, -1, n);
    const KwBounds bounds = KwNetBounds(&net, -1);
    const double rounding = 16 * DBL_EPSILON * KwBoundsMagnitude(&bounds);
    const double reach = fmax(geometry->tolerance, REACH * geometry->diameter) + geometry->gap + rounding;
    if (!KwBoundsHold(&bounds, x, reach)) continue;
    double t[KW_MAX_DIM];
    const double distance = KwNetProject(&net, -1, x, rounding, t);
    if (distance > reach) continue;
    SnapToBreaks(&net, x, distance + rounding, t);
    CentreIdleCoordinates(&net, x, distance + rounding, t);
    KwArrayAppend(candidates, (Candidate){KwNetToPatch(geometry, patch, &net, t), distance, rounding});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A candidate that only comes near x gives way to one that reaches it. */
static bool IsBeaten(KwGeometry geometry, const Candidates *candidates, const Candidate *candidate) {
  for (size_t i = 0; i < candidates->count; i++) {
    const Candidate *other = &candidates->items[i];
    const double slack = candidate->rounding + (other->point.patch == candidate->point.patch ? 0 : 2 * geometry->gap);
    if (candidate->distance > other->distance + slack) return true;
  }
  return false;
}

static bool IsListed(int count, const KwPatchPoint points[], const KwPatchPoint *point) {
  for (int i = 0; i < count; i++)
    if (points[i].patch == point->patch && KwDistance(points[i].parameter, point->parameter) < 1e-9) return true;
  return false;
}

PetscErrorCode KwGeometryLocate(KwGeometry geometry, const double x[KW_MAX_DIM], int *count, KwPatchPoint **points) {
  PetscFunctionBegin;
  double target[KW_MAX_DIM] = {0};
  for (int c = 0; c < geometry->spaceDim; c++) target[c] = x[c];
  Candidates candidates = {0};
  for (int patch = 0; patch < geometry->patchCount; patch++)
    PetscCall(FindCandidates(geometry, patch, target, &candidates));
  *count = 0;
  PetscCall(PetscMalloc1(candidates.count, points));
  for (size_t i = 0; i < candidates.count; i++) {
    const Candidate *candidate = &candidates.items[i];
    if (!IsBeaten(geometry, &candidates, candidate) && !IsListed(*count, *points, &candidate->point))
      (*points)[(*count)++] = candidate->point;
  }
  PetscCall(PetscFree(candidates.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPlaceOf(KwGeometry geometry, const double x[KW_MAX_DIM], KwPatchPoint *point) {
  PetscFunctionBegin;
  int found = 0;
  KwPatchPoint *preimages = NULL;
  if (isfinite(x[0] + x[1] + x[2])) PetscCall(KwGeometryLocate(geometry, x, &found, &preimages));
  *point = found ? preimages[0] : (KwPatchPoint){.patch = -1};
  PetscCall(PetscFree(preimages));
  PetscFunctionReturn(PETSC_SUCCESS);
}
