/* Seeded random multipatch geometries.

   Each is a connected part of a small block of boxes, so that L-shapes, four patches round a vertex and cubes that
   share only an edge all occur. Inner knots are uneven and match across interfaces. The map has degree 3; an inner knot
   is C0 or C2. */
#pragma once
#include "geometry/geometry.h"

typedef struct {
  int dim;
  bool
      curved; /* and rational, with continuous weights; otherwise each patch is an axis-parallel box, mapped affinely */
  bool aligned;   /* directions are reversed but not permuted, so that degrees may differ by direction */
  bool smooth;    /* no C0 knots */
  bool knotless;  /* no inner knots */
  int maxPatches; /* 0: as many as the block has, which is 3, 3 x 2 or 2 x 2 x 2 */
} RandomGeometryOptions;

/* All ranks that pass the same seed get the same geometry. It lies within (-0.2, 4.7)^dim. */
KwGeometry RandomGeometry(uint64_t *seed, RandomGeometryOptions options);
