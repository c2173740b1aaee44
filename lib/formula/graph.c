#include "formula/graph.h"

enum { FIRST_TABLE_SIZE = 64 };

static uint64_t ValueBits(const KwNode *node) {
  uint64_t bits = 0;
  memcpy(&bits, &node->value, sizeof bits);
  return bits;
}

static size_t Hash(const KwNode *node) {
  const uint64_t odd = 0x9e3779b97f4a7c15ULL;
  uint64_t hash = (ValueBits(node) + node->operation) * odd;
  for (int i = 0; i < KW_MAX_OPERANDS; i++) hash = ((hash ^ hash >> 32) + (uint64_t)node->operand[i]) * odd;
  return (size_t)(hash >> 32);
}

static bool SameNode(const KwNode *a, const KwNode *b) {
  return a->operation == b->operation && ValueBits(a) == ValueBits(b) &&
         !memcmp(a->operand, b->operand, sizeof a->operand);
}

static KwNodeId *FindSlot(const KwGraph *graph, const KwNode *node) {
  size_t slot = Hash(node) & (graph->tableSize - 1);
  while (graph->table[slot] >= 0 && !SameNode(&graph->nodes.items[graph->table[slot]], node))
    slot = (slot + 1) & (graph->tableSize - 1);
  return &graph->table[slot];
}

static PetscErrorCode Reserve(KwGraph *graph, size_t count) {
  PetscFunctionBegin;
  PetscCall(KwArrayReserve(&graph->nodes, count));
  if (2 * count <= graph->tableSize) PetscFunctionReturn(PETSC_SUCCESS);
  size_t size = FIRST_TABLE_SIZE;
  while (size < 2 * count) size *= 2;
  PetscCall(PetscFree(graph->table));
  PetscCall(PetscMalloc1(size, &graph->table));
  graph->tableSize = size;
  memset(graph->table, -1, size * sizeof *graph->table);
  for (size_t i = 0; i < graph->nodes.count; i++) *FindSlot(graph, &graph->nodes.items[i]) = (KwNodeId)i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsNonnegative(const KwGraph *graph, const KwNode *node) {
  const KwNode *a = &graph->nodes.items[node->operand[0]], *b = &graph->nodes.items[node->operand[1]];
  switch (node->operation) {
  case KW_OP_CONSTANT: return node->value >= 0;
  case KW_OP_SQRT:
  case KW_OP_EXP:
  case KW_OP_ABS: return true;
  case KW_OP_MULTIPLY: return a == b || (a->nonnegative && b->nonnegative);
  case KW_OP_ADD:
  case KW_OP_DIVIDE: return a->nonnegative && b->nonnegative;
  default: return false;
  }
}

KwNodeId KwGraphIntern(KwGraph *graph, KwNode node) {
  if (!graph->failure) graph->failure = Reserve(graph, graph->nodes.count + 1);
  if (graph->failure) return KW_ZERO;
  KwNodeId *slot = FindSlot(graph, &node);
  if (*slot >= 0) return *slot;
  for (int i = 0; i < KwOperandCount(node.operation); i++)
    node.variables |= graph->nodes.items[node.operand[i]].variables;
  node.nonnegative = IsNonnegative(graph, &node);
  *slot = (KwNodeId)graph->nodes.count;
  graph->nodes.items[graph->nodes.count++] = node;
  return *slot;
}

KwNodeId KwGraphConstant(KwGraph *graph, double value) {
  return KwGraphIntern(graph, (KwNode){.operation = KW_OP_CONSTANT, .value = value == 0 ? 0 : value});
}

KwNodeId KwGraphVariable(KwGraph *graph, KwVariable variable) {
  return KwGraphIntern(graph, (KwNode){.operation = KW_OP_VARIABLE, .value = variable, .variables = 1U << variable});
}

KwNodeId KwGraphSymbol(KwGraph *graph, KwSymbol symbol) {
  return KwGraphIntern(
      graph, (KwNode){.operation = KW_OP_SYMBOL, .value = KwSymbolPack(symbol), .variables = KW_SYMBOLS(symbol.kind)});
}

PetscErrorCode KwGraphCreate(const KwGraph *source, KwGraph *graph) {
  PetscFunctionBegin;
  *graph = (KwGraph){0};
  (void)KwGraphConstant(graph, 0);
  (void)KwGraphConstant(graph, 1);
  for (size_t i = 0; source && i < source->nodes.count; i++) (void)KwGraphIntern(graph, source->nodes.items[i]);
  PetscCall(graph->failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGraphDestroy(KwGraph *graph) {
  PetscFunctionBegin;
  PetscCall(PetscFree(graph->nodes.items));
  PetscCall(PetscFree(graph->table));
  *graph = (KwGraph){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGraphFindLastUses(const KwGraph *graph, int rootCount, const KwNodeId roots[], KwNodeId **lastUse) {
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(graph->nodes.count, lastUse));
  KwNodeId *last = *lastUse;
  for (int i = 0; i < rootCount; i++) last[roots[i]] = INT32_MAX;
  for (KwNodeId id = (KwNodeId)graph->nodes.count - 1; id >= 0; id--) {
    const KwNode *node = &graph->nodes.items[id];
    for (int i = 0; last[id] && i < KwOperandCount(node->operation); i++)
      if (!last[node->operand[i]]) last[node->operand[i]] = id;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A copy into another graph is not simplified again, so it computes what its original does. */
static PetscErrorCode Rewrite(KwGraph *graph, const KwGraph *source, KwNodeId *root, KwLeafRule *rule,
                              const void *context) {
  PetscFunctionBegin;
  KwNodeId *copies = NULL; /* not 0 for a node that is needed, until its copy replaces that */
  PetscCall(KwGraphFindLastUses(source, 1, root, &copies));
  for (KwNodeId id = 0; id <= *root; id++) {
    KwNode node = source->nodes.items[id];
    const KwNodeId *operand = node.operand;
    if (!copies[id]) continue;
    for (int k = 0; k < KwOperandCount(node.operation); k++) node.operand[k] = copies[operand[k]];
    if (node.operation == KW_OP_CONSTANT)
      copies[id] = KwGraphConstant(graph, node.value);
    else if (!KwOperandCount(node.operation))
      copies[id] = rule(graph, node, context);
    else if (graph == source)
      copies[id] = KwGraphApply(graph, node.operation, operand[0], operand[1], operand[2]);
    else
      copies[id] = KwGraphIntern(graph, node);
  }
  *root = copies[*root];
  PetscCall(PetscFree(copies));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwNodeId KwGraphRewrite(KwGraph *graph, const KwGraph *source, KwNodeId root, KwLeafRule *rule, const void *context) {
  const PetscErrorCode status = graph->failure ? graph->failure : Rewrite(graph, source, &root, rule, context);
  if (status) graph->failure = status;
  return graph->failure ? KW_ZERO : root;
}
