#include "operator/field.h"

#include "space/dof_map.h"

PetscErrorCode KwFieldCreate(KwSpace space, Vec vector, KwField *field) {
  PetscFunctionBegin;
  double *local = NULL;
  PetscCall(KwSpaceSetUp(space));
  *field = (KwField){.space = space};
  PetscCall(PetscMalloc1(space->blockCount, &field->block));
  if (vector) PetscCall(KwDofMapGather(&space->dofs, vector, &local));
  for (int b = 0; b < space->blockCount; b++) {
    PetscCall(PetscCalloc1(space->blocks[b].C.rowCount, &field->block[b]));
    if (vector) KwSparseMultiply(&space->blocks[b].C, local, field->block[b]);
  }
  PetscCall(PetscFree(local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFieldDestroy(KwField *field) {
  PetscFunctionBegin;
  for (int b = 0; field->block && b < field->space->blockCount; b++) PetscCall(PetscFree(field->block[b]));
  PetscCall(PetscFree(field->block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFieldCollect(const KwField *field, double owned[]) {
  PetscFunctionBegin;
  KwSpace space = field->space;
  double *local = NULL;
  PetscCall(PetscCalloc1(KwDofMapLocalCount(&space->dofs), &local));
  for (int b = 0; b < space->blockCount; b++) KwSparseMultiplyTransposeAdd(&space->blocks[b].C, field->block[b], local);
  PetscCall(KwDofMapReduceToOwners(&space->dofs, MPI_DOUBLE, MPI_SUM, local));
  PetscCall(PetscArraycpy(owned, local, space->dofs.ownedCount));
  PetscCall(PetscFree(local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFieldValuesAllocate(KwBatch *batch, KwFieldValues *values) {
  PetscFunctionBegin;
  *values = (KwFieldValues){0};
  PetscCall(KwBatchAllocateJet(batch, &values->jet));
  for (int r = 0; r < batch->spaceDim && batch->rule.order >= 1; r++)
    PetscCall(KwBatchAllocate(batch, &values->gradient[r]));
  if (batch->rule.order >= 2) PetscCall(KwBatchAllocate(batch, &values->laplacian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KW_SPECIALISED void ToPhysical(const int dim, const KwBatch *batch, const KwFieldValues *values) {
  const KwLanesJet *jet = &values->jet;
  for (int q = 0; q < batch->pointCount; q++) {
    KwLanes laplacian = {0};
    for (int r = 0; r < batch->spaceDim; r++) {
      KwLanes slope = {0};
      for (int i = 0; i < dim; i++) slope += batch->dual[i][r][q] * jet->first[i][q];
      values->gradient[r][q] = slope;
      if (values->laplacian) laplacian -= batch->bending[r][q] * slope;
    }
    if (!values->laplacian) continue;
    for (int i = 0; i < dim; i++)
      for (int j = 0; j <= i; j++)
        laplacian += (i == j ? 1.0 : 2.0) * batch->inverseMetric[i][j][q] * jet->second[i][j][q];
    values->laplacian[q] = laplacian;
  }
}

void KwBatchEvaluate(KwBatch *batch, const KwField *field, const KwFieldValues *values) {
  const double *rows = KwFieldRows(field, batch->block);
  const int size = KwBlockSize(batch->block);
  const KwLocal *functions[KW_LANES];
  for (int lane = 0; lane < KW_LANES; lane++) functions[lane] = KwBatchFunctions(batch, lane);
  for (int a = 0; a < size; a++) {
    KwLanes gathered = {0};
    for (int lane = 0; lane < KW_LANES; lane++) gathered[lane] = rows[functions[lane][a]];
    batch->work[2][a] = gathered;
  }
  const KwLanes *tables[KW_MAX_DIM] = {batch->axis[0].basis, batch->axis[1].basis, batch->axis[2].basis};
  KwBatchInterpolate(batch, batch->block->shape, tables, batch->work[2], &values->jet);
  if (KwBatchHasRationalBasis(batch)) KwBatchDivide(batch, &values->jet);
  if (batch->rule.order == 0) return;
  if (batch->dim == 1)
    ToPhysical(1, batch, values);
  else if (batch->dim == 2)
    ToPhysical(2, batch, values);
  else
    ToPhysical(3, batch, values);
}

KwSolutionValues KwAsSolutionValues(const KwFieldValues *values) {
  KwSolutionValues u = {.value = (const double *)values->jet.value, .laplacian = (const double *)values->laplacian};
  for (int r = 0; r < KW_MAX_DIM; r++) u.gradient[r] = (const double *)values->gradient[r];
  return u;
}

const KwLanes *KwBatchIntegrateLocally(KwBatch *batch, const KwLanes weighted[]) {
  const KwLanes *tensor = weighted;
  if (KwBatchHasRationalBasis(batch)) {
    for (int q = 0; q < batch->pointCount; q++) batch->work[2][q] = weighted[q] / batch->weight.value[q];
    tensor = batch->work[2];
  }
  int size = batch->pointCount;
  for (int i = batch->dim - 1; i >= 0; i--) {
    const int points = batch->axis[i].count, functions = batch->block->shape[i];
    const KwContraction shape = {.K = points, .N = size / points, .M = functions, .strideM = points, .strideK = 1};
    KwContract(&shape, 1, &(KwFactor){batch->axis[i].basis, tensor}, batch->work[i % 2]);
    tensor = batch->work[i % 2];
    size = shape.N * functions;
  }
  return tensor;
}

void KwBatchIntegrate(KwBatch *batch, const KwLanes weighted[], double rows[]) {
  const KwLanes *tensor = KwBatchIntegrateLocally(batch, weighted);
  const int size = KwBlockSize(batch->block);
  for (int lane = 0; lane < batch->used; lane++) {
    const KwLocal *functions = KwBatchFunctions(batch, lane);
    for (int a = 0; a < size; a++) rows[functions[a]] += tensor[a][lane];
  }
}
