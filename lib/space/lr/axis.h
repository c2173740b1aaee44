/* Integer coordinates along one direction of a patch. Every level-0 cell is `unit` long, whatever its parameters. */
#pragma once
#include "geometry/geometry.h"

typedef int64_t KwLrKnot;

typedef struct {
  const KwPatchAxis *geometry;
  int degree;
  int multiplicity; /* of a line that is no break of the geometry */
  KwLrKnot unit, spanLength, length;
} KwLrAxis;

int KwLrAxisMultiplicity(const KwLrAxis *axis, KwLrKnot knot);

/* The parameter at `to` minus that at `from`, accurate relative to the difference. */
double KwLrAxisDistance(const KwLrAxis *axis, KwLrKnot from, KwLrKnot to);

/* The coordinate in [0, length) at or below a parameter. One within rounding of a coarse line is on that line. */
KwLrKnot KwLrAxisLocate(const KwLrAxis *axis, double parameter);

static inline int KwLrAxisSpan(const KwLrAxis *axis, KwLrKnot knot) {
  return knot < axis->length ? (int)(knot / axis->spanLength) : axis->geometry->spanCount - 1;
}
