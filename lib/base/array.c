#include "base/array.h"

PetscErrorCode KwArrayGrow(void *itemsAddress, size_t *capacity, size_t wanted, size_t itemSize) {
  PetscFunctionBegin;
  const size_t grown = PetscMax(PetscMax(wanted, 2 * *capacity), 16);
  if (*capacity)
    PetscCall(PetscRealloc(grown * itemSize, itemsAddress));
  else
    PetscCall(PetscMalloc(grown * itemSize, itemsAddress));
  *capacity = grown;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwArrayShrink(void *itemsAddress, size_t *capacity, size_t wanted, size_t itemSize) {
  PetscFunctionBegin;
  wanted = PetscMax(wanted, 1);
  if (wanted >= *capacity) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc(wanted * itemSize, itemsAddress));
  *capacity = wanted;
  PetscFunctionReturn(PETSC_SUCCESS);
}
