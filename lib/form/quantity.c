#include "form/quantity.h"

#include "form/form.h"
#include "formula/token.h"

/* What tells the branches of an operation apart, or KW_ZERO if it is smooth. */
static KwNodeId BranchOf(KwGraph *graph, KwNodeId id) {
  const KwNode node = graph->nodes.items[id];
  switch (node.operation) {
  case KW_OP_SIGN:
  case KW_OP_FLOOR:
  case KW_OP_CEIL:
  case KW_OP_LESS:
  case KW_OP_AT_MOST: return id;
  case KW_OP_ABS:
  case KW_OP_MIN:
  case KW_OP_MAX: return KwGraphBinary(graph, KW_OP_LESS, node.operand[0], node.operand[1]);
  default: return KW_ZERO;
  }
}

/* The weights are irrational, so that two changes do not cancel. A branch that has no value is in no use there. */
static PetscErrorCode SumBranches(KwAlgebra *algebra, KwNodeId root, KwNodeId *sum) {
  PetscFunctionBegin;
  KwGraph *graph = &algebra->graph;
  KwNodeId *lastUse = NULL;
  *sum = KW_ZERO;
  PetscCall(KwGraphFindLastUses(graph, 1, &root, &lastUse));
  for (KwNodeId id = 0; id <= root; id++)
    if (lastUse[id] && KwDependence(algebra, id) & KW_SYMBOLS(KW_SYMBOL_UNKNOWN))
      *sum = KwGraphAdd(graph, *sum, KwGraphScale(graph, log(2.0 + id), BranchOf(graph, id)));
  PetscCall(PetscFree(lastUse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeEntries(void *context, KwExpression expression) {
  PetscFunctionBegin;
  KwQuantity *quantity = context;
  KwAlgebra *algebra = &expression->algebra;
  KwGraph *graph = &algebra->graph;
  const KwNodeId formula = expression->value.at[0][0];
  const bool hasData = KwDependence(algebra, formula) & KW_SYMBOLS(KW_SYMBOL_DATUM);
  const KwNodeId holds =
      quantity->where ? KwAlgebraDatum(algebra, (KwDatum){quantity->where, quantity->sides != NULL}) : KW_ONE;
  KwNodeId entries[KW_QUANTITY_ENTRIES] = {[KW_ENTRY_FORMULA] = formula, [KW_ENTRY_INSIDE] = KW_ONE};
  bool affine = false;
  PetscCall(KwIsAffine(graph, formula, &affine));
  quantity->asAssembled &= affine || KwProblemStructure(quantity->formula->problem)->nonlinear;
  if (!KwIsExtremum(quantity)) PetscCall(SumBranches(algebra, formula, &entries[KW_ENTRY_BRANCH]));
  /* Data that has no value outside `where` keeps the search for features from cutting along its edge. */
  quantity->branches |= entries[KW_ENTRY_BRANCH] != KW_ZERO || (quantity->where && hasData);
  entries[KW_ENTRY_BRANCH] = KwGraphAdd(graph, entries[KW_ENTRY_BRANCH], KW_ONE);
  expression->value = (KwTensor){.shape = KW_VECTOR(KW_QUANTITY_ENTRIES)};
  for (int k = 0; k < KW_QUANTITY_ENTRIES; k++)
    expression->value.at[k][0] = KwGraphApply(graph, KW_OP_IF, holds, entries[k], KW_ZERO);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool NamesKey(const KwEquationType *equation, const char *text) {
  for (KwToken token = KwNextToken(text, 0); token.kind != KW_TOKEN_END; token = KwNextToken(text, token.end)) {
    char name[KW_MAX_NAME_LENGTH + 1];
    (void)snprintf(name, sizeof name, "%.*s", token.end - token.start, text + token.start);
    if (KwFindEquationKey(equation, name) >= 0) return !equation->typed;
  }
  return false;
}

PetscErrorCode KwQuantityPrepare(KwQuantity *quantity, const char *text) {
  quantity->asAssembled = !quantity->where && NamesKey(quantity->formula->problem->equation, text);
  return KwObservableRewrite(quantity->formula, MakeEntries, quantity);
}

PetscErrorCode KwQuantityListDestroy(KwQuantityList *list) {
  PetscFunctionBegin;
  for (size_t k = 0; k < list->count; k++) {
    KwQuantity *quantity = &list->items[k];
    PetscCall(PetscFree(quantity->definition));
    PetscCall(KwObservableDestroy(&quantity->formula));
    PetscCall(PetscFree(quantity->patches));
    PetscCall(PetscFree(quantity->sides));
    PetscCall(KwCoefficientDestroy(&quantity->where));
  }
  PetscCall(PetscFree(list->items));
  *list = (KwQuantityList){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
