/* problem.boundary. Entry i becomes condition i + 1; condition 0 marks a side that is still free. */
#include "base/spelling.h"
#include "form/survey.h"
#include "geometry/net.h"
#include "input/case_sides.h"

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

/* A collapsed side starts without a condition, and is free too. */
static PetscErrorCode CheckFree(const KwSideSelection *selection, int patch, int side, bool part) {
  PetscFunctionBegin;
  const int holder = selection->reader->result->loop.problem->conditionOfSide[patch][side];
  KwYamlNode node = selection->by[patch][side];
  if (holder <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  const char *mend = part ? "put the entry with `part` before that one" : "give each side one";
  KwYamlCheck(node->key, node, "side %.60s has a condition already, from problem.boundary[%d]; %s", node->text,
              holder - 1, mend);
  KwYamlRaise(node->place, node, "%s has a condition already, from problem.boundary[%d]; %s",
              KwDescribeSide(selection->geometry, patch, side).text, holder - 1, mend);
  return KW_ERR_INPUT;
}

static PetscErrorCode ClaimWhole(const KwSideSelection *selection, int condition) {
  PetscFunctionBegin;
  for (int patch = 0; patch < selection->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      if (!selection->by[patch][side]) continue;
      PetscCall(CheckFree(selection, patch, side, false));
      selection->reader->result->loop.problem->conditionOfSide[patch][side] = condition;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a selector, a part lies on the sides that are still free. */
static PetscErrorCode ClaimPart(const KwSideSelection *selection, bool selected, int condition, KwYamlNode part) {
  PetscFunctionBegin;
  KwGeometry geometry = selection->geometry;
  KwProblem problem = selection->reader->result->loop.problem;
  KwSurvey survey = {.geometry = geometry, .budget = KwSurveyBudget((size_t)geometry->patchCount * geometry->dim)};
  const size_t before = problem->parts.count;
  bool found = false;
  PetscCall(KwCaseReadSelector(selection->reader, part, KW_LOOSE_EQUAL, &survey.formula));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < 2 * geometry->dim; side++) {
      if (selected ? !selection->by[patch][side] : problem->conditionOfSide[patch][side] != 0) continue;
      if (!KwSideIsBoundary(geometry, patch, side)) continue;
      KwFinding piece;
      PetscCall(CheckFree(selection, patch, side, true));
      PetscCall(KwSurveyFind(&survey, KwPatchBoxOfSide(patch, side), true, NULL, &piece));
      if (piece.found || !piece.complete) KwArrayAppend(&problem->parts, (KwBoundaryPart){patch, side, condition});
      found = found || piece.found;
    }
  const char *sides = selected ? "the selected sides" : "the sides that earlier entries leave";
  KwYamlCheck(problem->parts.count > before, part, "is true on no piece of %s; mend it, or remove the entry", sides);
  if (!found)
    PetscCall(KwCaseWarn(selection->reader, part, "no piece of %s was found on which it is true; mend it", sides));
  PetscCall(KwCoefficientCreateFromFormula(KwYamlName(part).text, &selection->reader->selector,
                                           &problem->conditions[condition].part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `rest` is the condition for the sides that no entry selects. */
static PetscErrorCode ReadEntry(KwSideSelection *selection, KwYamlNode entry, int *rest) {
  PetscFunctionBegin;
  static const char *const keys[] = {"dirichlet", "neumann", "robin", "alpha", "sides", "where", "part", NULL};
  static const char *const selectors[] = {"sides", "where", NULL};
  KwProblem problem = selection->reader->result->loop.problem;
  KwYamlNode selector = NULL;
  int condition = 0, which = 0;
  PetscCall(KwYamlOpen(entry, keys));
  PetscCall(KwProblemAddCondition(problem, (KwBoundaryCondition){0}, &condition));
  PetscCall(ReadCondition(selection->reader, entry, &problem->conditions[condition]));
  PetscCall(KwYamlFindOneOf(entry, selectors, &which, &selector));
  KwYamlNode part = KwYamlFind(entry, "part");
  if (selector)
    PetscCall(which == 0 ? KwSelectListedSides(selection, selector) : KwSelectSidesWhere(selection, selector, !part));
  if (part) {
    PetscCall(ClaimPart(selection, selector, condition, part));
  } else if (selector) {
    PetscCall(ClaimWhole(selection, condition));
  } else {
    KwYamlCheck(!*rest, entry, "problem.boundary[%d] takes all remaining sides already; add 'sides' or 'where'",
                *rest - 1);
    *rest = condition;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadBoundary(KwCaseReader *reader, KwYamlNode problemSection) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode list = KwYamlFind(problemSection, "boundary");
  KwSideSelection selection;
  int rest = 0, restCount = 0;
  if (!list) PetscCall(KwYamlAdd(problemSection, "boundary", NULL, &list));
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  PetscCall(KwSideSelectionCreate(reader, &selection));
  KwYamlForEach (entry, list) PetscCall(ReadEntry(&selection, entry, &rest));
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      int *holder = &problem->conditionOfSide[patch][side];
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
