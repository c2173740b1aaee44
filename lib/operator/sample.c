#include "operator/sample.h"

#include "operator/components.h"
#include "operator/point_cells.h"

static void CopyRow(const KwSampler *sampler, int q, int lane, double row[]) {
  for (int column = 0; column < sampler->sampling->fields->width; column++)
    row[column] = sampler->columns[column][q][lane];
}

static PetscErrorCode VisitBatch(const KwSampler *sampler, double buffer[], KwSampleVisitor *visit, void *context) {
  PetscFunctionBegin;
  const KwBatch *batch = &sampler->all.batch;
  const size_t count = batch->pointCount;
  double *rows = buffer + KW_MAX_DIM * count;
  KwCellSamples samples = {.count = batch->pointCount,
                           .x = {buffer, buffer + count, buffer + 2 * count},
                           .width = sampler->sampling->fields->width,
                           .rows = rows};
  for (int lane = 0; lane < batch->used; lane++) {
    samples.cell = batch->cell[lane];
    for (int q = 0; q < samples.count; q++) {
      for (int r = 0; r < KW_MAX_DIM; r++) buffer[r * count + q] = batch->x[r].value[q][lane];
      CopyRow(sampler, q, lane, rows + (size_t)q * samples.width);
    }
    PetscCall(visit(context, &samples));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSampleCells(const KwSampling *sampling, int points, const bool chosen[], KwSampleVisitor *visit,
                             void *context) {
  PetscFunctionBegin;
  KwSpace space = sampling->solution.space;
  KwSampler sampler;
  double *buffer = NULL;
  KwLocal *members = NULL;
  PetscCall(KwSamplerCreate(sampling, points, &sampler));
  PetscCall(PetscMalloc1((size_t)(KW_MAX_DIM + sampling->fields->width) * sampler.all.batch.pointCount, &buffer));
  PetscCall(PetscMalloc1(space->cellCount, &members));
  for (const KwBlock *block = space->blocks; block < space->blocks + space->blockCount; block++) {
    KwLocal count = 0;
    for (KwLocal member = 0; member < block->cellCount; member++)
      if (!chosen || chosen[block->cell[member]]) members[count++] = member;
    for (KwLocal first = 0; first < count; first += sampler.all.batch.used) {
      KwBatchLoadMembers(&sampler.all.batch, block, count - first, members + first);
      PetscCall(KwSamplerEvaluate(&sampler));
      PetscCall(VisitBatch(&sampler, buffer, visit, context));
    }
  }
  PetscCall(PetscFree(members));
  PetscCall(PetscFree(buffer));
  PetscCall(KwSamplerDestroy(&sampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSamplePoint(KwSampler *sampler, const KwBlock *block, KwCellPart point, double x[KW_MAX_DIM],
                             double row[]) {
  PetscFunctionBegin;
  KwBatchLoadParts(&sampler->all.batch, block, 1, &point);
  PetscCall(KwSamplerEvaluate(sampler));
  CopyRow(sampler, 0, 0, row);
  for (int r = 0; x && r < KW_MAX_DIM; r++) x[r] = sampler->all.batch.x[r].value[0][0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSampleRows(const KwSampling *sampling, int count, const KwPatchPoint points[], double rows[]) {
  PetscFunctionBegin;
  KwSpace space = sampling->solution.space;
  const int width = sampling->fields->width;
  KwSampler sampler;
  KwPointsInCells local;
  PetscCall(KwFindCellsOfPoints(space, count, points, &local));
  PetscCall(KwSamplerCreate(sampling, 1, &sampler));
  for (size_t k = 0; k < (size_t)count * width; k++) rows[k] = points[k / width].patch < 0 ? NAN : 0;
  for (size_t k = 0; k < local.count; k++)
    PetscCall(KwSamplePoint(&sampler, local.items[k].block, local.items[k].part, NULL,
                            rows + (size_t)local.items[k].point * width));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows, count * width, MPI_DOUBLE, MPI_SUM, space->comm));
  PetscCall(PetscFree(local.items));
  PetscCall(KwSamplerDestroy(&sampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSamplePoints(KwSpace space, Vec field, int count, const KwPatchPoint points[], double values[]) {
  PetscFunctionBegin;
  KwFieldList all = {0};
  int components = 0;
  PetscCall(KwCountComponents(space, field, &components));
  KwFieldListAdd(&all, (KwNamedField){.shape = KW_VECTOR(components)});
  PetscCall(KwSampleRows(&(KwSampling){{.space = space, .solution = field}, &all, NULL}, count, points, values));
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
