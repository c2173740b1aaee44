/* Local numbers for a matrix's global columns: first the owned ones, then the others as they come. */
#pragma once
#include "base/key_set.h"

typedef struct {
  PetscInt first;
  KwLocal ownedCount;
  KW_ARRAY(PetscInt) others;
  KwKeySet numbers;
} KwColumnMap;

static inline KwColumnMap KwColumnMapFor(PetscInt first, KwLocal ownedCount) {
  return (KwColumnMap){.first = first, .ownedCount = ownedCount, .numbers = KwKeySetEmpty(sizeof(int64_t))};
}

static inline KwLocal KwColumnMapCount(const KwColumnMap *map) {
  return map->ownedCount + (KwLocal)map->others.count;
}

static inline PetscInt KwColumnMapGlobal(const KwColumnMap *map, KwLocal local) {
  return local < map->ownedCount ? map->first + local : map->others.items[local - map->ownedCount];
}

/* Replaces a global column by its local number. */
PetscErrorCode KwColumnMapLocalise(KwColumnMap *map, PetscInt *column);
PetscErrorCode KwColumnMapDestroy(KwColumnMap *map);
