/* Expressions as a graph in which equal subexpressions are one node. Operands come before the nodes that use them, so
   every pass is a loop and no formula is too deep for the stack. */
#pragma once
#include "base/array.h"
#include "formula/operation.h"
#include "formula/symbol.h"

typedef int32_t KwNodeId;

/* Every graph starts with these constants. */
enum { KW_ZERO, KW_ONE };

typedef struct {
  KwOperation operation;
  KwNodeId operand[KW_MAX_OPERANDS]; /* KW_ZERO where there is none */
  double value;                      /* of a constant; the KwVariable of a variable; a packed symbol */
  KwVariableSet variables;           /* those it depends on */
  bool nonnegative;                  /* known to be so from its form */
} KwNode;

typedef struct {
  KW_ARRAY(KwNode) nodes;
  KwNodeId *table; /* open addressing; -1 is free */
  size_t tableSize;
  PetscErrorCode failure; /* set when memory runs out; new nodes are then KW_ZERO */
} KwGraph;

struct KwFormula_ {
  KwGraph graph;
  KwNodeId root;
  struct KwProgram_ *program; /* compiled at the first evaluation */
};

/* A copy of `source`, or a new graph if that is NULL. */
PetscErrorCode KwGraphCreate(const KwGraph *source, KwGraph *graph);
PetscErrorCode KwGraphDestroy(KwGraph *graph);

/* The node as given, made if it is new. */
KwNodeId KwGraphIntern(KwGraph *graph, KwNode node);
KwNodeId KwGraphConstant(KwGraph *graph, double value);
KwNodeId KwGraphVariable(KwGraph *graph, KwVariable variable);
KwNodeId KwGraphSymbol(KwGraph *graph, KwSymbol symbol);

/* A node with the value of this operation, simplified. */
KwNodeId KwGraphApply(KwGraph *graph, KwOperation operation, KwNodeId a, KwNodeId b, KwNodeId c);

/* A node of the graph for a variable or a symbol. */
typedef KwNodeId KwLeafRule(KwGraph *graph, KwNode leaf, const void *context);

/* The root of `source`, which may be the graph itself, built anew on the leaves that the rule gives. */
KwNodeId KwGraphRewrite(KwGraph *graph, const KwGraph *source, KwNodeId root, KwLeafRule *rule, const void *context);
/* By the chain rule. The rule gives the derivatives of the leaves that are in `varying`; the others have none. */
KwNodeId KwGraphDerive(KwGraph *graph, KwNodeId root, KwVariableSet varying, KwLeafRule *rule, const void *context);
PetscErrorCode KwGraphDifferentiate(KwGraph *graph, KwNodeId root, KwVariable variable, KwNodeId *derivative);

/* For each node, the last node that the roots need and that uses it: INT32_MAX for a root, 0 if it is not needed.
   PetscFree the array. */
PetscErrorCode KwGraphFindLastUses(const KwGraph *graph, int rootCount, const KwNodeId roots[], KwNodeId **lastUse);

static inline bool KwGraphIsConstant(const KwGraph *graph, KwNodeId node) {
  return graph->nodes.items[node].operation == KW_OP_CONSTANT;
}

static inline KwNodeId KwGraphUnary(KwGraph *graph, KwOperation operation, KwNodeId a) {
  return KwGraphApply(graph, operation, a, KW_ZERO, KW_ZERO);
}

static inline KwNodeId KwGraphBinary(KwGraph *graph, KwOperation operation, KwNodeId a, KwNodeId b) {
  return KwGraphApply(graph, operation, a, b, KW_ZERO);
}

static inline KwNodeId KwGraphAdd(KwGraph *graph, KwNodeId a, KwNodeId b) {
  return KwGraphBinary(graph, KW_OP_ADD, a, b);
}

static inline KwNodeId KwGraphSubtract(KwGraph *graph, KwNodeId a, KwNodeId b) {
  return KwGraphBinary(graph, KW_OP_SUBTRACT, a, b);
}

static inline KwNodeId KwGraphMultiply(KwGraph *graph, KwNodeId a, KwNodeId b) {
  return KwGraphBinary(graph, KW_OP_MULTIPLY, a, b);
}

static inline KwNodeId KwGraphDivide(KwGraph *graph, KwNodeId a, KwNodeId b) {
  return KwGraphBinary(graph, KW_OP_DIVIDE, a, b);
}

static inline KwNodeId KwGraphScale(KwGraph *graph, double factor, KwNodeId a) {
  return KwGraphMultiply(graph, KwGraphConstant(graph, factor), a);
}

static inline KwNodeId KwGraphSquare(KwGraph *graph, KwNodeId a) {
  return KwGraphMultiply(graph, a, a);
}

static inline KwNodeId KwGraphSumOfSquares(KwGraph *graph, KwNodeId a, KwNodeId b) {
  const KwNodeId first = KwGraphSquare(graph, a);
  return KwGraphAdd(graph, first, KwGraphSquare(graph, b));
}
