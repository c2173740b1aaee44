#include "operator/field.h"

#include "operator/components.h"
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

PetscErrorCode KwFieldCollectComponent(const KwField *field, int component, Vec vector) {
  PetscFunctionBegin;
  Vec scalar = NULL;
  double *owned = NULL;
  PetscCall(KwSpaceCreateVector(field->space, &scalar));
  PetscCall(VecGetArrayWrite(scalar, &owned));
  PetscCall(KwFieldCollect(field, owned));
  PetscCall(VecRestoreArrayWrite(scalar, &owned));
  PetscCall(KwSetComponent(field->space, vector, component, scalar));
  PetscCall(VecDestroy(&scalar));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFieldValuesAllocate(KwBatch *batch, KwFieldValues *values) {
  PetscFunctionBegin;
  *values = (KwFieldValues){0};
  PetscCall(KwBatchAllocateJet(batch, &values->jet));
  for (int r = 0; r < batch->spaceDim && batch->rule.order >= 1; r++)
    PetscCall(KwBatchAllocate(batch, &values->gradient[r]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* grad u = e^i u_i, where e^i is the gradient of the cell's coordinate i. The second derivatives become the covariant
   ones, u_ij - x_ij . grad u. */
KW_SPECIALISED void ToPhysical(const int dim, const KwBatch *batch, const KwFieldValues *values) {
  const KwLanesJet *jet = &values->jet;
  const bool second = batch->rule.order >= 2;
  for (int r = 0; r < batch->spaceDim; r++)
    for (int q = 0; q < batch->pointCount; q++) {
      KwLanes slope = {0};
      for (int i = 0; i < dim; i++) slope += batch->dual[i][r][q] * jet->first[i][q];
      values->gradient[r][q] = slope;
      for (int i = 0; second && i < dim; i++)
        for (int j = 0; j <= i; j++) jet->second[i][j][q] -= batch->x[r].second[i][j][q] * slope;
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
  if (batch->rule.order > 0) KwBatchCompleteValues(batch, values);
}

void KwBatchCompleteValues(const KwBatch *batch, const KwFieldValues *values) {
  if (batch->dim == 1)
    ToPhysical(1, batch, values);
  else if (batch->dim == 2)
    ToPhysical(2, batch, values);
  else
    ToPhysical(3, batch, values);
}
