/* Says when the error in time is larger than the user can know or has allowed. */
#pragma once
#include "analysis/time_state.h"

/* Collective. For each accepted step, once its record is complete. */
PetscErrorCode KwWatchTimeError(KwRun *run);
