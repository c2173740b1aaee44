#include "geometry/net.h"

PetscErrorCode KwGeometryDestroy(KwGeometry *geometry) {
  PetscFunctionBegin;
  KwRequire(geometry);
  if (!*geometry) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < (*geometry)->patchCount; i++) {
    KwPatch *patch = &(*geometry)->patches[i];
    for (int d = 0; d < KW_MAX_DIM; d++) {
      PetscCall(PetscFree(patch->axis[d].breaks));
      PetscCall(PetscFree(patch->axis[d].smoothness));
    }
    PetscCall(PetscFree(patch->bezier));
    PetscCall(PetscFree(patch->name));
  }
  for (int i = 0; i < (*geometry)->boundaryCount; i++) {
    KwBoundary *boundary = &(*geometry)->boundaries[i];
    PetscCall(PetscFree(boundary->name));
    PetscCall(PetscFree(boundary->patch));
    PetscCall(PetscFree(boundary->side));
  }
  PetscCall(PetscFree((*geometry)->patches));
  PetscCall(PetscFree((*geometry)->boundaries));
  PetscCall(PetscFree(*geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryGetDimensions(KwGeometry geometry, int *dim, int *spaceDim) {
  PetscFunctionBegin;
  KwRequire(geometry);
  if (dim) *dim = geometry->dim;
  if (spaceDim) *spaceDim = geometry->spaceDim;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns round the edge, through the patches that have it. */
KwSide KwSideBeyond(KwGeometry geometry, KwSide from, int across) {
  while (geometry->patches[from.patch].side[across].patch >= 0) {
    const KwPatchSide *link = &geometry->patches[from.patch].side[across];
    const int d = KwSideDirection(from.side);
    across = 2 * link->direction[d] + (KwSideIsUpper(from.side) != link->reversed[d]);
    from = (KwSide){link->patch, link->side};
  }
  return (KwSide){from.patch, across};
}

double KwPatchCombineWeights(KwGeometry geometry, const KwPatch *patch, const int span[KW_MAX_DIM],
                             const double *const factors[KW_MAX_DIM]) {
  const double *weights = KwPatchBezier(geometry, patch, span) + (size_t)geometry->spaceDim * KwPatchBezierSize(patch);
  double sum = 0;
  for (int z = 0; z <= patch->axis[2].degree; z++)
    for (int y = 0; y <= patch->axis[1].degree; y++)
      for (int x = 0; x <= patch->axis[0].degree; x++)
        sum += factors[0][x] * factors[1][y] * factors[2][z] * *weights++;
  return sum;
}

void KwGeometryEvaluate(KwGeometry geometry, const KwPatchPoint *point, double x[KW_MAX_DIM],
                        double jacobian[KW_MAX_DIM][KW_MAX_DIM]) {
  double t[KW_MAX_DIM];
  const KwNet net = KwNetAt(geometry, point, t);
  const KwNetPoint image = KwNetEvaluate(&net, t);
  if (x) memcpy(x, image.x, sizeof image.x);
  for (int j = 0; jacobian && j < KW_MAX_DIM; j++) {
    const double *ends = geometry->patches[point->patch].axis[j].breaks + net.span[j];
    for (int i = 0; i < KW_MAX_DIM; i++) jacobian[i][j] = image.tangent[j][i] / (ends[1] - ends[0]);
  }
}
