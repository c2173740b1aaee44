/* The section `quantities`. */
#include "analysis/record.h"
#include "form/form.h"
#include "form/survey.h"
#include "input/case_patches.h"
#include "input/case_sides.h"
#include "input/case_unknowns.h"

/* In the order of KwQuantityKind. */
static const char *const kinds[] = {"value", "integral", "mean", "max", "min", "flux", NULL};

static PetscErrorCode CheckName(KwYamlNode entry) {
  PetscFunctionBegin;
  static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  const char *name = entry->key;
  bool plain = *name && strchr(letters, *name) && strlen(name) <= KW_MAX_NAME_LENGTH;
  for (const char *c = name; plain && *c; c++) plain = strchr(letters, *c) || strchr("0123456789_-", *c);
  KwYamlCheckKey(plain, entry, "a name is up to %d letters, digits, _ and -, and starts with a letter",
                 KW_MAX_NAME_LENGTH);
  KwYamlCheckKey(!KwFindColumn(name) && strcmp(name, "run") != 0, entry,
                 "%s is a column of %s already; choose another name", name,
                 KwFindColumn(name) ? "history.csv" : "study.csv");
  KwYamlNode first = KwYamlFind(entry->parent, name);
  KwYamlCheckKey(first == entry, entry, "the name is repeated, after line %d; keep one", first->keyPlace.line + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckKeysApply(KwYamlNode entry, KwQuantityKind kind, bool atPoint) {
  PetscFunctionBegin;
  KwYamlForEach (node, entry) {
    const bool applies =
        !strcmp(node->key, "component") ? kind == KW_QUANTITY_FLUX : !strcmp(node->key, "at") == atPoint;
    KwYamlCheckKey(applies || !strcmp(node->key, kinds[kind]), node, "does not apply to '%s'%s; remove it", kinds[kind],
                   atPoint && kind == KW_QUANTITY_FLUX ? " at a point" : "");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPatches(KwCaseReader *reader, KwYamlNode list, KwQuantity *quantity) {
  PetscFunctionBegin;
  const int count = reader->result->geometry->patchCount;
  KwYamlNode *by = NULL;
  PetscCall(KwSelectListedPatches(reader, list, &by));
  PetscCall(PetscCalloc1(count, &quantity->patches));
  for (int patch = 0; patch < count; patch++) quantity->patches[patch] = by[patch] != NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a list, all the boundary counts. */
static PetscErrorCode ReadSides(KwCaseReader *reader, KwYamlNode entry, KwYamlNode list, KwQuantity *quantity) {
  PetscFunctionBegin;
  KwGeometry geometry = reader->result->geometry;
  KwSideSelection selection;
  bool any = false;
  PetscCall(KwSideSelectionCreate(reader, &selection));
  if (list) PetscCall(KwSelectListedSides(&selection, list));
  PetscCall(PetscMalloc1(geometry->patchCount, &quantity->sides));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      const bool outer = side < 2 * geometry->dim && geometry->patches[patch].side[side].patch < 0;
      const bool counts =
          (list ? selection.by[patch][side] != NULL : outer) && (!quantity->patches || quantity->patches[patch]);
      quantity->sides[patch][side] = counts ? 0 : -1;
      any = any || counts;
    }
  KwYamlCheck(any, list ? list : entry, "selects no side%s",
              quantity->patches ? " of those patches" : " on the boundary");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsInRegion(const KwQuantity *quantity, int patch, int side) {
  if (quantity->sides) return side >= 0 && quantity->sides[patch][side] >= 0;
  return side < 0 && (!quantity->patches || quantity->patches[patch]);
}

static PetscErrorCode ReadWhere(KwCaseReader *reader, KwYamlNode where, KwQuantity *quantity) {
  PetscFunctionBegin;
  KwGeometry geometry = reader->result->geometry;
  KwSurvey survey = {.geometry = geometry, .budget = KwSurveyBudget((size_t)geometry->patchCount * geometry->dim)};
  bool possible = false;
  PetscCall(KwCaseReadSelector(reader, where, KW_LOOSE_EQUAL, &survey.formula));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = -1; side < 2 * geometry->dim && !possible; side++) {
      KwFinding piece = {.complete = true};
      if (IsInRegion(quantity, patch, side))
        PetscCall(KwSurveyFind(&survey, KwPatchBoxOfSide(patch, side), true, NULL, &piece));
      possible = piece.found || !piece.complete;
    }
  KwYamlCheck(possible, where, "is true on no piece of %s",
              quantity->sides ? "the selected sides; mend it"
                              : "the domain; mend it, or for a piece of the boundary give `sides` too");
  PetscCall(KwCoefficientCreateFromFormula(KwYamlName(where).text, &reader->selector, &quantity->where));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRegion(KwCaseReader *reader, KwYamlNode entry, KwQuantity *quantity) {
  PetscFunctionBegin;
  KwYamlNode patches = KwYamlFind(entry, "patches"), sides = KwYamlFind(entry, "sides"),
             where = KwYamlFind(entry, "where");
  if (patches) PetscCall(ReadPatches(reader, patches, quantity));
  if (sides || quantity->kind == KW_QUANTITY_FLUX) PetscCall(ReadSides(reader, entry, sides, quantity));
  if (where) PetscCall(ReadWhere(reader, where, quantity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFlux(KwCaseReader *reader, KwYamlNode node, KwQuantity *quantity) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode component = KwYamlFind(node->parent, "component");
  const KwUnknown *unknown = NULL;
  int64_t row = 0;
  KwYamlCheckKey(problem->type != KW_PROBLEM_APPROXIMATION, node,
                 "an approximation has no equation, and so no flux; integrate dot(grad(u), n) over the sides");
  PetscCall(KwCaseFindUnknown(reader, node, &unknown));
  KwYamlCheckKey(!component || unknown->shape.rank, component, "%s is a scalar; remove it", unknown->name);
  KwYamlCheck(component || unknown->shape.rows == 1, node, "%s is a vector; add 'component', from 0 to %d",
              unknown->name, unknown->shape.rows - 1);
  if (component) PetscCall(KwCaseReadInteger(reader, component, 0, unknown->shape.rows - 1, &row));
  quantity->component = unknown->first + (int)row;
  bool flows = KwProblemStructure(problem)->bends >> quantity->component & 1;
  for (int k = 0; k < problem->geometry->patchCount * KW_MAX_DIM; k++)
    flows = flows || problem->form->ofPatch[k / KW_MAX_DIM]->f1[quantity->component][k % KW_MAX_DIM] != KW_ZERO;
  KwYamlCheck(flows, node,
              "the form has no derivative of test(%s), and so no flux; write it as an integral over the sides",
              unknown->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindHeldPoint(KwProblem problem, KwYamlNode at, KwQuantity *quantity) {
  PetscFunctionBegin;
  int found = 0;
  for (size_t k = 0; k < problem->points.count; k++) {
    const KwPointCondition *point = &problem->points.items[k];
    if (!point->dirichlet || point->component != quantity->component ||
        KwDistance(point->at, quantity->at) > problem->geometry->tolerance)
      continue;
    quantity->point = (int)k;
    found++;
  }
  KwYamlCheck(found == 1, at, "%s of problem.points holds this component here; for a side, give 'sides'",
              found ? "more than one entry" : "no entry");
  quantity->kind = KW_QUANTITY_REACTION;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFormula(KwCaseReader *reader, KwYamlNode node, KwQuantity *quantity) {
  PetscFunctionBegin;
  const char *text = NULL;
  PetscCall(KwCaseReadObservable(reader, node, quantity->sides != NULL, &quantity->formula));
  KwYamlCheck(quantity->formula->entryCount == 1, node,
              "expected a scalar, not %s; take an entry, as in F[0]%s, or norm(F)",
              KwNameShape(quantity->formula->shape).text, quantity->formula->shape.rank == 2 ? "[1]" : "");
  PetscCall(KwCaseFormulaText(reader, node, &text));
  PetscCall(KwQuantityPrepare(quantity, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadQuantity(KwCaseReader *reader, KwYamlNode entry, const char *name) {
  PetscFunctionBegin;
  KwQuantityList *list = &reader->result->loop.quantities;
  KwYamlNode subject = NULL, at = NULL;
  int kind = 0;
  KwArrayAppend(list, (KwQuantity){0});
  KwQuantity *quantity = &list->items[list->count - 1];
  (void)snprintf(quantity->name, sizeof quantity->name, "%s", name);
  PetscCall(KwYamlExpect(entry, KW_YAML_MAP, "a map such as {max: u} or {flux: u, sides: [1]}"));
  PetscCall(KwYamlOpen(entry, KwKeysOf("quantities.NAME")));
  PetscCall(KwYamlFindOneOf(entry, kinds, &kind, &subject));
  KwYamlCheck(subject, entry, "say what the quantity is, with value, integral, mean, max, min or flux");
  quantity->kind = (KwQuantityKind)kind;
  const bool reaction =
      kind == KW_QUANTITY_FLUX && reader->result->loop.problem->equation->displaces && KwYamlFind(entry, "at");
  PetscCall(CheckKeysApply(entry, quantity->kind, reaction || kind == KW_QUANTITY_VALUE));
  if (reaction || kind == KW_QUANTITY_VALUE) PetscCall(KwYamlGet(entry, "at", NULL, &at));
  PetscCall(at ? KwCaseReadPointInDomain(reader, at, quantity->at) : ReadRegion(reader, entry, quantity));
  PetscCall((quantity->kind == KW_QUANTITY_FLUX ? ReadFlux : ReadFormula)(reader, subject, quantity));
  if (reaction) PetscCall(FindHeldPoint(reader->result->loop.problem, at, quantity));
  KwYamlCheck(!reaction || reader->result->loop.adapt.goal != (int)list->count - 1, at,
              "adapt.goal cannot aim at the force of a held point; remove that key");
  PetscCall(KwYamlWrite(entry, true, &quantity->definition));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadQuantities(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwYamlNode section = KwYamlFind(root, "quantities");
  if (section && section->kind == KW_YAML_NULL) KwYamlRemove(section);
  if (!section || section->kind == KW_YAML_NULL) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlExpect(section, KW_YAML_MAP, "'name: {max: u}'"));
  KwYamlCheckKey(section->count <= KW_MAX_QUANTITIES, section, "more than the limit of %d names", KW_MAX_QUANTITIES);
  KwYamlForEach (entry, section) {
    PetscCall(CheckName(entry));
    PetscCall(KwCaseReadQuantity(reader, entry, entry->key));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
