#include "geometry/periodic.h"

#include "geometry/breaks.h"
#include "geometry/side_match.h"

/* A rotation is known only from two tangents, which is worth so many tolerances. */
static const double TURNED_SLACK = 10;

typedef struct {
  KwGeometry geometry;
  size_t count;
  const KwSide *sides[2];
  double (*middles[2])[KW_MAX_DIM], mean[2][KW_MAX_DIM];
  KwInterface *pairs; /* of the latest motion that was tried */
} Period;

static bool MatchPair(const Period *period, const KwMotion *motion, double tolerance, KwInterface *pair) {
  KwGeometry geometry = period->geometry;
  for (int orientation = 0; orientation < KwOrientationCount(geometry->dim); orientation++) {
    KwInterfaceOrient(geometry->dim, orientation, pair);
    /* The moved domain must lie beyond the second side, and not on the domain itself. */
    if (geometry->dim == geometry->spaceDim && KwInterfaceFlips(geometry, pair)) continue;
    if (KwCompareSides(geometry, pair, motion, tolerance).gap <= tolerance) return true;
  }
  return false;
}

static bool Reaches(const KwMotion *motion, const double from[KW_MAX_DIM], const double to[KW_MAX_DIM],
                    double tolerance) {
  double x[KW_MAX_DIM] = {from[0], from[1], from[2]};
  KwMotionApply(motion, 1, x);
  return KwDistance(x, to) <= tolerance;
}

/* Whether the motion takes each side of the first set to one of the second. */
static bool MatchAll(const Period *period, const KwMotion *motion, double tolerance) {
  bool matched = Reaches(motion, period->mean[0], period->mean[1], tolerance);
  for (size_t i = 0; i < period->count && matched; i++) {
    matched = false;
    for (size_t j = 0; j < period->count && !matched; j++) {
      const KwSide a = period->sides[0][i], b = period->sides[1][j];
      period->pairs[i] = (KwInterface){.patch = {a.patch, b.patch}, .side = {a.side, b.side}};
      matched = Reaches(motion, period->middles[0][i], period->middles[1][j], tolerance) &&
                MatchPair(period, motion, tolerance, &period->pairs[i]);
    }
  }
  return matched;
}

/* The conormal, the unit tangent of direction d, and their product. `sign` turns the first two round. */
static void MakeFrame(int dim, const KwNetPoint *point, int side, int d, const double sign[2],
                      double frame[3][KW_MAX_DIM]) {
  KwConormal(dim, point, side, frame[0]);
  for (int c = 0; c < KW_MAX_DIM; c++) {
    frame[0][c] *= sign[0];
    frame[1][c] = sign[1] * point->tangent[d][c] / KwNorm(point->tangent[d]);
  }
  KwCross(frame[0], frame[1], frame[2]);
}

/* The rigid motion that puts the first side on the second near one point, if it is a rotation: it must not also slide
   along its axis, nor turn a plane domain over. Returns the cosine of its angle, or -2. */
static double FindRotation(KwGeometry geometry, const KwInterface *pair, KwMotion *motion) {
  const int d = KwSideDirection(pair->side[0]) == 0;
  KwPatchPoint here = {pair->patch[0], {0.4142, 0.4142, 0.4142}};
  here.parameter[KwSideDirection(pair->side[0])] = KwSideIsUpper(pair->side[0]);
  const KwPatchPoint there = KwPointAcross(pair, &here);
  const KwNetPoint a = KwPatchEvaluate(geometry, &here), b = KwPatchEvaluate(geometry, &there);
  double from[3][KW_MAX_DIM], to[3][KW_MAX_DIM], trace = 0, slide[KW_MAX_DIM];
  MakeFrame(geometry->dim, &a, pair->side[0], d, (const double[]){1, 1}, from);
  MakeFrame(geometry->dim, &b, pair->side[1], pair->direction[d], (const double[]){-1, pair->reversed[d] ? -1 : 1}, to);
  for (int i = 0; i < KW_MAX_DIM; i++) {
    for (int j = 0; j < KW_MAX_DIM; j++)
      motion->matrix[i][j] = to[0][i] * from[0][j] + to[1][i] * from[1][j] + to[2][i] * from[2][j];
    motion->shift[i] = b.x[i] - KwDot(motion->matrix[i], a.x);
    trace += motion->matrix[i][i];
  }
  /* With the axis e, R + R^T - (trace - 1) I is (3 - trace) e e^T. */
  for (int i = 0; i < KW_MAX_DIM; i++) {
    slide[i] = (1 - trace) * (b.x[i] - a.x[i]);
    for (int j = 0; j < KW_MAX_DIM; j++) slide[i] += (motion->matrix[i][j] + motion->matrix[j][i]) * (b.x[j] - a.x[j]);
  }
  const bool slides = !(KwNorm(slide) < (3 - trace) * 1e-3 * geometry->diameter);
  return slides || (geometry->spaceDim == 2 && motion->matrix[2][2] < 0) ? -2 : (trace - 1) / 2;
}

