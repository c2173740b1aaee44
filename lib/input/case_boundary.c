/* problem.boundary: which entry holds where, for each component. Until the end, a side that is still free has the
   component's default condition. */
#include "form/survey.h"
#include "geometry/net.h"
#include "input/case_conditions.h"
#include "input/case_geometry.h"
#include "input/case_sides.h"

typedef struct {
  KwSideSelection selection;
  KwProblem problem;
  /* By component, with 0 for none: */
  int rest[KW_MAX_COMPONENTS];                      /* the condition for the sides that no entry selects */
  int (*yielding[KW_MAX_COMPONENTS])[KW_MAX_SIDES]; /* the one that leaves it free on a side */
} Claims;

/* A collapsed side starts without a condition, and is free too. */
static PetscErrorCode CheckFree(const Claims *claims, int component, int patch, int side, bool part) {
  PetscFunctionBegin;
  KwProblem problem = claims->problem;
  const int holder = problem->conditionOfSide[component][patch][side];
  KwYamlNode node = claims->selection.by[patch][side];
  const char *of = "";
  if (holder < problem->componentCount) PetscFunctionReturn(PETSC_SUCCESS);
  const char *mend = part ? "put the entry with `part` before that one" : "give each side one";
  const int entry = problem->conditions.items[holder].entry;
  if (problem->componentCount > 1)
    PetscCall(KwCaseFormat(claims->selection.reader, &of, " for %s", KwNameComponent(problem, component).text));
  KwYamlCheck(node->key, node, "side %.60s has a condition%s already, from problem.boundary[%d]; %s", node->text, of,
              entry, mend);
  KwYamlRaise(node->place, node, "%s has a condition%s already, from problem.boundary[%d]; %s",
              KwDescribeSide(problem->geometry, patch, side).text, of, entry, mend);
  return KW_ERR_INPUT;
}

