#pragma once
#include "geometry/geometry.h"

/* Asserts what geometry.h promises of every interface: the two views agree, and so do breaks, smoothness, the points
   (to `gap`) and, if the geometry says so, the weights. Returns the number of interfaces. */
int AssertConforming(KwGeometry geometry, double gap);

/* Asserts the measure to a relative tolerance. */
void AssertMeasure(KwGeometry geometry, double expected, double tolerance);
