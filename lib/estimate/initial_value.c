/* The error e of an L2 projection oscillates on the scale h of the cells. A step of length k damps it by
   h^2 / (h^2 + k a / rho), which leaves a gradient of about e h / (h^2 + k a / rho). */
#include "estimate/estimate.h"
#include "estimate/rough_sum.h"
#include "operator/field.h"

typedef struct {
  const KwSolution *solution;
  KwEquation equation;
  KwWalk walk;
  KwFieldValues discrete;
  KwLanes *error, *diffusion, *reaction, *capacity;
  KwIndicators *indicators;
  double data, energy;

  /* Integrals over the present cell, so far. */
  struct CellSums {
    double volume, square, diffusion, capacity;
  } cell;
  KwRoughSum rough;
} Work;

static void FinishCell(Work *work, KwLocal cell) {
  const int dim = work->walk.batch.dim;
  const struct CellSums sums = work->cell;
  const bool plain = work->equation.problem->plain;
  const double h = sqrt(dim) * pow(sums.volume, 1.0 / dim), a = plain ? 1 : sums.diffusion / sums.volume,
               diffusivity = plain ? 1 : sums.diffusion / sums.capacity;
  const double weight = a * PetscSqr(h / (h * h + diffusivity * work->solution->step));
  KwSquares squares = {.resolved = weight * sums.square};
  if (work->walk.parts) squares = KwRoughSumWeigh(&work->rough, weight, INFINITY, work->indicators->appraisal.troubles);
  work->indicators->values[cell] = squares.resolved + squares.data;
  work->data += squares.data;
  work->cell = (struct CellSums){0};
  work->rough = (KwRoughSum){.q = 1};
}

static void AddLane(Work *work, int lane) {
  const KwBatch *batch = &work->walk.batch;
  const KwLeftover *leftover = work->walk.leftover[lane];
  for (int q = 0; q < batch->pointCount; q++) {
    const double weight = batch->measure[q][lane], a = work->diffusion[q][lane];
    work->cell.volume += weight;
    work->cell.square += weight * PetscSqr(work->error[q][lane]);
    work->cell.diffusion += weight * a;
    work->cell.capacity += weight * work->capacity[q][lane];
    work->energy += weight * PetscMax(0, work->reaction[q][lane]) * PetscSqr(work->discrete.jet.value[q][lane]);
    for (int r = 0; r < batch->spaceDim; r++)
      work->energy += weight * a * PetscSqr(work->discrete.gradient[r][q][lane]);
  }
  if (work->walk.parts)
    KwRoughSumAdd(&work->rough, &work->walk, lane, work->error, 0, leftover ? leftover->doubt[KW_ROLE_VALUE] : 0);
  if (KwIsLastPart(&work->walk, lane)) FinishCell(work, batch->cell[lane]);
}

static PetscErrorCode AddBatch(Work *work, const KwField *field) {
  PetscFunctionBegin;
  KwCoefficient initial = work->equation.problem->initial;
  const KwPoints *points = &work->walk.points;
  KwBatchEvaluate(&work->walk.batch, field, &work->discrete);
  if (initial)
    PetscCall(KwCoefficientEvaluate(initial, &points->positions, &(KwJet){.value = (double *)work->error},
                                    &work->equation.fault));
  for (int q = 0; initial && q < work->walk.batch.pointCount; q++) work->error[q] -= work->discrete.jet.value[q];
  KwPoints later = *points; /* the coefficients need have no value at t = 0 */
  later.positions.time = work->solution->step;
  PetscCall(KwEquationCellTerms(&work->equation, &later,
                                &(KwTerms){(double *)work->diffusion, (double *)work->reaction, NULL}));
  PetscCall(KwEquationCapacity(&work->equation, points, (double *)work->capacity));
  for (int lane = 0; lane < work->walk.batch.used; lane++) AddLane(work, lane);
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
  appraisal->data = work->equation.problem->plain ? NAN : sqrt(sums[KW_TROUBLE_COUNT]);
  appraisal->energy = sqrt(sums[KW_TROUBLE_COUNT + 1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEstimateInitialValue(const KwSolution *solution, KwIndicators *indicators) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  KwProblem problem = solution->problem;
  Work work = {.solution = solution, .equation = {.problem = problem}, .indicators = indicators, .rough.q = 1};
  KwField field;
  *indicators = (KwIndicators){.kind = KW_MARK_CELLS, .count = space->cellCount};
  PetscCall(PetscMalloc1(space->cellCount, &indicators->values));
  indicators->cellValues = indicators->values;
  PetscCall(KwFieldCreate(space, solution->solution, &field));
  PetscCall(KwWalkCreate(space, KwSpaceRule(space, 1, 1), (KwSubject){KW_TOPIC_FUNCTION, problem, problem->initial, 0},
                         NULL, &work.walk));
  PetscCall(KwFieldValuesAllocate(&work.walk.batch, &work.discrete));
  KwLanes **arrays[] = {&work.error, &work.diffusion, &work.reaction, &work.capacity};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++)
    PetscCall(KwBatchAllocate(&work.walk.batch, arrays[k]));
  PetscCall(KwWalkAddCells(&work.walk));
  while (KwWalkNext(&work.walk)) PetscCall(AddBatch(&work, &field));
  PetscCall(Appraise(&work));
  PetscCall(KwWalkDestroy(&work.walk));
  PetscCall(KwFieldDestroy(&field));
  PetscCall(KwEquationDestroy(&work.equation));
  PetscCall(KwFaultRaise(space->comm, &work.equation.fault));
  PetscCall(KwIndicatorsTakeRoots(space->comm, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}
