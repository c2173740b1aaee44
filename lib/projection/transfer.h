/* Carrying a field to a coarser space that its own contains. All are collective, and make the new vector. */
#pragma once
#include "space/space.h"

/* The L2 projection, which keeps the field's integral. */
PetscErrorCode KwProjectToCoarser(KwSpace fine, Vec field, KwSpace coarse, Vec *result);
/* The same, given the refinement matrix and the fine mass. The coarse mass is made if it is NULL; destroy it. */
PetscErrorCode KwProjectWithMass(Mat K, Mat fineMass, Mat *coarseMass, Vec field, Vec *result);
/* The Bezier projection (see bezier.h), with no global solve. A field of the coarse space comes back as it was. */
PetscErrorCode KwProjectLocally(KwSpace fine, Vec field, KwSpace coarse, Vec *result);
