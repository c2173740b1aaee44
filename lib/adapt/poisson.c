/* The steps of a stationary problem. */
#include "adapt/run.h"
#include "solver/solver.h"

typedef struct {
  KwEquation equation;
  Mat matrix;
  Vec load;
  KwConstraints constraints;
  Vec unity, integrals; /* where the constants are the null space: 1 in the basis, and the integral of each function */
} System;

static bool ConstantsAreFree(KwProblem problem) {
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      if (problem->conditionOfSide[patch][side] < 0) continue;
      const KwBoundaryCondition *condition = &problem->conditions[problem->conditionOfSide[patch][side]];
      double alpha = 1;
      const bool noFactor = condition->alpha && KwCoefficientIsConstant(condition->alpha, &alpha) && alpha == 0;
      if (condition->kind == KW_BOUNDARY_DIRICHLET) return false;
      if (condition->kind == KW_BOUNDARY_ROBIN && !noFactor && !problem->geometry->patches[patch].side[side].collapsed)
        return false;
    }
  return !KwProblemHasReaction(problem);
}

/* Takes from the source the constant by which the data fail to balance, and holds the largest function at 0. */
static PetscErrorCode RemoveNullSpace(KwRun *run, System *system) {
  PetscFunctionBegin;
  KwSpace space = run->space;
  double *unity = NULL, measure = 0, imbalance = 0, scale = 0;
  PetscInt largest = 0;
  Vec products = NULL;
  PetscCall(KwAssembleMass(space, NULL, 0, NULL, &system->integrals));
  PetscCall(KwSpaceCreateVector(space, &system->unity));
  PetscCall(VecGetArrayWrite(system->unity, &unity));
  PetscCall(KwSpaceGetUnity(space, unity));
  PetscCall(VecRestoreArrayWrite(system->unity, &unity));
  PetscCall(VecDuplicate(system->unity, &products));
  PetscCall(VecPointwiseMult(products, system->unity, system->load));
  PetscCall(VecSum(products, &imbalance));
  PetscCall(VecNorm(products, NORM_1, &scale));
  PetscCall(VecPointwiseMult(products, system->unity, system->integrals));
  PetscCall(VecSum(products, &measure));
  PetscCall(VecMax(products, &largest, &(double){0}));
  PetscCall(VecDestroy(&products));
  PetscCall(VecAXPY(system->load, -imbalance / measure, system->integrals));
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
static PetscErrorCode FixMean(KwRun *run, const System *system) {
  PetscFunctionBegin;
  double measure = 0, integral = 0, wanted = 0;
  if (run->settings->problem->exact) {
    Vec exact = NULL;
    PetscCall(KwAssembleMass(run->space, run->settings->problem->exact, 0, NULL, &exact));
    PetscCall(VecDot(exact, system->unity, &wanted));
    PetscCall(VecDestroy(&exact));
  }
  PetscCall(VecDot(system->integrals, system->unity, &measure));
  PetscCall(VecDot(system->integrals, run->solution, &integral));
  PetscCall(VecAXPY(run->solution, (wanted - integral) / measure, system->unity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleAndSolve(KwRun *run, System *system) {
  PetscFunctionBegin;
  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  PetscCall(KwRunAssemble(run, &system->equation, &system->matrix, &system->load));
  PetscCall(KwProjectDirichlet(run->space, &system->equation, &system->constraints));
  if (ConstantsAreFree(run->settings->problem)) PetscCall(RemoveNullSpace(run, system));
  PetscCall(KwConstraintsApply(&system->constraints, system->matrix, system->load));

  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  if (!run->solution) PetscCall(KwSpaceCreateVector(run->space, &run->solution));
  const KwLinearSystem linear = {run->space, system->matrix, system->load, &system->constraints, &system->equation, 0};
  PetscCall(KwSolve(&run->settings->solver, &linear, &run->progress, run->solution, &run->record.iterations));
  if (system->unity) PetscCall(FixMean(run, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(KwRun *run) {
  PetscFunctionBegin;
  System system = {.equation = {.problem = run->settings->problem}};
  const PetscErrorCode status = AssembleAndSolve(run, &system);
  PetscCall(KwEquationDestroy(&system.equation));
  PetscCall(MatDestroy(&system.matrix));
  PetscCall(VecDestroy(&system.load));
  PetscCall(KwConstraintsDestroy(&system.constraints));
  PetscCall(VecDestroy(&system.unity));
  PetscCall(VecDestroy(&system.integrals));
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
