#pragma once
#include "solver/system.h"

/* Collective. The unconstrained matrix times the function 1 in one component, or in all for -1. It holds the reaction,
   Robin and mass terms only, and none of the diffusion's rounding. */
PetscErrorCode KwAssembleUnitLoad(const KwLinearSystem *system, int component, Vec *load);
