/* The dual-weighted residual (Becker and Rannacher, 2001), with the dual solution z on the finer mesh.

   The quantity of a field v there is corrected by z . r, where r is the residual of v. With P the projection onto the
   run's space, the terms (z - P z)_i r_i show where the error arises. */
#include "analysis/estimator.h"
#include "analysis/null_space.h"
#include "operator/components.h"
#include "operator/quantities.h"
#include "projection/transfer.h"
#include "solver/solver.h"

typedef struct {
  KwRun *run;
  KwFiner *finer;
  const KwQuantity *quantity;
  KwSystem system; /* the Jacobian and the residual at the start */
  KwNullSpace nullSpace;
  KwQuantityDerivative derivative;
  Vec start; /* the run's solution, with the finer mesh's Dirichlet values */
  Vec dual, weights, projected;
  double *ofFine; /* the terms of the fine cells */
  double value, corrected, typical;
} Work;

/* Adds each cell's share of an integral, or of a mean's deviation from itself, times the sign. */
static PetscErrorCode AddShares(const Work *work, const KwMeter *meter, double value, double sign, double terms[]) {
  PetscFunctionBegin;
  KwSpace space = meter->solution.space;
  const bool mean = work->quantity->kind == KW_QUANTITY_MEAN;
  double measure = 0;
  for (KwLocal k = 0; k < space->cellCount; k++) measure += meter->ofCells[k].measure;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &measure, 1, MPI_DOUBLE, MPI_SUM, space->comm));
  for (KwLocal k = 0; k < space->cellCount; k++)
    terms[k] += sign * (mean ? (meter->ofCells[k].value - value * meter->ofCells[k].measure) / measure
                             : meter->ofCells[k].value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The run's solution is read on both meshes. What the two differ by on a cell is the error of the quadrature there. */
static PetscErrorCode Read(Work *work, bool onFiner, double *value, double terms[]) {
  PetscFunctionBegin;
  KwMeter meter = {.solution = onFiner ? KwFinerSolution(work->run, work->finer, work->finer->coarse)
                                       : KwRunSolution(work->run)};
  KwReading reading;
  PetscCall(PetscCalloc1(meter.solution.space->cellCount, &meter.ofCells));
  PetscErrorCode status = KwMeterRead(&meter, work->quantity, &reading);
  if (!status) PetscCall(AddShares(work, &meter, reading.value, onFiner ? 1 : -1, terms));
  PetscCall(PetscFree(meter.ofCells));
  if (!status)
    status = onFiner ? KwMeterDifferentiate(&meter, work->quantity, &reading, &work->derivative)
                     : KwMeterTypicalSize(&meter, work->quantity, &work->typical);
  PetscCall(KwMeterDestroy(&meter));
  PetscCall(status);
  *value = reading.value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Linearise(Work *work) {
  PetscFunctionBegin;
  KwSystem *system = &work->system;
  KwSpace fine = work->finer->space;
  PetscCall(KwProjectDirichlet(fine, &system->equation, &system->constraints));
  PetscCall(VecDuplicate(work->finer->coarse, &work->start));
  PetscCall(VecCopy(work->finer->coarse, work->start));
  PetscCall(KwConstraintsZero(&system->constraints, work->start));
  PetscCall(VecAXPY(work->start, 1, system->constraints.values));
  system->equation.state = work->start;
  PetscCall(KwAssembleTerms(fine, &system->equation, (KwTermRequest){KW_MATRIX_STIFFNESS, KW_VECTOR_RESIDUAL, 0, 0},
                            NULL, &system->matrix, &system->load));
  PetscCall(KwConstraintsZero(&system->constraints, system->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The reactions that a flux sums go into the dual solution's Dirichlet values. A free constant is held like that of the
   solution, and what the dual load fails to balance by is spread over the domain. */
static PetscErrorCode SolveDual(Work *work) {
  PetscFunctionBegin;
  KwSystem *system = &work->system;
  KwRun own = {
      .comm = work->run->comm, .settings = work->run->settings, .space = work->finer->space, .record.step = -1};
  const KwSolverOptions options = KwFinerSolver(work->run);
  const bool transposed = KwProblemStructure(system->equation.problem)->unsymmetric;
  Vec residual = system->load;
  double ofStart = 0, ofCoarse = 0;
  PetscCall(VecDot(work->derivative.load, work->start, &ofStart));
  PetscCall(VecDot(work->derivative.load, work->finer->coarse, &ofCoarse));
  work->corrected += ofStart - ofCoarse;
  PetscCall(KwCopyField(&own, NULL, &work->dual));
  PetscCall(VecAXPBY(system->constraints.values, -1, 0, work->derivative.reactions));
  own.solution = work->dual;
  system->load = work->derivative.load;
  const PetscErrorCode status = KwRemoveNullSpace(&own, system, &work->nullSpace);
  system->load = residual;
  PetscCall(status);
  if (work->nullSpace.balance) PetscCall(VecAXPY(work->derivative.load, 1, work->nullSpace.balance));
  if (transposed) PetscCall(MatTranspose(system->matrix, MAT_INPLACE_MATRIX, &system->matrix));
  const KwLinearSystem linear = {.space = own.space,
                                 .matrix = system->matrix,
                                 .load = work->derivative.load,
                                 .constraints = &system->constraints,
                                 .equation = &system->equation,
                                 .transposed = transposed};
  PetscCall(KwConstrainSystem(&linear));
  PetscCall(KwSolve(&options, &linear, &work->run->progress, work->dual, &(int64_t){0}));
  PetscCall(MatDestroy(&system->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the equation or the quantity is not linear, the correction would leave a remainder of the error's own order.
   The finer solution has none. */
static PetscErrorCode Correct(Work *work) {
  PetscFunctionBegin;
  double correction = 0;
  if (work->derivative.exact && !KwRunIsNonlinear(work->run) && !work->nullSpace.balance) {
    PetscCall(VecDot(work->dual, work->system.load, &correction));
    work->corrected += correction;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(KwFinerSolve(work->run, work->finer));
  KwMeter meter = {.solution = KwFinerSolution(work->run, work->finer, work->finer->solution)};
  KwReading reading;
  const PetscErrorCode status = KwMeterRead(&meter, work->quantity, &reading);
  work->corrected = reading.value;
  PetscCall(KwMeterDestroy(&meter));
  PetscFunctionReturn(status);
}

/* Shares each function's number out over its cells, as its integral is. */
static PetscErrorCode AddToCells(KwSpace space, Vec numbers, double ofCells[]) {
  PetscFunctionBegin;
  Vec density = NULL;
  KwWalk walk;
  PetscCall(KwAssembleMass(space, NULL, 0, NULL, &density));
  PetscCall(VecPointwiseDivide(density, numbers, density));
  PetscCall(KwWalkCreate(space, KwSpaceRule(space, 0, 1), (KwSubject){.topic = KW_TOPIC_NONE}, NULL, &walk));
  PetscCall(KwWalkSetState(&walk, density, NULL));
  PetscCall(KwWalkAddCells(&walk));
  while (KwWalkNext(&walk)) {
    const KwLanes *values = KwPointStateField(&walk.state, 0)->jet.value;
    KwLanes sum = {0};
    for (int q = 0; q < walk.batch.pointCount; q++) sum += walk.batch.measure[q] * values[q];
    for (int lane = 0; lane < walk.batch.used; lane++) ofCells[walk.batch.cell[lane]] += sum[lane];
  }
  PetscCall(KwWalkDestroy(&walk));
  PetscCall(VecDestroy(&density));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Localise(Work *work, double terms[]) {
  PetscFunctionBegin;
  KwSpace fine = work->finer->space;
  PetscCall(KwMapComponents(KwProjectToCoarser, fine, work->dual, work->run->space, &work->projected));
  PetscCall(VecDuplicate(work->dual, &work->weights));
  PetscCall(MatMult(work->finer->K, work->projected, work->weights));
  PetscCall(VecAYPX(work->weights, -1, work->dual));
  PetscCall(VecPointwiseMult(work->weights, work->weights, work->system.load));
  for (int c = 0; c < work->run->settings->problem->componentCount; c++) {
    Vec scalar = NULL;
    PetscCall(KwGetComponent(fine, work->weights, c, &scalar));
    PetscCall(AddToCells(fine, scalar, work->ofFine));
    PetscCall(VecDestroy(&scalar));
  }
  PetscCall(KwFinerSum(work->finer, work->ofFine, terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Marking sums squares, so it gets the roots of the terms' sizes. Where the data is not resolved, or the terms do not
   explain the error, the residual estimator gets half of the say. */
static PetscErrorCode SetIndicators(const KwEstimation *estimation, const Work *work, KwIndicators *indicators) {
  PetscFunctionBegin;
  const KwIndicators *residual = &estimation->residual;
  double *sizes = indicators->cellValues, sums[2] = {0, 0};
  for (KwLocal k = 0; k < indicators->count; k++) {
    sizes[k] = fabs(sizes[k]);
    sums[0] += sizes[k];
    sums[1] += PetscSqr(sizes[k]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, work->run->comm));
  indicators->total = fabs(work->corrected - work->value);
  PetscCheck(isfinite(indicators->total + sums[1]), work->run->comm, KW_ERR_FAILED,
             "the error estimate overflows; scale the problem's data down");
  const double rounding = 100 * PETSC_MACHINE_EPSILON * fmax(fabs(work->value), work->typical);
  const bool helped = residual->total > 0 &&
                      (KwHasUnresolvedData(residual) || sums[0] < 0.1 * indicators->total || sums[0] <= rounding);
  const double weight = helped ? fmax(sums[0], fmax(indicators->total, rounding)) : 0;
  for (KwLocal k = 0; k < indicators->count; k++)
    indicators->values[k] =
        sqrt(sizes[k] + (helped ? weight * PetscSqr(residual->cellValues[k] / residual->total) : 0));
  work->run->assessment.goal = (KwGoalError){work->value, fmax(indicators->total, sqrt(sums[1])), rounding};
  work->run->record.corrected = work->corrected;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Weigh(KwEstimation *estimation, Work *work, KwIndicators *indicators) {
  PetscFunctionBegin;
  /* With as many parts, the rim of a region would be integrated alike on both meshes, and its error would not show. */
  work->finer->space->searches.doublings = 2;
  PetscCall(PetscCalloc1(work->finer->space->cellCount, &work->ofFine));
  PetscCall(Read(work, false, &work->value, indicators->cellValues));
  PetscCall(Read(work, true, &work->corrected, work->ofFine));
  PetscCall(Linearise(work));
  PetscCall(SolveDual(work));
  PetscCall(Correct(work));
  PetscCall(Localise(work, indicators->cellValues));
  PetscCall(SetIndicators(estimation, work, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Estimate(KwEstimation *estimation, KwIndicators *indicators) {
  PetscFunctionBegin;
  const KwLoopSettings *settings = estimation->run->settings;
  Work work = {.run = estimation->run,
               .finer = &estimation->finer,
               .quantity = &settings->quantities.items[settings->adapt.goal],
               .system.equation.problem = settings->problem};
  *indicators = (KwIndicators){.kind = KW_MARK_CELLS, .count = work.run->space->cellCount};
  PetscCall(PetscCalloc1(indicators->count, &indicators->values));
  PetscCall(PetscCalloc1(indicators->count, &indicators->cellValues));
  const PetscErrorCode status = Weigh(estimation, &work, indicators);
  Vec *vectors[] = {
      &work.start, &work.dual, &work.weights, &work.projected, &work.derivative.load, &work.derivative.reactions};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDestroy(vectors[k]));
  PetscCall(PetscFree(work.ofFine));
  PetscCall(KwSystemDestroy(&work.system));
  PetscCall(KwNullSpaceDestroy(&work.nullSpace));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const KwEstimator KwGoalEstimator = {.estimate = Estimate, .stationary = true, .splits = true, .grades = true};
