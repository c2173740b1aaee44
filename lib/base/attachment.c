#include "base/attachment.h"

typedef struct {
  void *data;
  PetscErrorCode (*destroy)(void *data);
} Attachment;

static PetscErrorCode Destroy(void *pointer) {
  PetscFunctionBegin;
  Attachment *attachment = pointer;
  PetscCall(attachment->destroy ? attachment->destroy(attachment->data) : PetscFree(attachment->data));
  PetscCall(PetscFree(attachment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From 3.23 on PETSc passes the pointer's address, and from 3.25 on as `void *`. */
#if PETSC_VERSION_GE(3, 25, 0)
static PetscErrorCode DestroyAt(void *address) {
  return Destroy(*(void **)address);
}
#elif PETSC_VERSION_GE(3, 23, 0)
static PetscErrorCode DestroyAt(void **address) {
  return Destroy(*address);
}
#endif

PetscErrorCode KwAttach(PetscObject object, const char *key, void *data, PetscErrorCode (*destroy)(void *data)) {
  PetscFunctionBegin;
  PetscContainer container = NULL;
  Attachment *attachment = NULL;
  PetscCall(PetscNew(&attachment));
  *attachment = (Attachment){data, destroy};
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, attachment));
#if PETSC_VERSION_GE(3, 23, 0)
  PetscCall(PetscContainerSetCtxDestroy(container, DestroyAt));
#else
  PetscCall(PetscContainerSetUserDestroy(container, Destroy));
#endif
  PetscCall(PetscObjectCompose(object, key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGetAttached(PetscObject object, const char *key, void *dataAddress) {
  PetscFunctionBegin;
  PetscObject container = NULL;
  void *attachment = NULL;
  PetscCall(PetscObjectQuery(object, key, &container));
  if (container) PetscCall(PetscContainerGetPointer((PetscContainer)container, &attachment));
  void *data = attachment ? ((Attachment *)attachment)->data : NULL;
  memcpy(dataAddress, &data, sizeof data);
  PetscFunctionReturn(PETSC_SUCCESS);
}
