/* Whether a body's equilibrium is one that a real body can have. */
#pragma once
#include "analysis/run.h"

/* Collective. Warns if the solution turns the body inside out, or may be unstable. */
PetscErrorCode KwWarnOfEquilibrium(const KwRun *run);
