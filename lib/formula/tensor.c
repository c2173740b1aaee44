#include "formula/tensor.h"

// NOLINTBEGIN(bugprone-macro-parentheses): i and j are declared here.
#define FOR_EACH_ENTRY(shape, i, j)                                                                                    \
  for (int i = 0; i < (shape).rows; i++)                                                                               \
    for (int j = 0; j < (shape).columns; j++)
// NOLINTEND(bugprone-macro-parentheses)

static KwGraph *Graph(const KwParser *parser) {
  return &parser->algebra->graph;
}

static KwTensor Mismatch(KwParser *parser, int offset, const char *what, KwTensor a, KwTensor b, const char *advice) {
  return KwParserFail(parser, offset, "cannot %s %s and %s%s", what, KwNameShape(a.shape).text,
                      KwNameShape(b.shape).text, advice);
}

static KwTensor Refuse(KwParser *parser, int offset, const char *needer, const char *wanted, KwTensor given) {
  return KwParserFail(parser, offset, "%s needs %s, not %s", needer, wanted, KwNameShape(given.shape).text);
}

KwNodeId KwRequireScalar(KwParser *parser, int offset, const char *needer, KwTensor tensor) {
  return (tensor.shape.rank ? Refuse(parser, offset, needer, "a scalar", tensor) : tensor).at[0][0];
}

static KwTensor Transposed(KwTensor a) {
  KwTensor result = {.shape = {a.shape.rank, a.shape.columns, a.shape.rows}};
  FOR_EACH_ENTRY (a.shape, i, j) result.at[j][i] = a.at[i][j];
  return result;
}

static KwTensor Scaled(KwGraph *graph, KwNodeId factor, KwTensor a) {
  FOR_EACH_ENTRY (a.shape, i, j) a.at[i][j] = KwGraphMultiply(graph, factor, a.at[i][j]);
  return a;
}

/* Sums over the last index of a and the first of b. */
static KwTensor Contract(KwParser *parser, int offset, const char *what, KwTensor a, KwTensor b) {
  KwGraph *graph = Graph(parser);
  if (!a.shape.rank || !b.shape.rank) return a.shape.rank ? Scaled(graph, b.at[0][0], a) : Scaled(graph, a.at[0][0], b);
  const KwTensor left = a.shape.rank == 1 ? Transposed(a) : a;
  if (left.shape.columns != b.shape.rows) return Mismatch(parser, offset, what, a, b, "");
  KwTensor result = {.shape = {a.shape.rank + b.shape.rank - 2, left.shape.rows, b.shape.columns}};
  FOR_EACH_ENTRY (result.shape, i, j)
    for (int k = 0; k < b.shape.rows; k++)
      result.at[i][j] = KwGraphAdd(graph, result.at[i][j], KwGraphMultiply(graph, left.at[i][k], b.at[k][j]));
  return a.shape.rank == 1 ? Transposed(result) : result;
}

KwTensor KwTensorArithmetic(KwParser *parser, int offset, KwOperation operation, KwTensor a, KwTensor b) {
  if (operation == KW_OP_MULTIPLY && a.shape.rank == 1 && b.shape.rank == 1)
    return Mismatch(parser, offset, "multiply", a, b, "; write dot(a, b) or outer(a, b)");
  if (operation == KW_OP_MULTIPLY) return Contract(parser, offset, "multiply", a, b);
  const bool divides = operation == KW_OP_DIVIDE;
  if (divides && b.shape.rank) return Refuse(parser, offset, "the right side of /", "a scalar", b);
  if (!divides && !KwSameShape(a.shape, b.shape))
    return Mismatch(parser, offset, operation == KW_OP_ADD ? "add" : "subtract", a, b, "");
  FOR_EACH_ENTRY (a.shape, i, j)
    a.at[i][j] = KwGraphBinary(Graph(parser), operation, a.at[i][j], divides ? b.at[0][0] : b.at[i][j]);
  return a;
}

