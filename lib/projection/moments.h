/* The L2 projection onto the polynomials of each cell, in the measure of the parameters, as [local cell][moment] (see
   legendre.h). For a rational space it is that of the numerator: the function times the geometry's weight function.

   Both are collective. PetscFree the moments. */
#pragma once
#include "formula/coefficient.h"
#include "space/space.h"

/* By the space's Gauss rule, but with at least degree + 1 points. */
PetscErrorCode KwMomentsOfFunction(KwSpace space, KwCoefficient function, double time, double **moments);
/* Exact, for a field of a space `fine` that contains `coarse`. */
PetscErrorCode KwMomentsOfField(KwSpace fine, Vec field, KwSpace coarse, double **moments);
