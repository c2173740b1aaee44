#include "solver/unit_load.h"

/* False where nothing but the diffusion is in the stiffness matrix. */
static bool ActsOnConstants(KwProblem problem) {
  bool acts = KwProblemHasReaction(problem) || problem->parts.count > 0;
  for (int k = 0; k < problem->conditionCount; k++) acts = acts || problem->conditions[k].kind == KW_BOUNDARY_ROBIN;
  return acts;
}

/* The same operator with the data of u = 1. The copy borrows all coefficients, and owns its two lists. */
static PetscErrorCode CopyWithUnitData(KwProblem problem, KwCoefficient one, KwProblem unit) {
  PetscFunctionBegin;
  *unit = *problem;
  unit->exact = NULL;
  unit->source = problem->reaction;
  unit->points.count = 0;
  PetscCall(PetscMalloc2(problem->materials.count, &unit->materials.items, problem->conditionCount, &unit->conditions));
  for (size_t k = 0; k < problem->materials.count; k++) {
    unit->materials.items[k] = problem->materials.items[k];
    unit->materials.items[k].source = problem->materials.items[k].reaction;
  }
  for (int k = 0; k < problem->conditionCount; k++) {
    KwBoundaryCondition *condition = &unit->conditions[k];
    *condition = problem->conditions[k];
    condition->data = condition->kind == KW_BOUNDARY_NEUMANN ? NULL : one;
    if (condition->kind == KW_BOUNDARY_ROBIN && condition->alpha) condition->data = condition->alpha;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleStiffnessPart(const KwLinearSystem *system, Vec *load) {
  PetscFunctionBegin;
  struct KwProblem_ unit;
  KwCoefficient one = NULL;
  KwEquation equation = {.problem = &unit, .time = system->equation->time};
  PetscCall(KwCoefficientCreateFromText("1", "1", &one));
  PetscCall(CopyWithUnitData(system->equation->problem, one, &unit));
  const PetscErrorCode status = KwAssembleEquation(system->space, &equation, NULL, NULL, load);
  PetscCall(KwEquationDestroy(&equation));
  PetscCall(PetscFree2(unit.materials.items, unit.conditions));
  PetscCall(KwCoefficientDestroy(&one));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssembleUnitLoad(const KwLinearSystem *system, Vec *load) {
  PetscFunctionBegin;
  KwProblem problem = system->equation->problem;
  Vec capacity = NULL;
  PetscCall(ActsOnConstants(problem) ? AssembleStiffnessPart(system, load) : KwSpaceCreateVector(system->space, load));
  if (system->massFactor == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwAssembleCapacity(system->space, problem, NULL, system->equation->time, NULL, &capacity));
  PetscCall(VecAXPY(*load, system->massFactor, capacity));
  PetscCall(VecDestroy(&capacity));
  PetscFunctionReturn(PETSC_SUCCESS);
}
