#include "analysis/run.h"

#include "operator/components.h"
#include "sparse/interleave.h"

#include <stdarg.h>

static void ReportProgress(void *context, double fraction) {
  const KwRun *run = context;
  for (int m = 0; m < run->monitorCount; m++)
    if (run->monitors[m].progress)
      run->monitors[m].progress(run->monitors[m].context, run->record.step, run->phase, fraction);
}

KwSolution KwRunSolution(const KwRun *run) {
  KwSolution solution = {.space = run->space, .problem = run->settings->problem, .solution = run->solution};
  if (run->analysis->addTime) run->analysis->addTime(run, &solution);
  return solution;
}

void KwRunBegin(KwRun *run) {
  run->record = KwEmptyRecord(0);
  run->progress = (KwProgress){ReportProgress, run};
  run->runStart = run->phaseStart = MPI_Wtime();
  KwRunEnterPhase(run, KW_PHASE_SPACE);
}

PetscErrorCode KwRunDropIndicators(KwRun *run) {
  PetscFunctionBegin;
  PetscCall(KwIndicatorsDestroy(&run->indicators));
  PetscCall(KwIndicatorsDestroy(&run->residual));
  run->judged = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunEnd(KwRun *run) {
  PetscFunctionBegin;
  PetscCall(KwRunDropIndicators(run));
  PetscCall(KwAnalysisDestroyState(run->analysis, &run->state));
  PetscCall(VecDestroy(&run->solution));
  PetscCall(KwSpaceDestroy(&run->space));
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

PetscErrorCode KwRunProlong(const KwRun *run, KwSpace fine, Mat *K, Vec *field) {
  PetscFunctionBegin;
  Vec carried = NULL;
  if (!*field) PetscFunctionReturn(PETSC_SUCCESS);
  const int count = run->settings->problem->componentCount;
  if (!*K) {
    PetscCall(KwSpaceCreateRefinementMatrix(run->space, fine, K));
    PetscCall(KwApplyToEachComponent(count, K));
  }
  PetscCall(KwCreateComponents(fine, count, &carried));
  PetscCall(MatMult(*K, *field, carried));
  PetscCall(VecDestroy(field));
  *field = carried;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCopyField(const KwRun *run, Vec field, Vec *copy) {
  PetscFunctionBegin;
  if (!*copy) PetscCall(KwCreateComponents(run->space, run->settings->problem->componentCount, copy));
  PetscCall(field ? VecCopy(field, *copy) : VecZeroEntries(*copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}
