/* BDF2 with variable steps, started by one step of the two-stage, L-stable SDIRK method of Alexander. */
#include "adapt/heat.h"

#include "assembly/system.h"
#include "solver/solver.h"

/* Times that differ by less than this share of a step are the same. */
static const double sameTime = 1e-6;
/* The lengths of equal steps differ by the rounding of the times. */
static const double sameLength = 1e-9;
/* BDF2 is stable while a step is less than 1 + sqrt(2) times the one before. */
static const double mostGrowth = 2.01;

static bool IsEnd(KwProblem problem, double time) {
  return time >= problem->endTime - sameTime * problem->timeStep;
}

bool KwHeatIsOver(const KwRun *run) {
  return IsEnd(run->settings->problem, run->record.time);
}

PetscErrorCode KwHeatAdvance(KwRun *run, double time) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  PetscCall(VecDestroy(&run->past[1]));
  run->past[1] = run->past[0];
  run->past[0] = run->solution;
  run->solution = NULL;
  run->pastTime[1] = run->pastTime[0];
  run->pastTime[0] = time;
  const double next = (floor(time / problem->timeStep + sameTime) + 1) * problem->timeStep;
  run->record.time = IsEnd(problem, next) ? problem->endTime : next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectInitialValue(KwRun *run, Vec *result) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  KwCoefficient initial = problem->initial ? problem->initial : problem->exact;
  Vec load = NULL;
  PetscCall(VecDestroy(result));
  PetscCall(KwSpaceCreateVector(run->space, result));
  if (!initial) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwAssembleMass(run->space, initial, 0, NULL, &load));
  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  const PetscErrorCode status = KwSolveMass("projection_", run->mass, load, *result);
  PetscCall(VecDestroy(&load));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every stage is the equation at `time` with du/dt = (u - w) / length, where w = from + reach (towards - from). */
typedef struct {
  double time, length, reach;
  Vec from, towards;
} Stage;

static bool ChangesWithTime(KwCoefficient coefficient) {
  return coefficient && KwCoefficientDependsOnTime(coefficient);
}

static bool StiffnessChangesWithTime(KwProblem problem) {
  bool changes = ChangesWithTime(problem->diffusion) || ChangesWithTime(problem->reaction);
  for (int i = 0; i < problem->conditionCount; i++) changes = changes || ChangesWithTime(problem->conditions[i].alpha);
  return changes;
}

