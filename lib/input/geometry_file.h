/* Geometry files of GeoPDEs, G+Smo, GoTools, MFEM and PetIGA, and IGES, told apart by their content. */
#pragma once
#include "geometry/geometry.h"
#include "input/text_file.h"

#define KW_MAX_GEOMETRY_BYTES ((size_t)128 << 20)

KwBinaryReader KwGeometryFromBinary;

/* KwGeometryReadFile for a text as from KwTextDecodeWith that reader, on this rank alone. The text is overwritten. */
PetscErrorCode KwGeometryReadText(const char *name, char *text, double tolerance, KwGeometry *geometry);
