/* Unknowns whose values are given. All of these are collective. */
#pragma once
#include "operator/assemble.h"

typedef struct {
  KW_ARRAY(PetscInt) rows; /* owned ones, by global number */
  Vec values;              /* 0 at all other unknowns */
  bool pinned;             /* they are no boundary, but one unknown held against a null space */
} KwConstraints;

/* The L2 projection of the Dirichlet data over all its sides together. Collapsed sides are fixed first, on their own.
 */
PetscErrorCode KwProjectDirichlet(KwSpace space, KwEquation *equation, KwConstraints *constraints);
PetscErrorCode KwConstraintsDestroy(KwConstraints *constraints);

/* Turns A u = b into the system for u minus the given values: their rows and columns become those of the identity.
   The load may be NULL. */
PetscErrorCode KwConstraintsApply(const KwConstraints *constraints, Mat matrix, Vec load);
/* The same for the load alone; the matrix stays as it is. */
PetscErrorCode KwConstraintsLift(const KwConstraints *constraints, Mat matrix, Vec load);
PetscErrorCode KwConstraintsZero(const KwConstraints *constraints, Vec vector);

/* Solves with a mass matrix, to rounding. `prefix` is for PETSc options. */
PetscErrorCode KwSolveMass(const char *prefix, Mat mass, Vec load, Vec solution);
/* The same for several loads. */
PetscErrorCode KwSolveMassForEach(const char *prefix, Mat mass, int count, const Vec loads[], const Vec solutions[]);
