#include "assembly/field.h"
#include "base/log.h"
#include "estimate/estimate.h"

typedef struct {
  KwBatch batch;
  KwFieldValues discrete, exact;
  KwEquation equation;
} Work;

/* The squares of the L2 norm and the H1 seminorm of the error on each cell. */
static PetscErrorCode MeasureBatch(Work *work, KwLanes squares[2]) {
  PetscFunctionBegin;
  const KwBatch *batch = &work->batch;
  const KwFieldValues *u = &work->exact, *uh = &work->discrete;
  const KwPoints points = KwBatchPoints(batch, work->equation.time);
  PetscCall(
      KwEquationExact(&work->equation, &points, (double *)u->jet.value,
                      (double *const[]){(double *)u->gradient[0], (double *)u->gradient[1], (double *)u->gradient[2]}));
  squares[0] = squares[1] = KwBroadcast(0);
  for (int q = 0; q < batch->pointCount; q++) {
    squares[0] += batch->measure[q] * PetscSqr(u->jet.value[q] - uh->jet.value[q]);
    for (int r = 0; r < batch->spaceDim; r++)
      squares[1] += batch->measure[q] * PetscSqr(u->gradient[r][q] - uh->gradient[r][q]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureErrors(const KwSolution *solution, const KwProgress *progress, KwErrors *errors,
                               KwIndicators *indicators) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  Work work = {.equation = {.problem = solution->problem, .time = solution->time}};
  KwField field;
  double sums[2] = {0}, *cellSquares = NULL;
  PetscCall(KwLogBegin(KW_EVENT_ERROR));
  PetscCall(KwFieldCreate(space, solution->solution, &field));
  /* The leading term of the squared error has degree 2 p + 2. */
  PetscCall(KwBatchCreate(space, KwSpaceRule(space, 1, 1), &work.batch));
  PetscCall(KwFieldValuesAllocate(&work.batch, &work.discrete));
  PetscCall(KwFieldValuesAllocate(&work.batch, &work.exact));
  if (indicators) PetscCall(PetscMalloc1(space->cellCount, &cellSquares));
  for (KwLocal b = 0, done = 0, round = 0; b < space->blockCount; done += space->blocks[b++].cellCount)
    for (KwLocal first = 0; first < space->blocks[b].cellCount; first += work.batch.used) {
      KwLanes squares[2];
      if (round++ % 256 == 0) KwProgressReport(progress, (double)(done + first) / space->cellCount);
      KwBatchLoad(&work.batch, &space->blocks[b], first);
      KwBatchEvaluate(&work.batch, &field, &work.discrete);
      PetscCall(MeasureBatch(&work, squares));
      for (int lane = 0; lane < work.batch.used; lane++) {
        sums[0] += squares[0][lane];
        sums[1] += squares[1][lane];
        if (cellSquares) cellSquares[work.batch.cell[lane]] = squares[1][lane];
      }
    }
  if (solution->problem->type == KW_PROBLEM_APPROXIMATION && work.equation.fault.code) {
    sums[1] = NAN; /* a function to approximate need not have a gradient */
    work.equation.fault.code = PETSC_SUCCESS;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, space->comm));
  *errors = (KwErrors){sqrt(sums[0]), sqrt(sums[1])};
  if (indicators) *indicators = (KwIndicators){KW_MARK_CELLS, space->cellCount, cellSquares, cellSquares, 0};
  PetscCall(KwBatchDestroy(&work.batch));
  PetscCall(KwFieldDestroy(&field));
  PetscCall(KwEquationDestroy(&work.equation));
  PetscCall(KwLogEnd(KW_EVENT_ERROR));
  PetscCall(KwFaultRaise(space->comm, &work.equation.fault));
  if (indicators) PetscCall(KwIndicatorsTakeRoots(space->comm, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}
