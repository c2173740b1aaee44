/* Symbolic derivatives. At a kink they are those of one side; jumps add nothing. */
#include "formula/call.h"

static KwNodeId Chain(KwGraph *graph, KwNodeId outer, KwNodeId inner) {
  return KwGraphBinary(graph, KW_OP_CHAIN, outer, inner);
}

static KwNodeId Over(KwGraph *graph, double numerator, KwNodeId denominator) {
  return KwGraphDivide(graph, KwGraphConstant(graph, numerator), denominator);
}

static KwNodeId IfLess(KwGraph *graph, KwNodeId a, KwNodeId b, KwNodeId chosen, KwNodeId otherwise) {
  return KwGraphApply(graph, KW_OP_IF, KwGraphBinary(graph, KW_OP_LESS, a, b), chosen, otherwise);
}

/* constant + sign a^2 */
static KwNodeId Quadratic(KwGraph *graph, double constant, double sign, KwNodeId a) {
  const KwNodeId term = KwGraphScale(graph, sign, KwGraphSquare(graph, a));
  return KwGraphAdd(graph, KwGraphConstant(graph, constant), term);
}

static KwNodeId Gaussian(KwGraph *graph, KwNodeId a) {
  return KwGraphUnary(graph, KW_OP_EXP, Quadratic(graph, 0, -1, a));
}

/* f'(a), where `self` is f(a). */
static KwNodeId Slope(KwGraph *graph, KwOperation operation, KwNodeId self, KwNodeId a) {
  switch (operation) {
  case KW_OP_SQRT: return Over(graph, 0.5, self);
  case KW_OP_CBRT: return Over(graph, 1.0 / 3, KwGraphSquare(graph, self));
  case KW_OP_EXP: return self;
  case KW_OP_LOG: return Over(graph, 1, a);
  case KW_OP_LOG2: return Over(graph, M_LOG2E, a);
  case KW_OP_LOG10: return Over(graph, M_LOG10E, a);
  case KW_OP_SIN: return KwGraphUnary(graph, KW_OP_COS, a);
  case KW_OP_COS: return KwGraphScale(graph, -1, KwGraphUnary(graph, KW_OP_SIN, a));
  case KW_OP_TAN: return Quadratic(graph, 1, 1, self);
  case KW_OP_ASIN: return Over(graph, 1, KwGraphUnary(graph, KW_OP_SQRT, Quadratic(graph, 1, -1, a)));
  case KW_OP_ACOS: return Over(graph, -1, KwGraphUnary(graph, KW_OP_SQRT, Quadratic(graph, 1, -1, a)));
  case KW_OP_ATAN: return Over(graph, 1, Quadratic(graph, 1, 1, a));
  case KW_OP_SINH: return KwGraphUnary(graph, KW_OP_COSH, a);
  case KW_OP_COSH: return KwGraphUnary(graph, KW_OP_SINH, a);
  case KW_OP_TANH: return Quadratic(graph, 1, -1, self);
  case KW_OP_ASINH: return Over(graph, 1, KwGraphUnary(graph, KW_OP_SQRT, Quadratic(graph, 1, 1, a)));
  case KW_OP_ACOSH: return Over(graph, 1, KwGraphUnary(graph, KW_OP_SQRT, Quadratic(graph, -1, 1, a)));
  case KW_OP_ATANH: return Over(graph, 1, Quadratic(graph, 1, -1, a));
  case KW_OP_ERF: return KwGraphScale(graph, M_2_SQRTPI, Gaussian(graph, a));
  case KW_OP_ERFC: return KwGraphScale(graph, -M_2_SQRTPI, Gaussian(graph, a));
  case KW_OP_ABS: return IfLess(graph, a, KW_ZERO, KwGraphConstant(graph, -1), KW_ONE);
  default: return KW_ZERO; /* sign, floor and ceil */
  }
}

/* d(a^b) = b a^(b - 1) da + a^b log(a) db */
static KwNodeId PowerRule(KwGraph *graph, KwNodeId self, KwNodeId a, KwNodeId b, KwNodeId da, KwNodeId db) {
  const KwNodeId lower = KwGraphApply(graph, KW_OP_NEXT_POWER, a, KwGraphSubtract(graph, b, KW_ONE), self);
  const KwNodeId byBase = Chain(graph, Chain(graph, lower, b), da);
  if (db == KW_ZERO) return byBase;
  return KwGraphAdd(graph, byBase, Chain(graph, Chain(graph, KwGraphUnary(graph, KW_OP_LOG, a), self), db));
}

static KwNodeId ProductRule(KwGraph *graph, KwOperation product, KwNodeId a, KwNodeId b, KwNodeId da, KwNodeId db) {
  const KwNodeId first = KwGraphBinary(graph, product, da, b);
  return KwGraphAdd(graph, first, KwGraphBinary(graph, product, a, db));
}

