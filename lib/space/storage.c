#include "space/implementation.h"

PetscErrorCode KwSpaceSaveMesh(KwSpace space, KwMeshTable *table) {
  PetscFunctionBegin;
  PetscCall(space->ops->saveMesh(space, table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceLoadMesh(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options,
                               const KwMeshTable *table, KwSpace *space) {
  PetscFunctionBegin;
  KwSpace first = NULL;
  PetscCall(KwSpaceCreate(comm, geometry, options, &first));
  const PetscErrorCode status = first->ops->loadMesh(first, table, space);
  PetscCall(KwSpaceDestroy(&first));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceGetStoredOrder(KwSpace space, KwLocal unknowns[]) {
  PetscFunctionBegin;
  PetscCall(KwSpaceSetUp(space));
  PetscCall(space->ops->getStoredOrder(space, unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}
