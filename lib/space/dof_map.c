#include "space/dof_map.h"

PetscErrorCode KwDofMapCreate(MPI_Comm comm, KwLocal ownedCount, KwLocal ghostCount, PetscSFNode *ghostOwner,
                              KwDofMap *map) {
  PetscFunctionBegin;
  *map = (KwDofMap){.comm = comm, .ownedCount = ownedCount, .ghostCount = ghostCount, .ghostOwner = ghostOwner};
  const int ranks = KwRankCount(comm);
  PetscInt *firsts = NULL;
  int64_t total = 0;
  PetscCall(PetscCalloc1(ranks + 1, &firsts));
  PetscCallMPI(MPI_Allgather(&(PetscInt){ownedCount}, 1, MPIU_INT, firsts + 1, 1, MPIU_INT, comm));
  for (int rank = 1; rank <= ranks; rank++) {
    total += firsts[rank];
    firsts[rank] = (PetscInt)PetscMin(total, PETSC_MAX_INT);
  }
  if (total > PETSC_MAX_INT) PetscCall(PetscFree(firsts));
  PetscCheck(firsts, comm, KW_ERR_FAILED,
             "%lld unknowns overflow this PETSc's 32-bit indices; build against a PETSc with 64-bit indices",
             (long long)total);
  map->first = firsts[KwRank(comm)];
  map->globalCount = (PetscInt)total;
  PetscCall(PetscMalloc1(ghostCount, &map->ghostGlobal));
  for (KwLocal g = 0; g < ghostCount; g++) map->ghostGlobal[g] = firsts[ghostOwner[g].rank] + ghostOwner[g].index;

  PetscCall(PetscSFCreate(comm, &map->ghosts));
  PetscCall(
      PetscSFSetGraph(map->ghosts, ownedCount, ghostCount, NULL, PETSC_COPY_VALUES, ghostOwner, PETSC_COPY_VALUES));
  /* With PETSc's own communicator, as its matrices and vectors have. The forest sends nothing until it is used. */
  PetscCall(PetscLayoutCreateFromRanges(PetscObjectComm((PetscObject)map->ghosts), firsts, PETSC_OWN_POINTER, 1,
                                        &map->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDofMapDestroy(KwDofMap *map) {
  PetscFunctionBegin;
  PetscCall(PetscLayoutDestroy(&map->layout));
  PetscCall(PetscSFDestroy(&map->ghosts));
  PetscCall(PetscFree(map->ghostOwner));
  PetscCall(PetscFree(map->ghostGlobal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDofMapCreateVector(const KwDofMap *map, Vec *vector) {
  PetscFunctionBegin;
  PetscCall(VecCreate(map->comm, vector));
  PetscCall(VecSetLayout(*vector, map->layout));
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
