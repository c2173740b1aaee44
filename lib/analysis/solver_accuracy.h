/* Holds the solver's report on the run's solution against the estimate. */
#pragma once
#include "analysis/run.h"

/* Whether solving again from this solution would make it noticeably better, and the user has not asked for less. */
PetscErrorCode KwSolveIsUnfinished(const KwRun *run, bool *unfinished);

/* Collective. Warns if a loose tolerance, rounding or a nearly singular operator limits the accuracy. */
PetscErrorCode KwWarnOfSolver(const KwRun *run, bool *warned);
/* Collective. Says if another solver than the chosen one found the solution. */
PetscErrorCode KwWarnOfFallBack(const KwRun *run, bool *warned);
