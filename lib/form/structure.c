#include "form/structure.h"

#include "form/terms.h"
#include "formula/probe.h"

/* 0 for what does not depend on the unknowns, 1 for what is affine in them, and more for the rest. */
static int Degree(const KwNode *node, const unsigned char degrees[]) {
  const int a = degrees[node->operand[0]], b = degrees[node->operand[1]], c = degrees[node->operand[2]];
  if (!(node->variables & KW_SYMBOLS(KW_SYMBOL_UNKNOWN))) return 0;
  switch (node->operation) {
  case KW_OP_SYMBOL: return 1;
  case KW_OP_ADD:
  case KW_OP_SUBTRACT: return PetscMax(a, b);
  case KW_OP_MULTIPLY:
  case KW_OP_CHAIN: return PetscMin(a + b, 2);
  case KW_OP_DIVIDE: return b ? 2 : a;
  case KW_OP_IF: return a ? 2 : PetscMax(b, c);
  default: return 2;
  }
}

PetscErrorCode KwIsAffine(const KwGraph *graph, KwNodeId root, bool *affine) {
  PetscFunctionBegin;
  unsigned char *degrees = NULL;
  PetscCall(PetscCalloc1(root + 2, &degrees));
  for (KwNodeId id = 0; id <= root; id++) degrees[id] = (unsigned char)Degree(&graph->nodes.items[id], degrees);
  *affine = degrees[root] <= 1;
  PetscCall(PetscFree(degrees));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwNodeId Transposed(const KwJacobian *jacobian, const KwJacobianEntry *entry) {
  for (const KwJacobianEntry *other = jacobian->items; other < jacobian->items + jacobian->count; other++)
    if (other->test.index == entry->trial.index && other->trial.index == entry->test.index &&
        KwFindPartial(other->test.order) == KwFindPartial(entry->trial.order) &&
        KwFindPartial(other->trial.order) == KwFindPartial(entry->test.order) &&
        other->trial.order[KW_VARIABLE_T] == entry->trial.order[KW_VARIABLE_T])
      return other->value;
  return KW_ZERO;
}

static PetscErrorCode IsSymmetric(const KwGraph *graph, const KwJacobian *jacobian, bool *symmetric) {
  PetscFunctionBegin;
  double *values = NULL;
  PetscCall(KwProbeGraph(graph, &values));
  *symmetric = true;
  for (const KwJacobianEntry *entry = jacobian->items; entry < jacobian->items + jacobian->count; entry++)
    *symmetric = *symmetric && KwProbesAgree(graph, values, entry->value, Transposed(jacobian, entry));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Vary(const KwAlgebra *algebra, KwNodeId node, KwVariation variation, KwStructure *structure) {
  PetscFunctionBegin;
  KwSymbolList data = {0};
  if (structure->variation >= variation || !(KwDependence(algebra, node) & KW_SYMBOLS(KW_SYMBOL_DATUM)))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwListSymbols(&algebra->graph, 1, &node, KW_SYMBOLS(KW_SYMBOL_DATUM), &data));
  for (size_t k = 0; k < data.count; k++)
    if (KwCoefficientDependsOnTime(algebra->data.items[data.items[k].index].coefficient))
      structure->variation = variation;
  PetscCall(PetscFree(data.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IncludeEntry(KwIntegrand *integrand, const KwJacobianEntry *entry, KwStructure *structure) {
  PetscFunctionBegin;
  const int test = entry->test.index, trial = entry->trial.index, order = KwSpaceOrder(entry->trial);
  const bool rate = entry->trial.order[KW_VARIABLE_T], inCells = !integrand->cell;
  const bool unit =
      entry->value == KW_ONE && order == 1 && !memcmp(entry->test.order, entry->trial.order, sizeof entry->test.order);
  structure->couples[test][trial] = true;
  structure->secondOrder |= order > 1;
  structure->actsOnConstants |= !rate && !order;
  structure->hasSink[test] |= !KwSpaceOrder(entry->test);
  structure->seesValue[trial] |= !rate && !order;
  structure->hasRate |= rate;
  structure->weighted |= inCells && KwSpaceOrder(entry->test) && order && !unit;
  structure->hasCapacity |= inCells && rate && test == trial && !KwSpaceOrder(entry->test) && entry->value != KW_ONE;
  structure->diffuses[test] |= inCells && KwSpaceOrder(entry->test) && order;
  structure->crossDiffuses[test] |=
      inCells && KwSpaceOrder(entry->test) && order &&
      KwUnknownOfComponent(integrand->problem, test) != KwUnknownOfComponent(integrand->problem, trial);
  structure->evolves[trial] |= rate;
  structure->flows[test] |= inCells && test == trial && KwSpaceOrder(entry->test) + order == 1;
  structure->constrains[test] |= inCells && test != trial && KwSpaceOrder(entry->test) + order == 1;
  structure->holdsItself[test] |= inCells && test == trial;
  structure->tested[test] |= inCells;
  structure->solved[trial] |= inCells;
  structure->differential[test] |= inCells && (KwSpaceOrder(entry->test) || (test == trial && order));
  for (int c = 0; c < integrand->problem->componentCount; c++)
    structure->bendsByValue[c] |= KwByUnknown(&integrand->algebra, entry->value, c, -1) != KW_ZERO;
  PetscCall(Vary(&integrand->algebra, entry->value, rate ? KW_VARIES_MASS : KW_VARIES_STIFFNESS, structure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsIsotropic(KwIntegrand *integrand, int c) {
  KwAlgebra *algebra = &integrand->algebra;
  const KwNodeId first = KwByUnknown(algebra, integrand->f1[c][0], c, 0);
  for (int r = 0; r < algebra->spaceDim; r++)
    for (int k = 0; k < integrand->problem->componentCount * algebra->spaceDim; k++) {
      const int d = k / algebra->spaceDim, s = k % algebra->spaceDim;
      if (KwByUnknown(algebra, integrand->f1[c][r], d, s) != (d == c && s == r ? first : KW_ZERO)) return false;
    }
  return true;
}

PetscErrorCode KwStructureInclude(KwIntegrand *integrand, KwStructure *structure) {
  PetscFunctionBegin;
  const KwGraph *graph = &integrand->algebra.graph;
  KwJacobian jacobian;
  bool affine = false, symmetric = false;
  PetscCall(KwListJacobian(integrand, &jacobian));
  PetscCall(KwIsAffine(graph, integrand->weak, &affine));
  PetscCall(IsSymmetric(graph, &jacobian, &symmetric));
  structure->bends |= integrand->bends;
  structure->hasTies |= integrand->gaps != KW_ZERO;
  structure->nonlinear |= !affine;
  structure->unsymmetric |= !symmetric;
  structure->typedLoad |= !integrand->cell && !integrand->manufactured;
  for (size_t k = 0; k < jacobian.count; k++) PetscCall(IncludeEntry(integrand, &jacobian.items[k], structure));
  for (int c = 0; c < integrand->problem->componentCount; c++) structure->anisotropic |= !IsIsotropic(integrand, c);
  PetscCall(Vary(&integrand->algebra, integrand->weak, KW_VARIES_LOAD, structure));
  PetscCall(PetscFree(jacobian.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
