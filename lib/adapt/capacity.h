#pragma once
#include "analysis/run.h"

/* Collective. Notes in `fault`, on all ranks alike, if a step on so many cells would overflow PETSc's indices or could
   not fit in memory. */
PetscErrorCode KwCheckCapacity(const KwRun *run, double cells, KwFault *fault);
/* The same, but it fails. */
PetscErrorCode KwRequireCapacity(const KwRun *run, double cells);
/* Collective. Warns if the run has more ranks than its kind of space can use well. */
PetscErrorCode KwWarnOfIdleRanks(const KwRun *run);
