/* Finds a free side that lies within another patch. Solids and plane patches then overlap; curves and surfaces in space
   branch there. */
#pragma once
#include "geometry/geometry.h"

typedef struct {
  KwSide side;
  int within; /* -1 if there is none */
  double x[KW_MAX_DIM];
} KwOverlap;

/* By samples, so a small overlap can be missed. */
PetscErrorCode KwGeometryFindOverlap(KwGeometry geometry, KwOverlap *overlap);
