/* Time steps under problem.time.tolerance. Both are collective. */
#pragma once
#include "analysis/time_state.h"

/* Sets the solution and its rate. The first call of a step chooses its length. */
PetscErrorCode KwControlledSolve(KwRun *run);
/* Sets the error. If it is too large, the solution is replaced by a better one, or dropped for a shorter step. */
PetscErrorCode KwControlledReview(KwRun *run, bool *accepted);

/* The accumulated error that the tolerance allows, given the largest change so far and the one that is foreseen. */
double KwErrorBudget(const KwRun *run, double change, double foreseen);
