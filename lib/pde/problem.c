#include "pde/problem.h"

PetscErrorCode KwProblemCreate(KwGeometry geometry, KwProblemType type, KwProblem *problem) {
  PetscFunctionBegin;
  int fallback = 0;
  PetscCall(PetscNew(problem));
  (*problem)->type = type;
  (*problem)->geometry = geometry;
  PetscCall(KwProblemAddCondition(*problem, (KwBoundaryCondition){.kind = KW_BOUNDARY_DIRICHLET}, &fallback));
  PetscCall(PetscMalloc1(geometry->patchCount, &(*problem)->conditionOfSide));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      const bool boundary = side < 2 * geometry->dim && geometry->patches[patch].side[side].patch < 0;
      (*problem)->conditionOfSide[patch][side] = boundary ? fallback : -1;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemAddCondition(KwProblem problem, KwBoundaryCondition condition, int *number) {
  PetscFunctionBegin;
  KwBoundaryCondition *conditions = NULL;
  PetscCall(PetscMalloc1(problem->conditionCount + 1, &conditions));
  PetscCall(PetscArraycpy(conditions, problem->conditions, problem->conditionCount));
  PetscCall(PetscFree(problem->conditions));
  problem->conditions = conditions;
  *number = problem->conditionCount++;
  conditions[*number] = condition;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemDestroy(KwProblem *problem) {
  PetscFunctionBegin;
  KwRequire(problem);
  KwProblem old = *problem;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  KwCoefficient *coefficients[] = {&old->diffusion, &old->reaction, &old->source, &old->exact, &old->initial};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(coefficients); i++) PetscCall(KwCoefficientDestroy(coefficients[i]));
  for (int i = 0; i < old->conditionCount; i++) {
    PetscCall(KwCoefficientDestroy(&old->conditions[i].data));
    PetscCall(KwCoefficientDestroy(&old->conditions[i].alpha));
  }
  PetscCall(PetscFree(old->conditions));
  PetscCall(PetscFree(old->conditionOfSide));
  PetscCall(PetscFree(*problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}
