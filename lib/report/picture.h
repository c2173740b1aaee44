/* Pictures of the mesh, coloured by level, and of the solution. */
#pragma once
#include "space/space.h"

/* Collective. Writes the plots "mesh" and "solution", and for a solid also "mesh-cut" and "solution-cut". */
PetscErrorCode KwPicturesWrite(const char *directory, KwSpace space, Vec solution);
