/* Geometry files of GeoPDEs, G+Smo and GoTools, told apart by their content. */
#pragma once
#include "geometry/geometry.h"

#define KW_MAX_GEOMETRY_BYTES ((size_t)128 << 20)

/* Collective: one rank reads the file, and an error is KW_ERR_INPUT on all. The tolerance is relative to the diameter;
   0 means KW_GEOMETRY_TOLERANCE. */
PetscErrorCode KwGeometryReadFile(MPI_Comm comm, const char *path, double tolerance, KwGeometry *geometry);

/* The same for a text as from KwTextDecode, on this rank alone. The text is overwritten. */
PetscErrorCode KwGeometryReadText(const char *name, char *text, double tolerance, KwGeometry *geometry);
