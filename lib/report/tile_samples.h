/* Places and fields at equally spaced points of tiles. */
#pragma once
#include "operator/sample.h"
#include "report/tiles.h"

/* Collective. Makes values[tile][column][point], to PetscFree. The columns are the coordinates, and then the entries of
   the fields. There are `points` in each direction, at least 2, with the first direction fastest. */
PetscErrorCode KwSampleTiles(const KwSampling *sampling, const KwTiling *tiling, int points, double **values);
