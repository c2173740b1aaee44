#include "analysis/readings.h"

#include "analysis/modes.h"

PetscErrorCode KwReadingsAddStep(const KwRun *run, const KwStepRecord *record, KwReadings *readings) {
  PetscFunctionBegin;
  if (run->settings->quantities.count && !KwRunIsTimed(run)) KwArrayAppend(&readings->steps, *record);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each step in time is a result; of a stationary run only the last one is. */
static PetscErrorCode Read(KwRun *run, KwMeter *meter, size_t k, bool last, KwReadings *readings) {
  PetscFunctionBegin;
  const KwQuantity *quantity = &run->settings->quantities.items[k];
  KwFault fault = {0};
  KwTry(&fault, KwMeterRead(meter, quantity, &readings->latest[k]));
  if (fault.code) readings->latest[k].value = NAN;
  if (isnan(run->record.quantities[k])) run->record.quantities[k] = readings->latest[k].value;
  if (!fault.code || readings->warned[k] || !(last || KwRunIsTimed(run))) PetscFunctionReturn(PETSC_SUCCESS);
  readings->warned[k] = true;
  PetscCall(KwRunWarn(run, "%s; so %s has no value at step %" PRId64 ". Mend its formula, or narrow its region",
                      fault.message, quantity->name, run->record.step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunReadQuantities(KwRun *run, KwStopReason stop, KwReadings *readings) {
  PetscFunctionBegin;
  const size_t count = KwFirstEigenvalue(run->settings);
  const bool last = stop != KW_STOP_NONE && stop != KW_STOP_INTERRUPTED;
  KwMeter meter = {.solution = KwRunSolution(run)};
  for (size_t k = 0; k < count; k++) PetscCall(Read(run, &meter, k, last, readings));
  PetscCall(KwReadingsAddStep(run, &run->record, readings));
  for (size_t k = 0; last && k < count; k++)
    if (isfinite(readings->latest[k].value))
      PetscCall(KwWarnIfUnsettled(run, &meter, k, &readings->latest[k], &readings->steps));
  PetscCall(KwMeterDestroy(&meter));
  PetscFunctionReturn(PETSC_SUCCESS);
}
