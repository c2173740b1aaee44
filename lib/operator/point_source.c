#include "operator/point_source.h"

#include "kernel/cell_vector.h"
#include "operator/field.h"

static PetscErrorCode Measure(KwEquation *equation, KwPointSource *source, KwPatchPoint *point) {
  PetscFunctionBegin;
  KwGeometry geometry = equation->problem->geometry;
  const double *at = source->condition->at;
  const KwPositions position = {
      .count = 1, .spaceDim = geometry->spaceDim, .x = {at, at + 1, at + 2}, .time = equation->time};
  KwPatchPoint *preimages = NULL;
  int count = 0;
  PetscCall(KwCoefficientEvaluate(source->condition->value, &position, &(KwJet){.value = &source->strength},
                                  &equation->fault));
  PetscCall(KwGeometryLocate(geometry, at, &count, &preimages));
  *point = count ? preimages[0] : (KwPatchPoint){.patch = -1};
  PetscCall(PetscFree(preimages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the cells that hold a point, the one in which it has the least coordinates takes it, whatever the ranks. */
static PetscErrorCode FindCells(KwSpace space, int count, const KwPatchPoint points[], KwPointSource sources[]) {
  PetscFunctionBegin;
  struct {
    double key;
    int rank;
  } *best = NULL;
  int rank = 0;
  PetscCallMPI(MPI_Comm_rank(space->comm, &rank));
  PetscCall(PetscMalloc1(count, &best));
  for (int k = 0; k < count; k++) best[k] = (__typeof__(*best)){INFINITY, rank};
  for (const KwBlock *block = space->blocks; block < space->blocks + space->blockCount; block++)
    for (KwCellPart part = {0}; part.member < block->cellCount; part.member++) {
      KwCellBox box;
      KwSpaceGetCell(space, block->cell[part.member], &box);
      for (int k = 0; k < count; k++) {
        if (!KwCellHolds(space->geometry, &box, &points[k], part.from)) continue;
        const double key = part.from[0] + 2 * part.from[1] + 4 * part.from[2];
        if (key >= best[k].key) continue;
        memcpy(part.to, part.from, sizeof part.to);
        best[k].key = key;
        sources[k].block = block;
        sources[k].place = part;
      }
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, best, count, MPI_DOUBLE_INT, MPI_MINLOC, space->comm));
  for (int k = 0; k < count; k++)
    if (best[k].rank != rank) sources[k].block = NULL;
  PetscCall(PetscFree(best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLocatePointSources(KwSpace space, KwEquation *equation, int *count, KwPointSource **sources) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  KwPatchPoint *points = NULL;
  *count = 0;
  PetscCall(PetscCalloc1(problem->points.count + 1, sources));
  PetscCall(PetscMalloc1(problem->points.count + 1, &points));
  for (size_t k = 0; k < problem->points.count; k++) {
    if (problem->points.items[k].dirichlet || problem->points.items[k].component != equation->component) continue;
    (*sources)[*count].condition = &problem->points.items[k];
    PetscCall(Measure(equation, &(*sources)[*count], &points[*count]));
    ++*count;
  }
  if (*count) PetscCall(FindCells(space, *count, points, *sources));
  PetscCall(PetscFree(points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Add(KwSpace space, const KwEquation *equation, int count, const KwPointSource sources[],
                          Vec load) {
  PetscFunctionBegin;
  KwField field;
  KwBatch batch;
  double *added = NULL, *values = NULL;
  PetscCall(KwFieldCreate(space, NULL, &field));
  PetscCall(KwBatchCreate(space, (KwRule){.count = {1, 1, 1}}, &batch));
  for (int k = 0; k < count; k++) {
    if (!sources[k].block) continue;
    KwBatchLoadParts(&batch, sources[k].block, 1, &sources[k].place);
    KwAddToRows(&batch, KwBatchIntegrateLocally(&batch, (KwLanes[]){KwBroadcast(sources[k].strength)}),
                KwFieldRows(&field, sources[k].block));
  }
  PetscCall(PetscMalloc1(space->dofs.ownedCount, &added));
  PetscCall(KwFieldCollect(&field, added));
  PetscCall(VecGetArray(load, &values));
  for (ptrdiff_t i = 0; i < space->dofs.ownedCount; i++)
    values[i * equation->problem->componentCount + equation->component] += added[i];
  PetscCall(VecRestoreArray(load, &values));
  PetscCall(PetscFree(added));
  PetscCall(KwBatchDestroy(&batch));
  PetscCall(KwFieldDestroy(&field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddPointSources(KwSpace space, KwEquation *equation, Vec load) {
  PetscFunctionBegin;
  if (!equation->problem->points.count) PetscFunctionReturn(PETSC_SUCCESS);
  for (equation->component = 0; equation->component < equation->problem->componentCount; equation->component++) {
    KwPointSource *sources = NULL;
    int count = 0;
    PetscCall(KwLocatePointSources(space, equation, &count, &sources));
    if (count) PetscCall(Add(space, equation, count, sources, load));
    PetscCall(PetscFree(sources));
  }
  equation->component = 0;
  PetscCall(KwFaultRaise(space->comm, &equation->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
