#include "kernel/metric.h"

PetscErrorCode KwMetricAllocate(KwBatch *batch) {
  PetscFunctionBegin;
  const bool embedded = batch->spaceDim > batch->dim;
  if (batch->rule.order == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwBatchAllocate(batch, &batch->measure));
  for (int r = 0; r < batch->spaceDim; r++) {
    PetscCall(KwBatchAllocate(batch, &batch->normal[r]));
    for (int i = 0; i < batch->dim; i++) PetscCall(KwBatchAllocate(batch, &batch->dual[i][r]));
    for (int s = 0; embedded && s < batch->spaceDim; s++) PetscCall(KwBatchAllocate(batch, &batch->projector[r][s]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The quotient rule, from s = u w. */
KW_SPECIALISED void Divide(const int dim, const KwBatch *batch, const KwLanesJet *jet) {
  const KwLanesJet w = batch->weight, s = *jet;
  const int order = batch->rule.order, count = batch->pointCount;
  for (int q = 0; q < count; q++) {
    const KwLanes inverse = 1 / w.value[q], u = s.value[q] * inverse;
    KwLanes first[KW_MAX_DIM];
    s.value[q] = u;
    if (order < 1) continue;
    for (int i = 0; i < dim; i++) s.first[i][q] = first[i] = (s.first[i][q] - u * w.first[i][q]) * inverse;
    if (order < 2) continue;
    for (int i = 0; i < dim; i++)
      for (int j = 0; j <= i; j++)
        s.second[i][j][q] =
            (s.second[i][j][q] - first[i] * w.first[j][q] - first[j] * w.first[i][q] - u * w.second[i][j][q]) * inverse;
  }
}

void KwBatchDivide(const KwBatch *batch, const KwLanesJet *jet) {
  if (batch->dim == 1)
    Divide(1, batch, jet);
  else if (batch->dim == 2)
    Divide(2, batch, jet);
  else
    Divide(3, batch, jet);
}

typedef KwLanes Vector[KW_MAX_DIM];

KW_SPECIALISED KwLanes Dot(const int count, const Vector a, const Vector b) {
  KwLanes sum = a[0] * b[0];
  for (int r = 1; r < count; r++) sum += a[r] * b[r];
  return sum;
}

KW_SPECIALISED void Cross(const Vector a, const Vector b, Vector product) {
  for (int r = 0; r < 3; r++) product[r] = a[(r + 1) % 3] * b[(r + 2) % 3] - a[(r + 2) % 3] * b[(r + 1) % 3];
}

/* The dual basis of the tangents; returns the volume element. */
KW_SPECIALISED KwLanes Invert(const int dim, const int spaceDim, Vector tangent[KW_MAX_DIM], Vector dual[KW_MAX_DIM]) {
  if (dim == 1) {
    for (int r = 0; r < spaceDim; r++) dual[0][r] = tangent[0][r];
  } else if (spaceDim == 2) {
    dual[0][0] = tangent[1][1];
    dual[0][1] = -tangent[1][0];
    dual[1][0] = -tangent[0][1];
    dual[1][1] = tangent[0][0];
  } else {
    /* A surface's normal serves as a third tangent. */
    Cross(tangent[0], tangent[1], dual[2]);
    for (int r = 0; dim == 2 && r < 3; r++) tangent[2][r] = dual[2][r];
    Cross(tangent[1], tangent[2], dual[0]);
    Cross(tangent[2], tangent[0], dual[1]);
  }
  const KwLanes determinant = Dot(spaceDim, tangent[0], dual[0]), inverse = KwLanesInverse(determinant);
  for (int i = 0; i < dim; i++)
    for (int r = 0; r < spaceDim; r++) dual[i][r] *= inverse;
  return dim == 1 || dim < spaceDim ? KwLanesSqrt(determinant) : KwLanesAbs(determinant);
}

KW_SPECIALISED void StoreSide(const int dim, const int spaceDim, KwBatch *batch, int q, Vector tangent[KW_MAX_DIM],
                              Vector dual[KW_MAX_DIM]) {
  const int across = KwSideDirection(batch->side);
  const KwLanes scale = (KwSideIsUpper(batch->side) ? 1.0 : -1.0) *
                        KwLanesInverse(KwLanesSqrt(Dot(spaceDim, dual[across], dual[across])));
  for (int r = 0; r < spaceDim; r++) batch->normal[r][q] = scale * dual[across][r];
  Vector along = {KwBroadcast(1)};
  for (int r = 0; dim == 2 && r < spaceDim; r++) along[r] = tangent[1 - across][r];
  if (dim == 3) Cross(tangent[(across + 1) % 3], tangent[(across + 2) % 3], along);
  batch->measure[q] = batch->pointWeight[q] * KwLanesSqrt(Dot(spaceDim, along, along));
}

KW_SPECIALISED void Compute(const int dim, const int spaceDim, KwBatch *batch) {
  for (int q = 0; q < batch->pointCount; q++) {
    Vector tangent[KW_MAX_DIM], dual[KW_MAX_DIM];
    for (int i = 0; i < dim; i++)
      for (int r = 0; r < spaceDim; r++) tangent[i][r] = batch->x[r].first[i][q];
    batch->measure[q] = batch->pointWeight[q] * Invert(dim, spaceDim, tangent, dual);
    for (int r = 0; r < spaceDim; r++) {
      for (int i = 0; i < dim; i++) batch->dual[i][r][q] = dual[i][r];
      for (int s = 0; dim < spaceDim && s < spaceDim; s++) {
        batch->projector[r][s][q] = tangent[0][r] * dual[0][s];
        if (dim == 2) batch->projector[r][s][q] += tangent[1][r] * dual[1][s];
      }
    }
    if (batch->side >= 0) StoreSide(dim, spaceDim, batch, q, tangent, dual);
  }
}

void KwMetricCompute(KwBatch *batch) {
  switch (10 * batch->dim + batch->spaceDim) {
  case 11: Compute(1, 1, batch); break;
  case 12: Compute(1, 2, batch); break;
  case 13: Compute(1, 3, batch); break;
  case 22: Compute(2, 2, batch); break;
  case 23: Compute(2, 3, batch); break;
  default: Compute(3, 3, batch); break;
  }
}
