#pragma once
#include "solver/system.h"

/* Collective. The load whose solution is the function 1, so the unconstrained matrix times 1. It holds the reaction,
   Robin and mass terms only, and none of the diffusion's rounding. */
PetscErrorCode KwAssembleUnitLoad(const KwLinearSystem *system, Vec *load);
