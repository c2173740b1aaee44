#include "analysis/analysis.h"

PetscErrorCode KwAnalysisCreateState(const KwAnalysis *analysis, void **state) {
  PetscFunctionBegin;
  *state = NULL;
  if (analysis->stateSize) PetscCall(PetscCalloc(analysis->stateSize, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAnalysisDestroyState(const KwAnalysis *analysis, void **state) {
  PetscFunctionBegin;
  if (*state && analysis->clearState) PetscCall(analysis->clearState(*state));
  PetscCall(PetscFree(*state));
  PetscFunctionReturn(PETSC_SUCCESS);
}
