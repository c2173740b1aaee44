#include "formula/probe.h"

#include "base/hash.h"

enum { PROBES = 8, LEAST_FINITE_PROBES = 2 };

static double Random(KwNodeId id, int probe) {
  return (double)(KwMix(KwMix((uint64_t)id + 1) + (uint64_t)probe) >> 11) * 0x1p-53;
}

/* The nodes' values for random symbols. A choice blends its branches, so that each of them counts. */
static void Probe(const KwGraph *graph, int probe, double values[]) {
  for (KwNodeId id = 0; id < (KwNodeId)graph->nodes.count; id++) {
    const KwNode *node = &graph->nodes.items[id];
    const KwNodeId *operand = node->operand;
    const double share = Random(operand[0], probe), size = probe % 2 ? 0.2 : 2;
    if (node->operation == KW_OP_CONSTANT)
      values[id] = node->value;
    else if (!KwOperandCount(node->operation) || (node->operation >= KW_OP_SIGN && node->operation <= KW_OP_CEIL) ||
             (node->operation >= KW_OP_LESS && node->operation <= KW_OP_EQUAL) || !KwPlainKernel(node->operation))
      values[id] = size * (0.5 + Random(id, probe));
    else if (node->operation == KW_OP_IF)
      values[id] = share * values[operand[1]] + (1 - share) * values[operand[2]];
    else
      KwPlainKernel(node->operation)(1, &values[id], &values[operand[0]], &values[operand[1]], &values[operand[2]]);
  }
}

PetscErrorCode KwProbeGraph(const KwGraph *graph, double **values) {
  PetscFunctionBegin;
  PetscCall(PetscCalloc1(PROBES * graph->nodes.count, values));
  for (int probe = 0; probe < PROBES; probe++) Probe(graph, probe, *values + probe * graph->nodes.count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwProbesAgree(const KwGraph *graph, const double values[], KwNodeId first, KwNodeId second) {
  int finite = 0;
  if (first == second) return true;
  for (int probe = 0; probe < PROBES; probe++) {
    const double a = values[probe * graph->nodes.count + first], b = values[probe * graph->nodes.count + second];
    finite += isfinite(a) && isfinite(b) && a != 0;
    if (fabs(a - b) > 1e-11 * fabs(a)) return false;
  }
  return finite >= LEAST_FINITE_PROBES;
}
