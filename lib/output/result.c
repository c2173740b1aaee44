#include "output/result.h"

const double *KwPlaceOfExtremum(KwCase input, const KwRunResult *result, int quantity) {
  const KwHistory *history = &result->history;
  const bool found = result->places && KwIsExtremum(&input->loop.quantities.items[quantity]) &&
                     isfinite(history->steps.items[history->steps.count - 1].quantities[quantity]);
  return found ? result->places[quantity] : NULL;
}

PetscErrorCode KwRunResultDestroy(KwRunResult *result) {
  PetscFunctionBegin;
  for (size_t i = 0; i < result->warnings.count; i++) PetscCall(PetscFree(result->warnings.items[i]));
  PetscCall(PetscFree(result->warnings.items));
  result->warnings.count = 0;
  PetscCall(PetscFree(result->history.steps.items));
  PetscCall(PetscFree(result->probes));
  PetscCall(PetscFree(result->places));
  PetscCall(PetscFree(result->eigenvalueEstimates));
  PetscFunctionReturn(PETSC_SUCCESS);
}
