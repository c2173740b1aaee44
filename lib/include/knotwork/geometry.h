/* A domain. Every rank holds all of it. It must outlive the spaces and problems that are made on it. */
#pragma once
#include <knotwork/types.h>

/* interval, square, cube, lshape, curved-lshape, quarter-annulus, thick-annulus or fichera. */
KW_API PetscErrorCode KwGeometryCreateBuiltIn(const char *name, KwGeometry *geometry);
KW_API PetscErrorCode KwGeometryCreateBox(int dim, const double lower[], const double upper[], KwGeometry *geometry);
/* Collective. A file of GeoPDEs, G+Smo or GoTools. The tolerance for joining patches is relative to the diameter; 0
   gives the default. */
KW_API PetscErrorCode KwGeometryReadFile(MPI_Comm comm, const char *path, double tolerance, KwGeometry *geometry);
KW_API PetscErrorCode KwGeometryDestroy(KwGeometry *geometry);

/* The number of parameters, and of coordinates. Either may be NULL. */
KW_API PetscErrorCode KwGeometryGetDimensions(KwGeometry geometry, int *dim, int *spaceDim);