/* Takes the rotation with the least angle. */
static bool MatchTurned(const Period *period, KwMotion *best) {
  KwGeometry geometry = period->geometry;
  const double tolerance = TURNED_SLACK * geometry->tolerance;
  double largest = -2;
  for (size_t j = 0; j < period->count; j++)
    for (int orientation = 0; orientation < KwOrientationCount(geometry->dim); orientation++) {
      const KwSide a = period->sides[0][0], b = period->sides[1][j];
      KwInterface pair = {.patch = {a.patch, b.patch}, .side = {a.side, b.side}};
      KwMotion motion;
      KwInterfaceOrient(geometry->dim, orientation, &pair);
      const double cosine = FindRotation(geometry, &pair, &motion);
      if (cosine <= largest || !MatchAll(period, &motion, tolerance)) continue;
      largest = cosine;
      *best = motion;
    }
  return largest > -2 && MatchAll(period, best, tolerance);
}

/* A shift also matches the straight edges of a piece of a cylinder, and any two ends of a curve. The conormals tell
   whether they are turned. */
static bool EndsTurn(KwGeometry geometry, const KwInterface *pair) {
  double conormals[2][KW_MAX_DIM];
  for (int k = 0; k < 2; k++) {
    const KwPatchPoint end = KwSideMiddle(pair->patch[k], pair->side[k]);
    const KwNetPoint point = KwPatchEvaluate(geometry, &end);
    KwConormal(geometry->dim, &point, pair->side[k], conormals[k]);
  }
  return KwDot(conormals[0], conormals[1]) > -1 + 1e-10;
}

static bool Join(Period *period) {
  KwGeometry geometry = period->geometry;
  double shift[KW_MAX_DIM];
  for (int k = 0; k < 2; k++)
    for (size_t i = 0; i < period->count; i++) {
      const KwPatchPoint middle = KwSideMiddle(period->sides[k][i].patch, period->sides[k][i].side);
      KwGeometryEvaluate(geometry, &middle, period->middles[k][i], NULL);
      for (int c = 0; c < KW_MAX_DIM; c++) period->mean[k][c] += period->middles[k][i][c] / (double)period->count;
    }
  for (int c = 0; c < KW_MAX_DIM; c++) shift[c] = period->mean[1][c] - period->mean[0][c];
  KwMotion motion = KwMotionShift(shift);
  const bool shifted = MatchAll(period, &motion, geometry->tolerance);
  if (!shifted && (geometry->dim == 1 || !MatchTurned(period, &motion))) return false;
  for (const KwInterface *pair = period->pairs; pair < period->pairs + period->count; pair++) {
    const KwSideComparison comparison = KwCompareSides(geometry, pair, &motion, INFINITY);
    if (geometry->patches[pair->patch[1]].side[pair->side[1]].patch >= 0) return false;
    if (fmax(1 - comparison.leastRatio, comparison.largestRatio - 1) > 10 * KW_GEOMETRY_TOLERANCE)
      geometry->continuousWeights = false;
    geometry->turnedPeriod |= !shifted || (geometry->dim < geometry->spaceDim && EndsTurn(geometry, pair));
    KwLinkSides(geometry, pair, true);
  }
  return true;
}

PetscErrorCode KwGeometryJoinPeriodic(KwGeometry geometry, size_t count, const KwSide first[], const KwSide second[]) {
  PetscFunctionBegin;
  Period period = {.geometry = geometry, .count = count, .sides = {first, second}};
  PetscCheck(count <= KW_MAX_PERIODIC_SIDES, PETSC_COMM_SELF, KW_ERR_INPUT,
             "each side consists of %zu sides of patches; the limit is %d", count, KW_MAX_PERIODIC_SIDES);
  PetscCall(PetscMalloc3(count, &period.middles[0], count, &period.middles[1], count, &period.pairs));
  const bool joined = Join(&period);
  PetscCall(PetscFree3(period.middles[0], period.middles[1], period.pairs));
  PetscCheck(joined, PETSC_COMM_SELF, KW_ERR_INPUT,
             "no translation or rotation takes the one side to the other and the domain beyond it; both must have the "
             "same shape, be divided alike into patches, and be parametrised alike");
  /* This shares the knots across the new interfaces. */
  PetscCall(KwGeometryAddBreaks(geometry, 0, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
