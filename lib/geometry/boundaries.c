/* Numbers the free sides. The pieces of a patch that was cut share the numbers of its sides. */
#include "geometry/draft.h"

typedef KW_ARRAY(KwSide) Sides;

static bool IsLeftOver(KwGeometryBuilder builder, int patch, int side) {
  return builder->geometry->patches[patch].side[side].patch < 0 && !builder->patches.items[patch].boundary[side];
}

/* Takes those sides of the pieces that lie on a side of the patch as it was given: all, or the ones left over. */
static PetscErrorCode TakeSide(KwGeometryBuilder builder, int whole, int side, bool leftOver, Sides *sides) {
  PetscFunctionBegin;
  const int d = KwSideDirection(side);
  int patch = whole;
  do {
    KwDraftPatch *piece = &builder->patches.items[patch];
    if ((KwSideIsUpper(side) ? piece->to[d] == 1 : piece->from[d] == 0) &&
        (!leftOver || IsLeftOver(builder, patch, side))) {
      KwArrayAppend(sides, (KwSide){patch, side});
      piece->boundary[side] = builder->geometry->boundaryCount + 1;
    }
    patch = piece->nextPiece;
  } while (patch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeNamed(KwGeometryBuilder builder, const char *name, Sides *sides) {
  PetscFunctionBegin;
  for (int patch = 0; patch < builder->geometry->patchCount; patch++)
    for (int side = 0; side < 2 * builder->dim; side++) {
      KwDraftPatch *draft = &builder->patches.items[patch];
      if (!draft->sideNames[side] || !IsLeftOver(builder, patch, side) || strcmp(draft->sideNames[side], name) != 0)
        continue;
      KwArrayAppend(sides, (KwSide){patch, side});
      draft->boundary[side] = builder->geometry->boundaryCount + 1;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the sides the next boundary, and empties the list. */
static PetscErrorCode AddBoundary(KwGeometry geometry, const char *name, Sides *sides) {
  PetscFunctionBegin;
  KwBoundary *boundary = &geometry->boundaries[geometry->boundaryCount++];
  boundary->count = (int)sides->count;
  PetscCall(PetscStrallocpy(name, &boundary->name));
  PetscCall(PetscMalloc1(boundary->count, &boundary->patch));
  PetscCall(PetscMalloc1(boundary->count, &boundary->side));
  for (int i = 0; i < boundary->count; i++) {
    boundary->patch[i] = sides->items[i].patch;
    boundary->side[i] = sides->items[i].side;
  }
  sides->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pieces of a patch inherit the name of its side. */
static const char *NameOfFirst(KwGeometryBuilder builder, const Sides *sides) {
  return sides->count ? builder->patches.items[sides->items->patch].sideNames[sides->items->side] : NULL;
}

PetscErrorCode KwDraftNumberBoundaries(KwGeometryBuilder builder) {
  PetscFunctionBegin;
  KwGeometry geometry = builder->geometry;
  const size_t declared = builder->boundaryNames.count;
  const bool bySide = geometry->patchCount == 1 && declared == 0;
  const KwDraftBoundarySide *entries = builder->boundarySides.items;
  Sides sides = {0};
  PetscCall(PetscCalloc1(declared + (size_t)geometry->patchCount * 2 * geometry->dim, &geometry->boundaries));
  for (size_t b = 0, next = 0; b < declared; b++) {
    for (; next < builder->boundarySides.count && (size_t)entries[next].boundary == b; next++)
      PetscCall(TakeSide(builder, entries[next].patch, entries[next].side, false, &sides));
    PetscCall(AddBoundary(geometry, builder->boundaryNames.items[b], &sides));
  }
  for (int patch = 0; patch < geometry->patchCount && geometry->patches[patch].whole == patch; patch++)
    for (int side = 0; side < 2 * geometry->dim; side++) {
      PetscCall(TakeSide(builder, patch, side, true, &sides));
      const char *name = NameOfFirst(builder, &sides);
      if (name && !bySide && !builder->numberEachSide) PetscCall(TakeNamed(builder, name, &sides));
      if (sides.count || bySide) PetscCall(AddBoundary(geometry, name, &sides));
    }
  PetscCall(PetscFree(sides.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
