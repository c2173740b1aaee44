/* Carrying a field between nested spaces. All are collective, and make the new vector. */
#pragma once
#include "space/space.h"

/* Exact. */
PetscErrorCode KwProlong(KwSpace coarse, Vec field, KwSpace fine, Vec *result);
/* The L2 projection, which keeps the field's integral. */
PetscErrorCode KwProjectToCoarser(KwSpace fine, Vec field, KwSpace coarse, Vec *result);
/* The Bezier projection (see bezier.h), with no global solve. A field of the coarse space comes back as it was. */
PetscErrorCode KwProjectLocally(KwSpace fine, Vec field, KwSpace coarse, Vec *result);
