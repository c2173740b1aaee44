#include "formula/algebra.h"

KwShapeName KwNameShape(KwShape shape) {
  KwShapeName name = {"a scalar"};
  if (shape.rank == 1) (void)snprintf(name.text, sizeof name.text, "a vector of %d", shape.rows);
  if (shape.rank == 2) (void)snprintf(name.text, sizeof name.text, "a %d x %d matrix", shape.rows, shape.columns);
  return name;
}

PetscErrorCode KwAlgebraCreate(const KwGraph *graph, int spaceDim, bool embedded, KwAlgebra *algebra) {
  *algebra = (KwAlgebra){.spaceDim = spaceDim, .embedded = embedded};
  return KwGraphCreate(graph, &algebra->graph);
}

PetscErrorCode KwAlgebraDestroy(KwAlgebra *algebra) {
  PetscFunctionBegin;
  for (size_t k = 0; k < algebra->data.count; k++) PetscCall(KwCoefficientDestroy(&algebra->data.items[k].coefficient));
  PetscCall(PetscFree(algebra->data.items));
  PetscCall(PetscFree(algebra->callbacks.items));
  PetscCall(KwGraphDestroy(&algebra->graph));
  *algebra = (KwAlgebra){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int FindDatum(KwAlgebra *algebra, KwDatum datum) {
  for (size_t k = 0; k < algebra->data.count; k++)
    if (algebra->data.items[k].coefficient == datum.coefficient && algebra->data.items[k].onSide == datum.onSide)
      return (int)k;
  if (!algebra->graph.failure) algebra->graph.failure = KwArrayReserve(&algebra->data, algebra->data.count + 1);
  if (algebra->graph.failure) return 0;
  algebra->data.items[algebra->data.count] = (KwDatum){KwCoefficientReference(datum.coefficient), datum.onSide};
  return (int)algebra->data.count++;
}

KwNodeId KwAlgebraDatum(KwAlgebra *algebra, KwDatum datum) {
  double value = 0;
  if (!datum.coefficient || KwCoefficientIsConstant(datum.coefficient, &value))
    return KwGraphConstant(&algebra->graph, value);
  return KwGraphSymbol(&algebra->graph, (KwSymbol){.kind = KW_SYMBOL_DATUM, .index = FindDatum(algebra, datum)});
}

KwNodeId KwAlgebraCallback(KwAlgebra *algebra, const KwCallback *callback) {
  size_t k = 0;
  while (k < algebra->callbacks.count && strcmp(algebra->callbacks.items[k].name, callback->name) != 0) k++;
  if (!algebra->graph.failure) algebra->graph.failure = KwArrayReserve(&algebra->callbacks, k + 1);
  if (algebra->graph.failure) return KW_ZERO;
  if (k == algebra->callbacks.count) algebra->callbacks.items[algebra->callbacks.count++] = *callback;
  return KwGraphSymbol(&algebra->graph, (KwSymbol){.kind = KW_SYMBOL_CALLBACK, .index = (int)k});
}

typedef struct {
  KwAlgebra *algebra;
  const KwAlgebra *source;
} Import;

static KwNodeId ImportLeaf(KwGraph *graph, KwNode leaf, const void *context) {
  const Import *import = context;
  KwSymbol symbol = KwSymbolUnpack(leaf.value);
  if (leaf.operation == KW_OP_SYMBOL && symbol.kind == KW_SYMBOL_CALLBACK)
    return KwAlgebraCallback(import->algebra, &import->source->callbacks.items[symbol.index]);
  if (leaf.operation != KW_OP_SYMBOL || symbol.kind != KW_SYMBOL_DATUM) return KwGraphIntern(graph, leaf);
  symbol.index = FindDatum(import->algebra, import->source->data.items[symbol.index]);
  return KwGraphSymbol(graph, symbol);
}

KwTensor KwAlgebraImport(KwAlgebra *algebra, const KwAlgebra *source, KwTensor tensor) {
  for (int i = 0; i < tensor.shape.rows; i++)
    for (int j = 0; j < tensor.shape.columns; j++)
      tensor.at[i][j] =
          KwGraphRewrite(&algebra->graph, &source->graph, tensor.at[i][j], ImportLeaf, &(Import){algebra, source});
  return tensor;
}

static KwNodeId Projector(KwGraph *graph, int r, int s) {
  return KwGraphSymbol(graph, (KwSymbol){.kind = KW_SYMBOL_PROJECTOR, .index = 3 * PetscMin(r, s) + PetscMax(r, s)});
}

KwNodeId KwBendingNode(KwGraph *graph, int j, int r, int s) {
  return KwGraphSymbol(graph,
                       (KwSymbol){.kind = KW_SYMBOL_BENDING, .index = 9 * j + 3 * PetscMin(r, s) + PetscMax(r, s)});
}

static KwNodeId Raise(KwAlgebra *algebra, KwSymbol symbol, int by) {
  symbol.order[by]++;
  const int inSpace = KwSpaceOrder(symbol), inTime = symbol.order[KW_VARIABLE_T];
  if (inSpace > 2) algebra->lacking = "a third derivative";
  if (inTime > 1) algebra->lacking = "a second derivative in time";
  if (inTime && inSpace) algebra->lacking = "a derivative in both time and space";
  if (inTime && symbol.kind == KW_SYMBOL_TEST) algebra->lacking = "a test function's derivative in time";
  return algebra->lacking ? KW_ZERO : KwGraphSymbol(&algebra->graph, symbol);
}

/* With the projector P and the second fundamental form B, the derivative D along a surface has
     D_i f = P_ij df/dx_j,    D_i P_jk = B^j_ik + B^k_ij,    D_i D_j u = u_ij + B^j_ik u_k,
     D_i N_k = -B^j_ik N_j,
   where u_k is the tangential gradient, and u_ij the covariant Hessian. */
static KwNodeId AlongSurface(KwAlgebra *algebra, KwSymbol symbol, int i) {
  KwGraph *graph = &algebra->graph;
  if (symbol.kind == KW_SYMBOL_PROJECTOR) {
    const KwNodeId first = KwBendingNode(graph, symbol.index / 3, i, symbol.index % 3);
    return KwGraphAdd(graph, first, KwBendingNode(graph, symbol.index % 3, i, symbol.index / 3));
  }
  if (symbol.kind == KW_SYMBOL_FACING) {
    KwNodeId sum = KW_ZERO;
    for (int j = 0; j < KW_MAX_DIM; j++)
      sum = KwGraphSubtract(graph, sum,
                            KwGraphMultiply(graph, KwBendingNode(graph, j, i, symbol.index),
                                            KwGraphSymbol(graph, (KwSymbol){.kind = KW_SYMBOL_FACING, .index = j})));
    return sum;
  }
  const bool datum = symbol.kind == KW_SYMBOL_DATUM;
  const int j = symbol.order[1] + 2 * symbol.order[2];
  KwNodeId sum = datum ? KW_ZERO : Raise(algebra, symbol, i);
  for (int k = 0; k < algebra->spaceDim && (datum || KwSpaceOrder(symbol) == 1); k++) {
    const KwNodeId factor = datum ? Projector(graph, i, k) : KwBendingNode(graph, j, i, k);
    const KwNodeId slope = Raise(algebra, datum ? symbol : (KwSymbol){.kind = symbol.kind, .index = symbol.index}, k);
    sum = KwGraphAdd(graph, sum, KwGraphMultiply(graph, factor, slope));
  }
  return sum;
}

typedef struct {
  KwAlgebra *algebra;
  KwVariable by;
} Total;

static KwNodeId TotalOfLeaf(KwGraph *graph, KwNode leaf, const void *context) {
  KwAlgebra *algebra = ((const Total *)context)->algebra;
  const int by = (int)((const Total *)context)->by;
  const bool curved = algebra->embedded && by < KW_MAX_DIM;
  if (leaf.operation == KW_OP_VARIABLE && curved && leaf.value < algebra->spaceDim)
    return Projector(graph, by, (int)leaf.value);
  if (leaf.operation == KW_OP_VARIABLE) return leaf.value == by ? KW_ONE : KW_ZERO;
  const KwSymbol symbol = KwSymbolUnpack(leaf.value);
  const bool function = symbol.kind <= KW_SYMBOL_DATUM;
  if (symbol.kind == KW_SYMBOL_CALLBACK || (by == KW_VARIABLE_T && !function)) return KW_ZERO;
  if (by == KW_VARIABLE_T && symbol.kind == KW_SYMBOL_DATUM &&
      !KwCoefficientDependsOnTime(algebra->data.items[symbol.index].coefficient))
    return KW_ZERO;
  if (function || symbol.kind == KW_SYMBOL_PROJECTOR || symbol.kind == KW_SYMBOL_FACING)
    return curved ? AlongSurface(algebra, symbol, by) : Raise(algebra, symbol, by);
  algebra->lacking = symbol.kind == KW_SYMBOL_NORMAL ? "a derivative of the normal" : "a third derivative";
  return KW_ZERO;
}

KwNodeId KwTotalDerivative(KwAlgebra *algebra, KwNodeId node, KwVariable by) {
  return KwGraphDerive(&algebra->graph, node, ~0U, TotalOfLeaf, &(Total){algebra, by});
}

KwNodeId KwSecondDerivative(KwAlgebra *algebra, KwNodeId node, int i, int j) {
  KwGraph *graph = &algebra->graph;
  const KwNode leaf = graph->nodes.items[node];
  KwSymbol symbol = KwSymbolUnpack(leaf.operation == KW_OP_SYMBOL ? leaf.value : 0);
  if (leaf.operation == KW_OP_SYMBOL && symbol.kind <= KW_SYMBOL_TEST) {
    symbol.order[j]++;
    return Raise(algebra, symbol, i);
  }
  KwNodeId second = KwTotalDerivative(algebra, KwTotalDerivative(algebra, node, (KwVariable)j), (KwVariable)i);
  for (int k = 0; algebra->embedded && k < algebra->spaceDim; k++) {
    const KwNodeId slope = KwTotalDerivative(algebra, node, (KwVariable)k);
    second = KwGraphSubtract(graph, second, KwGraphMultiply(graph, KwBendingNode(graph, j, i, k), slope));
  }
  return second;
}

static KwNodeId PartialOfLeaf(KwGraph *graph PETSC_UNUSED, KwNode leaf, const void *context) {
  return leaf.value == KwSymbolPack(*(const KwSymbol *)context) ? KW_ONE : KW_ZERO;
}

KwNodeId KwPartialDerivative(KwAlgebra *algebra, KwNodeId node, KwSymbol by) {
  return KwGraphDerive(&algebra->graph, node, KW_SYMBOLS(by.kind), PartialOfLeaf, &by);
}

typedef struct {
  KwAlgebra *algebra;
  KwSymbolKind kind;
  const KwNodeId *values;
} Replacement;

static KwNodeId Differentiate(KwAlgebra *algebra, KwNodeId node, const int order[]) {
  for (int by = 0; by <= KW_MAX_DIM; by++)
    for (int k = 0; k < order[by]; k++) node = KwTotalDerivative(algebra, node, (KwVariable)by);
  return node;
}

static KwNodeId ReplaceLeaf(KwGraph *graph, KwNode leaf, const void *context) {
  const Replacement *replacement = context;
  KwAlgebra *algebra = replacement->algebra;
  const KwSymbol symbol = KwSymbolUnpack(leaf.value);
  if (leaf.operation != KW_OP_SYMBOL || symbol.kind != replacement->kind) return KwGraphIntern(graph, leaf);
  if (!replacement->values) return KW_ZERO;
  const KwNodeId value = replacement->values[symbol.index];
  if (KwSpaceOrder(symbol) < 2) return Differentiate(algebra, value, symbol.order);
  const int j = symbol.order[0] ? 0 : symbol.order[1] ? 1 : 2, i = symbol.order[2] ? 2 : symbol.order[1] ? 1 : 0;
  return KwSecondDerivative(algebra, value, i, j);
}

KwNodeId KwReplaceFields(KwAlgebra *algebra, KwNodeId node, KwSymbolKind kind, const KwNodeId values[]) {
  if (!(KwDependence(algebra, node) & KW_SYMBOLS(kind))) return node;
  return KwGraphRewrite(&algebra->graph, &algebra->graph, node, ReplaceLeaf, &(Replacement){algebra, kind, values});
}

PetscErrorCode KwListSymbols(const KwGraph *graph, int rootCount, const KwNodeId roots[], KwVariableSet kinds,
                             KwSymbolList *list) {
  PetscFunctionBegin;
  KwNodeId *lastUse = NULL;
  list->count = 0;
  PetscCall(KwGraphFindLastUses(graph, rootCount, roots, &lastUse));
  for (size_t id = 0; id < graph->nodes.count; id++) {
    const KwNode *node = &graph->nodes.items[id];
    if (lastUse[id] && node->operation == KW_OP_SYMBOL && (node->variables & kinds))
      KwArrayAppend(list, KwSymbolUnpack(node->value));
  }
  PetscCall(PetscFree(lastUse));
  PetscFunctionReturn(PETSC_SUCCESS);
}
