#include "geometry/overlap.h"

#include "geometry/box_tree.h"
#include "geometry/draft.h"

static const double SAMPLES[] = {0, 0.013, 0.271, 0.514, 0.757, 0.989, 1};
enum { SAMPLE_COUNT = PETSC_STATIC_ARRAY_LENGTH(SAMPLES) };

typedef struct {
  KwGeometry geometry;
  KW_ARRAY(KwHull) hulls; /* of all spans, in space; the fourth coordinate is 0 */
  KW_ARRAY(KwSide) spans; /* their patches, with their numbers for `side` */
  KwBoxTree tree;
  KwBoxNumbers near;
} Search;

static KwHull HullOf(const double lower[], const double upper[], double margin) {
  KwHull hull = {0};
  for (int c = 0; c < KW_MAX_DIM; c++) {
    hull.lower[c] = lower[c] - margin;
    hull.upper[c] = upper[c] + margin;
  }
  return hull;
}

/* Whether x lies in the span, and clear of its patch's sides. */
static bool LiesWithin(KwGeometry geometry, KwSide span, const double x[KW_MAX_DIM]) {
  const KwNet net = KwNetOfSide(geometry, span.patch, -1, span.side);
  double t[KW_MAX_DIM];
  if (KwNetProject(&net, -1, x, geometry->tolerance, t) > geometry->tolerance) return false;
  for (int side = 0; side < 2 * geometry->dim; side++) {
    KwPatchPoint point = KwNetToPatch(geometry, span.patch, &net, t);
    point.parameter[KwSideDirection(side)] = KwSideIsUpper(side);
    if (KwDistance(KwPatchEvaluate(geometry, &point).x, x) <= 4 * geometry->tolerance + geometry->gap) return false;
  }
  return true;
}

static PetscErrorCode SearchSide(Search *search, KwSide side, KwOverlap *overlap) {
  PetscFunctionBegin;
  KwGeometry geometry = search->geometry;
  for (int n = 0; n < (int)pow(SAMPLE_COUNT, geometry->dim - 1) && overlap->within < 0; n++) {
    KwPatchPoint point = KwSideMiddle(side.patch, side.side);
    for (int d = 0, rest = n; d < geometry->dim; d++) {
      if (KwIsNormalTo(side.side, d)) continue;
      point.parameter[d] = SAMPLES[rest % SAMPLE_COUNT];
      rest /= SAMPLE_COUNT;
    }
    overlap->side = side;
    KwGeometryEvaluate(geometry, &point, overlap->x, NULL);
    const KwHull place = HullOf(overlap->x, overlap->x, geometry->tolerance);
    PetscCall(KwBoxTreeSearch(&search->tree, &place, &search->near));
    for (size_t k = 0; k < search->near.count && overlap->within < 0; k++) {
      const KwSide span = search->spans.items[search->near.items[k]];
      if (span.patch != side.patch && LiesWithin(geometry, span, overlap->x)) overlap->within = span.patch;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryFindOverlap(KwGeometry geometry, KwOverlap *overlap) {
  PetscFunctionBegin;
  Search search = {.geometry = geometry};
  overlap->within = -1;
  if (geometry->patchCount == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int n = 0; n < KwNetCount(&geometry->patches[patch], -1); n++) {
      const KwNet net = KwNetOfSide(geometry, patch, -1, n);
      const KwBounds bounds = KwNetBounds(&net, -1);
      KwArrayAppend(&search.hulls, HullOf(bounds.lower, bounds.upper, 0));
      KwArrayAppend(&search.spans, (KwSide){patch, n});
    }
  PetscCall(KwBoxTreeCreate(search.hulls.count, search.hulls.items, &search.tree));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < 2 * geometry->dim; side++)
      if (KwSideIsBoundary(geometry, patch, side)) PetscCall(SearchSide(&search, (KwSide){patch, side}, overlap));
  PetscCall(PetscFree(search.hulls.items));
  PetscCall(PetscFree(search.spans.items));
  PetscCall(PetscFree(search.tree.nodes));
  PetscCall(PetscFree(search.near.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
