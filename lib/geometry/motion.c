#include "geometry/motion.h"

#include "geometry/net.h"

double KwCosDegrees(double angle) {
  const double within = fabs(remainder(angle, 360)), rest = fmin(within, 180 - within);
  const double value = rest <= 45 ? cos(rest * M_PI / 180) : sin((90 - rest) * M_PI / 180);
  return within > 90 ? -value : value;
}

double KwSinDegrees(double angle) {
  return fabs(angle) < 45 ? sin(angle * M_PI / 180) : KwCosDegrees(angle - 90);
}

KwMotion KwMotionStretch(const double factors[KW_MAX_DIM], const double shift[KW_MAX_DIM]) {
  return (KwMotion){{{factors[0], 0, 0}, {0, factors[1], 0}, {0, 0, factors[2]}}, {shift[0], shift[1], shift[2]}};
}

KwMotion KwMotionShift(const double shift[KW_MAX_DIM]) {
  return KwMotionStretch((const double[]){1, 1, 1}, shift);
}

/* The matrix along a a^T + across (I - a a^T) + around [a x], which leaves the axis' point in its place. */
static KwMotion AboutAxis(const KwAxisLine *axis, double along, double across, double around) {
  const double *a = axis->direction;
  const double cross[KW_MAX_DIM][KW_MAX_DIM] = {{0, -a[2], a[1]}, {a[2], 0, -a[0]}, {-a[1], a[0], 0}};
  KwMotion motion;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    for (int j = 0; j < KW_MAX_DIM; j++)
      motion.matrix[i][j] = along * a[i] * a[j] + across * ((i == j) - a[i] * a[j]) + around * cross[i][j];
    motion.shift[i] = axis->point[i] - KwDot(motion.matrix[i], axis->point);
  }
  return motion;
}

KwMotion KwMotionTurn(const KwAxisLine *axis, double angle, double widening) {
  return AboutAxis(axis, 1, widening * KwCosDegrees(angle), widening * KwSinDegrees(angle));
}

KwMotion KwMotionMirror(const KwAxisLine *normal) {
  return AboutAxis(normal, -1, 1, 0);
}

double KwMotionDeterminant(const KwMotion *motion) {
  double normal[KW_MAX_DIM];
  KwCross(motion->matrix[0], motion->matrix[1], normal);
  return KwDot(normal, motion->matrix[2]);
}

void KwMotionApply(const KwMotion *motion, double weight, double x[KW_MAX_DIM]) {
  const double old[KW_MAX_DIM] = {x[0], x[1], x[2]};
  for (int i = 0; i < KW_MAX_DIM; i++) x[i] = KwDot(motion->matrix[i], old) + weight * motion->shift[i];
}

void KwGeometryScale(KwGeometry geometry, double factor) {
  for (const KwPatch *patch = geometry->patches; patch < geometry->patches + geometry->patchCount; patch++) {
    const size_t size = KwPatchBezierSize(patch), weights = size * geometry->spaceDim;
    for (size_t n = 0; n < (weights + size) * KwNetCount(patch, -1); n++)
      if (n % (weights + size) < weights) patch->bezier[n] *= factor;
  }
  for (int c = 0; c < KW_MAX_DIM; c++) {
    geometry->lower[c] *= factor;
    geometry->upper[c] *= factor;
  }
  geometry->diameter *= factor;
  geometry->tolerance *= factor;
  geometry->gap *= factor;
}