static PetscErrorCode ClaimWhole(const Claims *claims, int component, int condition, bool yields) {
  PetscFunctionBegin;
  for (int patch = 0; patch < claims->problem->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      if (!claims->selection.by[patch][side]) continue;
      if (!yields) PetscCall(CheckFree(claims, component, patch, side, false));
      (yields ? claims->yielding : claims->problem->conditionOfSide)[component][patch][side] = condition;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a selector, a part lies on the sides that are still free. */
static PetscErrorCode ClaimPart(const Claims *claims, bool selected, int component, int condition, bool warns,
                                KwYamlNode part) {
  PetscFunctionBegin;
  KwCaseReader *reader = claims->selection.reader;
  KwProblem problem = claims->problem;
  KwGeometry geometry = problem->geometry;
  KwSurvey survey = {.geometry = geometry, .budget = KwSurveyBudget((size_t)geometry->patchCount * geometry->dim)};
  const size_t before = problem->parts.count;
  bool found = false;
  PetscCall(KwCaseReadSelector(reader, part, KW_LOOSE_EQUAL, &survey.formula));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < 2 * geometry->dim; side++) {
      if (selected ? !claims->selection.by[patch][side] : problem->conditionOfSide[component][patch][side] != component)
        continue;
      if (!KwSideIsBoundary(geometry, patch, side)) continue;
      KwFinding piece;
      PetscCall(CheckFree(claims, component, patch, side, true));
      PetscCall(KwSurveyFind(&survey, KwPatchBoxOfSide(patch, side), true, NULL, &piece));
      if (piece.found || !piece.complete) KwArrayAppend(&problem->parts, (KwBoundaryPart){patch, side, condition});
      found = found || piece.found;
    }
  const char *sides = selected ? "the selected sides" : "the sides that earlier entries leave";
  KwYamlCheck(problem->parts.count > before, part, "is true on no piece of %s; mend it, or remove the entry", sides);
  if (!found && warns)
    PetscCall(KwCaseWarn(reader, part, "no piece of %s was found on which it is true; mend it", sides));
  PetscCall(KwCoefficientCreateFromFormula(KwYamlName(part).text, &reader->selector,
                                           &problem->conditions.items[condition].part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEntry(Claims *claims, KwYamlNode entry) {
  PetscFunctionBegin;
  static const char *const selectors[] = {"sides", "where", NULL};
  KwProblem problem = claims->problem;
  KwYamlNode selector = NULL;
  KwEntryConditions own;
  int which = 0, done = 0;
  PetscCall(KwYamlOpen(entry, KwKeysOf("problem.boundary[]")));
  if (KwYamlFind(entry, "periodic")) PetscFunctionReturn(KwCaseCheckPeriod(claims->selection.reader, entry));
  PetscCall(KwCaseReadConditions(claims->selection.reader, entry, &own));
  PetscCall(KwYamlFindOneOf(entry, selectors, &which, &selector));
  KwYamlNode part = KwYamlFind(entry, "part");
  if (selector)
    PetscCall(which == 0 ? KwSelectListedSides(&claims->selection, selector)
                         : KwSelectSidesWhere(&claims->selection, selector, !part));
  for (int c = 0; c < problem->componentCount; c++) {
    if (own.condition[c] < 0) continue;
    if (part) {
      PetscCall(ClaimPart(claims, selector, c, own.condition[c], !done++, part));
    } else if (selector) {
      PetscCall(ClaimWhole(claims, c, own.condition[c], own.yields[c]));
    } else {
      KwYamlCheck(!claims->rest[c], entry,
                  "problem.boundary[%d] takes all remaining sides already; add 'sides' or 'where'",
                  problem->conditions.items[claims->rest[c]].entry);
      claims->rest[c] = own.condition[c];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns whether the default still holds somewhere. */
static bool GiveOutRest(const Claims *claims, int component) {
  bool left = false;
  for (int patch = 0; patch < claims->problem->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      int *holder = &claims->problem->conditionOfSide[component][patch][side];
      if (*holder == component && claims->yielding[component][patch][side])
        *holder = claims->yielding[component][patch][side];
      if (*holder == component && claims->rest[component]) *holder = claims->rest[component];
      left = left || *holder == component;
    }
  return left;
}

/* So that the complete case shows it. */
static PetscErrorCode AddDefaultEntry(KwProblem problem, const KwUnknown *unknown, KwYamlNode list) {
  PetscFunctionBegin;
  KwYamlNode standard = NULL;
  if (list->count == KW_MAX_CASE_ENTRIES) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlAdd(list, NULL, NULL, &standard));
  standard->kind = KW_YAML_MAP;
  if (problem->conditions.items[unknown->first].kind == KW_BOUNDARY_DIRICHLET)
    PetscCall(KwYamlAdd(standard, "dirichlet", KwProblemHasExact(problem) ? "exact" : "0", NULL));
  else
    PetscCall(KwYamlAdd(standard, "support", "free", NULL));
  if (problem->unknownCount > 1) PetscCall(KwYamlAdd(standard, "unknown", unknown->name, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadBoundary(KwCaseReader *reader, KwYamlNode problemSection) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode list = KwYamlFind(problemSection, "boundary");
  Claims claims = {.problem = problem};
  if (!list) PetscCall(KwYamlAdd(problemSection, "boundary", NULL, &list));
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  PetscCall(KwSideSelectionCreate(reader, &claims.selection));
  for (int c = 0; c < problem->componentCount; c++)
    PetscCall(KwYamlAllocate(reader->document, problem->geometry->patchCount * sizeof(int[KW_MAX_SIDES]),
                             &claims.yielding[c]));
  for (int c = 0; c < problem->componentCount; c++) {
    if (KwProblemHasExact(problem))
      problem->conditions.items[c].tie = KW_TIE_SLOPE;
    else if (problem->equation->displaces)
      problem->conditions.items[c].kind = KW_BOUNDARY_NEUMANN;
  }
  KwYamlForEach (entry, list) PetscCall(ReadEntry(&claims, entry));
  for (const KwUnknown *unknown = problem->unknowns; unknown < problem->unknowns + problem->unknownCount; unknown++) {
    bool left = false;
    for (int row = 0; row < unknown->shape.rows; row++) left = GiveOutRest(&claims, unknown->first + row) || left;
    if (left) PetscCall(AddDefaultEntry(problem, unknown, list));
    PetscCall(KwCasePlaceMirrors(problem, unknown, list));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
