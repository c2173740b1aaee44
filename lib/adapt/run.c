/* What the steps of all problems share: timing, the monitors, assembling and estimating. */
#include "adapt/run.h"

#include "assembly/assemble.h"

#include <stdarg.h>

const char *const KwPhaseNames[KW_PHASE_COUNT] = {"space", "assemble", "solve", "estimate", "error", "adapt", "output"};
const char *const KwStopReasonNames[KW_STOP_COUNT] = {[KW_STOP_NONE] = "none",
                                                      [KW_STOP_STEPS] = "steps",
                                                      [KW_STOP_DOFS] = "dofs",
                                                      [KW_STOP_LEVELS] = "levels",
                                                      [KW_STOP_ESTIMATE] = "estimate",
                                                      [KW_STOP_ERROR] = "error",
                                                      [KW_STOP_SECONDS] = "seconds",
                                                      [KW_STOP_UNCHANGED] = "unchanged",
                                                      [KW_STOP_STALLED] = "stalled",
                                                      [KW_STOP_END_TIME] = "end-time",
                                                      [KW_STOP_INTERRUPTED] = "interrupted",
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
                        .effectivity = NAN};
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

PetscErrorCode KwStageMatrixDestroy(KwStageMatrix *stage) {
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&stage->solver));
  PetscCall(MatDestroy(&stage->whole));
  PetscCall(MatDestroy(&stage->constrained));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunEnd(KwRun *run) {
  PetscFunctionBegin;
  PetscCall(KwIndicatorsDestroy(&run->indicators));
  PetscCall(MatDestroy(&run->mass));
  PetscCall(KwStageMatrixDestroy(&run->stage));
  PetscCall(VecDestroy(&run->past[1]));
  PetscCall(KwLoopStateDestroy(&(KwLoopState){run->space, run->solution, run->past[0], run->rate}));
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
                       .previous = run->past[0],
                       .rate = run->rate,
                       .restored = run->restored != NULL};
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

PetscErrorCode KwRunAssemble(KwRun *run, KwEquation *equation, Mat *stiffness, Vec *load) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  MatInfo info;
  equation->checkSource = !run->sourceChecked && problem->source && problem->exact;
  run->sourceChecked = true;
  PetscCall(KwAssembleEquation(run->space, equation, &run->progress, stiffness, load));
  PetscCall(MatGetInfo(stiffness ? *stiffness : run->stage.whole, MAT_GLOBAL_SUM, &info));
  run->record.nonzeros = (int64_t)info.nz_used;
  if (!equation->checkSource) PetscFunctionReturn(PETSC_SUCCESS);

  double largest[2] = {equation->sourceDefect, equation->sourceScale};
  equation->checkSource = false;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, run->comm));
  if (largest[0] > 1e-5 * largest[1])
    PetscCall(
        KwRunWarn(run,
                  "%s differs by up to %.3g from the source that belongs to problem.exact, so the errors will not "
                  "converge; leave it out to have it derived",
                  KwCoefficientName(problem->source), largest[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunEstimate(KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  const bool byError = adapt->estimator == KW_ESTIMATOR_EXACT;
  KwStepRecord *record = &run->record;
  PetscCall(KwIndicatorsDestroy(&run->indicators));
  KwRunEnterPhase(run, KW_PHASE_ESTIMATE);
  if (!byError)
    PetscCall(KwEstimateResidual(solution,
                                 adapt->estimator == KW_ESTIMATOR_FUNCTION ? KW_MARK_FUNCTIONS : KW_MARK_CELLS,
                                 adapt->size, &run->progress, &run->indicators));
  if (solution->problem->exact) {
    KwErrors errors;
    if (!byError) KwRunEnterPhase(run, KW_PHASE_ERROR);
    PetscCall(KwMeasureErrors(solution, &run->progress, &errors, byError ? &run->indicators : NULL));
    record->errorL2 = errors.l2;
    record->errorH1Semi = errors.h1Semi;
    record->effectivity = errors.h1Semi > 0 ? run->indicators.total / errors.h1Semi : NAN;
  }
  record->estimate = run->indicators.total;
  PetscFunctionReturn(PETSC_SUCCESS);
}
