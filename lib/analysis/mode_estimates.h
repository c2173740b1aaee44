/* The estimate of an eigenvalue problem, from those of its modes. All of these are collective. */
#pragma once
#include "analysis/eigen_state.h"

/* Sets the run's indicators, and the quality of each mode. */
PetscErrorCode KwEstimateModes(KwRun *run);
/* Warns of an eigenvalue that the mesh or the rounding leaves in doubt. */
PetscErrorCode KwWarnOfModes(const KwRun *run);
