/* Coarsening between two time steps, and the error that it makes. These are members of the transient analysis. */
#pragma once
#include "analysis/time_state.h"

double KwShareToCoarsen(const KwRun *run);
PetscErrorCode KwCarryPastToCoarser(KwRun *run, KwSpace coarse, bool firstTry, bool *allowed);
