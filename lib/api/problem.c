#include "api/sections.h"
#include "api/warning.h"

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

/* Entry i of problem.boundary is condition i + 1. */
static KwCoefficient *FindOnBoundary(KwProblem problem, const char *key) {
  static const char *const kinds[] = {
      [KW_BOUNDARY_DIRICHLET] = "dirichlet", [KW_BOUNDARY_NEUMANN] = "neumann", [KW_BOUNDARY_ROBIN] = "robin"};
  for (int i = 1; i < problem->conditionCount; i++) {
    KwBoundaryCondition *condition = &problem->conditions[i];
    const char *name = Within(key, "boundary", i - 1);
    if (strcmp(name, kinds[condition->kind]) == 0) return &condition->data;
    if (strcmp(name, "alpha") == 0 && condition->kind == KW_BOUNDARY_ROBIN) return &condition->alpha;
  }
  return NULL;
}

static KwCoefficient *FindAtPoint(KwProblem problem, const char *key) {
  for (size_t i = 0; i < problem->points.count; i++) {
    KwPointCondition *point = &problem->points.items[i];
    if (strcmp(Within(key, "points", i), point->dirichlet ? "dirichlet" : "value") == 0) return &point->value;
  }
  return NULL;
}

/* `places` are those of diffusion, reaction, source and capacity. */
static KwCoefficient *FindByName(KwProblem problem, const char *name, KwCoefficient *const places[]) {
  static const char *const names[] = {"diffusion", "reaction", "source", "capacity"};
  const int count = problem->type == KW_PROBLEM_APPROXIMATION ? 0 : 3 + (problem->type == KW_PROBLEM_HEAT);
  for (int i = 0; i < count; i++)
    if (strcmp(name, names[i]) == 0) return places[i];
  return NULL;
}

static KwCoefficient *FindInEquation(KwProblem problem, const char *key) {
  KwCoefficient *place = FindByName(
      problem, key, (KwCoefficient *[]){&problem->diffusion, &problem->reaction, &problem->source, &problem->capacity});
  for (size_t i = 0; i < problem->materials.count && !place; i++) {
    KwMaterial *own = &problem->materials.items[i];
    place = FindByName(problem, Within(key, "materials", i),
                       (KwCoefficient *[]){&own->diffusion, &own->reaction, &own->source, &own->capacity});
  }
  return place;
}

static PetscErrorCode Find(KwProblem problem, const char *key, KwCoefficient **place) {
  PetscFunctionBegin;
  *place = FindInEquation(problem, key);
  PetscCheck(!*place || !problem->blended, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%s cannot be replaced, as a material holds on part of a patch; write it in the problem's text", key);
  if (!*place) *place = FindOnBoundary(problem, key);
  if (!*place) *place = FindAtPoint(problem, key);
  if (strcmp(key, "initial") == 0 && problem->type == KW_PROBLEM_HEAT) *place = &problem->initial;
  if (strcmp(key, "exact") == 0) *place = &problem->exact;
  PetscCheck(*place, PETSC_COMM_SELF, KW_ERR_INPUT,
             "this problem has no coefficient '%.60s'; by its type, there are diffusion, reaction, source, capacity, "
             "exact and initial, and the keys of the entries in its text, such as boundary[0].neumann, "
             "materials[0].diffusion and points[0].value",
             key);
  /* Data that the text gives as 0 would otherwise turn into data derived from the new solution. */
  PetscCheck(*place != &problem->exact || problem->exact, PETSC_COMM_SELF, KW_ERR_INPUT,
             "there is no exact solution to replace; write 'exact: 0' in the problem's text");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a key that Find knows. */
static bool MayDependOnTime(KwProblem problem, const char *key) {
  return problem->type == KW_PROBLEM_HEAT && !strstr(key, "capacity");
}

PetscErrorCode KwProblemSetFormula(KwProblem problem, const char *key, const char *formula) {
  PetscFunctionBegin;
  KwRequire(problem);
  KwRequire(key);
  KwRequire(formula);
  const KwVariableSet variables =
      KW_SPACE_VARIABLES(problem->geometry->spaceDim) | (problem->type == KW_PROBLEM_HEAT ? KW_TIME_VARIABLE : 0);
  KwCoefficient *place = NULL, coefficient = NULL;
  KwFormula parsed = NULL;
  KwFormulaError error;
  PetscCall(Find(problem, key, &place));
  PetscCall(KwProblemParse(problem, NULL, formula, variables, KW_LOOSE_NONE, &parsed, &error));
  PetscCheck(parsed, PETSC_COMM_SELF, KW_ERR_INPUT, "%s, at character %d: %s", key, error.offset + 1,
             error.fault.message);
  PetscCall(KwCoefficientCreateFromFormula(key, &parsed, &coefficient));
  if (KwCoefficientDependsOnTime(coefficient) && !MayDependOnTime(problem, key))
    PetscCall(KwCoefficientDestroy(&coefficient));
  PetscCheck(coefficient, PETSC_COMM_SELF, KW_ERR_INPUT, "%s cannot depend on t; write it in the coordinates alone",
             key);
  PetscCall(KwCoefficientDestroy(place));
  *place = coefficient;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemSetFunction(KwProblem problem, const char *key, KwCoefficientFunction *function,
                                    void *context) {
  PetscFunctionBegin;
  KwRequire(problem);
  KwRequire(key);
  KwRequire(function);
  KwCoefficient *place = NULL;
  PetscCall(Find(problem, key, &place));
  PetscCall(KwCoefficientDestroy(place));
  PetscCall(KwCoefficientCreateFromFunction(key, function, context, MayDependOnTime(problem, key), place));
  PetscFunctionReturn(PETSC_SUCCESS);
}