KwTensor KwTensorStack(KwParser *parser, int offset, int count, const KwTensor items[]) {
  if (count < 1 || count > KW_MAX_DIM)
    return KwParserFail(parser, offset, "a vector has 1, 2 or 3 entries, and a matrix as many rows, not %d", count);
  KwTensor result = {.shape = {items[0].shape.rank + 1, count, items[0].shape.rows}};
  if (result.shape.rank > 2) return Refuse(parser, offset, "[ ]", "scalars or vectors", items[0]);
  for (int i = 0; i < count; i++)
    if (!KwSameShape(items[i].shape, items[0].shape))
      return Mismatch(parser, offset, "put into one list", items[0], items[i], "");
  FOR_EACH_ENTRY (result.shape, i, j) result.at[i][j] = items[i].at[j][0];
  return result;
}

KwTensor KwTensorIndex(KwParser *parser, int offset, KwTensor tensor, KwTensor index) {
  const KwNodeId id = KwRequireScalar(parser, offset, "an index", index);
  const KwNode node = Graph(parser)->nodes.items[id];
  if (!tensor.shape.rank) return KwParserFail(parser, offset, "a scalar has no index; group with round brackets");
  if (node.operation != KW_OP_CONSTANT || node.value != floor(node.value) || node.value < 0 ||
      node.value >= tensor.shape.rows)
    return KwParserFail(parser, offset, "the index of %s is a whole number from 0 to %d",
                        KwNameShape(tensor.shape).text, tensor.shape.rows - 1);
  KwTensor result = {.shape = {tensor.shape.rank - 1, tensor.shape.columns, 1}};
  for (int j = 0; j < tensor.shape.columns; j++) result.at[j][0] = tensor.at[(int)node.value][j];
  return result;
}

KwTensor KwTensorChoose(KwParser *parser, int offset, const KwTensor arguments[3]) {
  const KwNodeId condition = KwRequireScalar(parser, offset, "the condition of if", arguments[0]);
  KwTensor result = arguments[1];
  if (!KwSameShape(result.shape, arguments[2].shape))
    return Mismatch(parser, offset, "choose between", result, arguments[2], "");
  FOR_EACH_ENTRY (result.shape, i, j)
    result.at[i][j] = KwGraphApply(Graph(parser), KW_OP_IF, condition, result.at[i][j], arguments[2].at[i][j]);
  return result;
}

static KwTensor Dot(KwParser *parser, int offset, const KwTensor a[]) {
  if (!a[0].shape.rank != !a[1].shape.rank) return Mismatch(parser, offset, "take dot of", a[0], a[1], "; write *");
  return Contract(parser, offset, "take dot of", a[0], a[1]);
}

static KwTensor Inner(KwParser *parser, int offset, const KwTensor a[]) {
  KwNodeId sum = KW_ZERO;
  if (!KwSameShape(a[0].shape, a[1].shape)) return Mismatch(parser, offset, "take inner of", a[0], a[1], "");
  FOR_EACH_ENTRY (a[0].shape, i, j)
    sum = KwGraphAdd(Graph(parser), sum, KwGraphMultiply(Graph(parser), a[0].at[i][j], a[1].at[i][j]));
  return KwScalar(sum);
}

static KwTensor Outer(KwParser *parser, int offset, const KwTensor a[]) {
  KwTensor result = {.shape = KW_MATRIX(a[0].shape.rows, a[1].shape.rows)};
  if (a[0].shape.rank != 1 || a[1].shape.rank != 1) return Mismatch(parser, offset, "take outer of", a[0], a[1], "");
  FOR_EACH_ENTRY (result.shape, i, j) result.at[i][j] = KwGraphMultiply(Graph(parser), a[0].at[i][0], a[1].at[j][0]);
  return result;
}

static KwTensor Norm(KwParser *parser, int offset, const KwTensor a[]) {
  if (!a->shape.rank) return KwScalar(KwGraphUnary(Graph(parser), KW_OP_ABS, a->at[0][0]));
  return KwScalar(KwGraphUnary(Graph(parser), KW_OP_SQRT, Inner(parser, offset, (KwTensor[]){*a, *a}).at[0][0]));
}

static bool IsSquare(KwParser *parser, int offset, const char *needer, KwTensor a) {
  const bool square = a.shape.rank == 2 && a.shape.rows == a.shape.columns;
  if (!square) (void)Refuse(parser, offset, needer, "a square matrix", a);
  return square;
}