static KwNodeId Atan2Rule(KwGraph *graph, KwNodeId y, KwNodeId x, KwNodeId dy, KwNodeId dx) {
  const KwNodeId inverse = Over(graph, 1, KwGraphSumOfSquares(graph, x, y)), first = KwGraphMultiply(graph, x, dy);
  return KwGraphMultiply(graph, KwGraphSubtract(graph, first, KwGraphMultiply(graph, y, dx)), inverse);
}

static KwNodeId CallRule(KwGraph *graph, KwNodeId self, KwNodeId list, const KwNodeId derivative[]) {
  const KwArguments arguments = KwArgumentsOf(graph, list);
  const KwResultName name = KwNameOfResult(graph, self);
  KwNodeId sum = KW_ZERO;
  for (int k = 0; k < arguments.count; k++) {
    if (derivative[arguments.at[k]] == KW_ZERO) continue;
    const KwResultName slope = {name.output, name.by == KW_BY_NOTHING ? k : KW_BY_TWO};
    sum =
        KwGraphAdd(graph, sum, KwGraphMultiply(graph, KwGraphResult(graph, list, slope), derivative[arguments.at[k]]));
  }
  return sum;
}

static KwNodeId Differentiate(KwGraph *graph, KwNodeId self, const KwNodeId derivative[]) {
  const KwNode node = graph->nodes.items[self];
  const KwNodeId a = node.operand[0], b = node.operand[1], da = derivative[a], db = derivative[b];
  switch (node.operation) {
  case KW_OP_ADD:
  case KW_OP_SUBTRACT: return KwGraphBinary(graph, node.operation, da, db);
  case KW_OP_MULTIPLY:
  case KW_OP_CHAIN: return ProductRule(graph, node.operation, a, b, da, db);
  case KW_OP_DIVIDE: return KwGraphDivide(graph, KwGraphSubtract(graph, da, KwGraphMultiply(graph, self, db)), b);
  case KW_OP_POWER:
  case KW_OP_NEXT_POWER: return PowerRule(graph, self, a, b, da, db);
  case KW_OP_ATAN2: return Atan2Rule(graph, a, b, da, db);
  case KW_OP_ANGLE: return da;
  case KW_OP_ARGUMENT: return KW_ONE; /* which only says that the list varies */
  case KW_OP_RESULT: return CallRule(graph, self, a, derivative);
  case KW_OP_MIN: return IfLess(graph, a, b, da, db);
  case KW_OP_MAX: return IfLess(graph, b, a, da, db);
  case KW_OP_IF: return KwGraphApply(graph, KW_OP_IF, a, db, derivative[node.operand[2]]);
  case KW_OP_LESS:
  case KW_OP_AT_MOST:
  case KW_OP_EQUAL: return KW_ZERO;
  case KW_OP_SQRT:
  case KW_OP_CBRT:
  case KW_OP_ASIN:
  case KW_OP_ACOS:
  case KW_OP_ACOSH: return Chain(graph, Slope(graph, node.operation, self, a), da);
  default: return KwGraphMultiply(graph, Slope(graph, node.operation, self, a), da);
  }
}

static PetscErrorCode Derive(KwGraph *graph, KwNodeId *root, KwVariableSet varying, KwLeafRule *rule,
                             const void *context) {
  PetscFunctionBegin;
  KwNodeId *lastUse = NULL, *derivatives = NULL;
  PetscCall(KwGraphFindLastUses(graph, 1, root, &lastUse));
  PetscCall(PetscCalloc1(*root + 1, &derivatives));
  for (KwNodeId id = 0; id <= *root; id++) {
    const KwNode node = graph->nodes.items[id];
    bool varies = false;
    if (!lastUse[id] || !(node.variables & varying)) continue;
    for (int k = 0; k < KW_MAX_OPERANDS; k++) varies = varies || derivatives[node.operand[k]] != KW_ZERO;
    if (!KwOperandCount(node.operation)) derivatives[id] = rule(graph, node, context);
    if (varies) derivatives[id] = Differentiate(graph, id, derivatives);
  }
  *root = derivatives[*root];
  PetscCall(PetscFree(derivatives));
  PetscCall(PetscFree(lastUse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwNodeId KwGraphDerive(KwGraph *graph, KwNodeId root, KwVariableSet varying, KwLeafRule *rule, const void *context) {
  if (graph->failure || !(graph->nodes.items[root].variables & varying)) return KW_ZERO;
  const PetscErrorCode status = Derive(graph, &root, varying, rule, context);
  if (status) graph->failure = status;
  return graph->failure ? KW_ZERO : root;
}

static KwNodeId One(KwGraph *graph PETSC_UNUSED, KwNode leaf PETSC_UNUSED, const void *context PETSC_UNUSED) {
  return KW_ONE;
}

PetscErrorCode KwGraphDifferentiate(KwGraph *graph, KwNodeId root, KwVariable variable, KwNodeId *derivative) {
  *derivative = KwGraphDerive(graph, root, 1U << variable, One, NULL);
  return graph->failure;
}
