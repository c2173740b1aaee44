#pragma once
#include "adapt/loop.h"

/* Collective. Writes the step's stiffness, mass and load as they are before Dirichlet data is imposed, its
   coefficients, and which of those the data fixes: each in PETSc's binary form and as a Matrix Market file. */
PetscErrorCode KwMatricesWrite(const char *directory, const KwStep *step);
