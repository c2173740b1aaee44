#include "spline/knots.h"

PetscErrorCode KwKnotsCreate(int degree, int continuity, int spanCount, const double breaks[], const int smoothness[],
                             KwKnots *knots) {
  PetscFunctionBegin;
  *knots = (KwKnots){.degree = degree, .multiplicity = degree - continuity, .spanCount = spanCount, .breaks = breaks};
  PetscCall(PetscMalloc1(spanCount + 1, &knots->breakMultiplicity));
  PetscCall(PetscCalloc1(spanCount, &knots->surplus));
  knots->breakMultiplicity[0] = knots->breakMultiplicity[spanCount] = degree + 1;
  for (int i = 1; i < spanCount; i++) {
    knots->breakMultiplicity[i] = degree - PetscMin(continuity, smoothness[i]);
    knots->surplus[i] = knots->surplus[i - 1] + knots->breakMultiplicity[i] - knots->multiplicity;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwKnotsDestroy(KwKnots *knots) {
  PetscFunctionBegin;
  PetscCall(PetscFree(knots->breakMultiplicity));
  PetscCall(PetscFree(knots->surplus));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double SpanLength(const KwKnots *knots, int64_t span) {
  return knots->breaks[span + 1] - knots->breaks[span];
}

void KwKnotsGetPattern(const KwKnots *knots, int64_t cellsPerSpan, int64_t cell, KwKnotPattern *pattern) {
  memset(pattern, 0, sizeof *pattern);
  const int64_t home = cell / cellsPerSpan;
  for (int end = 0; end < 2; end++) {
    const int step = end ? 1 : -1;
    int64_t span = home, inside = cell - home * cellsPerSpan;
    for (int k = 0, missing = knots->degree + 1; missing > 0; k++) {
      const bool atBreak = inside == (end ? cellsPerSpan - 1 : 0);
      const int multiplicity = atBreak ? knots->breakMultiplicity[span + end] : knots->multiplicity;
      pattern->multiplicity[end][k] = PetscMin(multiplicity, missing);
      missing -= multiplicity;
      if (missing <= 0) break;
      inside = atBreak ? cellsPerSpan - 1 - inside : inside + step;
      span += atBreak ? step : 0;
      pattern->width[end][k] = span == home ? 1 : SpanLength(knots, span) / SpanLength(knots, home);
    }
  }
}

void KwKnotPatternWindow(int degree, const KwKnotPattern *pattern, double window[]) {
  for (int end = 0; end < 2; end++) {
    double distance = 0;
    for (int k = 0, placed = 0; placed < degree; k++) {
      for (int copy = 0; copy < pattern->multiplicity[end][k] && placed < degree; copy++, placed++) {
        if (end)
          window[degree + placed] = 1 + distance;
        else
          window[degree - 1 - placed] = -distance;
      }
      distance += pattern->width[end][k];
    }
  }
}

void KwKnotPatternReach(int degree, const KwKnotPattern *pattern, int reach[2][KW_MAX_ORDER]) {
  /* B-spline a ends at knot a to the right, and at knot degree - a to the left, counted outwards from 0. */
  for (int end = 0; end < 2; end++)
    for (int k = 0, placed = 0; placed <= degree; k++)
      for (int copy = 0; copy < pattern->multiplicity[end][k]; copy++, placed++)
        reach[end][end ? placed : degree - placed] = k;
}
