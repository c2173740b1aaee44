#include "output/result.h"

PetscErrorCode KwRunResultDestroy(KwRunResult *result) {
  PetscFunctionBegin;
  for (size_t i = 0; i < result->warnings.count; i++) PetscCall(PetscFree(result->warnings.items[i]));
  PetscCall(PetscFree(result->warnings.items));
  PetscCall(PetscFree(result->history.steps.items));
  PetscCall(PetscFree(result->probes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
