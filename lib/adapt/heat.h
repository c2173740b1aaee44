/* Time stepping for the heat equation. Step 0 is the initial value. */
#pragma once
#include "adapt/run.h"

extern const KwProblemSteps KwHeatSteps;

bool KwHeatIsOver(const KwRun *run);
/* Collective. Makes the solution, which is at `time`, the newest of the past ones, and sets the record's time. */
PetscErrorCode KwHeatAdvance(KwRun *run, double time);
