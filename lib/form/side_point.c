#include "form/side_point.h"

#include "geometry/net.h"

static void Normalise(double vector[KW_MAX_DIM]) {
  const double size = KwNorm(vector);
  for (int r = 0; size > 0 && r < KW_MAX_DIM; r++) vector[r] /= size;
}

static void TakeOff(const double unit[KW_MAX_DIM], double vector[KW_MAX_DIM]) {
  const double share = KwDot(unit, vector);
  for (int r = 0; r < KW_MAX_DIM; r++) vector[r] -= share * unit[r];
}

/* By Gram and Schmidt, with the direction across the side last. */
KwSidePoint KwSampleSide(KwGeometry geometry, KwSide side, int samples, int k) {
  const int across = KwSideDirection(side.side), dim = geometry->dim;
  KwPatchPoint point = KwSideMiddle(side.patch, side.side);
  KwSidePoint result = {0};
  double jacobian[KW_MAX_DIM][KW_MAX_DIM], basis[KW_MAX_DIM][KW_MAX_DIM] = {{0}};
  for (int i = 1; i < dim; i++, k /= samples) point.parameter[(across + i) % dim] = (k % samples + 0.5) / samples;
  KwGeometryEvaluate(geometry, &point, result.x, jacobian);
  for (int i = 0; i < dim; i++) {
    for (int r = 0; r < KW_MAX_DIM; r++) basis[i][r] = jacobian[r][(across + 1 + i) % dim];
    for (int j = 0; j < i; j++) TakeOff(basis[j], basis[i]);
    Normalise(basis[i]);
  }
  memcpy(result.normal, basis[dim - 1], sizeof result.normal);
  if (dim > 1) memcpy(result.tangent, basis[0], sizeof result.tangent);
  return result;
}
