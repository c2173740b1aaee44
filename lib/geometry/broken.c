#include "geometry/broken.h"

PetscErrorCode KwGeometryBreak(KwGeometry geometry, KwGeometry *broken) {
  PetscFunctionBegin;
  bool changed = false;
  PetscCall(PetscNew(broken));
  **broken = *geometry;
  PetscCall(PetscMalloc1(geometry->patchCount, &(*broken)->patches));
  for (int number = 0; number < geometry->patchCount; number++) {
    KwPatch *patch = &(*broken)->patches[number];
    *patch = geometry->patches[number];
    for (int side = 0; side < 2 * geometry->dim; side++) {
      changed = changed || patch->side[side].patch >= 0;
      patch->side[side].patch = -1;
    }
    for (KwPatchAxis *axis = patch->axis; axis < patch->axis + geometry->dim; axis++) {
      const int *original = axis->smoothness;
      PetscCall(PetscMalloc1(axis->spanCount + 1, &axis->smoothness));
      for (int k = 0; k <= axis->spanCount; k++) {
        const bool breaks = k > 0 && k < axis->spanCount && original[k] == 0;
        axis->smoothness[k] = breaks ? -1 : original[k];
        changed = changed || breaks;
      }
    }
  }
  if (!changed) PetscCall(KwGeometryDestroyBroken(broken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryDestroyBroken(KwGeometry *broken) {
  PetscFunctionBegin;
  KwGeometry old = *broken;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  for (int number = 0; number < old->patchCount; number++)
    for (int i = 0; i < old->dim; i++) PetscCall(PetscFree(old->patches[number].axis[i].smoothness));
  PetscCall(PetscFree(old->patches));
  PetscCall(PetscFree(*broken));
  PetscFunctionReturn(PETSC_SUCCESS);
}
