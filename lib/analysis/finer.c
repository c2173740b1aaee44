#include "analysis/finer.h"

#include "space/plan.h"

static PetscErrorCode SplitAll(KwSpace space, KwSpace *fine) {
  PetscFunctionBegin;
  bool *all = NULL;
  PetscCall(PetscMalloc1(space->cellCount, &all));
  for (KwLocal k = 0; k < space->cellCount; k++) all[k] = true;
  const PetscErrorCode status = KwSpaceRefineWithin(space, (KwMarks){KW_MARK_CELLS, all},
                                                    space->levelLimit > 0 ? space->levelLimit : INT_MAX, fine);
  PetscCall(PetscFree(all));
  PetscFunctionReturn(status);
}

PetscErrorCode KwFinerCreate(const KwRun *run, KwFiner *finer) {
  PetscFunctionBegin;
  KwEnclosure *enclosures = NULL;
  if (finer->space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SplitAll(run->space, &finer->space));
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
  if (finer->solution) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwFinerCreate(run, finer));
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
