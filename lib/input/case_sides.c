#include "input/case_sides.h"

#include "base/number.h"
#include "base/spelling.h"
#include "form/survey.h"
#include "geometry/net.h"

/* A selector such as y > 0.99 also holds on the ends of the sides that meet the one which is meant. An end is
   END_OF_NEIGHBOUR of such a side or, if it is short, up to a quarter of it within END_IN_DIAMETERS. On any other side
   it is END. */
static const double END = 2.5e-3, END_OF_NEIGHBOUR = 0.03, END_IN_DIAMETERS = 1.1e-3;

PetscErrorCode KwSideSelectionCreate(KwCaseReader *reader, KwSideSelection *selection) {
  *selection = (KwSideSelection){.reader = reader, .geometry = reader->result->geometry};
  return KwYamlAllocate(reader->document, selection->geometry->patchCount * sizeof *selection->by, &selection->by);
}

static KwNetPoint Middle(KwGeometry geometry, int patch, int side) {
  const KwPatchPoint middle = KwSideMiddle(patch, side);
  return KwPatchEvaluate(geometry, &middle);
}

KwYamlLabel KwDescribeSide(KwGeometry geometry, int patch, int side) {
  KwYamlLabel label;
  (void)snprintf(label.text, sizeof label.text, "the side with its middle at %s",
                 KwFormatPoint(geometry, Middle(geometry, patch, side).x).text);
  return label;
}

