#include "geometry/breaks.h"

#include "geometry/draft.h"

typedef KwPatchAxis Axes[KW_MAX_DIM];

static PetscErrorCode CopyAxis(const KwPatchAxis *axis, int room, KwPatchAxis *copy) {
  PetscFunctionBegin;
  *copy = *axis;
  PetscCall(PetscMalloc1(axis->spanCount + 1 + room, &copy->breaks));
  PetscCall(PetscMalloc1(axis->spanCount + 1 + room, &copy->smoothness));
  PetscCall(PetscArraycpy(copy->breaks, axis->breaks, axis->spanCount + 1));
  PetscCall(PetscArraycpy(copy->smoothness, axis->smoothness, axis->spanCount + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyAxis(KwPatchAxis *axis) {
  PetscFunctionBegin;
  PetscCall(PetscFree(axis->breaks));
  PetscCall(PetscFree(axis->smoothness));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first break that is not below `at`. */
static int NextBreak(const KwPatchAxis *axis, double at) {
  int next = 1;
  while (axis->breaks[next] < at) next++;
  return next;
}

static double SnapToKnot(const KwPatchAxis *axis, double at, double tolerance) {
  const double *after = axis->breaks + NextBreak(axis, at), radius = fmin(tolerance, (after[0] - after[-1]) / 4);
  if (after[0] < 1 && after[0] - at <= radius) return after[0];
  return after[-1] > 0 && at - after[-1] <= radius ? after[-1] : at;
}

static PetscErrorCode Insert(KwPatchAxis *axis, double at) {
  PetscFunctionBegin;
  int place = NextBreak(axis, at);
  if (at - axis->breaks[place - 1] < KW_LEAST_SPAN) {
    place--;
  } else if (axis->breaks[place] - at >= KW_LEAST_SPAN) {
    KwPatchAxis longer;
    PetscCall(CopyAxis(axis, 1, &longer));
    PetscCall(PetscArraycpy(longer.breaks + place + 1, axis->breaks + place, axis->spanCount + 1 - place));
    PetscCall(PetscArraycpy(longer.smoothness + place + 1, axis->smoothness + place, axis->spanCount + 1 - place));
    PetscCall(DestroyAxis(axis));
    *axis = longer;
    axis->spanCount++;
    axis->breaks[place] = at;
  }
  if (place > 0 && place < axis->spanCount) axis->smoothness[place] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cuts the Bezier nets, which are still those of the axes `old`, at the patch's present breaks. */
static PetscErrorCode CutNets(KwGeometry geometry, int number, const Axes old) {
  PetscFunctionBegin;
  KwPatch *patch = &geometry->patches[number], before = *patch;
  const size_t size = (size_t)(geometry->spaceDim + 1) * KwPatchBezierSize(patch);
  memcpy(before.axis, old, sizeof before.axis);
  if (KwNetCount(patch, -1) == KwNetCount(&before, -1)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(size * KwNetCount(patch, -1), &patch->bezier));
  for (int n = 0; n < KwNetCount(patch, -1); n++) {
    KwNet net = KwNetOfSide(geometry, number, -1, n);
    double from[KW_MAX_DIM], to[KW_MAX_DIM];
    for (int d = 0; d < KW_MAX_DIM; d++) {
      const double *ends = patch->axis[d].breaks + net.span[d];
      net.span[d] = NextBreak(&old[d], (ends[0] + ends[1]) / 2) - 1;
      const double *outer = old[d].breaks + net.span[d];
      from[d] = (ends[0] - outer[0]) / (outer[1] - outer[0]);
      to[d] = (ends[1] - outer[0]) / (outer[1] - outer[0]);
    }
    net.values = KwPatchBezier(geometry, &before, net.span);
    (void)KwNetRestrict(&net, from, to, patch->bezier + n * size);
  }
  PetscCall(PetscFree(before.bezier));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double CountBezierPoints(KwGeometry geometry) {
  double total = 0;
  for (const KwPatch *patch = geometry->patches; patch < geometry->patches + geometry->patchCount; patch++)
    total += (double)KwPatchBezierSize(patch) * patch->axis[0].spanCount * patch->axis[1].spanCount *
             patch->axis[2].spanCount;
  return total;
}

PetscErrorCode KwGeometryAddBreaks(KwGeometry geometry, size_t count, const KwBreak breaks[]) {
  PetscFunctionBegin;
  const double tolerance = KwKnotTolerance(geometry->tolerance / geometry->diameter);
  Axes *old = NULL;
  int crowded = -1;
  PetscCall(PetscMalloc1(geometry->patchCount, &old));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int d = 0; d < KW_MAX_DIM; d++) PetscCall(CopyAxis(&geometry->patches[patch].axis[d], 0, &old[patch][d]));
  for (const KwBreak *next = breaks; next < breaks + count; next++)
    PetscCall(Insert(&geometry->patches[next->patch].axis[next->direction],
                     SnapToKnot(&old[next->patch][next->direction], next->at, tolerance)));
  PetscCall(KwGeometryShareBreaks(geometry, tolerance, &crowded));
  const bool fits = crowded < 0 && CountBezierPoints(geometry) <= KW_MAX_GEOMETRY_POINTS;
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    if (fits) PetscCall(CutNets(geometry, patch, old[patch]));
    for (int d = 0; d < KW_MAX_DIM; d++) PetscCall(DestroyAxis(&old[patch][d]));
  }
  PetscCall(PetscFree(old));
  PetscCheck(fits, PETSC_COMM_SELF, KW_ERR_INPUT,
             "with these breaks the geometry has more Bezier points than the limit of %d; give fewer",
             KW_MAX_GEOMETRY_POINTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}
