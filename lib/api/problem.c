#include "api/sections.h"
#include "api/warning.h"
#include "form/callback.h"
#include "form/form.h"

PetscErrorCode KwProblemCreateFromText(KwGeometry geometry, const char *text, KwProblem *problem) {
  PetscFunctionBegin;
  KwRequire(geometry);
  KwRequire(text);
  KwRequire(problem);
  KwCase part = NULL;
  *problem = NULL;
  PetscCall(KwSectionsRead(KW_SECTIONS_PROBLEM, geometry, text, &part));
  *problem = part->loop.problem;
  part->loop.problem = NULL;
  PetscCall(KwSectionsDestroy(&part));
  for (size_t i = 0; i < (*problem)->warnings.count; i++)
    PetscCall(KwPrintWarning(&PETSC_COMM_WORLD, (*problem)->warnings.items[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What follows "list[index]." in a key that starts so, or "". */
static const char *Within(const char *key, const char *list, size_t index) {
  char entry[48];
  const int length = snprintf(entry, sizeof entry, "%s[%zu].", list, index);
  return strncmp(key, entry, length) == 0 ? key + length : "";
}

/* Where a key's value is kept; one of the two is set. */
typedef struct {
  KwCoefficient *coefficient;
  KwExpression *expression;
  const KwEquationKey *key; /* NULL unless it is one of the equation's */
  bool onSide;
} Place;

static bool IsScalar(KwProblem problem, int component) {
  return !KwUnknownOfComponent(problem, component)->shape.rank;
}

static void FindOnBoundary(KwProblem problem, const char *key, Place *place) {
  static const char *const kinds[] = {
      [KW_BOUNDARY_DIRICHLET] = "dirichlet", [KW_BOUNDARY_NEUMANN] = "neumann", [KW_BOUNDARY_ROBIN] = "robin"};
  for (size_t i = problem->componentCount; i < problem->conditions.count; i++) {
    KwBoundaryCondition *condition = &problem->conditions.items[i];
    if (condition->entry < 0 || condition->kind == KW_BOUNDARY_FORM || !IsScalar(problem, condition->component))
      continue;
    const char *name = Within(key, "boundary", condition->entry);
    if (!strcmp(name, "alpha") && condition->kind == KW_BOUNDARY_ROBIN)
      *place = (Place){.expression = &condition->alpha, .onSide = true};
    if (strcmp(name, kinds[condition->kind]) != 0) continue;
    *place = condition->kind == KW_BOUNDARY_DIRICHLET ? (Place){.coefficient = &condition->data}
                                                      : (Place){.expression = &condition->term, .onSide = true};
  }
}

static void FindAtPoint(KwProblem problem, const char *key, Place *place) {
  for (size_t i = 0; i < problem->points.count; i++) {
    KwPointCondition *point = &problem->points.items[i];
    if (IsScalar(problem, point->component) &&
        !strcmp(Within(key, "points", point->entry), point->dirichlet ? "dirichlet" : "value"))
      place->coefficient = &point->value;
  }
}

static void FindInEquation(KwProblem problem, const char *key, Place *place) {
  for (int material = -1; material < (int)problem->materials.count && !problem->equation->typed; material++) {
    const int number = KwFindEquationKey(problem->equation, material < 0 ? key : Within(key, "materials", material));
    if (number < 0 || problem->equation->keys[number].shape == KW_TAKES_VECTOR) continue;
    place->key = &problem->equation->keys[number];
    place->expression = &(material < 0 ? &problem->base : &problem->materials.items[material])->value[number];
  }
}

static PetscErrorCode Find(KwProblem problem, const char *key, Place *place) {
  PetscFunctionBegin;
  *place = (Place){0};
  FindInEquation(problem, key, place);
  PetscCheck(!place->key || !problem->blended, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%s cannot be replaced, as a material holds on part of a patch; write it in the problem's text", key);
  FindOnBoundary(problem, key, place);
  FindAtPoint(problem, key, place);
  if (problem->componentCount == 1 && !strcmp(key, "initial") && problem->type == KW_PROBLEM_TRANSIENT)
    place->coefficient = problem->initial;
  if (problem->componentCount == 1 && !strcmp(key, "exact")) place->coefficient = problem->exact;
  PetscCheck(place->coefficient || place->expression, PETSC_COMM_SELF, KW_ERR_INPUT,
             "this problem has no coefficient '%.60s' that is a scalar; by its type, there are diffusion, reaction, "
             "source, capacity, "
             "exact and initial, and the keys of the entries in its text, such as boundary[0].neumann, "
             "materials[0].diffusion and points[0].value",
             key);
  /* Data that the text gives as 0 would otherwise turn into data derived from the new solution. */
  PetscCheck(place->coefficient != problem->exact || KwProblemHasExact(problem), PETSC_COMM_SELF, KW_ERR_INPUT,
             "there is no exact solution to replace; write 'exact: 0' in the problem's text");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool MayDependOnTime(KwProblem problem, const Place *place) {
  return problem->type == KW_PROBLEM_TRANSIENT && !(place->key && place->key->steady);
}

static void Exchange(const Place *place, KwCoefficient *coefficient, KwExpression *expression) {
  if (place->coefficient) {
    KwCoefficient old = *place->coefficient;
    *place->coefficient = *coefficient;
    *coefficient = old;
  } else {
    KwExpression old = *place->expression;
    *place->expression = *expression;
    *expression = old;
  }
}

/* Takes over the one that is given. If the equation cannot work with it, the problem stays as it was. */
static PetscErrorCode Replace(KwProblem problem, const Place *place, KwCoefficient coefficient,
                              KwExpression expression) {
  PetscFunctionBegin;
  if (place->expression && coefficient) PetscCall(KwExpressionCreateFromCoefficient(&coefficient, &expression));
  if (place->onSide) KwExpressionPlaceOnSide(expression);
  Exchange(place, &coefficient, &expression);
  problem->edited = true;
  const PetscErrorCode status = KwProblemDerive(problem);
  if (status) Exchange(place, &coefficient, &expression);
  if (status) PetscCall(KwProblemDerive(problem));
  PetscCall(KwCoefficientDestroy(&coefficient));
  PetscCall(KwExpressionDestroy(&expression));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemSetFormula(KwProblem problem, const char *key, const char *formula) {
  PetscFunctionBegin;
  KwRequire(problem);
  KwRequire(key);
  KwRequire(formula);
  KwCoefficient coefficient = NULL;
  KwFormula parsed = NULL;
  KwFormulaError error;
  Place place;
  PetscCall(Find(problem, key, &place));
  PetscCall(
      KwProblemParse(problem, NULL, formula, KwProblemVocabulary(problem, 0).allowed, KW_LOOSE_NONE, &parsed, &error));
  PetscCheck(parsed, PETSC_COMM_SELF, KW_ERR_INPUT, "%s, at character %d: %s", key, error.offset + 1,
             error.fault.message);
  PetscCall(KwCoefficientCreateFromFormula(key, &parsed, &coefficient));
  if (KwCoefficientDependsOnTime(coefficient) && !MayDependOnTime(problem, &place))
    PetscCall(KwCoefficientDestroy(&coefficient));
  PetscCheck(coefficient, PETSC_COMM_SELF, KW_ERR_INPUT, "%s cannot depend on t; write it in the coordinates alone",
             key);
  PetscCall(Replace(problem, &place, coefficient, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemSetFunction(KwProblem problem, const char *key, KwCoefficientFunction *function,
                                    void *context) {
  PetscFunctionBegin;
  KwRequire(problem);
  KwRequire(key);
  KwRequire(function);
  KwCoefficient coefficient = NULL;
  Place place;
  PetscCall(Find(problem, key, &place));
  PetscCall(KwCoefficientCreateFromFunction(key, function, context, MayDependOnTime(problem, &place), &coefficient));
  PetscCall(Replace(problem, &place, coefficient, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReplaceForm(KwProblem problem, const KwCallback *callback, KwExpression *form) {
  PetscFunctionBegin;
  KwExpression expression = NULL;
  PetscCall(KwExpressionCreateFromCallback(callback, problem->geometry->spaceDim, &expression));
  PetscCall(Replace(problem, &(Place){.expression = form}, NULL, expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsSideForm(const KwBoundaryCondition *condition, const char *key) {
  return condition->kind == KW_BOUNDARY_FORM && !strcmp(Within(key, "boundary", condition->entry), "form");
}

PetscErrorCode KwProblemSetForm(KwProblem problem, const char *key, KwFormFunction *function, void *context) {
  PetscFunctionBegin;
  KwRequire(problem);
  KwRequire(key);
  KwRequire(function);
  KwBoundaryCondition *conditions = problem->conditions.items;
  KwCallback callback = {function, context, .componentCount = problem->componentCount,
                         .timed = problem->type == KW_PROBLEM_TRANSIENT};
  (void)snprintf(callback.name, sizeof callback.name, "%s", key);
  for (int material = -1; problem->equation->typed && material < (int)problem->materials.count; material++) {
    KwExpression *form = &(material < 0 ? &problem->base : &problem->materials.items[material])->value[0];
    if (!*form || strcmp(material < 0 ? key : Within(key, "materials", material), "form") != 0) continue;
    PetscCheck(!problem->blended, PETSC_COMM_SELF, KW_ERR_INPUT,
               "%s cannot be replaced, as a material holds on part of a patch; let one function choose by the point",
               key);
    callback.tested = ~0U;
    PetscFunctionReturn(ReplaceForm(problem, &callback, form));
  }
  callback.onSide = true;
  for (size_t i = 0; i < problem->conditions.count; i++)
    if (IsSideForm(&conditions[i], key)) callback.tested |= 1U << conditions[i].component;
  PetscCheck(callback.tested, PETSC_COMM_SELF, KW_ERR_INPUT,
             "the problem's text has no form '%.60s' to replace; the keys are like form, materials[0].form and "
             "boundary[0].form",
             key);
  for (size_t i = 0; i < problem->conditions.count; i++)
    if (IsSideForm(&conditions[i], key)) PetscCall(ReplaceForm(problem, &callback, &conditions[i].term));
  PetscFunctionReturn(PETSC_SUCCESS);
}
