#pragma once
#include "solver/solver.h"

/* Collective. Makes `pc` a V-cycle on the space's own hierarchy, with Galerkin operators. */
PetscErrorCode KwUseMultigrid(const KwLinearSystem *system, PC pc);
