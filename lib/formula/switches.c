#include "formula/switches.h"

#include "formula/smoothness.h"

static bool VariesInSpace(const KwNode *node) {
  return node->variables & KW_SPACE_VARIABLES(KW_MAX_DIM);
}

PetscErrorCode KwGraphHasSwitches(const KwGraph *graph, KwNodeId root, bool *found) {
  PetscFunctionBegin;
  KwNodeId *lastUse = NULL;
  PetscCall(KwGraphFindLastUses(graph, 1, &root, &lastUse));
  *found = false;
  for (KwNodeId id = 0; id <= root; id++)
    *found |= lastUse[id] && KwIsSwitch(graph->nodes.items[id].operation) && VariesInSpace(&graph->nodes.items[id]);
  PetscCall(PetscFree(lastUse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwNodeId Rebuild(KwGraph *graph, KwNode node, const KwNodeId replacement[]) {
  for (int i = 0; i < KwOperandCount(node.operation); i++) node.operand[i] = replacement[node.operand[i]];
  node.variables = 0;
  return KwGraphIntern(graph, node);
}

/* The angle plus the whole turns that bring it nearest to the other one. */
static KwNodeId Unwrap(KwGraph *graph, KwNodeId angle, KwNodeId other) {
  const KwNodeId turns = KwGraphScale(graph, 1 / (2 * M_PI), KwGraphSubtract(graph, other, angle));
  const KwNodeId whole = KwGraphUnary(graph, KW_OP_FLOOR, KwGraphAdd(graph, turns, KwGraphConstant(graph, 0.5)));
  return KwGraphAdd(graph, angle, KwGraphScale(graph, 2 * M_PI, whole));
}

PetscErrorCode KwGraphSeparateSwitches(KwGraph *graph, int rootCount, KwNodeId roots[]) {
  PetscFunctionBegin;
  const KwNodeId count = (KwNodeId)graph->nodes.count;
  KwNodeId *lastUse = NULL, *there = NULL, *here = NULL;
  PetscCall(KwGraphFindLastUses(graph, rootCount, roots, &lastUse));
  PetscCall(PetscMalloc2(count, &there, count, &here));
  for (KwNodeId id = 0; id < count; id++) {
    const KwNode node = graph->nodes.items[id];
    there[id] = here[id] = id;
    if (!lastUse[id] || !VariesInSpace(&node)) continue;
    if (node.operation == KW_OP_VARIABLE) {
      there[id] = KwGraphVariable(graph, (KwVariable)(KW_VARIABLE_U + (int)node.value));
      continue;
    }
    there[id] = Rebuild(graph, node, there);
    here[id] = KwIsStep(node.operation) ? there[id] : Rebuild(graph, node, here);
    if (node.operation == KW_OP_ATAN2) here[id] = Unwrap(graph, here[id], there[id]);
    if (node.operation == KW_OP_ANGLE) here[id] = Unwrap(graph, here[node.operand[0]], there[id]);
  }
  for (int i = 0; i < rootCount; i++) roots[i] = here[roots[i]];
  PetscCall(PetscFree2(there, here));
  PetscCall(PetscFree(lastUse));
  PetscCall(graph->failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
