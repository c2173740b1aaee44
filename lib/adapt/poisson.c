/* The steps of a stationary problem. */
#include "adapt/run.h"
#include "assembly/system.h"
#include "pde/free_constant.h"
#include "solver/solver.h"

/* Where the constants are the null space: 1 in the basis, and the integral of each function. Else both are NULL. */
typedef struct {
  Vec unity, integrals;
} NullSpace;

/* Takes from the source the constant by which the data fail to balance, and holds the largest function at 0. */
static PetscErrorCode RemoveNullSpace(KwRun *run, KwSystem *system, NullSpace *constants) {
  PetscFunctionBegin;
  KwSpace space = run->space;
  double *unity = NULL, measure = 0, imbalance = 0, scale = 0;
  PetscInt largest = 0;
  Vec products = NULL;
  PetscCall(KwAssembleMass(space, NULL, 0, NULL, &constants->integrals));
  PetscCall(KwSpaceCreateVector(space, &constants->unity));
  PetscCall(VecGetArrayWrite(constants->unity, &unity));
  PetscCall(KwSpaceGetUnity(space, unity));
  PetscCall(VecRestoreArrayWrite(constants->unity, &unity));
  PetscCall(VecDuplicate(constants->unity, &products));
  PetscCall(VecPointwiseMult(products, constants->unity, system->load));
  PetscCall(VecSum(products, &imbalance));
  PetscCall(VecNorm(products, NORM_1, &scale));
  PetscCall(VecPointwiseMult(products, constants->unity, constants->integrals));
  PetscCall(VecSum(products, &measure));
  PetscCall(VecMax(products, &largest, &(double){0}));
  PetscCall(VecDestroy(&products));
  PetscCall(VecAXPY(system->load, -imbalance / measure, constants->integrals));
  if (largest >= space->dofs.first && largest < space->dofs.first + space->dofs.ownedCount)
    KwArrayAppend(&system->constraints.rows, largest);
  system->constraints.pinned = true;
  if (run->record.step == 0 && fabs(imbalance) > 0.01 * scale &&
      (!run->settings->problem->exact || run->settings->problem->source))
    PetscCall(KwRunWarn(
        run,
        "problem.source and the Neumann data integrate to %g, not to 0, so there is no solution; solving with %g "
        "taken off the source",
        imbalance, imbalance / measure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the solution the mean of the exact one, or 0. */
static PetscErrorCode FixMean(KwRun *run, const NullSpace *constants) {
  PetscFunctionBegin;
  double measure = 0, integral = 0, wanted = 0;
  if (run->settings->problem->exact) {
    Vec exact = NULL;
    PetscCall(KwAssembleMass(run->space, run->settings->problem->exact, 0, NULL, &exact));
    PetscCall(VecDot(exact, constants->unity, &wanted));
    PetscCall(VecDestroy(&exact));
  }
  PetscCall(VecDot(constants->integrals, constants->unity, &measure));
  PetscCall(VecDot(constants->integrals, run->solution, &integral));
  PetscCall(VecAXPY(run->solution, (wanted - integral) / measure, constants->unity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleAndSolve(KwRun *run, KwSystem *system, NullSpace *constants) {
  PetscFunctionBegin;
  bool freeConstant = false;
  PetscCall(KwProblemHasFreeConstant(run->comm, run->settings->problem, &freeConstant));
  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  PetscCall(KwRunAssemble(run, &system->equation, &system->matrix, &system->load));
  PetscCall(KwProjectDirichlet(run->space, &system->equation, &system->constraints));
  if (freeConstant) PetscCall(RemoveNullSpace(run, system, constants));
  const KwLinearSystem linear = {.space = run->space,
                                 .matrix = system->matrix,
                                 .load = system->load,
                                 .constraints = &system->constraints,
                                 .equation = &system->equation};
  PetscCall(KwConstrainSystem(&linear));

  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  if (!run->solution) PetscCall(KwSpaceCreateVector(run->space, &run->solution));
  PetscCall(KwSolve(&run->settings->solver, &linear, &run->progress, run->solution, &run->record.iterations));
  if (constants->unity) PetscCall(FixMean(run, constants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(KwRun *run) {
  PetscFunctionBegin;
  KwSystem system = {.equation = {.problem = run->settings->problem}};
  NullSpace constants = {0};
  const PetscErrorCode status = AssembleAndSolve(run, &system, &constants);
  PetscCall(KwSystemDestroy(&system));
  PetscCall(VecDestroy(&constants.unity));
  PetscCall(VecDestroy(&constants.integrals));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Estimate(KwRun *run) {
  return KwRunEstimate(
      run, &(KwSolution){.space = run->space, .problem = run->settings->problem, .solution = run->solution});
}

static bool WantsPreviousSolution(const KwRun *run, KwSpace next) {
  return KwSolverIsIterative(&run->settings->solver, next);
}

const KwProblemSteps KwPoissonSteps = {Solve, Estimate, WantsPreviousSolution};