static KwTensor Transpose(KwParser *parser, int offset, const KwTensor a[]) {
  return a->shape.rank == 2 ? Transposed(*a) : Refuse(parser, offset, "transpose", "a matrix", *a);
}

static KwTensor Sym(KwParser *parser, int offset, const KwTensor a[]) {
  if (!IsSquare(parser, offset, "sym", *a)) return *a;
  const KwTensor sum = KwTensorArithmetic(parser, offset, KW_OP_ADD, *a, Transposed(*a));
  return Scaled(Graph(parser), KwGraphConstant(Graph(parser), 0.5), sum);
}

static KwTensor Trace(KwParser *parser, int offset, const KwTensor a[]) {
  KwNodeId sum = KW_ZERO;
  for (int i = 0; IsSquare(parser, offset, "tr", *a) && i < a->shape.rows; i++)
    sum = KwGraphAdd(Graph(parser), sum, a->at[i][i]);
  return KwScalar(sum);
}

static KwNodeId Cofactor(KwGraph *graph, const KwTensor *a, int i, int j) {
  if (a->shape.rows == 1) return KW_ONE;
  if (a->shape.rows == 2) return KwGraphScale(graph, i == j ? 1 : -1, a->at[1 - i][1 - j]);
  const int i1 = (i + 1) % 3, i2 = (i + 2) % 3, j1 = (j + 1) % 3, j2 = (j + 2) % 3;
  const KwNodeId first = KwGraphMultiply(graph, a->at[i1][j1], a->at[i2][j2]);
  return KwGraphSubtract(graph, first, KwGraphMultiply(graph, a->at[i1][j2], a->at[i2][j1]));
}

static KwTensor Determinant(KwParser *parser, int offset, const KwTensor a[]) {
  KwGraph *graph = Graph(parser);
  KwNodeId sum = KW_ZERO;
  for (int j = 0; IsSquare(parser, offset, "det", *a) && j < a->shape.rows; j++)
    sum = KwGraphAdd(graph, sum, KwGraphMultiply(graph, a->at[0][j], Cofactor(graph, a, 0, j)));
  return KwScalar(sum);
}

static KwTensor Inverse(KwParser *parser, int offset, const KwTensor a[]) {
  KwGraph *graph = Graph(parser);
  KwTensor adjugate = *a;
  if (!IsSquare(parser, offset, "inv", *a)) return *a;
  FOR_EACH_ENTRY (a->shape, i, j) adjugate.at[j][i] = Cofactor(graph, a, i, j);
  return Scaled(graph, KwGraphDivide(graph, KW_ONE, Determinant(parser, offset, a).at[0][0]), adjugate);
}

static KwNodeId Available(KwParser *parser, int offset, KwNodeId derivative) {
  if (parser->algebra->lacking)
    (void)KwParserFail(parser, offset, "this needs %s, which is not available", parser->algebra->lacking);
  KwParserCheckSize(parser);
  return derivative;
}

static KwNodeId Derivative(KwParser *parser, int offset, KwNodeId node, int by) {
  if (parser->error->fault.code) return KW_ZERO;
  return Available(parser, offset, KwTotalDerivative(parser->algebra, node, (KwVariable)by));
}

static KwTensor Gradient(KwParser *parser, int offset, const KwTensor a[]) {
  const int dim = parser->algebra->spaceDim;
  KwTensor result = {.shape = a->shape.rank ? KW_MATRIX(a->shape.rows, dim) : KW_VECTOR(dim)};
  if (a->shape.rank == 2) return Refuse(parser, offset, "grad", "a scalar or a vector", *a);
  FOR_EACH_ENTRY (result.shape, i, j)
    result.at[i][j] = Derivative(parser, offset, a->at[a->shape.rank ? i : 0][0], a->shape.rank ? j : i);
  return result;
}

