#pragma once
#include "solver/solver.h"

typedef struct {
  bool general;           /* incomplete LU in place of Cholesky */
  int moreFill;           /* makes it stronger and dearer */
  bool gathered, thrifty; /* see KwSchwarzOptions */
} KwSmoothing;

/* Collective. Makes `pc` a V-cycle on the space's own hierarchy, with Galerkin operators. It has `failed`, and
   is of no use, if the finest smoother cannot be factored. */
PetscErrorCode KwUseMultigrid(const KwLinearSystem *system, KwSmoothing smoothing, PC pc, bool *failed);
