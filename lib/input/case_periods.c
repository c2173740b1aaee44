/* {periodic: [A, B]} in problem.boundary. */
#include "base/spelling.h"
#include "geometry/periodic.h"
#include "input/case_geometry.h"
#include "input/case_sides.h"

/* The sides that a number, a name or a list of them selects. The list belongs to the document. */
static PetscErrorCode ReadSides(KwSideSelection *selection, KwYamlNode node, size_t *count, KwSide **sides) {
  PetscFunctionBegin;
  KwGeometry geometry = selection->geometry;
  KwYamlDocument document = selection->reader->document;
  const int all = geometry->patchCount * KW_MAX_SIDES;
  const struct KwYamlNode_ typed = *node;
  PetscCall(KwSelectListedSides(selection, node));
  if (typed.kind == KW_YAML_SCALAR) *node = typed; /* so that the complete case has no lists within the pair */
  for (int fill = 0; fill < 2; fill++) {
    if (fill) PetscCall(KwYamlAllocate(document, *count * sizeof **sides, sides));
    *count = 0;
    for (int n = 0; n < all; n++) {
      const KwSide side = {n / KW_MAX_SIDES, n % KW_MAX_SIDES};
      if (!selection->by[side.patch][side.side] || !KwSideIsBoundary(geometry, side.patch, side.side)) continue;
      if (fill) (*sides)[*count] = side;
      ++*count;
    }
    KwYamlCheck(*count, node, "this side is empty or collapsed, so it cannot be periodic");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEntry(KwSideSelection *selection, KwYamlNode entry) {
  PetscFunctionBegin;
  KwSide *sides[2] = {NULL};
  size_t counts[2] = {0};
  PetscCall(KwYamlOpen(entry, KwKeysOf("problem.boundary[]")));
  KwYamlNode pair = KwYamlFind(entry, "periodic");
  KwYamlForEach (node, entry)
    KwYamlCheckKey(node == pair, node,
                   "cannot go with 'periodic', which joins whole sides for all unknowns; remove it");
  KwYamlCheck(pair->kind == KW_YAML_LIST && pair->count == 2, pair, "expected two sides, as in [left, right]");
  PetscCall(ReadSides(selection, pair->first, &counts[0], &sides[0]));
  PetscCall(ReadSides(selection, pair->last, &counts[1], &sides[1]));
  for (size_t i = 0; i < counts[0]; i++)
    KwYamlCheck(!selection->by[sides[0][i].patch][sides[0][i].side], pair, "a side cannot be joined to itself");
  KwYamlCheck(counts[0] == counts[1], pair,
              "the one side lies on %zu patches and the other on %zu; split the patches so that both are divided alike",
              counts[0], counts[1]);
  KwCallAt(pair, KwGeometryJoinPeriodic(selection->geometry, counts[0], sides[0], sides[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The maps are not open yet, so their keys are as typed. */
static KwYamlNode FindAsTyped(KwYamlNode map, const char *key) {
  if (map)
    KwYamlForEach (node, map)
      if (node->key && KwSameName(node->key, key)) return node;
  return NULL;
}

PetscErrorCode KwCaseReadPeriods(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwYamlNode list = FindAsTyped(KwYamlFind(root, "problem"), "boundary");
  KwSideSelection selection;
  if (!list) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  PetscCall(KwSideSelectionCreate(reader, &selection));
  KwYamlForEach (entry, list)
    if (FindAsTyped(entry, "periodic")) PetscCall(ReadEntry(&selection, entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseCheckPeriod(KwCaseReader *reader, KwYamlNode entry) {
  PetscFunctionBegin;
  KwYamlCheck(KwYamlFind(reader->document->root, "geometry"), entry,
              "would change a geometry that others may use; load a whole case with KwCaseLoadText");
  PetscFunctionReturn(PETSC_SUCCESS);
}
