#include "geometry/pole.h"

#include "geometry/net.h"

/* The angles are measured this far from the side, in the patch's parameter. */
static const double depth = 1e-3;

static bool IsAtCollapsedSide(KwGeometry geometry, const KwPatchPoint *point, int side) {
  return geometry->patches[point->patch].side[side].collapsed &&
         fabs(point->parameter[KwSideDirection(side)] - KwSideIsUpper(side)) < depth;
}

unsigned KwDirectionsRound(KwGeometry geometry, const KwPatchPoint *point) {
  static const double places[] = {0, 0.31, 0.5, 0.83};
  bool collapsed = false;
  for (int side = 0; side < 2 * geometry->dim; side++)
    collapsed = collapsed || IsAtCollapsedSide(geometry, point, side);
  if (!collapsed) return 0;
  const KwNetPoint centre = KwPatchEvaluate(geometry, point);
  unsigned round = (1U << geometry->dim) - 1;
  for (int d = 0; d < geometry->dim; d++)
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(places); k++) {
      KwPatchPoint moved = *point;
      moved.parameter[d] = places[k];
      if (KwDistance(KwPatchEvaluate(geometry, &moved).x, centre.x) > 2 * geometry->tolerance) round &= ~(1U << d);
    }
  return round;
}

/* With n angles, the measure is r^n dr times them, and dr / r is the same all round. */
double KwAngleDensity(KwGeometry geometry, const KwPatchPoint *point, unsigned round) {
  KwPatchPoint beside = *point;
  double t[KW_MAX_DIM];
  for (int side = 0; side < 2 * geometry->dim; side++)
    if (!(round >> KwSideDirection(side) & 1) && IsAtCollapsedSide(geometry, point, side))
      beside.parameter[KwSideDirection(side)] = KwSideIsUpper(side) ? 1 - depth : depth;
  const KwNet net = KwNetAt(geometry, &beside, t);
  const KwNetPoint there = KwNetEvaluate(&net, t);
  double density = fabs(KwNetDensity(&net, &there));
  for (int d = 0; d < geometry->dim; d++) {
    const double *ends = geometry->patches[point->patch].axis[d].breaks + net.span[d];
    density /= ends[1] - ends[0];
  }
  return density / pow(KwDistance(there.x, KwPatchEvaluate(geometry, point).x), 1 + __builtin_popcount(round));
}