/* Takes over the system's stiffness. */
static PetscErrorCode CreateStageMatrix(KwRun *run, double length, KwSystem *system) {
  PetscFunctionBegin;
  KwStageMatrix *matrix = &run->stage;
  *matrix = (KwStageMatrix){.length = length, .constrained = system->matrix};
  system->matrix = NULL;
  PetscCall(MatAXPY(matrix->constrained, 1 / length, run->mass, SAME_NONZERO_PATTERN));
  if (!StiffnessChangesWithTime(run->settings->problem))
    PetscCall(MatDuplicate(matrix->constrained, MAT_COPY_VALUES, &matrix->whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleAndSolve(KwRun *run, const Stage *stage, KwSystem *system) {
  PetscFunctionBegin;
  KwStageMatrix *matrix = &run->stage;
  const bool reused = matrix->whole && fabs(stage->length / matrix->length - 1) < sameLength;
  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  if (!reused) PetscCall(KwStageMatrixDestroy(matrix));
  PetscCall(KwRunAssemble(run, &system->equation, reused ? NULL : &system->matrix, &system->load));
  if (!reused) PetscCall(CreateStageMatrix(run, stage->length, system));
  const double factor = 1 / matrix->length;
  PetscCall(VecAXPBYPCZ(run->rate, factor * (1 - stage->reach), factor * stage->reach, 0, stage->from, stage->towards));
  PetscCall(MatMultAdd(run->mass, run->rate, system->load, system->load));
  PetscCall(KwProjectDirichlet(run->space, &system->equation, &system->constraints));
  if (reused)
    PetscCall(KwConstraintsLift(&system->constraints, matrix->whole, system->load));
  else
    PetscCall(KwConstraintsApply(&system->constraints, matrix->constrained, system->load));

  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  const KwLinearSystem linear = {.space = run->space,
                                 .matrix = matrix->constrained,
                                 .load = system->load,
                                 .constraints = &system->constraints,
                                 .equation = &system->equation,
                                 .massFactor = factor,
                                 .kept = &matrix->solver};
  PetscCall(KwSolve(&run->settings->solver, &linear, &run->progress, run->solution, &run->record.iterations));
  PetscCall(VecAXPBY(run->rate, factor, -1, run->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the solution and its rate. */
static PetscErrorCode SolveStage(KwRun *run, Stage stage) {
  PetscFunctionBegin;
  KwSystem system = {.equation = {.problem = run->settings->problem, .time = stage.time}};
  const PetscErrorCode status = AssembleAndSolve(run, &stage, &system);
  PetscCall(KwSystemDestroy(&system));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StepBySdirk(KwRun *run, double step) {
  PetscFunctionBegin;
  const double gamma = 1 - sqrt(0.5), length = gamma * step;
  PetscCall(SolveStage(run, (Stage){run->pastTime[0] + length, length, 0, run->past[0], run->solution}));
  PetscCall(SolveStage(run, (Stage){run->record.time, length, (1 - gamma) / gamma, run->past[0], run->solution}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StepByBdf2(KwRun *run, double step, double growth) {
  return SolveStage(run, (Stage){run->record.time, step * (1 + growth) / (1 + 2 * growth),
                                 -growth * growth / (1 + 2 * growth), run->past[0], run->past[1]});
}

static PetscErrorCode Solve(KwRun *run) {
  PetscFunctionBegin;
  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  if (!run->mass) PetscCall(KwAssembleMass(run->space, NULL, 0, &run->mass, NULL));
  if (run->record.step == 0) {
    run->record.time = 0;
    PetscCall(ProjectInitialValue(run, &run->solution));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* What the first step refines, the initial value gains too. */
  if (run->record.step == 1) PetscCall(ProjectInitialValue(run, &run->past[0]));
  if (!run->solution) {
    PetscCall(VecDuplicate(run->past[0], &run->solution));
    PetscCall(VecCopy(run->past[0], run->solution));
  }
  PetscCall(KwSpaceCreateVector(run->space, &run->rate));
  const double step = run->record.time - run->pastTime[0], stepBefore = run->pastTime[0] - run->pastTime[1];
  if (run->past[1] && step <= mostGrowth * stepBefore)
    PetscCall(StepByBdf2(run, step, step / stepBefore));
  else
    PetscCall(StepBySdirk(run, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The exact solution at t = 0 also solves a stationary problem, whose residual measures its projection on the scale of
   the later steps. Any other initial value need have no derivatives. */
static PetscErrorCode EstimateInitialValue(KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  struct KwProblem_ stationary = *solution->problem;
  stationary.type = KW_PROBLEM_POISSON;
  stationary.source = NULL;
  if (stationary.exact && !stationary.initial) {
    PetscCall(
        KwRunEstimate(run, &(KwSolution){.space = run->space, .problem = &stationary, .solution = run->solution}));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwErrors errors = {NAN, NAN};
  KwRunEnterPhase(run, KW_PHASE_ESTIMATE);
  PetscCall(KwEstimateInitialValue(solution, &run->indicators));
  KwRunEnterPhase(run, KW_PHASE_ERROR);
  if (stationary.exact) PetscCall(KwMeasureErrors(solution, &run->progress, &errors, NULL));
  run->record.estimate = run->indicators.total;
  run->record.errorL2 = errors.l2;
  run->record.errorH1Semi = errors.h1Semi;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Estimate(KwRun *run) {
  const KwSolution solution = {.space = run->space,
                               .problem = run->settings->problem,
                               .time = run->record.time,
                               .solution = run->solution,
                               .rate = run->rate};
  return run->record.step == 0 ? EstimateInitialValue(run, &solution) : KwRunEstimate(run, &solution);
}

static bool WantsPreviousSolution(const KwRun *run, KwSpace next) {
  return run->record.step > 0 && KwSolverIsIterative(&run->settings->solver, next);
}

const KwProblemSteps KwHeatSteps = {Solve, Estimate, WantsPreviousSolution};
