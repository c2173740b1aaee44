/* Geometry files of GeoPDEs, G+Smo and GoTools, told apart by their content. */
#pragma once
#include "geometry/geometry.h"

#define KW_MAX_GEOMETRY_BYTES ((size_t)128 << 20)

/* KwGeometryReadFile for a text as from KwTextDecode, on this rank alone. The text is overwritten. */
PetscErrorCode KwGeometryReadText(const char *name, char *text, double tolerance, KwGeometry *geometry);
