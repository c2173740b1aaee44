#include "operator/sample.h"

#include "operator/field.h"
#include "operator/point_cells.h"

static void CopyLane(const KwLanes source[], int count, int lane, double target[]) {
  for (int q = 0; q < count; q++) target[q] = source[q][lane];
}

static PetscErrorCode VisitBatch(const KwBatch *batch, const KwLanes *values, double buffer[], KwSampleVisitor *visit,
                                 void *context) {
  PetscFunctionBegin;
  const size_t count = batch->pointCount;
  KwCellSamples samples = {.count = batch->pointCount,
                           .x = {buffer, buffer + count, buffer + 2 * count},
                           .value = values ? buffer + 3 * count : NULL};
  for (int lane = 0; lane < batch->used; lane++) {
    samples.cell = batch->cell[lane];
    for (int r = 0; r < KW_MAX_DIM; r++) CopyLane(batch->x[r].value, samples.count, lane, buffer + r * count);
    if (values) CopyLane(values, samples.count, lane, buffer + 3 * count);
    PetscCall(visit(context, &samples));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSampleCells(KwSpace space, Vec field, int points, KwSampleVisitor *visit, void *context) {
  PetscFunctionBegin;
  KwBatch batch;
  KwField rows = {0};
  KwFieldValues values = {0};
  double *buffer = NULL;
  PetscCall(KwBatchCreate(space, (KwRule){.count = {points, points, points}, .equispaced = true}, &batch));
  PetscCall(PetscMalloc1((size_t)4 * batch.pointCount, &buffer));
  if (field) PetscCall(KwFieldCreate(space, field, &rows));
  if (field) PetscCall(KwFieldValuesAllocate(&batch, &values));
  for (int b = 0; b < (field ? space->blockCount : 1); b++) {
    const KwBlock *block = field ? &space->blocks[b] : NULL;
    for (KwLocal first = 0; first < (block ? block->cellCount : space->cellCount); first += batch.used) {
      KwBatchLoad(&batch, block, first);
      if (field) KwBatchEvaluate(&batch, &rows, &values);
      PetscCall(VisitBatch(&batch, values.jet.value, buffer, visit, context));
    }
  }
  PetscCall(PetscFree(buffer));
  PetscCall(KwFieldDestroy(&rows));
  PetscCall(KwBatchDestroy(&batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSamplePoints(KwSpace space, Vec field, int count, const KwPatchPoint points[], double values[]) {
  PetscFunctionBegin;
  KwBatch batch;
  KwField rows;
  KwFieldValues found;
  KwPointsInCells local;
  PetscCall(KwFieldCreate(space, field, &rows));
  PetscCall(KwBatchCreate(space, (KwRule){.count = {1, 1, 1}}, &batch));
  PetscCall(KwFieldValuesAllocate(&batch, &found));
  PetscCall(KwFindCellsOfPoints(space, count, points, &local));
  PetscCall(PetscArrayzero(values, count));
  for (size_t k = 0; k < local.count; k++) {
    KwBatchLoadParts(&batch, local.items[k].block, 1, &local.items[k].part);
    KwBatchEvaluate(&batch, &rows, &found);
    values[local.items[k].point] = found.jet.value[0][0];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, space->comm));
  PetscCall(PetscFree(local.items));
  PetscCall(KwBatchDestroy(&batch));
  PetscCall(KwFieldDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSampleCoordinates(KwSpace space, Vec field, int count, const double coordinates[], double values[]) {
  PetscFunctionBegin;
  KwPatchPoint *points = NULL;
  PetscCall(KwLocatePoints(space, count, coordinates, &points));
  PetscCall(KwSamplePoints(space, field, count, points, values));
  PetscCall(PetscFree(points));
  PetscFunctionReturn(PETSC_SUCCESS);
}
