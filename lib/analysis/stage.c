#include "analysis/stage.h"

#include "analysis/estimation.h"
#include "operator/components.h"
#include "solver/continuation.h"
#include "solver/unit_load.h"
#include "sparse/interleave.h"

/* The lengths of equal steps differ by the rounding of the times. */
static const double sameLength = 1e-9;
/* Of the solver, for errors. */
static const double looseTolerance = 1e-4;

static PetscErrorCode DestroyMatrix(KwStageMatrix *matrix) {
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&matrix->solver));
  PetscCall(MatDestroy(&matrix->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyStiffness(KwStageOperators *operators) {
  PetscFunctionBegin;
  PetscCall(DestroyMatrix(&operators->matrices[0]));
  PetscCall(DestroyMatrix(&operators->matrices[1]));
  PetscCall(MatDestroy(&operators->whole));
  PetscCall(VecDestroy(&operators->leak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStageOperatorsDestroy(KwStageOperators *operators) {
  PetscFunctionBegin;
  PetscCall(DestroyStiffness(operators));
  PetscCall(KwSystemDestroy(&operators->data));
  PetscCall(MatDestroy(&operators->inertia));
  PetscCall(VecDestroy(&operators->state));
  PetscCall(VecDestroy(&operators->rate));
  PetscCall(MatDestroy(&operators->mass));
  PetscCall(MatDestroy(&operators->plainMass));
  PetscCall(VecDestroy(&operators->unity));
  PetscCall(VecDestroy(&operators->capacities));
  *operators = (KwStageOperators){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Share(Mat matrix, Mat *same) {
  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)matrix));
  *same = matrix;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleCapacities(KwSpace space, KwProblem problem, Mat *mass) {
  PetscFunctionBegin;
  const int count = problem->componentCount;
  Mat blocks[KW_MAX_COMPONENTS * KW_MAX_COMPONENTS] = {0};
  PetscErrorCode status = PETSC_SUCCESS;
  for (int c = 0; c < count && !status; c++)
    status = KwAssembleCapacity(space, problem, c, NULL, 0, &blocks[c * count + c], NULL);
  if (!status) PetscCall(count == 1 ? Share(blocks[0], mass) : KwInterleave(count, blocks, mass));
  for (int c = 0; c < count; c++) PetscCall(MatDestroy(&blocks[c * count + c]));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStagePrepareMass(KwRun *run) {
  PetscFunctionBegin;
  KwStageOperators *operators = KwStageOf(run);
  KwProblem problem = run->settings->problem;
  if (operators->mass) PetscFunctionReturn(PETSC_SUCCESS);

  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  operators->hasMean = problem->componentCount == 1;
  PetscCall(KwAssembleMass(run->space, NULL, 0, &operators->plainMass, NULL));
  PetscCall(KwApplyToEachComponent(problem->componentCount, &operators->plainMass));
  PetscCall(KwCreateUnity(run->space, problem->componentCount, -1, &operators->unity));
  PetscCall(VecDuplicate(operators->unity, &operators->capacities));
  PetscCall(KwProblemStructure(problem)->hasCapacity ? AssembleCapacities(run->space, problem, &operators->mass)
                                                     : Share(operators->plainMass, &operators->mass));
  PetscCall(MatMult(operators->mass, operators->unity, operators->capacities));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What is missing of M and A 1. */
static PetscErrorCode CompleteMatrices(KwRun *run) {
  PetscFunctionBegin;
  KwStageOperators *operators = KwStageOf(run);
  KwEquation *equation = &operators->data.equation;
  KwProblem problem = equation->problem;
  const KwStructure *structure = KwProblemStructure(problem);
  const bool isMass =
      !problem->equation->typed && !structure->nonlinear && !(problem->stabilised && structure->unsymmetric);
  if (!operators->inertia)
    PetscCall(isMass ? Share(operators->mass, &operators->inertia)
                     : KwAssembleTerms(run->space, equation, (KwTermRequest){.matrix = KW_MATRIX_MASS}, NULL,
                                       &operators->inertia, NULL));
  if (!operators->leak)
    PetscCall(KwAssembleUnitLoad(&(KwLinearSystem){.space = run->space, .equation = equation}, -1, &operators->leak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStagePrepare(KwRun *run, double time) {
  PetscFunctionBegin;
  KwStageOperators *operators = KwStageOf(run);
  KwSystem *data = &operators->data;
  KwProblem problem = run->settings->problem;
  KwVariation varies = data->equation.time == time ? KW_VARIES_NOTHING : KwProblemStructure(problem)->variation;
  if (KwRunIsNonlinear(run)) varies = PetscMin(varies, KW_VARIES_LOAD); /* KwStageLinearise renews the matrices */
  if (varies >= KW_VARIES_MASS) PetscCall(MatDestroy(&operators->inertia));
  if (varies >= KW_VARIES_STIFFNESS) PetscCall(DestroyStiffness(operators));
  if (varies >= KW_VARIES_LOAD) PetscCall(VecDestroy(&data->load));
  data->equation.problem = problem;
  data->equation.time = time;
  PetscCall(KwStagePrepareMass(run));
  if (data->load) PetscFunctionReturn(PETSC_SUCCESS);

  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  if (KwRunIsNonlinear(run)) {
    PetscCall(KwRunCheckExact(run, time));
    PetscCall(KwCreateComponents(run->space, problem->componentCount, &data->load));
  } else {
    PetscCall(KwRunAssemble(run, &data->equation, &operators->whole, &data->load));
    PetscCall(CompleteMatrices(run));
  }
  PetscCall(KwConstraintsDestroy(&data->constraints));
  PetscCall(KwProjectDirichlet(run->space, &data->equation, &data->constraints));
  operators->held = 0;
  for (size_t k = 0; k < data->constraints.rows.count; k++)
    operators->held |= 1U << data->constraints.rows.items[k] % problem->componentCount;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &operators->held, 1, MPI_UNSIGNED, MPI_BOR, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStageLinearise(KwRun *run, Vec state, Vec rate) {
  PetscFunctionBegin;
  KwStageOperators *operators = KwStageOf(run);
  KwEquation *equation = &operators->data.equation;
  if (!KwRunIsNonlinear(run)) PetscFunctionReturn(PETSC_SUCCESS);
  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  PetscCall(DestroyStiffness(operators));
  PetscCall(MatDestroy(&operators->inertia));
  PetscCall(KwCopyField(run, state, &operators->state));
  PetscCall(KwCopyField(run, rate, &operators->rate));
  equation->state = operators->state;
  equation->rate = operators->rate;
  PetscCall(KwAssembleTerms(run->space, equation, (KwTermRequest){.matrix = KW_MATRIX_STIFFNESS}, NULL,
                            &operators->whole, NULL));
  PetscCall(CompleteMatrices(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwLinearSystem FirstSystem(KwRun *run) {
  KwStageMatrix *matrix = &KwStageOf(run)->matrices[0];
  return (KwLinearSystem){.space = run->space,
                          .matrix = matrix->matrix,
                          .constraints = &KwStageOf(run)->data.constraints,
                          .equation = &KwStageOf(run)->data.equation,
                          .massFactor = 1 / matrix->length,
                          .kept = &matrix->solver};
}

static bool HasLength(const KwStageMatrix *matrix, double length) {
  return matrix->matrix && fabs(length / matrix->length - 1) < sameLength;
}

/* Makes the matrix of this length the first. An adapted step uses two lengths by turns, and a fixed step one. */
static PetscErrorCode SelectMatrix(KwRun *run, double length) {
  PetscFunctionBegin;
  KwStageOperators *operators = KwStageOf(run);
  KwStageMatrix *matrix = &operators->matrices[0];
  if (!HasLength(matrix, length) && run->settings->problem->timeTolerance > 0) {
    const KwStageMatrix other = operators->matrices[1];
    operators->matrices[1] = *matrix;
    *matrix = other;
  }
  if (HasLength(matrix, length)) PetscFunctionReturn(PETSC_SUCCESS);
  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  PetscCall(DestroyMatrix(matrix));
  matrix->length = length;
  PetscCall(MatDuplicate(operators->whole, MAT_COPY_VALUES, &matrix->matrix));
  PetscCall(MatAXPY(matrix->matrix, 1 / length, operators->inertia,
                    operators->hasMean && !KwProblemStructure(run->settings->problem)->bends
                        ? SAME_NONZERO_PATTERN
                        : UNKNOWN_NONZERO_PATTERN));
  const KwLinearSystem system = FirstSystem(run);
  PetscCall(KwConstrainSystem(&system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the unknown u - mean, given w - mean as the start: its Dirichlet values g, and the load
   f - mean A 1 + M (start - g) / length - A g. */
static PetscErrorCode FormLoad(const KwStageOperators *operators, bool homogeneous, double mean, Vec start, Vec work,
                               const KwLinearSystem *system) {
  PetscFunctionBegin;
  const KwSystem *data = &operators->data;
  Vec values = system->constraints->values, load = system->load;
  PetscCall(VecCopy(operators->unity, values));
  PetscCall(KwConstraintsZero(&data->constraints, values));
  PetscCall(VecAXPY(values, -1, operators->unity));
  PetscCall(VecAXPBY(values, !homogeneous, mean, data->constraints.values));

  PetscCall(VecWAXPY(work, -1, values, start));
  PetscCall(MatMult(operators->inertia, work, load));
  PetscCall(VecAXPBYPCZ(work, !homogeneous, -mean, 0, data->load, operators->leak));
  PetscCall(VecAYPX(load, system->massFactor, work));
  PetscCall(KwConstraintsLift(system->constraints, operators->whole, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver finds the change from its start, and keeps the balance of heat. The mean stays out of it altogether, so
   that an offset costs no digits. */
static PetscErrorCode SolveWithoutMean(KwRun *run, bool homogeneous, KwLinearSystem *system, Vec field, Vec change,
                                       Vec start) {
  PetscFunctionBegin;
  KwSolverOptions options = run->settings->solver;
  const KwSolveReport *report = NULL;
  double mean = 0;
  int64_t iterations = 0;
  if (homogeneous) options.tolerance = fmax(options.tolerance, looseTolerance);
  PetscCall(KwStageMean(KwStageOf(run), field, &mean));
  PetscCall(VecWAXPY(start, -mean, KwStageOf(run)->unity, field));
  PetscCall(FormLoad(KwStageOf(run), homogeneous, mean, start, change, system));
  PetscCall(VecCopy(start, change));
  PetscCall(KwSolve(&options, system, &run->progress, change, &iterations));
  PetscCall(VecAXPY(change, -1, start));
  PetscCall(VecAXPY(field, 1, change));
  if (homogeneous) PetscFunctionReturn(PETSC_SUCCESS);

  run->record.iterations = iterations;
  PetscCall(KwSolveReportOf(change, &report));
  KwSolveReport withMean = *report;
  withMean.largest += fabs(mean);
  PetscCall(KwSolveReportAttach(field, &withMean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveByNewton(KwRun *run, double length, Vec field, Vec change) {
  PetscFunctionBegin;
  KwSystem *data = &KwStageOf(run)->data;
  KwNonlinearSystem system = KwRunNonlinearSystem(run, &data->equation, &data->constraints);
  KwNewtonOutcome outcome = {.residual = NAN};
  system.massFactor = 1 / length;
  system.origin = change;
  PetscCall(VecCopy(field, change));
  PetscCall(KwSolveNonlinear(&system, field, &outcome));
  run->record.iterations = 0; /* of the last stage alone, as for linear ones */
  KwRunCountNewton(run, &outcome);
  PetscCheck(outcome.converged, run->comm, KW_ERR_FAILED, "Newton's method fails at t = %g%s; %s", data->equation.time,
             KwDescribeFailure(&outcome).text,
             run->settings->problem->timeTolerance > 0
                 ? "shorter steps did not help, so the solution may cease to exist there"
                 : "shorten problem.time.step, or set problem.time.tolerance");
  PetscCall(VecAYPX(change, -1, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStageSolve(KwRun *run, double length, bool homogeneous, Vec field, Vec change) {
  PetscFunctionBegin;
  Vec *vectors = NULL;
  if (!homogeneous && KwRunIsNonlinear(run)) PetscFunctionReturn(SolveByNewton(run, length, field, change));
  PetscCall(SelectMatrix(run, length));
  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  PetscCall(VecDuplicateVecs(KwStageOf(run)->unity, 3, &vectors));
  KwLinearSystem system = FirstSystem(run);
  KwConstraints constraints = *system.constraints;
  constraints.values = vectors[0];
  system.constraints = &constraints;
  system.load = vectors[1];
  const PetscErrorCode status = SolveWithoutMean(run, homogeneous, &system, field, change, vectors[2]);
  PetscCall(VecDestroyVecs(3, &vectors));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwQuadraticForm(Mat matrix, Vec v, double *value) {
  PetscFunctionBegin;
  Vec image = NULL;
  PetscCall(VecDuplicate(v, &image));
  PetscCall(MatMult(matrix, v, image));
  PetscCall(VecDot(v, image, value));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStageEnergy(const KwStageOperators *operators, Vec v, double *energy) {
  PetscFunctionBegin;
  Vec rest = NULL;
  double mean = 0, leaks[2];
  PetscCall(KwStageMean(operators, v, &mean));
  PetscCall(VecDuplicate(v, &rest));
  PetscCall(VecWAXPY(rest, -mean, operators->unity, v));
  PetscCall(KwQuadraticForm(operators->whole, rest, energy));
  PetscCall(VecMDot(operators->leak, 2, (Vec[]){rest, operators->unity}, leaks));
  PetscCall(VecDestroy(&rest));
  *energy += mean * (2 * leaks[0] + mean * leaks[1]);
  /* A form may be typed with either sign. */
  double inertia = 1;
  if (operators->inertia != operators->mass) PetscCall(KwQuadraticForm(operators->inertia, v, &inertia));
  if (inertia < 0) *energy = -*energy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStageDistance(const KwStageOperators *operators, Vec a, Vec b, double *distance) {
  PetscFunctionBegin;
  Vec difference = NULL;
  double square = 0;
  PetscCall(VecDuplicate(operators->unity, &difference));
  PetscCall(a ? VecCopy(a, difference) : VecZeroEntries(difference));
  if (b) PetscCall(VecAXPY(difference, -1, b));
  PetscCall(KwQuadraticForm(operators->plainMass, difference, &square));
  PetscCall(VecDestroy(&difference));
  *distance = square < 0 ? 0 : sqrt(square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStageDistances(const KwRun *run, Vec a, Vec b, double distances[]) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  Vec difference = NULL, terms = NULL;
  const double *values = NULL;
  PetscCall(KwCopyField(run, a, &difference));
  if (b) PetscCall(VecAXPY(difference, -1, b));
  PetscCall(VecDuplicate(difference, &terms));
  PetscCall(MatMult(KwStageOf(run)->plainMass, difference, terms));
  PetscCall(VecPointwiseMult(terms, terms, difference));
  PetscCall(PetscArrayzero(distances, problem->unknownCount));
  PetscCall(VecGetArrayRead(terms, &values));
  for (int c = 0; c < problem->componentCount; c++) {
    double *sum = &distances[KwUnknownOfComponent(problem, c) - problem->unknowns];
    for (ptrdiff_t i = 0; i < run->space->dofs.ownedCount; i++) *sum += values[i * problem->componentCount + c];
  }
  PetscCall(VecRestoreArrayRead(terms, &values));
  PetscCall(VecDestroy(&terms));
  PetscCall(VecDestroy(&difference));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, distances, problem->unknownCount, MPI_DOUBLE, MPI_SUM, run->comm));
  for (int k = 0; k < problem->unknownCount; k++) distances[k] = sqrt(fmax(distances[k], 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStageMean(const KwStageOperators *operators, Vec field, double *mean) {
  PetscFunctionBegin;
  double sums[2];
  PetscCall(VecMDot(operators->capacities, 2, (Vec[]){field, operators->unity}, sums));
  *mean = operators->hasMean ? sums[0] / sums[1] : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
