/* Owned and ghost unknowns of a rank. All of these are collective. */
#pragma once
#include "space/space.h"

/* Numbers the owned unknowns rank after rank. Takes over ghostOwner, an array from PetscMalloc. */
PetscErrorCode KwDofMapCreate(MPI_Comm comm, KwLocal ownedCount, KwLocal ghostCount, PetscSFNode *ghostOwner,
                              KwDofMap *map);
PetscErrorCode KwDofMapDestroy(KwDofMap *map);

PetscErrorCode KwDofMapCreateVector(const KwDofMap *map, Vec *vector);

/* `local` has an entry for each owned unknown and each ghost. */
PetscErrorCode KwDofMapUpdateGhosts(const KwDofMap *map, MPI_Datatype type, void *local);
PetscErrorCode KwDofMapReduceToOwners(const KwDofMap *map, MPI_Datatype type, MPI_Op op, void *local);

/* A new array with the vector's values for all local unknowns; PetscFree it. */
PetscErrorCode KwDofMapGather(const KwDofMap *map, Vec vector, double **local);

static inline KwLocal KwDofMapLocalCount(const KwDofMap *map) {
  return map->ownedCount + map->ghostCount;
}

static inline PetscInt KwDofMapGlobal(const KwDofMap *map, KwLocal local) {
  return local < map->ownedCount ? map->first + local : map->ghostGlobal[local - map->ownedCount];
}
