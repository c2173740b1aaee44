#pragma once
#include "solver/solver.h"

typedef struct {
  bool general; /* incomplete LU in place of Cholesky */
  int moreFill; /* makes it stronger and dearer */
} KwSmoothing;

/* Collective. Makes `pc` a V-cycle on the space's own hierarchy, with Galerkin operators. */
PetscErrorCode KwUseMultigrid(const KwLinearSystem *system, KwSmoothing smoothing, PC pc);
