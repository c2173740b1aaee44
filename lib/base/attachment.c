#include "base/attachment.h"

PetscErrorCode KwAttach(PetscObject object, const char *key, void *data, PetscErrorCode (*destroy)(void *data)) {
  PetscFunctionBegin;
  PetscContainer container = NULL;
  PetscCall(PetscContainerCreate(PetscObjectComm(object), &container));
  PetscCall(PetscContainerSetPointer(container, data));
  PetscCall(PetscContainerSetUserDestroy(container, destroy));
  PetscCall(PetscObjectCompose(object, key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGetAttached(PetscObject object, const char *key, void *dataAddress) {
  PetscFunctionBegin;
  PetscObject container = NULL;
  void *data = NULL;
  PetscCall(PetscObjectQuery(object, key, &container));
  if (container) PetscCall(PetscContainerGetPointer((PetscContainer)container, &data));
  memcpy(dataAddress, &data, sizeof data);
  PetscFunctionReturn(PETSC_SUCCESS);
}
