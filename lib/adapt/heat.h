/* Time stepping for the heat equation. Step 0 is the initial value. All that return an error code are collective. */
#pragma once
#include "adapt/run.h"

extern const KwProblemSteps KwHeatSteps;

bool KwHeatIsOver(const KwRun *run);
/* For a step whose mesh is final: estimates its error in time, and completes the record. A step that is not accepted
   has another solution, or will get one, and has to go through the loop again. */
PetscErrorCode KwHeatReview(KwRun *run, bool *accepted);
/* Makes the solution, which is at `time`, the newest of the past ones. */
PetscErrorCode KwHeatAdvance(KwRun *run, double time);
