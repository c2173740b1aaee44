/* The fields on a uniform grid in the parameters of each patch, whose size does not grow with the mesh. */
#pragma once
#include "output/vtk_file.h"

/* Collective. Opens the file and adds the grid, which has so many linear cells in each direction of a patch. */
PetscErrorCode KwVtkAddGrid(const KwSampling *sampling, int cells, KwVtkFile *vtk);
