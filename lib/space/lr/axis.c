#include "space/lr/axis.h"

int KwLrAxisMultiplicity(const KwLrAxis *axis, KwLrKnot knot) {
  if (knot & (axis->unit - 1)) return axis->multiplicity;
  if (knot == 0 || knot == axis->length) return axis->degree + 1;
  if (knot % axis->spanLength) return axis->multiplicity;
  return PetscMax(axis->multiplicity, axis->degree - axis->geometry->smoothness[knot / axis->spanLength]);
}

static double DistanceInSpan(const KwLrAxis *axis, int span, KwLrKnot difference) {
  const double *breaks = axis->geometry->breaks;
  return (double)difference / (double)axis->spanLength * (breaks[span + 1] - breaks[span]);
}

double KwLrAxisDistance(const KwLrAxis *axis, KwLrKnot from, KwLrKnot to) {
  if (axis->geometry->spanCount == 1) return DistanceInSpan(axis, 0, to - from);
  const KwLrKnot lower = PetscMin(from, to), upper = PetscMax(from, to);
  const int first = KwLrAxisSpan(axis, lower), last = KwLrAxisSpan(axis, upper);
  if (first == last) return DistanceInSpan(axis, first, to - from);
  const double *breaks = axis->geometry->breaks;
  const double distance = DistanceInSpan(axis, first, (first + 1) * axis->spanLength - lower) +
                          (breaks[last] - breaks[first + 1]) +
                          DistanceInSpan(axis, last, upper - last * axis->spanLength);
  return from < to ? distance : -distance;
}

KwLrKnot KwLrAxisLocate(const KwLrAxis *axis, double parameter) {
  const double *breaks = axis->geometry->breaks;
  int span = 0;
  while (span + 1 < axis->geometry->spanCount && parameter >= breaks[span + 1]) span++;
  const double scale = (double)axis->spanLength / (breaks[span + 1] - breaks[span]);
  const double offset = (parameter - breaks[span]) * scale;
  const double coarse = ldexp((double)axis->unit, -20), line = round(offset / coarse) * coarse;
  const KwLrKnot knot = span * axis->spanLength + (KwLrKnot)(fabs(line - offset) <= 1e-14 * scale ? line : offset);
  return PetscClipInterval(knot, 0, axis->length - 1);
}
