/* A geometry whose patches are not joined, and whose C0 breaks let splines jump. */
#pragma once
#include "geometry/geometry.h"

/* The result borrows the nets, and is for KwGeometryDestroyBroken only. It is NULL if there is nothing to break. */
PetscErrorCode KwGeometryBreak(KwGeometry geometry, KwGeometry *broken);
PetscErrorCode KwGeometryDestroyBroken(KwGeometry *broken);
