#include "form/form.h"

static PetscErrorCode AddComponent(KwProblem problem) {
  PetscFunctionBegin;
  KwGeometry geometry = problem->geometry;
  const int component = problem->componentCount++;
  KwArrayAppend(&problem->conditions, (KwBoundaryCondition){KW_BOUNDARY_DIRICHLET, -1, .component = component});
  PetscCall(PetscMalloc1(geometry->patchCount, &problem->conditionOfSide[component]));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      const bool boundary = side < 2 * geometry->dim && KwSideIsBoundary(geometry, patch, side);
      problem->conditionOfSide[component][patch][side] = boundary ? component : -1;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemCreate(KwGeometry geometry, const KwEquationType *equation, int unknownCount,
                               const KwUnknown unknowns[], KwProblem *problem) {
  PetscFunctionBegin;
  KwAssert(unknownCount <= KW_MAX_UNKNOWNS);
  PetscCall(PetscNew(problem));
  KwProblem made = *problem;
  *made = (struct KwProblem_){.equation = equation,
                              .type = equation->time == KW_TIME_ALWAYS ? KW_PROBLEM_TRANSIENT : KW_PROBLEM_STATIONARY,
                              .geometry = geometry,
                              .unknownCount = PetscMax(unknownCount, 1),
                              .unknowns = {{"u", equation->vector ? KW_VECTOR(geometry->spaceDim) : KW_SCALAR, 0}},
                              .manufactured = true};
  if (!equation->form && !equation->energy) made->type = KW_PROBLEM_APPROXIMATION;
  for (int k = 0; k < made->unknownCount; k++) {
    if (unknownCount) made->unknowns[k] = unknowns[k];
    made->unknowns[k].first = made->componentCount;
    KwAssert(made->componentCount + made->unknowns[k].shape.rows <= KW_MAX_COMPONENTS);
    for (int row = 0; row < made->unknowns[k].shape.rows; row++) PetscCall(AddComponent(made));
  }
  PetscCall(PetscMalloc1(geometry->patchCount, &made->materialOfPatch));
  for (int patch = 0; patch < geometry->patchCount; patch++) made->materialOfPatch[patch] = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwProblemChose(KwProblem problem, const char *word) {
  for (int k = 0; word && k < KW_MAX_CHOICES; k++)
    if (problem->chosen[k] && !strcmp(problem->chosen[k], word)) return true;
  return false;
}

KwMaterial KwProblemMaterial(KwProblem problem, int material) {
  KwMaterial result = problem->base;
  for (int key = 0; material >= 0 && key < KW_MAX_KEYS; key++)
    if (problem->materials.items[material].value[key])
      result.value[key] = problem->materials.items[material].value[key];
  return result;
}

const KwUnknown *KwUnknownOfComponent(KwProblem problem, int component) {
  const KwUnknown *unknown = problem->unknowns;
  KwAssert(component >= 0 && component < problem->componentCount);
  while (component >= unknown->first + unknown->shape.rows) unknown++;
  return unknown;
}

KwComponentName KwNameComponent(KwProblem problem, int component) {
  const KwUnknown *unknown = KwUnknownOfComponent(problem, component);
  KwComponentName name;
  (void)snprintf(name.text, sizeof name.text, "%.*s[%d]", KW_MAX_NAME_LENGTH, unknown->name,
                 component - unknown->first);
  if (!unknown->shape.rank) name.text[strlen(unknown->name)] = 0;
  return name;
}

KwVocabulary KwProblemVocabulary(KwProblem problem, KwVariableSet symbols) {
  KwGeometry geometry = problem->geometry;
  const bool timed = problem->type == KW_PROBLEM_TRANSIENT;
  return (KwVocabulary){.allowed = KW_SPACE_VARIABLES(geometry->spaceDim) | (timed ? KW_TIME_VARIABLE : 0) | symbols |
                                   (symbols ? KW_SYMBOLS(KW_SYMBOL_FACING) : 0),
                        .spaceDim = geometry->spaceDim,
                        .embedded = symbols && geometry->dim < geometry->spaceDim,
                        .surface = geometry->dim == 2 && geometry->spaceDim == 3,
                        .unknownCount = problem->unknownCount,
                        .unknowns = problem->unknowns};
}

KwFrame KwProblemFrame(KwProblem problem, KwLooseness looseness) {
  KwFrame frame = {.looseness = looseness, .tolerance = problem->geometry->tolerance};
  memcpy(frame.lower, problem->geometry->lower, sizeof frame.lower);
  memcpy(frame.upper, problem->geometry->upper, sizeof frame.upper);
  return frame;
}

PetscErrorCode KwProblemParse(KwProblem problem, KwScope scope, const char *text, KwVariableSet allowed,
                              KwLooseness looseness, KwFormula *formula, KwFormulaError *error) {
  PetscFunctionBegin;
  const KwFrame frame = KwProblemFrame(problem, looseness);
  PetscCall(KwFormulaParse(scope, text, allowed, formula, error));
  if (*formula) PetscCall(KwFormulaSetFrame(*formula, &frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyMaterial(KwMaterial *material) {
  PetscFunctionBegin;
  for (int key = 0; key < KW_MAX_KEYS; key++) PetscCall(KwExpressionDestroy(&material->value[key]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemDestroy(KwProblem *problem) {
  PetscFunctionBegin;
  KwRequire(problem);
  KwProblem old = *problem;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwFormDestroy(&old->form));
  PetscCall(DestroyMaterial(&old->base));
  for (int c = 0; c < old->componentCount; c++) {
    PetscCall(KwCoefficientDestroy(&old->exact[c]));
    PetscCall(KwCoefficientDestroy(&old->initial[c]));
    PetscCall(KwCoefficientDestroy(&old->guess[c]));
    PetscCall(PetscFree(old->conditionOfSide[c]));
  }
  for (size_t i = 0; i < old->conditions.count; i++) {
    PetscCall(KwCoefficientDestroy(&old->conditions.items[i].data));
    PetscCall(KwExpressionDestroy(&old->conditions.items[i].term));
    PetscCall(KwExpressionDestroy(&old->conditions.items[i].alpha));
    PetscCall(KwCoefficientDestroy(&old->conditions.items[i].part));
  }
  for (size_t i = 0; i < old->materials.count; i++) PetscCall(DestroyMaterial(&old->materials.items[i]));
  for (size_t i = 0; i < old->points.count; i++) PetscCall(KwCoefficientDestroy(&old->points.items[i].value));
  for (size_t i = 0; i < old->warnings.count; i++) PetscCall(PetscFree(old->warnings.items[i]));
  PetscCall(PetscFree(old->warnings.items));
  PetscCall(PetscFree(old->materials.items));
  PetscCall(PetscFree(old->points.items));
  PetscCall(PetscFree(old->parts.items));
  PetscCall(PetscFree(old->materialOfPatch));
  PetscCall(PetscFree(old->conditions.items));
  PetscCall(PetscFree(*problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwTermName KwNameTerm(KwProblem problem, const char *key) {
  KwTermName name;
  for (const KwEquationKey *own = problem->equation->keys; own->name; own++)
    if (own->standsFor && !strcmp(key, own->standsFor)) key = own->name;
  if (KwFindEquationKey(problem->equation, key) >= 0)
    (void)snprintf(name.text, sizeof name.text, "problem.%s", key);
  else
    (void)snprintf(name.text, sizeof name.text, "the %s in the form", key);
  return name;
}
