#include "adapt/stop.h"

/* Refining and coarsening together may circle for ever. */
enum { STALLED_AFTER = 25 };
/* On fewer unknowns, an error that does not fall says nothing yet. */
enum { FEW_DOFS = 2000 };

void KwStopWatchAdd(KwStopWatch *watch, const KwStepRecord *record) {
  const int64_t cells = record->cells;
  watch->sinceChange = cells < watch->fewestCells || cells > watch->mostCells ? 0 : watch->sinceChange + 1;
  watch->fewestCells = watch->fewestCells ? PetscMin(watch->fewestCells, cells) : cells;
  watch->mostCells = PetscMax(watch->mostCells, cells);
}

int KwMostLevels(const KwRun *run) {
  const int64_t wanted = run->settings->adapt.stop.levels;
  const int possible = run->space->levelLimit > 0 ? run->space->levelLimit : INT_MAX;
  return wanted >= 0 && wanted < possible ? (int)wanted : possible;
}

/* No mesh removes the error of the time stepping, so with that goal alone a step might refine until memory runs out. */
static PetscErrorCode CheckErrorFalls(const KwRun *run, KwStopWatch *watch) {
  PetscFunctionBegin;
  const KwStopRules *stop = &run->settings->adapt.stop;
  const KwStepRecord *record = &run->record;
  if (stop->steps >= 0 || stop->dofs >= 0 || stop->levels >= 0 || stop->estimate >= 0)
    PetscFunctionReturn(PETSC_SUCCESS);
  if (!watch->dofsAtBestError || watch->step != record->step || record->errorH1Semi < 0.9 * watch->bestError) {
    watch->step = record->step;
    watch->bestError = record->errorH1Semi;
    watch->dofsAtBestError = PetscMax(record->dofs, FEW_DOFS);
  }
  PetscCheck(record->dofs < 4 * watch->dofsAtBestError, run->comm, KW_ERR_FAILED,
             "adapt.stop.error is out of reach at t = %g: the error stays at %.3g however fine the mesh; shorten "
             "problem.time.step, or stop by 'estimate'",
             record->time, record->errorH1Semi);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckLimits(const KwRun *run, KwStopWatch *watch, KwStopReason *reason) {
  PetscFunctionBegin;
  const KwStopRules *stop = &run->settings->adapt.stop;
  const KwStepRecord *record = &run->record;
  const bool timed = KwRunIsTimed(run);
  const double error =
      run->settings->problem->type == KW_PROBLEM_APPROXIMATION ? record->errorMax : record->errorH1Semi;
  KwStopWatchAdd(watch, record);
  /* A moving mesh has all its levels somewhere at all times. There the limit holds back marks instead. */
  const bool reached[KW_STOP_COUNT] = {
      [KW_STOP_STEPS] = stop->steps >= 0 && (timed ? run->refinements : record->step) >= stop->steps,
      [KW_STOP_DOFS] = stop->dofs >= 0 && record->dofs >= stop->dofs,
      [KW_STOP_LEVELS] = !timed && record->levels >= KwMostLevels(run),
      [KW_STOP_ESTIMATE] = stop->estimate >= 0 && record->estimate <= stop->estimate,
      [KW_STOP_ERROR] = stop->error >= 0 && error <= stop->error,
      [KW_STOP_STALLED] = !timed && watch->sinceChange >= STALLED_AFTER && stop->steps < 0,
  };
  *reason = KW_STOP_NONE;
  for (int k = KW_STOP_COUNT - 1; k > KW_STOP_NONE; k--)
    if (reached[k]) *reason = (KwStopReason)k;
  if (*reason == KW_STOP_LEVELS && record->levels == run->space->levelLimit)
    PetscCall(KwRunWarn(run, "this mesh can have at most %d levels", run->space->levelLimit));
  if (timed && !*reason && !run->restored) PetscCall(CheckErrorFalls(run, watch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckClock(const KwRun *run, KwStopReason *reason) {
  PetscFunctionBegin;
  const double seconds = run->settings->adapt.stop.seconds;
  /* A resumed run gets at least one step further. */
  int found = !run->restored && seconds >= 0 && MPI_Wtime() - run->runStart >= seconds ? KW_STOP_SECONDS : KW_STOP_NONE;
  for (int m = 0; m < run->monitorCount; m++)
    if (run->monitors[m].interrupts && run->monitors[m].interrupts(run->monitors[m].context))
      found = KW_STOP_INTERRUPTED;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, run->comm));
  *reason = (KwStopReason)found;
  PetscFunctionReturn(PETSC_SUCCESS);
}
