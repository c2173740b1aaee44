#include "adapt/adaptation.h"
#include "adapt/capacity.h"
#include "adapt/heat.h"
#include "adapt/heat_coarsening.h"
#include "adapt/stop.h"

typedef struct {
  KwRun run;
  const KwProblemSteps *steps;
  KwAdaptation adaptation;
  KwStopWatch watch;
} Loop;

static PetscErrorCode Start(KwRun *run) {
  PetscFunctionBegin;
  PetscCall(KwRunCreateSpace(run));
  PetscCall(KwSpaceSetUp(run->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts the run where it was when it had solved the last step of the history. */
static void Restore(Loop *loop, KwLoopState *state, size_t count, const KwStepRecord history[]) {
  KwRun *run = &loop->run;
  run->space = state->space;
  run->solution = state->solution;
  run->heat = state->heat;
  *state = (KwLoopState){0};
  run->restored = &history[count - 1];
  run->record = *run->restored;
  run->sourceChecked = run->record.nonzeros >= 0;
  if (count > 1) run->heat.pastTime = history[count - 2].time;
  for (size_t k = 0; k + 1 < count; k++) KwStopWatchAdd(&loop->watch, &history[k]);
}

static PetscErrorCode Solve(KwRun *run, const KwProblemSteps *steps) {
  run->record.levels = run->space->levelCount;
  run->record.cells = run->space->globalCellCount;
  run->record.dofs = run->space->dofs.globalCount;
  return run->restored ? PETSC_SUCCESS : steps->solve(run);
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
  PetscCall(KwRunReport(run, *stop));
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
    run->refinements++;
    PetscCall(KwRequireCapacity(run, (double)loop->adaptation.next->globalCellCount));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!run->restored) PetscCall(KwHeatReview(run, &accepted));
  if (!accepted) PetscFunctionReturn(PETSC_SUCCESS);

  run->refinements = 0;
  if (KwHeatIsOver(run)) *stop = KW_STOP_END_TIME;
  if (!*stop) PetscCall(KwCheckClock(run, stop));
  PetscCall(KwRunReport(run, *stop));
  if (*stop) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwHeatAdvance(run, time));
  PetscCall(KwHeatCoarsen(run, &loop->adaptation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(Loop *loop) {
  PetscFunctionBegin;
  KwRun *run = &loop->run;
  if (!run->restored) PetscCall(Start(run));
  for (KwStopReason limit = KW_STOP_NONE, stop = KW_STOP_NONE; !stop;) {
    PetscCall(Solve(run, loop->steps));
    PetscCall(loop->steps->estimate(run));
    PetscCall(KwCheckLimits(run, &loop->watch, &limit));
    PetscCall((KwRunIsTimed(run) ? AdaptInTime : AdaptStationary)(loop, limit, &stop));
    if (!stop) PetscCall(KwMoveToNextSpace(run, loop->steps, &loop->adaptation));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLoopResume(MPI_Comm comm, const KwLoopSettings *settings, KwLoopState *state, size_t stepCount,
                            const KwStepRecord history[], int monitorCount, const KwMonitor monitors[]) {
  PetscFunctionBegin;
  static const KwProblemSteps *const stepsOfType[KW_PROBLEM_APPROXIMATION + 1] = {
      [KW_PROBLEM_POISSON] = &KwPoissonSteps,
      [KW_PROBLEM_HEAT] = &KwHeatSteps,
      [KW_PROBLEM_APPROXIMATION] = &KwApproximationSteps,
  };
  Loop loop = {.run = {.comm = comm, .settings = settings, .monitorCount = monitorCount, .monitors = monitors},
               .steps = stepsOfType[settings->problem->type]};
  KwRunBegin(&loop.run);
  if (stepCount) Restore(&loop, state, stepCount, history);
  const PetscErrorCode status = Iterate(&loop);
  if (status && !KwIsUserError(status)) PetscCall(status); /* perhaps on this rank alone: it must not communicate */
  PetscCall(KwAdaptationDestroy(&loop.adaptation));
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
  for (KwTimeField f = 0; f < KW_FIELD_COUNT; f++) PetscCall(VecDestroy(&state->heat.fields[f]));
  for (int k = 0; k < KW_WORK_FIELDS; k++) PetscCall(VecDestroy(&state->heat.work[k]));
  PetscCall(KwSpaceDestroy(&state->space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
