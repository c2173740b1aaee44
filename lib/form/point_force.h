/* Which forces at a point the equation can bear. No MPI. */
#pragma once
#include "form/problem.h"

/* The share of a force at the point that has infinite energy. Bending bears one, but a shell's membrane does not. */
PetscErrorCode KwSingularShare(KwProblem problem, const KwPointCondition *point, const double force[KW_MAX_DIM],
                               double *share);
/* Whether a source, with the other components of its entry, has such a share. */
PetscErrorCode KwPointSourceIsSingular(KwProblem problem, const KwPointCondition *point, bool *singular);
