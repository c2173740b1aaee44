#include "api/sections.h"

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
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entry i of problem.boundary is condition i + 1. */
static KwCoefficient *FindOnBoundary(KwProblem problem, const char *key) {
  static const char *const kinds[] = {
      [KW_BOUNDARY_DIRICHLET] = "dirichlet", [KW_BOUNDARY_NEUMANN] = "neumann", [KW_BOUNDARY_ROBIN] = "robin"};
  for (int i = 1; i < problem->conditionCount; i++) {
    KwBoundaryCondition *condition = &problem->conditions[i];
    char entry[32];
    const int length = snprintf(entry, sizeof entry, "boundary[%d].", i - 1);
    if (strncmp(key, entry, length) != 0) continue;
    if (strcmp(key + length, kinds[condition->kind]) == 0) return &condition->data;
    if (strcmp(key + length, "alpha") == 0 && condition->kind == KW_BOUNDARY_ROBIN) return &condition->alpha;
  }
  return NULL;
}

static PetscErrorCode Find(KwProblem problem, const char *key, KwCoefficient **place) {
  PetscFunctionBegin;
  const bool equation = problem->type != KW_PROBLEM_APPROXIMATION;
  const struct {
    const char *key;
    KwCoefficient *place;
    bool applies;
  } keys[] = {{"diffusion", &problem->diffusion, equation},
              {"reaction", &problem->reaction, equation},
              {"source", &problem->source, equation},
              {"initial", &problem->initial, problem->type == KW_PROBLEM_HEAT},
              {"exact", &problem->exact, true}};
  *place = FindOnBoundary(problem, key);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(keys); i++)
    if (keys[i].applies && strcmp(key, keys[i].key) == 0) *place = keys[i].place;
  PetscCheck(*place, PETSC_COMM_SELF, KW_ERR_INPUT,
             "this problem has no coefficient '%.60s'; by its type, there are diffusion, reaction, source, exact and "
             "initial, and the keys of the boundary entries in its text, such as boundary[0].neumann",
             key);
  /* Data that the text gives as 0 would otherwise turn into data derived from the new solution. */
  PetscCheck(*place != &problem->exact || problem->exact, PETSC_COMM_SELF, KW_ERR_INPUT,
             "there is no exact solution to replace; write 'exact: 0' in the problem's text");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemSetFormula(KwProblem problem, const char *key, const char *formula) {
  PetscFunctionBegin;
  KwRequire(problem);
  KwRequire(key);
  KwRequire(formula);
  const KwVariableSet variables =
      KW_SPACE_VARIABLES(problem->geometry->spaceDim) | (problem->type == KW_PROBLEM_HEAT ? KW_TIME_VARIABLE : 0);
  KwCoefficient *place = NULL, coefficient = NULL;
  PetscCall(Find(problem, key, &place));
  PetscCall(KwCoefficientParse(key, formula, variables, &coefficient));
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
  PetscCall(KwCoefficientCreateFromFunction(key, function, context, problem->type == KW_PROBLEM_HEAT, place));
  PetscFunctionReturn(PETSC_SUCCESS);
}
