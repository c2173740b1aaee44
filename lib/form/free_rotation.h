/* Vector unknowns that can turn as a rigid body without any term or condition noticing. No MPI. */
#pragma once
#include "form/problem.h"

/* Of a derived problem, at the solution 0. `patch` is one of a piece of the domain that can turn, or -1. A condition on
   a part of a side counts as holding all of it. */
PetscErrorCode KwFindFreeRotation(KwProblem problem, const KwUnknown *unknown, int *patch);
