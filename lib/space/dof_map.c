#include "space/dof_map.h"

PetscErrorCode KwDofMapCreate(MPI_Comm comm, KwLocal ownedCount, KwLocal ghostCount, PetscSFNode *ghostOwner,
                              KwDofMap *map) {
  PetscFunctionBegin;
  *map = (KwDofMap){.comm = comm, .ownedCount = ownedCount, .ghostCount = ghostCount, .ghostOwner = ghostOwner};
  int64_t owned = ownedCount, end = 0, total = 0;
  PetscCallMPI(MPI_Scan(&owned, &end, 1, MPI_INT64_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&owned, &total, 1, MPI_INT64_T, MPI_SUM, comm));
  PetscCheck(total <= PETSC_MAX_INT, comm, KW_ERR_FAILED,
             "%lld unknowns overflow this PETSc's 32-bit indices; build against a PETSc with 64-bit indices",
             (long long)total);
  map->first = (PetscInt)(end - owned);
  map->globalCount = (PetscInt)total;

  PetscInt *ownedGlobal = NULL;
  PetscCall(PetscSFCreate(comm, &map->ghosts));
  PetscCall(
      PetscSFSetGraph(map->ghosts, ownedCount, ghostCount, NULL, PETSC_COPY_VALUES, ghostOwner, PETSC_COPY_VALUES));
  PetscCall(PetscMalloc1(ownedCount, &ownedGlobal));
  PetscCall(PetscMalloc1(ghostCount, &map->ghostGlobal));
  for (KwLocal i = 0; i < ownedCount; i++) ownedGlobal[i] = map->first + i;
  PetscCall(PetscSFBcastBegin(map->ghosts, MPIU_INT, ownedGlobal, map->ghostGlobal, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(map->ghosts, MPIU_INT, ownedGlobal, map->ghostGlobal, MPI_REPLACE));
  PetscCall(PetscFree(ownedGlobal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDofMapDestroy(KwDofMap *map) {
  PetscFunctionBegin;
  PetscCall(PetscSFDestroy(&map->ghosts));
  PetscCall(PetscFree(map->ghostOwner));
  PetscCall(PetscFree(map->ghostGlobal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDofMapCreateVector(const KwDofMap *map, Vec *vector) {
  PetscFunctionBegin;
  PetscCall(VecCreate(map->comm, vector));
  PetscCall(VecSetSizes(*vector, map->ownedCount, map->globalCount));
  PetscCall(VecSetType(*vector, VECSTANDARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindGhosts(const KwDofMap *map, MPI_Datatype type, void *local, void **ghosts) {
  PetscFunctionBegin;
  int size = 0;
  PetscCallMPI(MPI_Type_size(type, &size));
  *ghosts = map->ghostCount ? (char *)local + (size_t)size * map->ownedCount : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDofMapUpdateGhosts(const KwDofMap *map, MPI_Datatype type, void *local) {
  PetscFunctionBegin;
  void *ghosts = NULL;
  PetscCall(FindGhosts(map, type, local, &ghosts));
  PetscCall(PetscSFBcastBegin(map->ghosts, type, local, ghosts, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(map->ghosts, type, local, ghosts, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDofMapReduceToOwners(const KwDofMap *map, MPI_Datatype type, MPI_Op op, void *local) {
  PetscFunctionBegin;
  void *ghosts = NULL;
  PetscCall(FindGhosts(map, type, local, &ghosts));
  PetscCall(PetscSFReduceBegin(map->ghosts, type, ghosts, local, op));
  PetscCall(PetscSFReduceEnd(map->ghosts, type, ghosts, local, op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDofMapGather(const KwDofMap *map, Vec vector, double **local) {
  PetscFunctionBegin;
  const double *owned = NULL;
  PetscCall(PetscMalloc1(KwDofMapLocalCount(map), local));
  PetscCall(VecGetArrayRead(vector, &owned));
  PetscCall(PetscArraycpy(*local, owned, map->ownedCount));
  PetscCall(VecRestoreArrayRead(vector, &owned));
  PetscCall(KwDofMapUpdateGhosts(map, MPI_DOUBLE, *local));
  PetscFunctionReturn(PETSC_SUCCESS);
}
