/* What the steps of all problems share: timing and the monitors. */
#include "adapt/run.h"

#include <stdarg.h>

const char *const KwPhaseNames[KW_PHASE_COUNT] = {"space", "assemble", "solve", "estimate", "error", "adapt", "output"};
const char *const KwStopReasonNames[KW_STOP_COUNT] = {
    [KW_STOP_NONE] = "none",           [KW_STOP_STEPS] = "steps",
    [KW_STOP_DOFS] = "dofs",           [KW_STOP_LEVELS] = "levels",
    [KW_STOP_ESTIMATE] = "estimate",   [KW_STOP_RELATIVE] = "relative",
    [KW_STOP_ERROR] = "error",         [KW_STOP_CONVERGED] = "converged",
    [KW_STOP_DIGITS] = "digits",       [KW_STOP_SECONDS] = "seconds",
    [KW_STOP_UNCHANGED] = "unchanged", [KW_STOP_STALLED] = "stalled",
    [KW_STOP_END_TIME] = "end-time",   [KW_STOP_INTERRUPTED] = "interrupted",
    [KW_STOP_CAPACITY] = "capacity"};

static KwStepRecord EmptyRecord(int64_t step) {
  return (KwStepRecord){.step = step,
                        .levels = -1,
                        .cells = -1,
                        .dofs = -1,
                        .nonzeros = -1,
                        .iterations = -1,
                        .time = NAN,
                        .estimate = NAN,
                        .errorL2 = NAN,
                        .errorH1Semi = NAN,
                        .errorMax = NAN,
                        .effectivity = NAN,
                        .errorEnergy = NAN,
                        .estimateData = NAN,
                        .timeStep = NAN,
                        .estimateTime = NAN};
}

static void ReportProgress(void *context, double fraction) {
  const KwRun *run = context;
  for (int m = 0; m < run->monitorCount; m++)
    if (run->monitors[m].progress)
      run->monitors[m].progress(run->monitors[m].context, run->record.step, run->phase, fraction);
}

void KwRunBegin(KwRun *run) {
  run->record = EmptyRecord(0);
  run->progress = (KwProgress){ReportProgress, run};
  run->runStart = run->phaseStart = MPI_Wtime();
  KwRunEnterPhase(run, KW_PHASE_SPACE);
}

PetscErrorCode KwRunEnd(KwRun *run) {
  PetscFunctionBegin;
  PetscCall(KwIndicatorsDestroy(&run->indicators));
  PetscCall(KwStageOperatorsDestroy(&run->stage));
  PetscCall(KwLoopStateDestroy(&(KwLoopState){run->space, run->solution, run->heat}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwRunEnterPhase(KwRun *run, KwPhase phase) {
  const double now = MPI_Wtime();
  run->record.seconds[run->phase] += now - run->phaseStart;
  run->phase = phase;
  run->phaseStart = now;
  ReportProgress(run, 0);
}

PetscErrorCode KwRunWarn(const KwRun *run, const char *format, ...) {
  PetscFunctionBegin;
  char message[KW_MESSAGE_LENGTH];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  for (int m = 0; m < run->monitorCount; m++)
    if (run->monitors[m].warn) PetscCall(run->monitors[m].warn(run->monitors[m].context, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunReport(KwRun *run, KwStopReason stop) {
  PetscFunctionBegin;
  const KwStep step = {.settings = run->settings,
                       .space = run->space,
                       .solution = run->solution,
                       .cellIndicators = run->indicators.cellValues,
                       .record = &run->record,
                       .stop = stop,
                       .heat = &run->heat,
                       .restored = run->restored != NULL};
  PetscCall(KwRunWarnOfUnresolved(run, stop));
  KwRunEnterPhase(run, KW_PHASE_OUTPUT);
  for (int m = 0; m < run->monitorCount; m++)
    if (run->monitors[m].output) PetscCall(run->monitors[m].output(run->monitors[m].context, &step));
  KwRunEnterPhase(run, KW_PHASE_OUTPUT);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, run->record.seconds, KW_PHASE_COUNT, MPI_DOUBLE, MPI_MAX, run->comm));
  if (run->restored) run->record = *run->restored;
  run->restored = NULL;
  for (int m = 0; m < run->monitorCount; m++)
    if (run->monitors[m].finishStep) PetscCall(run->monitors[m].finishStep(run->monitors[m].context, &step));
  run->record = EmptyRecord(run->record.step + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
