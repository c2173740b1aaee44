/* Lines across patches at which spaces are only continuous: mesh.breaks. */
#pragma once
#include "geometry/geometry.h"

#define KW_LEAST_SPAN 1e-9 /* between two breaks, in the patch's coordinate */

typedef struct {
  int patch, direction;
  double at; /* within (0, 1) */
} KwBreak;

/* Makes each break a boundary of spans with smoothness 0, in its patch and on through the neighbours. One that is
   within the tolerance of a knot falls on that. The map stays as it is. No space may exist on the geometry yet, and
   after an error the geometry can only be destroyed. */
PetscErrorCode KwGeometryAddBreaks(KwGeometry geometry, size_t count, const KwBreak breaks[]);

/* The value for mesh.breaks of the coordinate t, from 0 to 1, within a span. */
static inline double KwBreakParameter(KwGeometry geometry, int patch, int direction, int span, double t) {
  const double *ends = geometry->patches[patch].axis[direction].breaks + span;
  return (1 - t) * ends[0] + t * ends[1];
}
