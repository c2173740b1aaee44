/* A start for equations whose Jacobian is singular or undefined at a constant, as those of the p-Laplacian and of a
   conductivity 1 / u are. */
#pragma once
#include "solver/newton.h"

/* Collective. Each component becomes the harmonic function with its constrained values. One that would be constant gets
   a bulge of height 1 too, with the sign of its load. */
PetscErrorCode KwSetHarmonicStart(const KwNonlinearSystem *system, Vec start);
