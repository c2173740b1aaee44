#include "operator/system.h"

PetscErrorCode KwSystemDestroy(KwSystem *system) {
  PetscFunctionBegin;
  PetscCall(KwEquationDestroy(&system->equation));
  PetscCall(MatDestroy(&system->matrix));
  PetscCall(VecDestroy(&system->load));
  PetscCall(KwConstraintsDestroy(&system->constraints));
  PetscFunctionReturn(PETSC_SUCCESS);
}
