/* When adapting ends, and when the run does. */
#pragma once
#include "adapt/goals.h"

/* What the rules remember of earlier solves. A zeroed one has seen none. */
typedef struct {
  int64_t fewestCells, mostCells, sinceChange;
  double leastEstimate;
  int64_t sinceLeastEstimate;
  int64_t dofsWhenResolved; /* at the last solve whose estimate was not much due to the data, or at the first */

  int64_t step, refinements, dofsAtBestError; /* within a time step */
  double bestError;
  int64_t lastStep;
  KwShortfall lastShortfall; /* of the last solve in that time step */
  bool warnedOfShortfall, warnedOfOffset, warnedOfSolver, warnedOfFallBack, warnedOfDigits;
  double estimateWithLevels[KW_MAX_LEVELS + 2]; /* the last one; 0 if no step had so many */
} KwStopWatch;

/* Notes a step's cells and estimate; once for each step. */
void KwStopWatchAdd(KwStopWatch *watch, const KwStepRecord *record);

/* Collective. The first of adapt.stop's limits on the mesh and the accuracy that is reached, if any. */
PetscErrorCode KwCheckLimits(const KwRun *run, KwStopWatch *watch, KwStopReason *reason);
/* Collective. Whether the seconds are used up, or a monitor on any rank interrupts. */
PetscErrorCode KwCheckClock(const KwRun *run, KwStopReason *reason);
/* Collective. Warns of a goal that a stationary run ends short of, and of the solver's error. The two checks above call
   it for the reasons that they give. */
PetscErrorCode KwWarnAtEnd(const KwRun *run, KwStopReason reason);

/* The most levels that the mesh may have; INT_MAX if there is no limit. */
int KwMostLevels(const KwRun *run);
