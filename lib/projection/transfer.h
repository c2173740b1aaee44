/* Carrying a field to a coarser space that its own contains. Both are collective, and make the new vector. */
#pragma once
#include "space/space.h"

/* The L2 projection, which keeps the field's integral. */
PetscErrorCode KwProjectToCoarser(KwSpace fine, Vec field, KwSpace coarse, Vec *result);
/* The Bezier projection (see bezier.h), with no global solve. A field of the coarse space comes back as it was. */
PetscErrorCode KwProjectLocally(KwSpace fine, Vec field, KwSpace coarse, Vec *result);
