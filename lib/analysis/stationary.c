#include "analysis/stationary.h"

#include "analysis/equilibrium.h"
#include "analysis/estimation.h"
#include "analysis/null_space.h"
#include "analysis/reactions.h"
#include "analysis/solver_accuracy.h"
#include "operator/components.h"
#include "projection/approximate.h"
#include "solver/continuation.h"

/* Each further solve gains about five digits. */
enum { MOST_FURTHER_SOLVES = 3 };

static PetscErrorCode SolveLinear(KwRun *run, KwSystem *system, KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  int64_t iterations = 0;
  PetscCall(KwRunAssemble(run, &system->equation, &system->matrix, &system->load));
  PetscCall(KwProjectDirichlet(run->space, &system->equation, &system->constraints));
  if (!run->solution) PetscCall(KwCreateComponents(run->space, run->settings->problem->componentCount, &run->solution));
  PetscCall(KwRemoveNullSpace(run, system, nullSpace));
  if (nullSpace->balance) PetscCall(VecAXPY(system->load, 1, nullSpace->balance));
  const KwLinearSystem linear = {.space = run->space,
                                 .matrix = system->matrix,
                                 .load = system->load,
                                 .constraints = &system->constraints,
                                 .equation = &system->equation};
  PetscCall(KwConstrainSystem(&linear));

  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  PetscCall(KwSolve(&run->settings->solver, &linear, &run->progress, run->solution, &iterations));
  run->record.iterations = PetscMax(run->record.iterations, 0) + iterations;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectGuess(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  PetscCall(KwCreateComponents(run->space, problem->componentCount, &run->solution));
  for (int c = 0; c < problem->componentCount; c++) {
    Vec scalar = NULL;
    if (!problem->guess[c]) continue;
    PetscCall(KwSpaceCreateVector(run->space, &scalar));
    const PetscErrorCode status = KwProjectFunction(run->space, problem->guess[c], 0, scalar);
    if (!status) PetscCall(KwSetComponent(run->space, run->solution, c, scalar));
    PetscCall(VecDestroy(&scalar));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *AdviceOnFailure(const KwRun *run) {
  KwProblem problem = run->settings->problem;
  if (!KwProblemChose(problem, problem->equation->deformsFar))
    return "The problem may have no solution; if it has one, give a problem.guess near it, or start from a finer mesh";
  if (run->record.step > 0)
    return "The coarser meshes had a solution, so this one may show that the body buckles, or is crushed at a sharp "
           "corner; round that off, lower the load, or end the refinement before it with adapt.stop.levels";
  return "The body may not bear the load. A term has no value where it is turned inside out, as on the straight way to "
         "a large given rotation; give a problem.guess for that";
}

static PetscErrorCode SolveNonlinear(KwRun *run, KwSystem *system, KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  KwNonlinearSystem nonlinear = KwRunNonlinearSystem(run, &system->equation, &system->constraints);
  KwNewtonOutcome outcome = {.residual = NAN};
  PetscCall(KwRunCheckExact(run, 0));
  PetscCall(KwProjectDirichlet(run->space, &system->equation, &system->constraints));
  if (!run->solution) PetscCall(ProjectGuess(run));
  PetscCall(KwRemoveNullSpace(run, system, nullSpace));
  nonlinear.extraLoad = nullSpace->balance;
  PetscCall(KwSolveNonlinear(&nonlinear, run->solution, &outcome));
  KwRunCountNewton(run, &outcome);
  PetscCheck(outcome.converged, run->comm, KW_ERR_FAILED, "Newton's method fails at step %" PRId64 "%s. %s",
             run->record.step, KwDescribeFailure(&outcome).text, AdviceOnFailure(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleAndSolve(KwRun *run, KwSystem *system, KwNullSpace *nullSpace) {
  PetscFunctionBegin;
  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  PetscCall((KwRunIsNonlinear(run) ? SolveNonlinear : SolveLinear)(run, system, nullSpace));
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

static PetscErrorCode EstimateSolution(KwRun *run) {
  return KwRunEstimate(run, &(KwSolution){.space = run->space,
                                          .problem = run->settings->problem,
                                          .solution = run->solution,
                                          .restsOnPoints = run->warnedOfReaction});
}

/* Only the estimate tells how far the solver has to go. It seldom stops short, so assembling again costs less than the
   memory to keep the system. */
static PetscErrorCode Estimate(KwRun *run) {
  PetscFunctionBegin;
  for (int further = 0;; further++) {
    bool unfinished = false;
    PetscCall(EstimateSolution(run));
    PetscCall(KwSolveIsUnfinished(run, &unfinished));
    if (!unfinished || further == MOST_FURTHER_SOLVES) break;
    PetscCall(Solve(run));
  }
  if (run->warnedOfReaction) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwRunWarnOfReactions(run));
  if (run->warnedOfReaction) PetscCall(EstimateSolution(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool WantsPreviousSolution(const KwRun *run, KwSpace next) {
  return KwRunIsNonlinear(run) || KwSolverIsIterative(&run->settings->solver, next);
}

const KwAnalysis KwStationaryAnalysis = {.solve = Solve,
                                         .estimate = Estimate,
                                         .warnAtEnd = KwWarnOfEquilibrium,
                                         .wantsPreviousSolution = WantsPreviousSolution};
