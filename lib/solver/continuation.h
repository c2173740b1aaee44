/* What is tried when Newton's method fails. */
#pragma once
#include "solver/newton.h"

/* Collective. KwRunNewton; then the same with the data raised step by step; then both from a harmonic start. */
PetscErrorCode KwSolveNonlinear(const KwNonlinearSystem *system, Vec solution, KwNewtonOutcome *outcome);
