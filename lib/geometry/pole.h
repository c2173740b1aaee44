/* Points on collapsed sides: the centre of a disc or a ball, the axis of a cylinder, the poles of a sphere. */
#pragma once
#include "geometry/geometry.h"

/* A bit for each direction of the patch that runs round the point, and so does not move it. 0 for an ordinary point. */
unsigned KwDirectionsRound(KwGeometry geometry, const KwPatchPoint *point);

/* The angle, or solid angle, for each unit of those parameters, up to a factor that is the same all round. */
double KwAngleDensity(KwGeometry geometry, const KwPatchPoint *point, unsigned round);
