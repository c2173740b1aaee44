#include "form/form.h"

#include "form/boundary.h"

PetscErrorCode KwFormDestroy(KwForm *form) {
  PetscFunctionBegin;
  KwForm old = *form;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t k = 0; k < old->integrands.count; k++) PetscCall(KwIntegrandDestroy(&old->integrands.items[k]));
  PetscCall(PetscFree(old->integrands.items));
  PetscCall(PetscFree2(old->ofPatch, old->ofSide));
  PetscCall(PetscFree(old->data.items));
  PetscCall(PetscFree(*form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwIntegrand **Newest(KwForm form) {
  return &form->integrands.items[form->integrands.count - 1];
}

static PetscErrorCode DeriveCells(KwProblem problem, KwForm form) {
  PetscFunctionBegin;
  for (int material = -1; material < (int)problem->materials.count; material++) {
    KwIntegrand *made = NULL;
    for (int patch = 0; patch < problem->geometry->patchCount; patch++) {
      if (problem->materialOfPatch[patch] != material) continue;
      if (!made) {
        KwArrayAppend(&form->integrands, NULL);
        PetscCall(KwIntegrandCreateInCells(problem, material, Newest(form)));
        made = *Newest(form);
        PetscCall(KwStructureInclude(made, &form->structure));
      }
      form->ofPatch[patch] = made;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckComponents(KwProblem problem, KwForm form) {
  PetscFunctionBegin;
  const char *name = form->integrands.items[0]->name;
  for (int c = 0; problem->type != KW_PROBLEM_APPROXIMATION && c < problem->componentCount; c++) {
    const KwComponentName component = KwNameComponent(problem, c);
    PetscCheck(form->structure.tested[c], PETSC_COMM_SELF, KW_ERR_INPUT,
               "%s: there is no equation for %s, as no term has both its test function and an unknown", name,
               component.text);
    PetscCheck(form->structure.solved[c], PETSC_COMM_SELF, KW_ERR_INPUT, "%s: no term depends on the unknown %s", name,
               component.text);
  }
  for (size_t k = 0; k < form->integrands.count; k++)
    PetscCheck(form->integrands.items[k]->bends == form->structure.bends, PETSC_COMM_SELF, KW_ERR_INPUT,
               "problem.materials: an equation is of fourth order in some materials only; give it hess or lap in all");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HaveSameConditions(KwProblem problem, KwSide a, KwSide b) {
  for (int c = 0; c < problem->componentCount; c++)
    for (int k = 0, number = 0; number >= 0; k++) {
      number = KwSideCondition(problem, c, a.patch, a.side, k);
      if (number != KwSideCondition(problem, c, b.patch, b.side, k)) return false;
    }
  return true;
}

static bool HasTerms(KwProblem problem, KwSide side) {
  for (int c = 0; !problem->geometry->patches[side.patch].side[side.side].collapsed && c < problem->componentCount; c++)
    for (int k = 0; KwSideCondition(problem, c, side.patch, side.side, k) >= 0; k++) {
      const KwBoundaryCondition *condition =
          &problem->conditions.items[KwSideCondition(problem, c, side.patch, side.side, k)];
      if (condition->kind != KW_BOUNDARY_DIRICHLET || (condition->tie && problem->form->structure.bends >> c & 1))
        return true;
    }
  return false;
}

/* Sides with the same material and conditions share their integrand. */
static PetscErrorCode DeriveSides(KwProblem problem, KwForm form) {
  PetscFunctionBegin;
  KW_ARRAY(KwSide) examples = {0};
  PetscErrorCode status = PETSC_SUCCESS;
  for (int k = 0; !status && k < problem->geometry->patchCount * KW_MAX_SIDES; k++) {
    const KwSide side = {k / KW_MAX_SIDES, k % KW_MAX_SIDES};
    KwIntegrand **own = &form->ofSide[side.patch][side.side];
    if (!HasTerms(problem, side)) continue;
    for (const KwSide *other = examples.items; !*own && other < examples.items + examples.count; other++)
      if (form->ofPatch[other->patch] == form->ofPatch[side.patch] && HaveSameConditions(problem, side, *other))
        *own = form->ofSide[other->patch][other->side];
    if (*own) continue;
    KwArrayAppend(&examples, side);
    KwArrayAppend(&form->integrands, NULL);
    status = KwIntegrandCreateOnSide(form->ofPatch[side.patch], side.patch, side.side, Newest(form));
    *own = *Newest(form);
    if (!status) status = KwStructureInclude(*own, &form->structure);
  }
  PetscCall(PetscFree(examples.items));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddDatum(KwForm form, KwCoefficient coefficient) {
  PetscFunctionBegin;
  for (size_t k = 0; coefficient && k < form->data.count; k++)
    if (form->data.items[k] == coefficient) coefficient = NULL;
  if (!coefficient) PetscFunctionReturn(PETSC_SUCCESS);
  KwArrayAppend(&form->data, coefficient);
  form->hasSwitches |= KwCoefficientHasSwitches(coefficient);
  if (KwCoefficientDependsOnTime(coefficient))
    form->structure.variation = PetscMax(form->structure.variation, KW_VARIES_LOAD);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListData(KwProblem problem, KwForm form) {
  PetscFunctionBegin;
  for (size_t i = 0; i < form->integrands.count; i++) {
    const KwAlgebra *algebra = &form->integrands.items[i]->algebra;
    for (size_t k = 0; k < algebra->data.count; k++) PetscCall(AddDatum(form, algebra->data.items[k].coefficient));
  }
  for (size_t k = 0; k < problem->conditions.count; k++) {
    PetscCall(AddDatum(form, problem->conditions.items[k].data));
    PetscCall(AddDatum(form, problem->conditions.items[k].part));
  }
  for (size_t k = 0; k < problem->points.count; k++) PetscCall(AddDatum(form, problem->points.items[k].value));
  for (int c = 0; c < problem->componentCount; c++)
    form->hasSwitches |= problem->initial[c] && KwCoefficientHasSwitches(problem->initial[c]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A component without derivatives takes no boundary values. */
static void FreeAlgebraicComponents(KwProblem problem, const KwStructure *structure) {
  for (int c = 0; problem->equation->typed && c < problem->componentCount; c++)
    problem->conditions.items[c].kind = structure->differential[c] ? KW_BOUNDARY_DIRICHLET : KW_BOUNDARY_NEUMANN;
}

/* Whether the factor of du/dt depends on the place alone. */
static bool IsSteady(KwIntegrand *integrand, int c) {
  KwAlgebra *algebra = &integrand->algebra;
  const KwNodeId mass = KwByUnknown(algebra, integrand->f0[c], c, KW_VARIABLE_T);
  return !(KwDependence(algebra, mass) & ~KW_SYMBOLS(KW_SYMBOL_DATUM)) &&
         KwTotalDerivative(algebra, mass, KW_VARIABLE_T) == KW_ZERO;
}

static PetscErrorCode Derive(KwProblem problem, KwForm form) {
  PetscFunctionBegin;
  const int patches = problem->geometry->patchCount;
  PetscCall(PetscCalloc2(patches, &form->ofPatch, patches, &form->ofSide));
  PetscCall(DeriveCells(problem, form));
  PetscCall(CheckComponents(problem, form));
  FreeAlgebraicComponents(problem, &form->structure);
  PetscCall(DeriveSides(problem, form));
  PetscCall(ListData(problem, form));
  for (int c = 0; c < problem->componentCount; c++) form->structure.couples[c][c] = true;
  for (int k = 0; k < problem->geometry->patchCount * problem->componentCount; k++)
    form->structure.hasCapacity &= IsSteady(form->ofPatch[k / problem->componentCount], k % problem->componentCount);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemDerive(KwProblem problem) {
  PetscFunctionBegin;
  PetscCall(KwFormDestroy(&problem->form));
  PetscCall(PetscNew(&problem->form));
  const PetscErrorCode status = Derive(problem, problem->form);
  if (status) PetscCall(KwFormDestroy(&problem->form));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
