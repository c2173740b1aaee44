/* Points on the side of a patch, with its directions there. No MPI. */
#pragma once
#include "geometry/geometry.h"

typedef struct {
  double x[KW_MAX_DIM];
  double normal[KW_MAX_DIM];  /* across the side, within the domain's tangents; of either sign */
  double tangent[KW_MAX_DIM]; /* the first along it. Both have the length 1, or 0 where there is none. */
} KwSidePoint;

/* Point k, up to samples^2, of a grid that keeps off the side's edges. */
KwSidePoint KwSampleSide(KwGeometry geometry, KwSide side, int samples, int k);
