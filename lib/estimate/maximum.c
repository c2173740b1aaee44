/* The largest difference from the exact solution, at sample points. */
#include "base/log.h"
#include "estimate/estimate.h"
#include "operator/field.h"
#include "operator/walk.h"

typedef struct {
  const KwSolution *solution;
  KwField field;
  KwWalk walk;
  KwFieldValues discrete;
  KwLanes *exact;
  KwFault fault;
} Work;

static PetscErrorCode Begin(const KwSolution *solution, KwRule rule, const KwProgress *progress, Work *work) {
  PetscFunctionBegin;
  *work = (Work){.solution = solution};
  PetscCall(KwLogBegin(KW_EVENT_ERROR));
  PetscCall(KwFieldCreate(solution->space, solution->solution, &work->field));
  PetscCall(KwWalkCreate(
      solution->space, rule,
      (KwSubject){KW_TOPIC_FUNCTION, solution->problem, solution->problem->exact[0], solution->time, 0, NULL}, progress,
      &work->walk));
  PetscCall(KwFieldValuesAllocate(&work->walk.batch, &work->discrete));
  PetscCall(KwBatchAllocate(&work->walk.batch, &work->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the largest over all ranks. */
static PetscErrorCode End(Work *work, double *largest) {
  PetscFunctionBegin;
  const MPI_Comm comm = work->solution->space->comm;
  PetscCall(KwWalkDestroy(&work->walk));
  PetscCall(KwFieldDestroy(&work->field));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscCall(KwLogEnd(KW_EVENT_ERROR));
  PetscCall(KwFaultRaise(comm, &work->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureBatch(Work *work, KwLanes *largest) {
  PetscFunctionBegin;
  const KwPoints points = KwBatchPoints(&work->walk.batch, work->solution->time);
  KwBatchEvaluate(&work->walk.batch, &work->field, &work->discrete);
  PetscCall(KwCoefficientEvaluate(work->solution->problem->exact[0], &points.positions,
                                  &(KwJet){.value = (double *)work->exact}, &work->fault));
  for (int q = 0; q < work->walk.batch.pointCount; q++)
    *largest = KwLanesMax(*largest, KwLanesAbs(work->exact[q] - work->discrete.jet.value[q]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureCellMaxima(const KwSolution *solution, const KwProgress *progress, KwIndicators *indicators) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  KwRule rule = {.equispaced = true};
  Work work;
  double *values = NULL;
  for (int d = 0; d < KW_MAX_DIM; d++) rule.count[d] = PetscMin(2 * space->options.degree[d] + 1, KW_MAX_QUADRATURE);
  PetscCall(Begin(solution, rule, progress, &work));
  PetscCall(PetscCalloc1(space->cellCount, &values));
  *indicators =
      (KwIndicators){.kind = KW_MARK_CELLS, .count = space->cellCount, .values = values, .cellValues = values};
  PetscCall(KwWalkAddCells(&work.walk));
  while (KwWalkNext(&work.walk)) {
    KwLanes largest = KwBroadcast(0);
    PetscCall(MeasureBatch(&work, &largest));
    for (int lane = 0; lane < work.walk.batch.used; lane++) {
      double *value = &values[work.walk.batch.cell[lane]];
      *value = fmax(*value, largest[lane]);
      indicators->total = fmax(indicators->total, largest[lane]);
    }
  }
  PetscCall(End(&work, &indicators->total));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The grid's points in one closed cell, a lane each. */
static PetscErrorCode MeasureGridInCell(Work *work, const KwBlock *block, KwLocal member, int samples,
                                        KwLanes *largest) {
  PetscFunctionBegin;
  KwSpace space = work->solution->space;
  KwCellBox box;
  KwSpaceGetCell(space, block->cell[member], &box);
  const KwPatchPoint lower = KwCellPoint(space->geometry, &box, (const double[]){0, 0, 0}),
                     upper = KwCellPoint(space->geometry, &box, (const double[]){1, 1, 1});
  const double steps = samples - 1, slack = 8 * PETSC_MACHINE_EPSILON * steps;
  int64_t first[KW_MAX_DIM] = {0}, count[KW_MAX_DIM] = {0}, total = 1;
  for (int d = 0; d < space->dim; d++) {
    first[d] = (int64_t)ceil(lower.parameter[d] * steps - slack);
    count[d] = (int64_t)floor(upper.parameter[d] * steps + slack) - first[d] + 1;
    total *= count[d];
  }
  KwCellPart parts[KW_LANES];
  for (int64_t point = 0, lanes = 0; point < total; point++) {
    KwCellPart *part = &parts[lanes++];
    *part = (KwCellPart){.member = member};
    for (int64_t d = 0, rest = point; d < space->dim; rest /= count[d++]) {
      const double offset = (double)(first[d] + rest % count[d]) / steps - lower.parameter[d];
      part->from[d] = part->to[d] = offset <= 0 ? 0 : fmin(offset / (upper.parameter[d] - lower.parameter[d]), 1);
    }
    if (lanes < KW_LANES && point + 1 < total) continue;
    KwBatchLoadParts(&work->walk.batch, block, (KwLocal)lanes, parts);
    PetscCall(MeasureBatch(work, largest));
    lanes = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureGridMaximum(const KwSolution *solution, int samples, double *maximum) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  KwLanes largest = KwBroadcast(0);
  Work work;
  PetscCall(Begin(solution, (KwRule){.count = {1, 1, 1}}, NULL, &work));
  for (int b = 0; b < space->blockCount; b++)
    for (KwLocal member = 0; member < space->blocks[b].cellCount; member++)
      PetscCall(MeasureGridInCell(&work, &space->blocks[b], member, samples, &largest));
  *maximum = 0;
  for (int lane = 0; lane < KW_LANES; lane++) *maximum = fmax(*maximum, largest[lane]);
  PetscCall(End(&work, maximum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
