#include "estimate/estimate.h"

PetscErrorCode KwIndicatorsDestroy(KwIndicators *indicators) {
  PetscFunctionBegin;
  if (indicators->cellValues != indicators->values) PetscCall(PetscFree(indicators->cellValues));
  PetscCall(PetscFree(indicators->values));
  *indicators = (KwIndicators){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIndicatorsTakeRoots(MPI_Comm comm, KwIndicators *indicators) {
  PetscFunctionBegin;
  double sum = 0;
  for (KwLocal k = 0; k < indicators->count; k++) {
    sum += indicators->values[k];
    indicators->values[k] = sqrt(indicators->values[k]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscCheck(isfinite(sum), comm, KW_ERR_FAILED, "the error estimate overflows; scale the problem's data down");
  indicators->total = sqrt(sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}
