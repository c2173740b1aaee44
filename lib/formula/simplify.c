/* Constant folding and algebraic rules. Sums are never reordered, so a formula written against cancellation stays so.
 */
#include "formula/graph.h"

enum { NO_RULE = -1, LARGEST_MULTIPLIED_POWER = 64 };

/* By value: making a node may move the others. */
static KwNode NodeAt(const KwGraph *graph, KwNodeId id) {
  return graph->nodes.items[id];
}

/* Writes a node as factor * rest. */
static KwNodeId SplitFactor(const KwGraph *graph, KwNodeId id, double *factor) {
  const KwNode node = NodeAt(graph, id);
  if (node.operation == KW_OP_CONSTANT) {
    *factor = node.value;
    return KW_ONE;
  }
  const bool scaled = node.operation == KW_OP_MULTIPLY && KwGraphIsConstant(graph, node.operand[0]);
  *factor = scaled ? NodeAt(graph, node.operand[0]).value : 1;
  return scaled ? node.operand[1] : id;
}

static bool IsRootOfNonnegative(const KwGraph *graph, KwNodeId id) {
  const KwNode node = NodeAt(graph, id);
  return node.operation == KW_OP_SQRT && NodeAt(graph, node.operand[0]).nonnegative;
}

static KwNodeId PlainProduct(KwGraph *graph, KwNodeId a, KwNodeId b) {
  if (a == KW_ONE || b == KW_ONE) return a == KW_ONE ? b : a;
  return KwGraphIntern(graph, (KwNode){.operation = KW_OP_MULTIPLY, .operand = {a, b}});
}

/* Constant factors move to the front, so that a function and its derivatives share the rest. */
static KwNodeId SimplifyProduct(KwGraph *graph, KwNodeId a, KwNodeId b) {
  if (a == KW_ZERO || b == KW_ZERO) return KW_ZERO;
  double first = 1, second = 1;
  a = SplitFactor(graph, a, &first);
  b = SplitFactor(graph, b, &second);
  if (!isnormal(first * second)) return NO_RULE;
  const KwNodeId rest = a == b && IsRootOfNonnegative(graph, a) ? NodeAt(graph, a).operand[0]
                                                                : PlainProduct(graph, PetscMin(a, b), PetscMax(a, b));
  return PlainProduct(graph, KwGraphConstant(graph, first * second), rest);
}

static KwNodeId SimplifySum(KwGraph *graph, KwNodeId a, double sign, KwNodeId b) {
  if (b == KW_ZERO) return a;
  if (a == KW_ZERO) return KwGraphScale(graph, sign, b);
  double first = 1, second = 1;
  const KwNodeId common = SplitFactor(graph, a, &first);
  if (common != SplitFactor(graph, b, &second) || !isfinite(first + sign * second)) return NO_RULE;
  return KwGraphScale(graph, first + sign * second, common);
}

static KwNodeId MultiplyOut(KwGraph *graph, KwNodeId base, int exponent) {
  KwNodeId product = KW_ONE;
  for (int left = abs(exponent); left; left /= 2) {
    if (left % 2) product = KwGraphMultiply(graph, product, base);
    if (left > 1) base = KwGraphSquare(graph, base);
  }
  return exponent < 0 ? KwGraphDivide(graph, KW_ONE, product) : product;
}

static KwNodeId SimplifyPower(KwGraph *graph, KwNodeId base, KwNodeId exponent) {
  if (!KwGraphIsConstant(graph, exponent)) return NO_RULE;
  const double value = NodeAt(graph, exponent).value;
  /* r^3 has second derivatives at the origin, although its factor r has none. */
  if (value > 1 && value <= LARGEST_MULTIPLIED_POWER && fmod(value, 2) == 1 && IsRootOfNonnegative(graph, base))
    return KwGraphBinary(graph, KW_OP_CHAIN, base, MultiplyOut(graph, base, (int)value - 1));
  if (value == floor(value) && fabs(value) <= LARGEST_MULTIPLIED_POWER) return MultiplyOut(graph, base, (int)value);
  if (value == 0.5) return KwGraphUnary(graph, KW_OP_SQRT, base);
  if (!IsRootOfNonnegative(graph, base)) return NO_RULE;
  const KwNodeId half = KwGraphConstant(graph, value / 2);
  return KwGraphIntern(graph, (KwNode){.operation = KW_OP_POWER, .operand = {NodeAt(graph, base).operand[0], half}});
}

static KwNodeId SimplifyIf(const KwGraph *graph, KwNodeId condition, KwNodeId chosen, KwNodeId otherwise) {
  if (KwGraphIsConstant(graph, condition)) {
    if (isnan(NodeAt(graph, condition).value)) return condition;
    return condition == KW_ZERO ? otherwise : chosen;
  }
  return chosen == otherwise ? chosen : NO_RULE;
}

static KwNodeId Simplify(KwGraph *graph, KwOperation operation, KwNodeId a, KwNodeId b, KwNodeId c) {
  switch (operation) {
  case KW_OP_ADD: return SimplifySum(graph, a, 1, b);
  case KW_OP_SUBTRACT: return SimplifySum(graph, a, -1, b);
  case KW_OP_MULTIPLY: return SimplifyProduct(graph, a, b);
  case KW_OP_DIVIDE: return a == KW_ZERO || b == KW_ONE ? a : NO_RULE;
  case KW_OP_POWER: return SimplifyPower(graph, a, b);
  case KW_OP_ABS: return NodeAt(graph, a).nonnegative ? a : NO_RULE;
  case KW_OP_CHAIN: return a == KW_ZERO || KwGraphIsConstant(graph, b) ? SimplifyProduct(graph, a, b) : NO_RULE;
  case KW_OP_IF: return SimplifyIf(graph, a, b, c);
  default: return NO_RULE;
  }
}

KwNodeId KwGraphApply(KwGraph *graph, KwOperation operation, KwNodeId a, KwNodeId b, KwNodeId c) {
  if (KwGraphIsConstant(graph, a) && KwGraphIsConstant(graph, b) && KwGraphIsConstant(graph, c)) {
    const KwNode *nodes = graph->nodes.items;
    double value = 0;
    KwPlainKernel(operation)(1, &value, &nodes[a].value, &nodes[b].value, &nodes[c].value);
    return KwGraphConstant(graph, value);
  }
  const KwNodeId simpler = Simplify(graph, operation, a, b, c);
  if (simpler != NO_RULE) return simpler;
  const bool swap = operation == KW_OP_ADD && a > b;
  return KwGraphIntern(graph, (KwNode){.operation = operation, .operand = {swap ? b : a, swap ? a : b, c}});
}
