#pragma once
#include "space/hierarchical/hierarchy.h"

/* Collective. HB and THB on one mesh span one space and number their unknowns alike. This is the matrix that turns
   coefficients in the other basis into those in `target`; `space` may be of either type. */
PetscErrorCode KwHierarchicalBasisChange(KwSpace space, KwSpaceType target, Mat *change);
