/* problem.boundary. Entry i becomes condition i + 1; condition 0 marks a side that is still free. */
#include "base/number.h"
#include "base/spelling.h"
#include "geometry/net.h"
#include "io/case_reader.h"

typedef struct {
  int count;
  int *patch, *side;
  double *middle[KW_MAX_DIM];
  double *selected;
} Sides;

static PetscErrorCode ListSides(KwCaseReader *reader, Sides *sides) {
  PetscFunctionBegin;
  KwGeometry geometry = reader->result->geometry;
  const size_t most = (size_t)geometry->patchCount * KW_MAX_SIDES;
  PetscCall(KwYamlAllocate(reader->document, most * sizeof(int), &sides->patch));
  PetscCall(KwYamlAllocate(reader->document, most * sizeof(int), &sides->side));
  PetscCall(KwYamlAllocate(reader->document, most * sizeof(double), &sides->selected));
  for (int i = 0; i < KW_MAX_DIM; i++)
    PetscCall(KwYamlAllocate(reader->document, most * sizeof(double), &sides->middle[i]));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < 2 * geometry->dim; side++) {
      if (geometry->patches[patch].side[side].patch >= 0) continue;
      const KwPatchPoint point = KwSideMiddle(patch, side);
      double x[KW_MAX_DIM];
      KwGeometryEvaluate(geometry, &point, x, NULL);
      for (int i = 0; i < KW_MAX_DIM; i++) sides->middle[i][sides->count] = x[i];
      sides->patch[sides->count] = patch;
      sides->side[sides->count++] = side;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCondition(KwCaseReader *reader, KwYamlNode entry, KwBoundaryCondition *condition) {
  PetscFunctionBegin;
  static const char *const kinds[] = {"dirichlet", "neumann", "robin", NULL};
  const bool hasExact = reader->result->loop.problem->exact;
  KwYamlNode data = NULL, alpha = KwYamlFind(entry, "alpha");
  int kind = 0;
  PetscCall(KwYamlFindOneOf(entry, kinds, &kind, &data));
  KwYamlCheck(data, entry, "give one of the keys dirichlet, neumann and robin");
  condition->kind = (KwBoundaryKind)kind;
  if (KwSameName(data->text, "exact")) {
    KwYamlCheck(hasExact, data, "there is no exact solution; give problem.exact, or write a formula here");
    data->text = "exact";
  } else if (hasExact) {
    PetscCall(KwCaseReadCoefficient(reader, data, &condition->data));
  } else {
    PetscCall(KwCaseGetCoefficient(reader, entry, data->key, 0, &condition->data));
  }
  KwYamlCheckKey(!alpha || kind == KW_BOUNDARY_ROBIN, alpha, "applies only to robin, a du/dn + alpha u = g; remove it");
  if (kind == KW_BOUNDARY_ROBIN) PetscCall(KwCaseGetCoefficient(reader, entry, "alpha", 1, &condition->alpha));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Boundaries may overlap, so one entry may come to a side twice. */
static PetscErrorCode ClaimBoundary(KwProblem problem, int boundary, int condition, KwYamlNode item) {
  PetscFunctionBegin;
  const KwBoundary *sides = &problem->geometry->boundaries[boundary];
  for (int i = 0; i < sides->count; i++) {
    int *holder = &problem->conditionOfSide[sides->patch[i]][sides->side[i]];
    KwYamlCheck(*holder == 0 || *holder == condition, item,
                "side %.60s has a condition already, from problem.boundary[%d]; give each side one", item->text,
                *holder - 1);
    *holder = condition;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClaimNamed(KwProblem problem, int condition, KwYamlNode item) {
  PetscFunctionBegin;
  KwGeometry geometry = problem->geometry;
  KwSuggestion suggestion = {.typed = item->text};
  bool exact = false, found = false;
  for (int b = 0; b < geometry->boundaryCount; b++)
    exact = exact || (geometry->boundaries[b].name && strcmp(geometry->boundaries[b].name, item->text) == 0);
  for (int b = 0; b < geometry->boundaryCount; b++) {
    const char *name = geometry->boundaries[b].name;
    if (!name || !(exact ? strcmp(name, item->text) == 0 : KwSameName(name, item->text))) continue;
    PetscCall(ClaimBoundary(problem, b, condition, item));
    found = true;
  }
  if (found) PetscFunctionReturn(PETSC_SUCCESS);
  for (int b = 0; b < geometry->boundaryCount; b++)
    if (geometry->boundaries[b].name) KwSuggestionOffer(&suggestion, geometry->boundaries[b].name);
  KwYamlCheck(!suggestion.best, item, "no side is named '%.60s'; did you mean '%s'?", item->text, suggestion.best);
  KwYamlRaise(item->place, item, "no side is named '%.60s'; use a number from 1 to %d, as knotwork check lists them",
              item->text, geometry->boundaryCount);
  return KW_ERR_INPUT;
}

static PetscErrorCode ClaimListed(KwProblem problem, int condition, KwYamlNode list) {
  PetscFunctionBegin;
  const int count = problem->geometry->boundaryCount;
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_POINTS));
  KwYamlCheckKey(list->count, list, "the list is empty; give side numbers or names");
  KwYamlForEach (item, list) {
    double number = 0;
    PetscCall(KwYamlExpect(item, KW_YAML_SCALAR, "a side's number or name"));
    for (KwYamlNode before = list->first; before != item; before = before->next)
      KwYamlCheck(strcmp(before->text, item->text) != 0, item, "side %.60s is listed twice", item->text);
    if (!KwNumberParse(item->text, &number)) {
      PetscCall(ClaimNamed(problem, condition, item));
      continue;
    }
    KwYamlCheck(number == floor(number) && number >= 1 && number <= count, item,
                "there is no side %.60s; the sides are 1 to %d", item->text, count);
    PetscCall(ClaimBoundary(problem, (int)number - 1, condition, item));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwYamlLabel DescribeMiddle(const Sides *sides, int i, int spaceDim) {
  KwYamlLabel label = {""};
  size_t length = 0;
  for (int d = 0; d < spaceDim; d++)
    length += snprintf(label.text + length, sizeof label.text - length, "%s%g", d ? ", " : "", sides->middle[d][i]);
  return label;
}

static PetscErrorCode ClaimWhere(KwCaseReader *reader, const Sides *sides, int condition, KwYamlNode where) {
  PetscFunctionBegin;
  const int spaceDim = reader->result->geometry->spaceDim;
  const double *variables[KW_VARIABLE_COUNT] = {sides->middle[0], sides->middle[1], sides->middle[2]};
  KwFormula formula = NULL;
  PetscCall(KwCaseReadFormula(reader, where, KW_SPACE_VARIABLES(spaceDim), &formula));
  PetscCall(KwFormulaEvaluate(formula, sides->count, variables, sides->selected));
  PetscCall(KwFormulaDestroy(&formula));
  bool any = false;
  for (int i = 0; i < sides->count; i++) {
    KwYamlCheck(!isnan(sides->selected[i]), where, "is not a number (NaN) at (%s)",
                DescribeMiddle(sides, i, spaceDim).text);
    if (sides->selected[i] == 0) continue;
    int *holder = &reader->result->loop.problem->conditionOfSide[sides->patch[i]][sides->side[i]];
    KwYamlCheck(
        *holder == 0, where,
        "the side with its middle at (%s) has a condition already, from problem.boundary[%d]; give each side one",
        DescribeMiddle(sides, i, spaceDim).text, *holder - 1);
    *holder = condition;
    any = true;
  }
  KwYamlCheck(any, where, "selects no side; it is tested only at the middle of each patch side on the boundary");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `rest` is the condition for the sides that no entry selects. */
static PetscErrorCode ReadEntry(KwCaseReader *reader, const Sides *sides, KwYamlNode entry, int *rest) {
  PetscFunctionBegin;
  static const char *const keys[] = {"dirichlet", "neumann", "robin", "alpha", "sides", "where", NULL};
  static const char *const selectors[] = {"sides", "where", NULL};
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode selector = NULL;
  int condition = 0, which = 0;
  PetscCall(KwYamlOpen(entry, keys));
  PetscCall(KwProblemAddCondition(problem, (KwBoundaryCondition){0}, &condition));
  PetscCall(ReadCondition(reader, entry, &problem->conditions[condition]));
  PetscCall(KwYamlFindOneOf(entry, selectors, &which, &selector));
  if (selector) {
    PetscCall(which == 0 ? ClaimListed(problem, condition, selector) : ClaimWhere(reader, sides, condition, selector));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwYamlCheck(!*rest, entry, "problem.boundary[%d] takes all remaining sides already; add 'sides' or 'where'",
              *rest - 1);
  *rest = condition;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadBoundary(KwCaseReader *reader, KwYamlNode problemSection) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode list = KwYamlFind(problemSection, "boundary");
  Sides sides = {0};
  int rest = 0, restCount = 0;
  if (!list) PetscCall(KwYamlAdd(problemSection, "boundary", NULL, &list));
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  PetscCall(ListSides(reader, &sides));
  KwYamlForEach (entry, list) PetscCall(ReadEntry(reader, &sides, entry, &rest));
  for (int i = 0; i < sides.count; i++) {
    int *holder = &problem->conditionOfSide[sides.patch[i]][sides.side[i]];
    restCount += *holder == 0;
    if (*holder == 0) *holder = rest;
  }
  if (rest || !restCount || list->count == KW_MAX_CASE_ENTRIES) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlNode standard = NULL;
  PetscCall(KwYamlAdd(list, NULL, NULL, &standard));
  standard->kind = KW_YAML_MAP;
  PetscCall(KwYamlAdd(standard, "dirichlet", problem->exact ? "exact" : "0", NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
