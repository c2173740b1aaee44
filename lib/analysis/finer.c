#include "analysis/finer.h"

#include "analysis/time_state.h"
#include "operator/system.h"
#include "solver/newton.h"
#include "space/plan.h"

/* At a singularity r^s, a split gains only the factor 2^s. That matters where a few cells hold much of the error, and
   these are few enough to be split more often. */
static PetscErrorCode Split(KwSpace space, const KwIndicators *indicators, KwSpace *fine) {
  PetscFunctionBegin;
  static const double largeShare[KW_MAX_DIM + 1] = {0, 0.02, 0.02, 0.05};
  static const int deepest[KW_MAX_DIM + 1] = {0, 4, 3, 2};
  KwCellPlan *plans = NULL;
  PetscCall(PetscMalloc1(space->cellCount, &plans));
  for (KwLocal k = 0; k < space->cellCount; k++) {
    KwCellBox box;
    KwSpaceGetCell(space, k, &box);
    const bool large =
        indicators && PetscSqr(indicators->cellValues[k]) > largeShare[space->dim] * PetscSqr(indicators->total);
    const int depth = large ? deepest[space->dim] : 1;
    plans[k] = (KwCellPlan){.depth = (float)depth,
                            .most = space->levelLimit > 0 ? PetscMin(depth, space->levelLimit - 1 - box.level) : depth};
  }
  const PetscErrorCode status = KwSpaceRefineByPlans(space, plans, fine);
  PetscCall(PetscFree(plans));
  PetscFunctionReturn(status);
}

PetscErrorCode KwFinerCreate(const KwRun *run, const KwIndicators *indicators, KwFiner *finer) {
  PetscFunctionBegin;
  KwEnclosure *enclosures = NULL;
  *finer = (KwFiner){0};
  KwSpace kept = run->analysis->keptFiner ? run->analysis->keptFiner(run) : NULL;
  if (kept)
    finer->space = KwSpaceReference(kept);
  else
    PetscCall(Split(run->space, indicators, &finer->space));
  PetscCall(KwSpaceSetUp(finer->space));
  PetscCall(PetscMalloc1(finer->space->cellCount, &enclosures));
  PetscCall(KwSpaceLinkToOrigins(run->space, finer->space, enclosures, &finer->origins));
  PetscCall(PetscFree(enclosures));
  PetscCall(KwCopyField(run, run->solution, &finer->coarse));
  PetscCall(KwRunProlong(run, finer->space, &finer->K, &finer->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFinerDestroy(KwFiner *finer) {
  PetscFunctionBegin;
  PetscCall(VecDestroy(&finer->coarse));
  PetscCall(VecDestroy(&finer->solution));
  PetscCall(MatDestroy(&finer->K));
  PetscCall(PetscSFDestroy(&finer->origins));
  PetscCall(KwSpaceDestroy(&finer->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In time, du/dt stays that of the run's solution, which makes the equation stationary. A mass over the whole length of
   time keeps it regular where no side holds the solution. A nonlinear one needs the mass of the step to have only one.
 */
static PetscErrorCode SolveAtTime(const KwRun *run, KwFiner *finer) {
  PetscFunctionBegin;
  const KwSolution present = KwRunSolution(run);
  const double span =
      KwRunIsNonlinear(run) ? run->record.time - KwTimeStateOf(run)->pastTime : present.problem->endTime;
  KwSystem system = {.equation = {.problem = present.problem, .time = present.time}};
  KwNewtonOutcome outcome = {.residual = NAN};
  Vec origin = NULL;
  PetscCall(KwCopyField(run, present.rate, &origin));
  PetscCall(KwRunProlong(run, finer->space, &finer->K, &origin));
  PetscCall(VecAYPX(origin, -span, finer->coarse));
  PetscCall(VecDuplicate(finer->coarse, &finer->solution));
  PetscCall(VecCopy(finer->coarse, finer->solution));
  const KwNonlinearSystem nonlinear = {.space = finer->space,
                                       .equation = &system.equation,
                                       .constraints = &system.constraints,
                                       .massFactor = 1 / span,
                                       .origin = origin,
                                       .options = KwFinerSolver(run),
                                       .progress = &run->progress};
  PetscErrorCode status = KwProjectDirichlet(finer->space, &system.equation, &system.constraints);
  if (!status) status = KwRunNewton(&nonlinear, finer->solution, &outcome);
  PetscCall(KwSystemDestroy(&system));
  PetscCall(VecDestroy(&origin));
  PetscCall(status);
  PetscCheck(outcome.converged, run->comm, KW_ERR_FAILED,
             "the estimator 'two-level' finds no solution on its finer mesh at t = %g%s; use recovery", present.time,
             KwDescribeFailure(&outcome).text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The analysis solves for a run of its own, which has no monitors and so repeats no warning. */
PetscErrorCode KwFinerSolve(const KwRun *run, KwFiner *finer) {
  PetscFunctionBegin;
  if (KwRunIsTimed(run)) PetscFunctionReturn(SolveAtTime(run, finer));
  KwLoopSettings settings = *run->settings;
  settings.solver = KwFinerSolver(run);
  KwRun own = {.comm = run->comm,
               .settings = &settings,
               .space = finer->space,
               .record = run->record,
               .sourceChecked = true,
               .analysis = run->analysis,
               .progress = run->progress};
  PetscCall(KwCopyField(&own, finer->coarse, &own.solution));
  const PetscErrorCode status = run->analysis->solveOnFiner
                                    ? run->analysis->solveOnFiner(run, finer->space, own.solution)
                                    : run->analysis->solve(&own);
  finer->solution = own.solution;
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFinerSum(const KwFiner *finer, const double fine[], double coarse[]) {
  PetscFunctionBegin;
  PetscCall(PetscSFReduceBegin(finer->origins, MPI_DOUBLE, fine, coarse, MPI_SUM));
  PetscCall(PetscSFReduceEnd(finer->origins, MPI_DOUBLE, fine, coarse, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}
