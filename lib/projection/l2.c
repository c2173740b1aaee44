#include "operator/constraints.h"
#include "projection/approximate.h"

PetscErrorCode KwProjectFunction(KwSpace space, KwCoefficient function, double time, Vec result) {
  PetscFunctionBegin;
  Mat mass = NULL;
  Vec load = NULL;
  PetscErrorCode status = KwAssembleMass(space, function, time, &mass, &load);
  if (!status) status = KwSolveMass("projection_", mass, load, result);
  PetscCall(MatDestroy(&mass));
  PetscCall(VecDestroy(&load));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
