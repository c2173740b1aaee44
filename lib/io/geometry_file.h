/* Geometry files of GeoPDEs, G+Smo and GoTools, told apart by their content. */
#pragma once
#include "geometry/geometry.h"

/* Collective: one rank reads the file, and an error is KW_ERR_INPUT on all. The tolerance is relative to the diameter;
   0 means KW_GEOMETRY_TOLERANCE. */
PetscErrorCode KwGeometryReadFile(MPI_Comm comm, const char *path, double tolerance, KwGeometry *geometry);