/* Of a matrix, row by row. */
static KwTensor Divergence(KwParser *parser, int offset, const KwTensor a[]) {
  const KwTensor rows = a->shape.rank == 1 ? Transposed(*a) : *a;
  KwTensor result = {.shape = {a->shape.rank - 1, rows.shape.rows, 1}};
  if (!a->shape.rank || rows.shape.columns != parser->algebra->spaceDim)
    return Refuse(parser, offset, "div", "a vector, or rows, with an entry for each coordinate", *a);
  FOR_EACH_ENTRY (rows.shape, i, j)
    result.at[i][0] = KwGraphAdd(Graph(parser), result.at[i][0], Derivative(parser, offset, rows.at[i][j], j));
  return result;
}

static KwTensor Hessian(KwParser *parser, int offset, const KwTensor a[]) {
  if (a->shape.rank) return Refuse(parser, offset, "hess", "a scalar", *a);
  KwTensor result = {.shape = KW_MATRIX(parser->algebra->spaceDim, parser->algebra->spaceDim)};
  FOR_EACH_ENTRY (result.shape, i, j)
    if (!parser->error->fault.code)
      result.at[i][j] =
          j < i ? result.at[j][i] : Available(parser, offset, KwSecondDerivative(parser->algebra, a->at[0][0], j, i));
  return result;
}

static KwTensor Laplacian(KwParser *parser, int offset, const KwTensor a[]) {
  if (a->shape.rank == 2) return Refuse(parser, offset, "lap", "a scalar or a vector", *a);
  KwTensor result = {.shape = a->shape};
  for (int i = 0; i < a->shape.rows; i++)
    for (int r = 0; !parser->error->fault.code && r < parser->algebra->spaceDim; r++)
      result.at[i][0] = KwGraphAdd(Graph(parser), result.at[i][0],
                                   Available(parser, offset, KwSecondDerivative(parser->algebra, a->at[i][0], r, r)));
  return result;
}

static KwTensor Rate(KwParser *parser, int offset, const KwTensor a[]) {
  KwTensor result = *a;
  KwParserUse(parser, KW_TIME_VARIABLE, "dt", offset);
  FOR_EACH_ENTRY (a->shape, i, j) result.at[i][j] = Derivative(parser, offset, a->at[i][j], KW_VARIABLE_T);
  return result;
}

static KwTensor Test(KwParser *parser, int offset, const KwTensor a[]) {
  KwTensor result = *a;
  KwParserUse(parser, KW_SYMBOLS(KW_SYMBOL_TEST), "test", offset);
  FOR_EACH_ENTRY (a->shape, i, j) {
    const KwNode node = Graph(parser)->nodes.items[a->at[i][j]];
    const KwSymbol symbol = KwSymbolUnpack(node.operation == KW_OP_SYMBOL ? node.value : 0);
    if (node.operation != KW_OP_SYMBOL || symbol.kind != KW_SYMBOL_UNKNOWN || KwSpaceOrder(symbol) ||
        symbol.order[KW_VARIABLE_T])
      return KwParserFail(parser, offset, "test takes an unknown, as in test(u) and grad(test(u))");
    result.at[i][j] = KwGraphSymbol(Graph(parser), (KwSymbol){.kind = KW_SYMBOL_TEST, .index = symbol.index});
  }
  return result;
}

static const KwTensorFunction functions[] = {{"dot", 2, true, false, Dot},
                                             {"inner", 2, true, false, Inner},
                                             {"outer", 2, true, false, Outer},
                                             {"norm", 1, false, false, Norm},
                                             {"transpose", 1, true, false, Transpose},
                                             {"sym", 1, true, false, Sym},
                                             {"tr", 1, true, false, Trace},
                                             {"det", 1, false, false, Determinant},
                                             {"inv", 1, false, false, Inverse},
                                             {"grad", 1, true, true, Gradient},
                                             {"div", 1, true, true, Divergence},
                                             {"hess", 1, true, true, Hessian},
                                             {"lap", 1, true, true, Laplacian},
                                             {"dt", 1, true, true, Rate},
                                             {"test", 1, true, true, Test}};

const KwTensorFunction *KwFindTensorFunction(const char *name) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(functions); i++)
    if (KwSameName(name, functions[i].name)) return &functions[i];
  return NULL;
}

void KwSuggestTensorFunction(KwSuggestion *suggestion) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(functions); i++) KwSuggestionOffer(suggestion, functions[i].name);
}
