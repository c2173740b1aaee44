/* Joins two sets of boundary sides, of which one is the other moved or turned. */
#pragma once
#include "geometry/geometry.h"

#define KW_MAX_PERIODIC_SIDES 10000

/* The sides must be boundary, and distinct. They stay in the geometry's numbered boundaries. No space may exist on the
   geometry yet, and after an error it can only be destroyed. */
PetscErrorCode KwGeometryJoinPeriodic(KwGeometry geometry, size_t count, const KwSide first[], const KwSide second[]);
