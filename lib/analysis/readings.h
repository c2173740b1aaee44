/* The quantities of each step, and the warnings about them. */
#pragma once
#include "analysis/settling.h"

/* A zeroed one is that of a new run. PetscFree(steps.items) releases it. */
typedef struct {
  KwReading latest[KW_MAX_QUANTITIES];
  KwRecordList steps;             /* of a stationary run with quantities */
  bool warned[KW_MAX_QUANTITIES]; /* that it has no value */
} KwReadings;

/* Remembers a step of the run that this one resumes. */
PetscErrorCode KwReadingsAddStep(const KwRun *run, const KwStepRecord *record, KwReadings *readings);
/* Collective. Enters the quantities that the run's record lacks. One that has no value does not end the run. */
PetscErrorCode KwRunReadQuantities(KwRun *run, KwStopReason stop, KwReadings *readings);
