/* Shows a geometry with the numbers that a case uses for its patches and sides. */
#pragma once
#include "geometry/geometry.h"

/* Lists patches, interfaces, sides and the measure. Every line is a YAML comment. */
PetscErrorCode KwGeometryDescribe(FILE *out, KwGeometry geometry);

/* An SVG picture. A solid is shown as a wireframe, and from two opposite directions with its sides coloured. */
PetscErrorCode KwGeometryDraw(FILE *out, KwGeometry geometry);
