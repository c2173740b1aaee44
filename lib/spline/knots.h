/* The knot vectors of all levels in one direction of a patch. None is stored: each span of the geometry is cut into
   equal cells, and all else follows by arithmetic from `cellsPerSpan`. */
#pragma once
#include "base/base.h"
#include "spline/bernstein.h"

typedef struct {
  int degree;
  int multiplicity; /* inside a span */
  int spanCount;
  const double *breaks;   /* [spanCount + 1]; borrowed */
  int *breakMultiplicity; /* [spanCount + 1]; degree + 1 at the ends */
  int64_t *surplus;       /* [spanCount]: knots up to the span's start, beyond `multiplicity` for each cell */
} KwKnots;

/* All that the B-splines on a cell depend on: the degree + 1 knots to its left [0] and right [1], going outwards.
   Unused entries are 0, so equal patterns have equal bytes. */
typedef struct {
  double width[2][KW_MAX_ORDER];         /* of the neighbouring cells, with this cell's as 1 */
  int32_t multiplicity[2][KW_MAX_ORDER]; /* of the cell's own end, and of the knots beyond */
} KwKnotPattern;

/* At inner break i the splines are C^k with k = min(continuity, smoothness[i]). */
PetscErrorCode KwKnotsCreate(int degree, int continuity, int spanCount, const double breaks[], const int smoothness[],
                             KwKnots *knots);
PetscErrorCode KwKnotsDestroy(KwKnots *knots);

/* The first of the degree + 1 B-splines on a cell. */
static inline int64_t KwKnotsFirstFunction(const KwKnots *knots, int64_t cellsPerSpan, int64_t cell) {
  return cell * knots->multiplicity + (knots->spanCount > 1 ? knots->surplus[cell / cellsPerSpan] : 0);
}

static inline int64_t KwKnotsFunctionCount(const KwKnots *knots, int64_t cellsPerSpan) {
  return KwKnotsFirstFunction(knots, cellsPerSpan, knots->spanCount * cellsPerSpan - 1) + knots->degree + 1;
}

void KwKnotsGetPattern(const KwKnots *knots, int64_t cellsPerSpan, int64_t cell, KwKnotPattern *pattern);

/* The pattern's window (see blossom.h), with the cell as [0, 1]. */
void KwKnotPatternWindow(int degree, const KwKnotPattern *pattern, double window[]);

/* How many cells the support of B-spline a reaches to the left, reach[0][a], and to the right, reach[1][a]. */
void KwKnotPatternReach(int degree, const KwKnotPattern *pattern, int reach[2][KW_MAX_ORDER]);
