/* Matrices and vectors in a space's numbering. All of these are collective, and the caller destroys the results. */
#pragma once
#include <knotwork/types.h>
#include <petscmat.h>

/* With the Neumann and Robin terms, and without the Dirichlet data. Either result may be NULL. */
KW_API PetscErrorCode KwSpaceAssembleSystem(KwSpace space, KwProblem problem, double time, Mat *stiffness, Vec *load);
KW_API PetscErrorCode KwSpaceAssembleMass(KwSpace space, Mat *mass);
/* The unknowns that the Dirichlet data fixes, and a field that has their values: for MatZeroRowsColumnsIS. */
KW_API PetscErrorCode KwSpaceProjectDirichlet(KwSpace space, KwProblem problem, double time, IS *fixed, Vec *values);
