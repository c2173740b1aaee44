/* The error e of an L2 projection oscillates on the scale h of the cells. A step of length k damps it by
   h^2 / (h^2 + k a / rho), which leaves a gradient of about e h / (h^2 + k a / rho). */
#include "estimate/estimate.h"
#include "estimate/rough_sum.h"

typedef struct {
  const KwSolution *solution;
  KwFault fault;
  KwWalk walk;
  KwLanes *error;
  const KwLanes *const *weights;
  KwIndicators *indicators;
  double data, energy, square;

  /* Integrals over the present cell, so far. */
  struct CellSums {
    double volume, square, diffusion, reaction, capacity;
  } cell;
  KwRoughSum rough;
} Work;

static void FinishCell(Work *work, KwLocal cell) {
  const int dim = work->walk.batch.dim;
  const struct CellSums sums = work->cell;
  const bool plain = work->solution->problem->plain;
  const double h = sqrt(dim) * pow(sums.volume, 1.0 / dim), a = plain ? 1 : sums.diffusion / sums.volume,
               rho = plain ? 1 : sums.capacity / sums.volume;
  /* A component without a rate forgets its initial value, and one without diffusion keeps it. */
  const double weight = !(rho > 0) ? 0
                        : a > 0    ? a * PetscSqr(h / (h * h + a / rho * work->solution->step))
                                   : sums.reaction / sums.volume;
  KwSquares squares = {.resolved = weight * sums.square};
  if (work->walk.parts) squares = KwRoughSumWeigh(&work->rough, weight, INFINITY, work->indicators->appraisal.troubles);
  work->indicators->values[cell] += squares.resolved + squares.data;
  work->data += squares.data;
  work->cell = (struct CellSums){0};
  work->rough = (KwRoughSum){.q = 1};
}

static void AddLane(Work *work, int lane) {
  const KwBatch *batch = &work->walk.batch;
  const KwLeftover *leftover = work->walk.leftover[lane];
  for (int q = 0; q < batch->pointCount; q++) {
    const double weight = batch->measure[q][lane];
    work->cell.volume += weight;
    work->cell.square += weight * PetscSqr(work->error[q][lane]);
    work->square += weight * PetscSqr(work->error[q][lane]);
    if (!work->indicators) continue;
    work->cell.diffusion += weight * work->weights[KW_RESULT_DIFFUSION][q][lane];
    work->cell.reaction += weight * fmax(work->weights[KW_RESULT_REACTION][q][lane], 0);
    work->cell.capacity += weight * work->weights[KW_RESULT_MASS][q][lane];
    work->energy += weight * work->weights[KW_RESULT_ENERGY][q][lane];
  }
  if (!work->indicators) return;
  if (work->walk.parts)
    KwRoughSumAdd(&work->rough, &work->walk, lane, work->error, 0,
                  KwLeftoverDoubt(leftover, work->walk.subject.function, KW_VALUE));
  if (KwIsLastPart(&work->walk, lane)) FinishCell(work, batch->cell[lane]);
}

static PetscErrorCode AddBatch(Work *work) {
  PetscFunctionBegin;
  KwWalk *walk = &work->walk;
  KwCoefficient initial = walk->subject.function;
  const KwLanes *u = KwPointStateField(&walk->state, walk->subject.component)->jet.value;
  if (initial)
    PetscCall(KwCoefficientEvaluate(initial, &walk->points.positions, &(KwJet){.value = (double *)work->error},
                                    &work->fault));
  for (int q = 0; initial && q < walk->batch.pointCount; q++) work->error[q] -= u[q];
  walk->points.positions.time = work->solution->step; /* the coefficients need have no value at t = 0 */
  if (work->indicators) PetscCall(KwWalkMeasure(walk, KW_MEASURE_WEIGHTS, &work->fault, &work->weights));
  for (int lane = 0; lane < walk->batch.used; lane++) AddLane(work, lane);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddComponents(Work *work) {
  PetscFunctionBegin;
  KwSpace space = work->solution->space;
  KwProblem problem = work->solution->problem;
  for (int c = 0; c < problem->componentCount; c++) {
    const KwSubject subject = {KW_TOPIC_FUNCTION, problem, KwProblemInitialValue(problem, c), 0, c, NULL};
    PetscCall(KwWalkCreate(space, KwSpaceRule(space, 1, 1), subject, NULL, &work->walk));
    PetscCall(KwWalkSetState(&work->walk, work->solution->solution, NULL));
    PetscCall(KwBatchAllocate(&work->walk.batch, &work->error));
    PetscCall(KwWalkAddCells(&work->walk));
    while (KwWalkNext(&work->walk)) PetscCall(AddBatch(work));
    PetscCall(KwWalkDestroy(&work->walk));
  }
  PetscCall(KwFaultRaise(space->comm, &work->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Appraise(Work *work) {
  PetscFunctionBegin;
  KwAppraisal *appraisal = &work->indicators->appraisal;
  double sums[KW_TROUBLE_COUNT + 2] = {[KW_TROUBLE_COUNT] = work->data, work->energy};
  for (int kind = 0; kind < KW_TROUBLE_COUNT; kind++) sums[kind] = appraisal->troubles[kind].squared;
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, sums, KW_TROUBLE_COUNT + 2, MPI_DOUBLE, MPI_SUM, work->solution->space->comm));
  for (int kind = 0; kind < KW_TROUBLE_COUNT; kind++) appraisal->troubles[kind].squared = sums[kind];
  appraisal->data = work->solution->problem->plain ? NAN : sqrt(sums[KW_TROUBLE_COUNT]);
  appraisal->energy = sqrt(sums[KW_TROUBLE_COUNT + 1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEstimateInitialValue(const KwSolution *solution, KwIndicators *indicators) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  Work work = {.solution = solution, .indicators = indicators, .rough.q = 1};
  *indicators = (KwIndicators){.kind = KW_MARK_CELLS, .count = space->cellCount};
  PetscCall(PetscCalloc1(space->cellCount, &indicators->values));
  indicators->cellValues = indicators->values;
  PetscCall(AddComponents(&work));
  PetscCall(Appraise(&work));
  PetscCall(KwIndicatorsTakeRoots(space->comm, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureInitialError(const KwSolution *solution, double *error) {
  PetscFunctionBegin;
  Work work = {.solution = solution};
  PetscCall(AddComponents(&work));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &work.square, 1, MPI_DOUBLE, MPI_SUM, solution->space->comm));
  *error = sqrt(work.square);
  PetscFunctionReturn(PETSC_SUCCESS);
}
