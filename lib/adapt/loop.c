#include "adapt/loop.h"

#include "adapt/adaptation.h"
#include "adapt/capacity.h"
#include "adapt/initial_mesh.h"
#include "adapt/stop.h"
#include "analysis/analyses.h"
#include "analysis/estimation.h"
#include "analysis/readings.h"
#include "analysis/signs.h"
#include "analysis/unresolved.h"

typedef struct {
  KwRun run;
  KwAdaptation adaptation;
  KwStopWatch watch;
  KwReadings readings;
} Loop;

static PetscErrorCode Start(KwRun *run) {
  PetscFunctionBegin;
  PetscCall(KwAnalysisCreateState(run->analysis, &run->state));
  PetscCall(KwRunCreateSpace(run));
  PetscCall(KwSpaceSetUp(run->space));
  PetscCall(KwRunWarnOfTerms(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts the run where it was when it had solved the last step of the history. */
static PetscErrorCode Restore(Loop *loop, KwLoopState *state, size_t count, const KwStepRecord history[]) {
  PetscFunctionBegin;
  KwRun *run = &loop->run;
  run->space = state->space;
  run->solution = state->solution;
  run->state = state->state;
  *state = (KwLoopState){0};
  run->restored = &history[count - 1];
  run->record = *run->restored;
  run->sourceChecked = run->record.nonzeros >= 0;
  for (size_t k = 0; k + 1 < count; k++) {
    KwStopWatchAdd(&loop->watch, &history[k]);
    PetscCall(KwReadingsAddStep(run, &history[k], &loop->readings));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(KwRun *run) {
  run->record.levels = run->space->levelCount;
  run->record.cells = run->space->globalCellCount;
  run->record.dofs = (int64_t)run->space->dofs.globalCount * run->settings->problem->componentCount;
  return run->restored ? PETSC_SUCCESS : run->analysis->solve(run);
}

/* Hands the step to the monitors, and starts the next record. */
static PetscErrorCode Report(Loop *loop, KwStopReason stop) {
  PetscFunctionBegin;
  KwRun *run = &loop->run;
  const KwStep step = {.settings = run->settings,
                       .space = run->space,
                       .solution = run->solution,
                       .observed = KwRunSolution(run),
                       .cellIndicators = run->indicators.cellValues,
                       .record = &run->record,
                       .readings = loop->readings.latest,
                       .stop = stop,
                       .state = run->state,
                       .atOutputTime = KwRunIsTimed(run) && run->analysis->isOutputTime(run),
                       .restored = run->restored != NULL};
  PetscCall(KwRunWarnOfUnresolved(run, stop));
  if (stop) PetscCall(KwRunWarnOfImbalance(run));
  if (stop) PetscCall(KwRunWarnOfFinalSigns(run));
  if (stop && run->analysis->warnAtEnd) PetscCall(run->analysis->warnAtEnd(run));
  KwRunEnterPhase(run, KW_PHASE_OUTPUT);
  PetscCall(KwRunReadQuantities(run, stop, &loop->readings));
  for (int m = 0; m < run->monitorCount; m++)
    if (run->monitors[m].output) PetscCall(run->monitors[m].output(run->monitors[m].context, &step));
  KwRunEnterPhase(run, KW_PHASE_OUTPUT);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, run->record.seconds, KW_PHASE_COUNT, MPI_DOUBLE, MPI_MAX, run->comm));
  /* A stored step stays as it is, but gains the columns that are new. */
  if (run->restored) memcpy(&run->record, run->restored, offsetof(KwStepRecord, compared));
  run->restored = NULL;
  for (int m = 0; m < run->monitorCount; m++)
    if (run->monitors[m].finishStep) PetscCall(run->monitors[m].finishStep(run->monitors[m].context, &step));
  run->record = KwEmptyRecord(run->record.step + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each solve is a step, and a limit ends the run. */
static PetscErrorCode AdaptStationary(Loop *loop, KwStopReason limit, KwStopReason *stop) {
  PetscFunctionBegin;
  KwRun *run = &loop->run;
  KwFault tooLarge = {0};
  *stop = limit;
  if (!*stop) PetscCall(KwCheckClock(run, stop));
  if (!*stop) PetscCall(KwMarkAndAdapt(run, true, run->settings->adapt.coarsen, &loop->adaptation));
  if (!*stop && !loop->adaptation.next) *stop = KW_STOP_UNCHANGED;
  if (!*stop) PetscCall(KwCheckCapacity(run, (double)loop->adaptation.next->globalCellCount, &tooLarge));
  if (tooLarge.code) *stop = KW_STOP_CAPACITY;
  PetscCall(Report(loop, *stop));
  PetscCheck(!tooLarge.code, run->comm, tooLarge.code, "%s", tooLarge.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A time step is solved again on finer meshes until a limit is reached, and then in shorter steps if the error in time
   asks for that. The next one starts on a coarser mesh. */
static PetscErrorCode AdaptInTime(Loop *loop, KwStopReason limit, KwStopReason *stop) {
  PetscFunctionBegin;
  KwRun *run = &loop->run;
  const double time = run->record.time;
  bool accepted = true;
  if (!limit && !run->restored) PetscCall(KwMarkAndAdapt(run, true, 0, &loop->adaptation));
  if (loop->adaptation.next) {
    loop->watch.refinements++;
    PetscCall(KwRequireCapacity(run, (double)loop->adaptation.next->globalCellCount));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!run->restored) PetscCall(run->analysis->review(run, &accepted));
  if (!accepted) PetscFunctionReturn(PETSC_SUCCESS);

  loop->watch.refinements = 0;
  if (run->analysis->isOver(run)) *stop = KW_STOP_END_TIME;
  if (!*stop) PetscCall(KwCheckClock(run, stop));
  PetscCall(Report(loop, *stop));
  if (*stop) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(run->analysis->advance(run, time));
  PetscCall(KwCoarsenBetweenSteps(run, &loop->adaptation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Loop *loop) {
  PetscFunctionBegin;
  KwRun *run = &loop->run;
  PetscCall(KwWarnOfIdleRanks(run));
  if (!run->restored) PetscCall(Start(run));
  for (KwStopReason limit = KW_STOP_NONE, stop = KW_STOP_NONE; !stop;) {
    PetscCall(Solve(run));
    PetscCall(run->analysis->estimate(run));
    PetscCall(KwCheckLimits(run, &loop->watch, &limit));
    PetscCall((KwRunIsTimed(run) ? AdaptInTime : AdaptStationary)(loop, limit, &stop));
    if (!stop) PetscCall(KwMoveToNextSpace(run, &loop->adaptation));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLoopResume(MPI_Comm comm, const KwLoopSettings *settings, KwLoopState *state, size_t stepCount,
                            const KwStepRecord history[], int monitorCount, const KwMonitor monitors[]) {
  PetscFunctionBegin;
  Loop loop = {.run = {.comm = comm,
                       .settings = settings,
                       .monitorCount = monitorCount,
                       .monitors = monitors,
                       .analysis = KwAnalysisOf(settings->problem)}};
  KwRunBegin(&loop.run);
  if (stepCount) PetscCall(Restore(&loop, state, stepCount, history));
  const PetscErrorCode status = Iterate(&loop);
  if (status && !KwIsUserError(status)) PetscCall(status); /* perhaps on this rank alone: it must not communicate */
  PetscCall(KwAdaptationDestroy(&loop.adaptation));
  PetscCall(PetscFree(loop.readings.steps.items));
  PetscCall(KwRunEnd(&loop.run));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLoopRun(MPI_Comm comm, const KwLoopSettings *settings, int monitorCount, const KwMonitor monitors[]) {
  return KwLoopResume(comm, settings, NULL, 0, NULL, monitorCount, monitors);
}

PetscErrorCode KwLoopStateDestroy(KwLoopState *state) {
  PetscFunctionBegin;
  PetscCall(VecDestroy(&state->solution));
  PetscCall(KwAnalysisDestroyState(state->analysis, &state->state));
  PetscCall(KwSpaceDestroy(&state->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
