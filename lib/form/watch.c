#include "form/watch.h"

#include "form/boundary.h"

typedef struct {
  KwWatchList *list;
  int spaceDim;
  bool onSide;
} Lister;

static PetscErrorCode Add(Lister lister, KwCoefficient coefficient, KwRole role) {
  PetscFunctionBegin;
  const KwDerivative derivative = role == KW_ROLE_LAPLACIAN ? KW_LAPLACIAN
                                  : role == KW_ROLE_SLOPE   ? KW_SLOPE
                                                            : KW_VALUE;
  bool may = false;
  if (coefficient) PetscCall(KwCoefficientMayDoubt(coefficient, derivative, lister.spaceDim, &may));
  /* Of a C function only the values are sampled, and once is enough. */
  for (size_t k = 0; may && !KwCoefficientIsFormula(coefficient) && k < lister.list->count; k++)
    may = lister.list->items[k].coefficient != coefficient;
  if (may && derivative != KW_VALUE && !KwCoefficientIsFormula(coefficient)) role = KW_ROLE_VALUE;
  if (may) KwArrayAppend(lister.list, (KwWatch){coefficient, role, derivative, lister.onSide});
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCellTerms(Lister lister, KwProblem problem, const KwMaterial *material) {
  PetscFunctionBegin;
  PetscCall(Add(lister, material->diffusion, KW_ROLE_DIFFUSION));
  PetscCall(Add(lister, material->reaction, KW_ROLE_REACTION));
  PetscCall(Add(lister, material->capacity, KW_ROLE_CAPACITY));
  PetscCall(Add(lister, material->source, KW_ROLE_SOURCE));
  if (material->source) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Add(lister, problem->exact, KW_ROLE_LAPLACIAN));
  if (material->reaction || problem->type == KW_PROBLEM_HEAT || problem->geometry->dim < lister.spaceDim)
    PetscCall(Add(lister, problem->exact, KW_ROLE_VALUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCondition(Lister lister, const KwSubject *subject, const KwMaterial *material,
                                   const KwBoundaryCondition *condition) {
  PetscFunctionBegin;
  const Lister onSide = {lister.list, lister.spaceDim, true};
  const bool dirichlet = condition->kind == KW_BOUNDARY_DIRICHLET;
  PetscCall(Add(onSide, condition->part, KW_ROLE_PART));
  if (subject->problem->plain || subject->topic != (dirichlet ? KW_TOPIC_DIRICHLET : KW_TOPIC_EQUATION))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Add(onSide, condition->alpha, KW_ROLE_REACTION));
  PetscCall(Add(onSide, condition->data, KW_ROLE_SOURCE));
  if (!condition->data && condition->kind != KW_BOUNDARY_NEUMANN)
    PetscCall(Add(lister, subject->problem->exact, KW_ROLE_VALUE));
  if (condition->data || dirichlet) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Add(lister, subject->problem->exact, KW_ROLE_SLOPE));
  if (subject->problem->exact) PetscCall(Add(lister, material->diffusion, KW_ROLE_DIFFUSION));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwListWatches(const KwSubject *subject, int patch, int side, KwWatchList *watches) {
  PetscFunctionBegin;
  KwProblem problem = subject->problem;
  watches->count = 0;
  if (subject->topic == KW_TOPIC_NONE || (problem->plain && side < 0)) PetscFunctionReturn(PETSC_SUCCESS);
  const Lister lister = {watches, problem->geometry->spaceDim, false};
  const KwMaterial material = KwProblemMaterial(problem, patch);
  if (side >= 0) {
    for (int k = 0; KwSideCondition(problem, patch, side, k) >= 0; k++)
      PetscCall(
          AddCondition(lister, subject, &material, &problem->conditions[KwSideCondition(problem, patch, side, k)]));
  } else if (subject->topic == KW_TOPIC_EQUATION) {
    PetscCall(AddCellTerms(lister, problem, &material));
  } else if (subject->topic == KW_TOPIC_ERROR) {
    PetscCall(Add(lister, problem->exact, KW_ROLE_VALUE));
    PetscCall(Add(lister, problem->exact, KW_ROLE_SLOPE));
    PetscCall(Add(lister, material.diffusion, KW_ROLE_DIFFUSION));
    PetscCall(Add(lister, material.reaction, KW_ROLE_REACTION));
  } else {
    PetscCall(Add(lister, material.capacity, KW_ROLE_CAPACITY));
    PetscCall(Add(lister, subject->function, KW_ROLE_VALUE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool AnySwitches(size_t count, const KwCoefficient coefficients[]) {
  for (size_t k = 0; k < count; k++)
    if (coefficients[k] && KwCoefficientHasSwitches(coefficients[k])) return true;
  return false;
}

bool KwProblemHasSwitches(KwProblem problem) {
  bool found = AnySwitches(6, (KwCoefficient[]){problem->diffusion, problem->reaction, problem->source,
                                                problem->capacity, problem->exact, problem->initial});
  for (size_t k = 0; k < problem->materials.count; k++) {
    const KwMaterial *own = &problem->materials.items[k];
    found = found || AnySwitches(4, (KwCoefficient[]){own->diffusion, own->reaction, own->source, own->capacity});
  }
  for (int k = 0; k < problem->conditionCount; k++) {
    const KwBoundaryCondition *condition = &problem->conditions[k];
    found = found || AnySwitches(3, (KwCoefficient[]){condition->data, condition->alpha, condition->part});
  }
  return found;
}
