/* Whether a solution is a stable equilibrium. */
#pragma once
#include "solver/solver.h"

/* Collective. It is unstable if a few solves find a negative eigenvalue of the Jacobian at that state. */
PetscErrorCode KwFindInstability(KwSpace space, const KwEquation *at, KwSolverType type, bool *unstable);
