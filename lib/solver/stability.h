/* Whether a solution is a stable equilibrium. */
#pragma once
#include "solver/solver.h"

typedef enum {
  KW_STABLE,
  KW_UNSTABLE,         /* a few solves find a negative eigenvalue of the Jacobian */
  KW_STABILITY_UNKNOWN /* one of them fails, as an iterative solver does for such a matrix */
} KwStability;

/* Collective. */
PetscErrorCode KwCheckStability(KwSpace space, const KwEquation *at, KwSolverType type, KwStability *stability);
