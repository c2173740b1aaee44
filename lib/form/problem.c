#include "form/problem.h"

PetscErrorCode KwProblemCreate(KwGeometry geometry, KwProblemType type, KwProblem *problem) {
  PetscFunctionBegin;
  int fallback = 0;
  PetscCall(PetscNew(problem));
  (*problem)->type = type;
  (*problem)->geometry = geometry;
  PetscCall(KwProblemAddCondition(*problem, (KwBoundaryCondition){.kind = KW_BOUNDARY_DIRICHLET}, &fallback));
  PetscCall(PetscMalloc1(geometry->patchCount, &(*problem)->conditionOfSide));
  PetscCall(PetscMalloc1(geometry->patchCount, &(*problem)->materialOfPatch));
  for (int patch = 0; patch < geometry->patchCount; patch++) (*problem)->materialOfPatch[patch] = -1;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      const bool boundary = side < 2 * geometry->dim && KwSideIsBoundary(geometry, patch, side);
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

KwMaterial KwProblemMaterial(KwProblem problem, int patch) {
  const int number = problem->materials.count ? problem->materialOfPatch[patch] : -1;
  const KwMaterial own = number < 0 ? (KwMaterial){0} : problem->materials.items[number];
  return (KwMaterial){.diffusion = own.diffusion ? own.diffusion : problem->diffusion,
                      .reaction = own.reaction ? own.reaction : problem->reaction,
                      .source = own.source ? own.source : problem->source,
                      .capacity = own.capacity ? own.capacity : problem->capacity};
}

PetscErrorCode KwProblemParse(KwProblem problem, KwScope scope, const char *text, KwVariableSet allowed,
                              KwLooseness looseness, KwFormula *formula, KwFormulaError *error) {
  PetscFunctionBegin;
  KwFrame frame = {.looseness = looseness, .tolerance = problem->geometry->tolerance};
  PetscCall(PetscArraycpy(frame.lower, problem->geometry->lower, KW_MAX_DIM));
  PetscCall(PetscArraycpy(frame.upper, problem->geometry->upper, KW_MAX_DIM));
  PetscCall(KwFormulaParse(scope, text, allowed, formula, error));
  if (*formula) PetscCall(KwFormulaSetFrame(*formula, &frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyMaterial(KwMaterial *material) {
  PetscFunctionBegin;
  PetscCall(KwCoefficientDestroy(&material->diffusion));
  PetscCall(KwCoefficientDestroy(&material->reaction));
  PetscCall(KwCoefficientDestroy(&material->source));
  PetscCall(KwCoefficientDestroy(&material->capacity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemDestroy(KwProblem *problem) {
  PetscFunctionBegin;
  KwRequire(problem);
  KwProblem old = *problem;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  KwCoefficient *coefficients[] = {&old->diffusion, &old->reaction, &old->source,
                                   &old->capacity,  &old->exact,    &old->initial};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(coefficients); i++) PetscCall(KwCoefficientDestroy(coefficients[i]));
  for (int i = 0; i < old->conditionCount; i++) {
    PetscCall(KwCoefficientDestroy(&old->conditions[i].data));
    PetscCall(KwCoefficientDestroy(&old->conditions[i].alpha));
    PetscCall(KwCoefficientDestroy(&old->conditions[i].part));
  }
  for (size_t i = 0; i < old->materials.count; i++) PetscCall(DestroyMaterial(&old->materials.items[i]));
  for (size_t i = 0; i < old->points.count; i++) PetscCall(KwCoefficientDestroy(&old->points.items[i].value));
  for (size_t i = 0; i < old->warnings.count; i++) PetscCall(PetscFree(old->warnings.items[i]));
  PetscCall(PetscFree(old->warnings.items));
  PetscCall(PetscFree(old->materials.items));
  PetscCall(PetscFree(old->points.items));
  PetscCall(PetscFree(old->parts.items));
  PetscCall(PetscFree(old->materialOfPatch));
  PetscCall(PetscFree(old->conditions));
  PetscCall(PetscFree(old->conditionOfSide));
  PetscCall(PetscFree(*problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}