static PetscErrorCode SelectBoundary(KwSideSelection *selection, int boundary, KwYamlNode item) {
  PetscFunctionBegin;
  const KwBoundary *sides = &selection->geometry->boundaries[boundary];
  if (!sides->count && selection->reader->result->loop.problem)
    PetscCall(KwCaseWarn(selection->reader, item,
                         "side %.60s is empty, so this selects nothing; knotwork check lists the sides", item->text));
  for (int i = 0; i < sides->count; i++) {
    KwYamlCheck(!selection->geometry->patches[sides->patch[i]].side[sides->side[i]].periodic, item,
                "side %.60s is periodic, so it is no longer boundary, and cannot be selected", item->text);
    selection->by[sides->patch[i]][sides->side[i]] = item;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SelectNamed(KwSideSelection *selection, KwYamlNode item) {
  PetscFunctionBegin;
  KwGeometry geometry = selection->geometry;
  KwSuggestion suggestion = {.typed = item->text};
  bool exact = false, found = false;
  for (int b = 0; b < geometry->boundaryCount; b++)
    exact = exact || (geometry->boundaries[b].name && strcmp(geometry->boundaries[b].name, item->text) == 0);
  for (int b = 0; b < geometry->boundaryCount; b++) {
    const char *name = geometry->boundaries[b].name;
    if (!name || !(exact ? strcmp(name, item->text) == 0 : KwSameName(name, item->text))) continue;
    PetscCall(SelectBoundary(selection, b, item));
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

PetscErrorCode KwSelectListedSides(KwSideSelection *selection, KwYamlNode list) {
  PetscFunctionBegin;
  const int count = selection->geometry->boundaryCount;
  PetscCall(PetscArrayzero(selection->by, selection->geometry->patchCount));
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_POINTS));
  KwYamlCheckKey(list->count, list, "the list is empty; give side numbers or names");
  KwYamlForEach (item, list) {
    double number = 0;
    PetscCall(KwYamlExpect(item, KW_YAML_SCALAR, "a side's number or name"));
    for (KwYamlNode before = list->first; before != item; before = before->next)
      KwYamlCheck(strcmp(before->text, item->text) != 0, item, "side %.60s is listed twice", item->text);
    if (!KwNumberParse(item->text, &number)) {
      PetscCall(SelectNamed(selection, item));
      continue;
    }
    KwYamlCheck(number == floor(number) && number >= 1 && number <= count, item,
                "there is no side %.60s; the sides are 1 to %d", item->text, count);
    PetscCall(SelectBoundary(selection, (int)number - 1, item));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetMargins(const KwSideSelection *selection, int patch, int side, double margins[KW_MAX_SIDES]) {
  KwGeometry geometry = selection->geometry;
  const KwPatchPoint middle = KwSideMiddle(patch, side);
  double jacobian[KW_MAX_DIM][KW_MAX_DIM];
  KwGeometryEvaluate(geometry, &middle, NULL, jacobian);
  for (int face = 0; face < 2 * geometry->dim; face++) {
    const int d = KwSideDirection(face);
    const double length = KwNorm((const double[]){jacobian[0][d], jacobian[1][d], jacobian[2][d]});
    margins[face] = END;
    if (KwIsNormalTo(side, d) || selection->by[patch][side]) continue;
    const KwSide next = KwSideBeyond(geometry, (KwSide){patch, side}, face);
    if (selection->by[next.patch][next.side])
      margins[face] = fmax(END_OF_NEIGHBOUR, fmin(0.25, END_IN_DIAMETERS * geometry->diameter / length));
  }
}

static PetscErrorCode WarnOfPartialSide(const KwSideSelection *selection, const KwSurvey *survey, KwYamlNode where) {
  PetscFunctionBegin;
  KwGeometry geometry = selection->geometry;
  KwFinding other = {0};
  for (int n = 0; n < geometry->patchCount * 2 * geometry->dim && !other.found; n++) {
    const int patch = n / (2 * geometry->dim), side = n % (2 * geometry->dim);
    if (!KwSideIsBoundary(geometry, patch, side)) continue;
    const bool selected = selection->by[patch][side];
    double margins[KW_MAX_SIDES] = {0};
    bool clear = true;
    /* If the formula switches along the side itself, the digits of the geometry decide where it is true. */
    if (!selected) PetscCall(KwSurveyClearlyFalse(survey, Middle(geometry, patch, side).x, &clear));
    SetMargins(selection, patch, side, margins);
    if (clear) PetscCall(KwSurveyFind(survey, KwPatchBoxOfSide(patch, side), !selected, margins, &other));
    if (other.found)
      PetscCall(
          KwCaseWarn(selection->reader, where,
                     "is true on only part of %s: it is %s at %s, but the condition holds on %s of that side. For "
                     "part of a side, write `part` in place of `where`",
                     KwDescribeSide(geometry, patch, side).text, selected ? "false" : "true",
                     KwFormatPoint(geometry, other.x).text, selected ? "all" : "none"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A slanted or curved side is only as true as its digits, so r <= 1 must forgive them. On a side along which a
   coordinate is constant, x >= 1e-9 means to leave out x = 0. */
typedef enum { SLANTED, LEVEL, COLLAPSED } Shape;

static Shape ShapeOf(KwGeometry geometry, int patch, int side) {
  if (geometry->patches[patch].side[side].collapsed) return COLLAPSED;
  KwBounds all = KwBoundsEmpty();
  for (int n = 0; n < KwNetCount(&geometry->patches[patch], side); n++) {
    const KwNet net = KwNetOfSide(geometry, patch, side, n);
    const KwBounds bounds = KwNetBounds(&net, side);
    KwBoundsInclude(&all, bounds.lower);
    KwBoundsInclude(&all, bounds.upper);
  }
  for (int c = 0; c < geometry->spaceDim; c++) {
    const bool varies = geometry->upper[c] - geometry->lower[c] > geometry->tolerance;
    if (varies && all.upper[c] - all.lower[c] <= 1e-14 * KwBoundsMagnitude(&all)) return LEVEL;
  }
  return SLANTED;
}

static PetscErrorCode SelectByMiddles(KwSideSelection *selection, const KwSurvey *survey, KwYamlNode where, Shape shape,
                                      int *last) {
  PetscFunctionBegin;
  KwGeometry geometry = selection->geometry;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < 2 * geometry->dim; side++) {
      if (geometry->patches[patch].side[side].patch >= 0 || ShapeOf(geometry, patch, side) != shape) continue;
      const KwNetPoint middle = Middle(geometry, patch, side);
      double value = 0;
      PetscCall(KwSurveyValue(survey, middle.x, &value));
      KwYamlCheck(!isnan(value), where, "is not a number (NaN) at %s", KwFormatPoint(geometry, middle.x).text);
      if (value == 0) continue;
      selection->by[patch][side] = where;
      *last = patch * KW_MAX_SIDES + side;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSelectSidesWhere(KwSideSelection *selection, KwYamlNode where, bool whole) {
  PetscFunctionBegin;
  KwGeometry geometry = selection->geometry;
  KwSurvey survey = {.geometry = geometry, .budget = KwSurveyBudget((size_t)geometry->patchCount * geometry->dim)};
  int last = -1;
  PetscCall(PetscArrayzero(selection->by, geometry->patchCount));
  PetscCall(KwCaseReadSelector(selection->reader, where, KW_LOOSE_EQUAL_AND_AT_MOST, &survey.formula));
  PetscCall(SelectByMiddles(selection, &survey, where, SLANTED, &last));
  PetscCall(KwCaseReadSelector(selection->reader, where, KW_LOOSE_EQUAL, &survey.formula));
  PetscCall(SelectByMiddles(selection, &survey, where, LEVEL, &last));
  if (last < 0) {
    PetscCall(SelectByMiddles(selection, &survey, where, COLLAPSED, &last));
    KwYamlCheck(last >= 0, where,
                "selects no side; it is tested only at the middle of each patch side on the boundary. For part of a "
                "side, write `part` in its place");
    PetscCall(KwCaseWarn(selection->reader, where,
                         "selects only %s, which is collapsed and no boundary; if that is meant, name it with `sides`",
                         KwDescribeSide(geometry, last / KW_MAX_SIDES, last % KW_MAX_SIDES).text));
  }
  if (whole && geometry->dim > 1) PetscCall(WarnOfPartialSide(selection, &survey, where));
  PetscFunctionReturn(PETSC_SUCCESS);
}
