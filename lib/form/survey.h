/* Where a formula is true, on a patch or a side. Nothing here communicates. */
#pragma once
#include "formula/enclosure.h"
#include "geometry/net.h"

/* A switch this near to a face of a span lies on it: so many tolerances, but at most this share of the span. */
#define KW_INSIDE_MARGIN 1.5
#define KW_WIDEST_MARGIN 0.1

/* That margin as a share of a span of this length. */
static inline double KwSwitchMargin(KwGeometry geometry, double length) {
  return fmin(KW_WIDEST_MARGIN, KW_INSIDE_MARGIN * geometry->tolerance / length);
}

/* Fills the image of a box of a span, which may be flat, and returns the region that points to it. */
KwRegion KwMapSpanBox(const KwNet *net, const double from[KW_MAX_DIM], const double to[KW_MAX_DIM], KwBoxImage *image);

/* A side of a patch or, for side -1, all of it. The box of a side is flat in one direction. */
KwPatchBox KwPatchBoxOfSide(int patch, int side);
KwPatchBox KwPatchBoxOfSpan(KwGeometry geometry, int patch, int number);
void KwPatchBoxMiddle(KwGeometry geometry, const KwPatchBox *region, double x[KW_MAX_DIM]);

typedef struct {
  KwGeometry geometry;
  KwFormula formula; /* of the coordinates */
  int budget;        /* the boxes that one search may look at, besides the spans */
} KwSurvey;

typedef struct {
  bool found;
  bool complete; /* if nothing was found: there is nothing */
  double x[KW_MAX_DIM];
} KwFinding;

/* The budget that keeps this many searches quick. */
int KwSurveyBudget(size_t searches);

/* The formula's value at a point. */
PetscErrorCode KwSurveyValue(const KwSurvey *survey, const double x[KW_MAX_DIM], double *value);
/* Whether the formula is false at x, and within the geometry's tolerance of it. */
PetscErrorCode KwSurveyClearlyFalse(const KwSurvey *survey, const double x[KW_MAX_DIM], bool *clearly);

/* Looks for a piece of the region, wider than that margin, on which the formula has this truth. Where it
   has that truth on face f of the region, the share margins[f] of the region next to that face is left out: a selector
   of the neighbour reaches a little over the border. `margins` may be NULL. */
PetscErrorCode KwSurveyFind(const KwSurvey *survey, KwPatchBox region, bool truth, const double margins[KW_MAX_SIDES],
                            KwFinding *finding);
