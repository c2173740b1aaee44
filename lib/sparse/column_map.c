#include "sparse/column_map.h"

PetscErrorCode KwColumnMapLocalise(KwColumnMap *map, PetscInt *column) {
  PetscFunctionBegin;
  if (*column >= map->first && *column - map->first < map->ownedCount) {
    *column -= map->first;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwLocal number = 0;
  PetscCall(KwKeySetAdd(&map->numbers, &(int64_t){*column}, &number));
  if ((size_t)number == map->others.count) KwArrayAppend(&map->others, *column);
  *column = map->ownedCount + number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwColumnMapDestroy(KwColumnMap *map) {
  PetscFunctionBegin;
  PetscCall(KwKeySetDestroy(&map->numbers));
  PetscCall(PetscFree(map->others.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
