/* When adapting ends, and when the run does. */
#pragma once
#include "adapt/run.h"

/* What the rules remember of earlier solves. A zeroed one has seen none. */
typedef struct {
  int64_t fewestCells, mostCells, sinceChange;
  int64_t step, dofsAtBestError; /* within a time step */
  double bestError;
} KwStopWatch;

/* Notes a step's cells; once for each step. */
void KwStopWatchAdd(KwStopWatch *watch, const KwStepRecord *record);

/* Collective. The first of adapt.stop's limits on the mesh and the accuracy that is reached, if any. */
PetscErrorCode KwCheckLimits(const KwRun *run, KwStopWatch *watch, KwStopReason *reason);
/* Collective. Whether the seconds are used up, or a monitor on any rank interrupts. */
PetscErrorCode KwCheckClock(const KwRun *run, KwStopReason *reason);

/* The most levels that the mesh may have; INT_MAX if there is no limit. */
int KwMostLevels(const KwRun *run);
