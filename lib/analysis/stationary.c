#include "analysis/stationary.h"

#include "analysis/estimation.h"
#include "analysis/null_space.h"
#include "analysis/solver_accuracy.h"
#include "solver/solver.h"

/* Each further solve gains about five digits. */
enum { MOST_FURTHER_SOLVES = 3 };

static PetscErrorCode AssembleAndSolve(KwRun *run, KwSystem *system, KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  int64_t iterations = 0;
  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  PetscCall(KwRunAssemble(run, &system->equation, &system->matrix, &system->load));
  PetscCall(KwProjectDirichlet(run->space, &system->equation, &system->constraints));
  if (!run->solution) PetscCall(KwSpaceCreateVector(run->space, &run->solution));
  PetscCall(KwRemoveNullSpace(run, system, nullSpace));
  const KwLinearSystem linear = {.space = run->space,
                                 .matrix = system->matrix,
                                 .load = system->load,
                                 .constraints = &system->constraints,
                                 .equation = &system->equation};
  PetscCall(KwConstrainSystem(&linear));

  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  PetscCall(KwSolve(&run->settings->solver, &linear, &run->progress, run->solution, &iterations));
  run->record.iterations = PetscMax(run->record.iterations, 0) + iterations;
  PetscCall(KwFixConstants(run, nullSpace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(KwRun *run) {
  PetscFunctionBegin;
  KwSystem system = {.equation = {.problem = run->settings->problem}};
  KwNullSpace nullSpace = {0};
  const PetscErrorCode status = AssembleAndSolve(run, &system, &nullSpace);
  PetscCall(KwSystemDestroy(&system));
  PetscCall(KwNullSpaceDestroy(&nullSpace));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the estimate tells how far the solver has to go. It seldom stops short, so assembling again costs less than the
   memory to keep the system. */
static PetscErrorCode Estimate(KwRun *run) {
  PetscFunctionBegin;
  for (int further = 0;; further++) {
    bool unfinished = false;
    PetscCall(KwRunEstimate(
        run, &(KwSolution){.space = run->space, .problem = run->settings->problem, .solution = run->solution}));
    PetscCall(KwSolveIsUnfinished(run, &unfinished));
    if (!unfinished || further == MOST_FURTHER_SOLVES) break;
    PetscCall(Solve(run));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool WantsPreviousSolution(const KwRun *run, KwSpace next) {
  return KwSolverIsIterative(&run->settings->solver, next);
}

const KwAnalysis KwStationaryAnalysis = {
    .title = "Poisson problem", .solve = Solve, .estimate = Estimate, .wantsPreviousSolution = WantsPreviousSolution};
