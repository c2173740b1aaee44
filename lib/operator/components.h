/* Fields of several components on one space. Their unknowns are [function][component]. What returns an error code is
   collective. */
#pragma once
#include "space/space.h"

/* A vector of zeros. */
PetscErrorCode KwCreateComponents(KwSpace space, int count, Vec *field);
PetscErrorCode KwCountComponents(KwSpace space, Vec field, int *count);

/* A scalar field for the caller to read and destroy. */
PetscErrorCode KwGetComponent(KwSpace space, Vec field, int component, Vec *scalar);
PetscErrorCode KwSetComponent(KwSpace space, Vec field, int component, Vec scalar);

/* The function 1 in one component and 0 in the others, or 1 in all for -1. */
PetscErrorCode KwCreateUnity(KwSpace space, int count, int component, Vec *unity);

/* Applies a map from the scalar fields of one space to those of another to each component, and makes the result. */
typedef PetscErrorCode KwScalarMap(KwSpace from, Vec field, KwSpace to, Vec *result);
PetscErrorCode KwMapComponents(KwScalarMap *map, KwSpace from, Vec field, KwSpace to, Vec *result);
