/* Sides that may still meet another, sorted along a line so that only neighbours need comparing. */
#include "geometry/draft.h"

/* Skew, so that the sides of a regular block of patches fall on different places. */
static const double LINE[KW_MAX_DIM] = {0.7548776662, 0.5698402910, 0.3247179572};

static KwBounds SideBounds(KwGeometry geometry, int patch, int side, bool whole) {
  KwBounds bounds = KwBoundsEmpty();
  const KwPatchPoint middle = KwSideMiddle(patch, side);
  KwBoundsInclude(&bounds, KwPatchEvaluate(geometry, &middle).x);
  for (int n = 0; whole && n < KwNetCount(&geometry->patches[patch], side); n++) {
    const KwNet net = KwNetOfSide(geometry, patch, side, n);
    const KwBounds part = KwNetBounds(&net, side);
    KwBoundsInclude(&bounds, part.lower);
    KwBoundsInclude(&bounds, part.upper);
  }
  return bounds;
}

static int CompareSides(const void *first, const void *second) {
  const KwLooseSide *a = first, *b = second;
  if (a->from != b->from) return a->from < b->from ? -1 : 1;
  return a->patch != b->patch ? a->patch - b->patch : a->side - b->side;
}

PetscErrorCode KwDraftListLooseSides(KwGeometryBuilder builder, bool whole, double margin, size_t *count,
                                     KwLooseSide **sides) {
  PetscFunctionBegin;
  KwGeometry geometry = builder->geometry;
  KW_ARRAY(KwLooseSide) list = {0};
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    const KwDraftPatch *draft = &builder->patches.items[patch];
    for (int side = 0; side < 2 * geometry->dim; side++) {
      const KwPatchSide *link = &geometry->patches[patch].side[side];
      if (link->patch >= 0 || link->collapsed || draft->open[side]) continue;
      KwBounds bounds = SideBounds(geometry, patch, side, whole);
      for (int c = 0; c < KW_MAX_DIM; c++) {
        bounds.lower[c] -= margin * draft->tolerance;
        bounds.upper[c] += margin * draft->tolerance;
      }
      KwArrayAppend(&list, (KwLooseSide){patch, side, bounds, KwDot(bounds.lower, LINE), KwDot(bounds.upper, LINE)});
    }
  }
  if (list.count) qsort(list.items, list.count, sizeof *list.items, CompareSides);
  *count = list.count;
  *sides = list.items;
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwLooseSidesMeet(const KwLooseSide *a, const KwLooseSide *b) {
  for (int c = 0; c < KW_MAX_DIM; c++)
    if (a->bounds.lower[c] > b->bounds.upper[c] || b->bounds.lower[c] > a->bounds.upper[c]) return false;
  return true;
}
