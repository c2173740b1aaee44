/* The two methods of time stepping, and their errors. Both are L-stable and of second order. All of these are
   collective. A vector that one of them makes replaces the one that was there. */
#pragma once
#include "analysis/time_state.h"

/* Makes the solution after `parts` equal steps of Alexander's two-stage SDIRK method and, unless NULL, its rate. */
PetscErrorCode KwSdirkSolve(KwRun *run, KwTimeSpan span, int parts, Vec start, Vec *solution, Vec *rate);
/* Makes the error of `fine`, a solution in `parts` steps, from `coarse`, one in half as many. */
PetscErrorCode KwSdirkLocalError(KwRun *run, KwTimeSpan span, int parts, Vec fine, Vec coarse, Vec *error);
/* Makes what is left of the run's past error at the end of the span. */
PetscErrorCode KwSdirkCarryError(KwRun *run, KwTimeSpan span, Vec *error);

/* Makes the run's solution and rate, by BDF2 with variable steps. */
PetscErrorCode KwBdf2Solve(KwRun *run, KwTimeSpan span);
/* Makes the run's error: the past ones carried through that step, and its own. */
PetscErrorCode KwBdf2Error(KwRun *run, KwTimeSpan span);
