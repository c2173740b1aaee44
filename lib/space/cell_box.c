/* Cells and boxes of parameters, in the geometry. */
#include "base/array.h"
#include "space/implementation.h"

KwPatchPoint KwCellPoint(KwGeometry geometry, const KwCellBox *box, const double local[KW_MAX_DIM]) {
  KwPatchPoint point = {.patch = box->patch};
  for (int i = 0; i < geometry->dim; i++) {
    const double *ends = geometry->patches[box->patch].axis[i].breaks + box->span[i];
    const double before = box->before[i] + local[i] * box->width[i],
                 after = box->after[i] + (1 - local[i]) * box->width[i];
    point.parameter[i] =
        before < after ? ends[0] + before * (ends[1] - ends[0]) : ends[1] - after * (ends[1] - ends[0]);
  }
  return point;
}

bool KwCellTouchesSide(KwGeometry geometry, const KwCellBox *box, int side) {
  const int i = KwSideDirection(side);
  if (!KwSideIsUpper(side)) return box->before[i] == 0 && box->span[i] == 0;
  return box->after[i] == 0 && box->span[i] == geometry->patches[box->patch].axis[i].spanCount - 1;
}

bool KwCellHolds(KwGeometry geometry, const KwCellBox *box, const KwPatchPoint *point, double local[KW_MAX_DIM]) {
  if (box->patch != point->patch) return false;
  for (int i = 0; i < KW_MAX_DIM; i++) local[i] = 0;
  for (int i = 0; i < geometry->dim; i++) {
    const double *ends = geometry->patches[box->patch].axis[i].breaks + box->span[i];
    const double length = ends[1] - ends[0], u = point->parameter[i];
    const double offset = box->before[i] < box->after[i] ? (u - ends[0]) / length - box->before[i]
                                                         : box->width[i] + box->after[i] - (ends[1] - u) / length;
    const double slack = PetscMin(8 * PETSC_MACHINE_EPSILON / length, box->width[i] / 4);
    if (offset < -slack || offset > box->width[i] + slack) return false;
    local[i] = PetscClipInterval(offset / box->width[i], 0.0, 1.0);
  }
  return true;
}

PetscErrorCode KwMappedDiameter(KwGeometry geometry, int count, const KwPatchBox boxes[], double *diameter) {
  PetscFunctionBegin;
  const int perBox = (int)PetscPowInt(3, geometry->dim);
  double(*x)[KW_MAX_DIM] = NULL, largest = 0;
  PetscCall(PetscMalloc1((size_t)count * perBox, &x));
  for (int k = 0; k < count * perBox; k++) {
    const KwPatchBox *box = &boxes[k / perBox];
    KwPatchPoint point = {.patch = box->patch};
    for (int i = 0, digits = k % perBox; i < geometry->dim; i++, digits /= 3)
      point.parameter[i] = (box->lower[i] * (2 - digits % 3) + box->upper[i] * (digits % 3)) / 2;
    KwGeometryEvaluate(geometry, &point, x[k], NULL);
    for (int j = 0; j < k; j++)
      largest =
          PetscMax(largest, PetscSqr(x[k][0] - x[j][0]) + PetscSqr(x[k][1] - x[j][1]) + PetscSqr(x[k][2] - x[j][2]));
  }
  *diameter = sqrt(largest);
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

unsigned KwCellCollapsedSides(KwGeometry geometry, const KwCellBox *box) {
  unsigned sides = 0;
  for (int side = 0; side < 2 * geometry->dim; side++)
    sides |= (unsigned)(geometry->patches[box->patch].side[side].collapsed && KwCellTouchesSide(geometry, box, side))
             << side;
  return sides;
}
