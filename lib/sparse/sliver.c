#include "sparse/sliver.h"

/* Only the pages that the longest panel reaches are ever touched. */
PetscErrorCode KwPanelSumCreate(KwLocal indexCount, KwPanelSum *sum) {
  PetscFunctionBegin;
  const size_t count = (size_t)indexCount + 1;
  *sum = (KwPanelSum){0};
  PetscCall(PetscMalloc1(count, &sum->index));
  PetscCall(PetscCalloc1(count, &sum->at));
  PetscCall(PetscMalloc((count + 1) * sizeof(KwSliver), &sum->memory));
  sum->value = (KwSliver *)((char *)sum->memory + -(uintptr_t)sum->memory % sizeof(KwSliver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPanelSumDestroy(KwPanelSum *sum) {
  PetscFunctionBegin;
  PetscCall(PetscFree(sum->index));
  PetscCall(PetscFree(sum->at));
  PetscCall(PetscFree(sum->memory));
  PetscFunctionReturn(PETSC_SUCCESS);
}
