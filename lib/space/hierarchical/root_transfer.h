/* The prolongation between two spaces of one level each, whose numbers of cells differ. */
#pragma once
#include "space/hierarchical/hierarchy.h"

/* Collective. Both spaces are set up. */
PetscErrorCode KwCreateRootProlongation(KwSpace coarse, KwSpace fine, Mat *P);
