#include "analysis/finer.h"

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

/* The analysis solves for a run of its own, which has no monitors and so repeats no warning. */
PetscErrorCode KwFinerSolve(const KwRun *run, KwFiner *finer) {
  PetscFunctionBegin;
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
  const PetscErrorCode status = run->analysis->solve(&own);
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
