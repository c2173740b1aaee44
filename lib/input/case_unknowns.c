#include "input/case_unknowns.h"

#include "base/spelling.h"

PetscErrorCode KwCaseReadUnknowns(KwCaseReader *reader, KwYamlNode problemSection, int *count,
                                  KwUnknown unknowns[KW_MAX_UNKNOWNS]) {
  PetscFunctionBegin;
  KwYamlNode map = KwYamlFind(problemSection, "unknowns"), let = KwYamlFind(reader->document->root, "let");
  int components = 0;
  *count = 0;
  if (!map) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlCheck(map->kind == KW_YAML_MAP && map->count, map,
              "expected names with their shapes, such as {u: vector, T: scalar}");
  KwYamlForEach (node, map) {
    int rank = 0;
    const char *objection = KwObjectToUnknown(node->key);
    KwYamlCheckKey(!objection, node, "%s", objection);
    KwYamlCheckKey(KwYamlFind(map, node->key) == node, node, "the name is repeated; keep one");
    KwYamlCheckKey(!let || !KwYamlFind(let, node->key), node, "`let` has this name too; rename one of them");
    PetscCall(KwYamlChoose(node, KwChoicesOf("problem.unknowns"), &rank));
    const KwShape shape = rank ? KW_VECTOR(reader->result->geometry->spaceDim) : KW_SCALAR;
    components += shape.rows;
    KwYamlCheckKey(*count < KW_MAX_UNKNOWNS && components <= KW_MAX_COMPONENTS, node,
                   "more than the limit of %d unknowns with %d components in all", KW_MAX_UNKNOWNS, KW_MAX_COMPONENTS);
    unknowns[*count].shape = shape;
    PetscCall(PetscStrncpy(unknowns[(*count)++].name, node->key, sizeof unknowns->name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListUnknowns(KwCaseReader *reader, const char **list) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  *list = "";
  for (int k = 0; k < problem->unknownCount; k++)
    PetscCall(KwCaseFormat(reader, list, "%s%s%s", *list, k ? ", " : "", problem->unknowns[k].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindByName(KwCaseReader *reader, KwYamlNode node, KwYamlPlace place, const char *name,
                                 const KwUnknown **unknown) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  const char *list = NULL;
  for (*unknown = problem->unknowns; *unknown < problem->unknowns + problem->unknownCount; ++*unknown)
    if (!strcmp((*unknown)->name, name)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ListUnknowns(reader, &list));
  KwYamlRaise(place, node, "there is no unknown '%.60s'; the problem has %s", name, list);
  return KW_ERR_INPUT;
}

PetscErrorCode KwCaseFindUnknown(KwCaseReader *reader, KwYamlNode node, const KwUnknown **unknown) {
  PetscFunctionBegin;
  PetscCall(KwYamlExpect(node, KW_YAML_SCALAR, "the name of an unknown"));
  PetscCall(FindByName(reader, node, node->place, node->text, unknown));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseGetUnknown(KwCaseReader *reader, KwYamlNode entry, const KwUnknown **unknown) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode node = KwYamlFind(entry, "unknown");
  const char *list = NULL;
  if (node) PetscFunctionReturn(KwCaseFindUnknown(reader, node, unknown));
  PetscCall(ListUnknowns(reader, &list));
  KwYamlCheck(problem->unknownCount == 1, entry, "the key 'unknown' is missing; say which of %s this is for", list);
  *unknown = problem->unknowns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadKind(KwCaseReader *reader, KwYamlNode node, bool mayBeFree, KwDatumKind *kind) {
  PetscFunctionBegin;
  *kind = mayBeFree && KwSameName(node->text, "free") ? KW_DATUM_FREE : KW_DATUM_GIVEN;
  if (!KwSameName(node->text, "exact")) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlCheck(KwProblemHasExact(reader->result->loop.problem), node,
              "there is no exact solution; give problem.exact, or write a formula here");
  *kind = KW_DATUM_EXACT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadDatum(KwCaseReader *reader, KwYamlNode node, const KwUnknown *unknown, KwVariableSet symbols,
                               KwDatumKind kinds[KW_MAX_DIM]) {
  PetscFunctionBegin;
  const int rows = unknown->shape.rows;
  const bool listed = node->kind == KW_YAML_LIST && node->count == rows;
  KwYamlNode item = listed ? node->first : node;
  for (int row = 0; row < (listed ? rows : 1); row++, item = item->next) {
    PetscCall(ReadKind(reader, item, listed, &kinds[row]));
    if (kinds[row] != KW_DATUM_GIVEN) item->text = "0";
  }
  for (int row = 1; !listed && row < rows; row++) kinds[row] = kinds[0];
  PetscCall(KwExpressionDestroy(&reader->expression));
  PetscCall(KwCaseReadShaped(reader, node, symbols, unknown->shape, &reader->expression));
  item = listed ? node->first : node;
  for (int row = 0; row < (listed ? rows : 1); row++, item = item->next)
    if (kinds[row] != KW_DATUM_GIVEN) item->text = kinds[row] == KW_DATUM_EXACT ? "exact" : "free";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadField(KwCaseReader *reader, KwYamlNode node, const KwUnknown *unknown,
                                KwCoefficient byComponent[]) {
  PetscFunctionBegin;
  KwYamlCheckKey(!byComponent[unknown->first], node, "the name is repeated; keep one");
  PetscCall(KwExpressionDestroy(&reader->expression));
  PetscCall(KwCaseReadShaped(reader, node, 0, unknown->shape, &reader->expression));
  for (int row = 0; row < unknown->shape.rows; row++)
    PetscCall(KwExpressionGetCoefficient(reader->expression, row, &byComponent[unknown->first + row]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadFields(KwCaseReader *reader, KwYamlNode node, bool all, KwCoefficient byComponent[]) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  const KwUnknown *unknown = problem->unknowns;
  const char *list = NULL;
  if (problem->unknownCount == 1 && (node->kind != KW_YAML_MAP || !problem->equation->typed))
    PetscFunctionReturn(ReadField(reader, node, unknown, byComponent));
  PetscCall(ListUnknowns(reader, &list));
  KwYamlCheck(node->kind == KW_YAML_MAP, node, "expected a map with a formula for each of %s", list);
  KwYamlForEach (item, node) {
    PetscCall(FindByName(reader, node, item->keyPlace, item->key, &unknown));
    PetscCall(ReadField(reader, item, unknown, byComponent));
  }
  for (unknown = problem->unknowns; all && unknown < problem->unknowns + problem->unknownCount; unknown++)
    KwYamlCheckKey(byComponent[unknown->first], node, "%s is missing; give a formula for each of %s", unknown->name,
                   list);
  PetscFunctionReturn(PETSC_SUCCESS);
}
