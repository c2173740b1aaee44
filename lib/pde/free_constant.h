/* Stationary problems that fix their solution only up to a constant. */
#pragma once
#include "pde/problem.h"

/* Whether there is no reaction, and no side with a Dirichlet or Robin condition. If that holds for one of several parts
   of the domain that are not joined, all ranks get KW_ERR_INPUT. */
PetscErrorCode KwProblemHasFreeConstant(MPI_Comm comm, KwProblem problem, bool *free);
