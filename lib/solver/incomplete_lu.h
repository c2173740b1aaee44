#pragma once
#include "base/base.h"

#include <petscksp.h>

/* Collective. Each rank factors its own rows with those that they touch. The PC must have its operators. */
PetscErrorCode KwUseIncompleteLU(PC pc, int fill);
