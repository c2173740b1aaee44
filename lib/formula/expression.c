#include "formula/coefficient_data.h"
#include "formula/parser.h"

enum { ENTRIES = KW_MAX_DIM * KW_MAX_DIM };

static KwNodeId CopyLeaf(KwGraph *graph, KwNode leaf, const void *context PETSC_UNUSED) {
  return KwGraphIntern(graph, leaf);
}

static PetscErrorCode CutOut(const char *name, const KwGraph *graph, KwNodeId root, const KwFrame *frame,
                             KwCoefficient *coefficient) {
  PetscFunctionBegin;
  KwFormula formula = NULL;
  PetscCall(PetscNew(&formula));
  PetscCall(KwGraphCreate(NULL, &formula->graph));
  formula->root = KwGraphRewrite(&formula->graph, graph, root, CopyLeaf, NULL);
  PetscCall(formula->graph.failure);
  if (frame) PetscCall(KwFormulaSetFrame(formula, frame));
  PetscCall(KwCoefficientCreateFromFormula(name, &formula, coefficient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes `copies[id]` a coefficient if the node is free of symbols, and not made yet. */
static PetscErrorCode MakeDatum(KwExpression expression, const KwFrame *frame, KwNodeId id, KwNodeId copies[]) {
  PetscFunctionBegin;
  KwAlgebra *algebra = &expression->algebra;
  KwCoefficient coefficient = NULL;
  if (copies[id] != id || !KwDependence(algebra, id) || (KwDependence(algebra, id) & KW_ALL_SYMBOLS))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CutOut(expression->name, &algebra->graph, id, frame, &coefficient));
  copies[id] = KwAlgebraDatum(algebra, (KwDatum){.coefficient = coefficient});
  PetscCall(KwCoefficientDestroy(&coefficient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SeparateData(KwExpression expression, const KwFrame *frame) {
  PetscFunctionBegin;
  KwGraph *graph = &expression->algebra.graph;
  const KwNodeId count = (KwNodeId)graph->nodes.count;
  KwNodeId roots[ENTRIES], *lastUse = NULL, *copies = NULL;
  memcpy(roots, expression->value.at, sizeof roots);
  PetscCall(KwGraphFindLastUses(graph, ENTRIES, roots, &lastUse));
  PetscCall(PetscMalloc1(count, &copies));
  for (KwNodeId id = 0; id < count; id++) {
    const KwNode node = graph->nodes.items[id];
    const KwNodeId *operand = node.operand;
    copies[id] = id;
    if (!lastUse[id] || !(node.variables & KW_ALL_SYMBOLS) || node.operation == KW_OP_SYMBOL) continue;
    for (int k = 0; k < KW_MAX_OPERANDS; k++) PetscCall(MakeDatum(expression, frame, operand[k], copies));
    copies[id] = KwGraphApply(graph, node.operation, copies[operand[0]], copies[operand[1]], copies[operand[2]]);
  }
  for (int k = 0; k < ENTRIES; k++) {
    PetscCall(MakeDatum(expression, frame, roots[k], copies));
    expression->value.at[k / KW_MAX_DIM][k % KW_MAX_DIM] = copies[roots[k]];
  }
  PetscCall(PetscFree(copies));
  PetscCall(PetscFree(lastUse));
  PetscCall(graph->failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwExpressionParse(KwScope scope, const KwVocabulary *vocabulary, const KwFrame *frame, const char *name,
                                 const char *text, KwExpression *expression, KwFormulaError *error) {
  PetscFunctionBegin;
  PetscCall(PetscNew(expression));
  PetscCall(PetscStrallocpy(name, &(*expression)->name));
  PetscCall(KwParseInScope(scope, vocabulary, text, &(*expression)->algebra, &(*expression)->value, error));
  PetscCall(error->fault.code ? KwExpressionDestroy(expression) : SeparateData(*expression, frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwExpressionCreateFromCoefficient(KwCoefficient *coefficient, KwExpression *expression) {
  PetscFunctionBegin;
  PetscCall(PetscNew(expression));
  KwAlgebra *algebra = &(*expression)->algebra;
  PetscCall(PetscStrallocpy(KwCoefficientName(*coefficient), &(*expression)->name));
  PetscCall(KwAlgebraCreate(NULL, KW_MAX_DIM, false, algebra));
  (*expression)->value = KwScalar(KwAlgebraDatum(algebra, (KwDatum){.coefficient = *coefficient}));
  PetscCall(KwCoefficientDestroy(coefficient));
  PetscCall(algebra->graph.failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwExpressionDestroy(KwExpression *expression) {
  PetscFunctionBegin;
  if (!*expression) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwAlgebraDestroy(&(*expression)->algebra));
  PetscCall(PetscFree((*expression)->name));
  PetscCall(PetscFree(*expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwVariableSet KwExpressionDependence(KwExpression expression) {
  const KwAlgebra *algebra = &expression->algebra;
  KwVariableSet set = 0;
  for (int k = 0; k < ENTRIES; k++) set |= KwDependence(algebra, expression->value.at[k / KW_MAX_DIM][k % KW_MAX_DIM]);
  for (size_t k = 0; k < algebra->data.count; k++) {
    KwCoefficient coefficient = algebra->data.items[k].coefficient;
    KwFormula formula = coefficient->formula;
    set |= formula ? formula->graph.nodes.items[formula->root].variables : KW_SPACE_VARIABLES(KW_MAX_DIM);
    if (coefficient->dependsOnTime) set |= KW_TIME_VARIABLE;
  }
  return set;
}

bool KwExpressionIsConstant(KwExpression expression, double *value) {
  const KwNode *node = &expression->algebra.graph.nodes.items[expression->value.at[0][0]];
  if (expression->value.shape.rank > 0 || node->operation != KW_OP_CONSTANT) return false;
  if (value) *value = node->value;
  return true;
}

PetscErrorCode KwExpressionGetCoefficient(KwExpression expression, int row, KwCoefficient *coefficient) {
  PetscFunctionBegin;
  const KwAlgebra *algebra = &expression->algebra;
  const KwNodeId id = expression->value.at[row][0];
  const KwNode *node = &algebra->graph.nodes.items[id];
  KwAssert(node->operation == KW_OP_CONSTANT || node->variables == KW_SYMBOLS(KW_SYMBOL_DATUM));
  if (node->operation == KW_OP_SYMBOL)
    *coefficient = KwCoefficientReference(algebra->data.items[KwSymbolUnpack(node->value).index].coefficient);
  else
    PetscCall(CutOut(expression->name, &algebra->graph, id, NULL, coefficient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwExpressionPlaceOnSide(KwExpression expression) {
  for (size_t k = 0; k < expression->algebra.data.count; k++) expression->algebra.data.items[k].onSide = true;
}
