#pragma once
#include "solver/solver.h"

/* Collective. Makes `pc` a V-cycle on the space's own hierarchy, with Galerkin operators. `moreFill` makes the
   smoothers stronger and dearer. */
PetscErrorCode KwUseMultigrid(const KwLinearSystem *system, int moreFill, PC pc);
