#include "form/ties.h"

#include "form/form.h"
#include "form/measures.h"
#include "formula/probe.h"

static KwNodeId Geometric(KwAlgebra *algebra, KwSymbolKind kind, int index) {
  return KwGraphSymbol(&algebra->graph, (KwSymbol){.kind = kind, .index = index});
}

/* What a partial is of a function whose only derivative of that order is 1, along the normal. */
static KwNodeId AlongNormal(KwAlgebra *algebra, int partial, int order) {
  KwNodeId product = KW_ONE;
  for (int r = 0; r < KW_MAX_DIM; r++)
    for (int k = 0; k < KwPartialOrders[partial][r]; k++, order--)
      product = KwGraphMultiply(&algebra->graph, product,
                                r < algebra->spaceDim ? Geometric(algebra, KW_SYMBOL_NORMAL, r) : KW_ZERO);
  return order ? KW_ZERO : product;
}

KwNodeId KwConormalFlux(KwIntegrand *integrand, int component, int order) {
  KwAlgebra *algebra = &integrand->algebra;
  const KwIntegrand *cell = integrand->cell ? integrand->cell : integrand;
  KwNodeId sum = KW_ZERO;
  for (int k = KW_FIRST_PARTIAL; k < KW_PARTIALS; k++) {
    const KwNodeId share = AlongNormal(algebra, k, order);
    KwTensor factor = KwScalar(share == KW_ZERO ? KW_ZERO : KwFactorOfTest(cell, component, k));
    if (integrand->cell) factor = KwAlgebraImport(algebra, &cell->algebra, factor);
    sum = KwAddProduct(algebra, sum, factor.at[0][0], share);
  }
  return sum;
}

/* A cell has up to 2 dim such faces. Each pair of opposite ones takes at most 1.5 times the constant of one. */
static void Complete(KwIntegrand *integrand, KwTie *tie) {
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  KwNodeId stiffness = KW_ZERO;
  for (int i = 0; i < tie->count; i++)
    tie->force =
        KwAddProduct(algebra, tie->force, tie->direction[i], KwConormalFlux(integrand, tie->first + i, tie->order + 1));
  for (int i = 0; i < tie->count; i++)
    for (int k = 0; k < KW_PARTIALS; k++) {
      const KwSymbol symbol = KwPartialSymbol(KW_SYMBOL_UNKNOWN, tie->first + i, k);
      const KwNodeId ofGap = KwGraphMultiply(graph, tie->direction[i], AlongNormal(algebra, k, tie->order));
      const KwNodeId ofForce = KwGraphMultiply(graph, tie->direction[i], AlongNormal(algebra, k, tie->order + 1));
      if (ofGap != KW_ZERO) tie->gap = KwAddProduct(algebra, tie->gap, ofGap, KwGraphSymbol(graph, symbol));
      if (ofForce != KW_ZERO)
        stiffness = KwAddProduct(algebra, stiffness, ofForce, KwPartialDerivative(algebra, tie->force, symbol));
    }
  /* At rest, so that a hyperelastic Jacobian stays symmetric; the margin is for its stiffening. */
  if (!tie->order) stiffness = KwGraphScale(graph, 2, KwReplaceFields(algebra, stiffness, KW_SYMBOL_UNKNOWN, NULL));
  tie->stiffness = stiffness;
  tie->penalty = KwGraphScale(graph, 2 * integrand->problem->geometry->dim,
                              KwGraphMultiply(graph, stiffness, Geometric(algebra, KW_SYMBOL_TRACE, 0)));
}

int KwSlopeWidth(KwProblem problem, const KwUnknown *unknown) {
  return problem->geometry->dim == 2 && problem->geometry->spaceDim == 3 ? unknown->shape.rows : 1;
}

bool KwNextSlopeTie(KwProblem problem, int *first) {
  while (++*first < problem->componentCount) {
    const KwUnknown *unknown = KwUnknownOfComponent(problem, *first);
    if (KwProblemStructure(problem)->bends >> *first & 1 &&
        (*first - unknown->first) % KwSlopeWidth(problem, unknown) == 0)
      return true;
  }
  return false;
}

/* The angle about the tangent t is (t x n) . du/dn. */
KwTie KwTieSlope(KwIntegrand *integrand, int first) {
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  KwTie tie = {first, KwSlopeWidth(integrand->problem, KwUnknownOfComponent(integrand->problem, first)), 1,
               .direction = {KW_ONE}};
  for (int r = 0; tie.count > 1 && r < KW_MAX_DIM; r++) {
    KwNodeId products[2];
    for (int k = 0; k < 2; k++) {
      const KwNodeId tangent = Geometric(algebra, KW_SYMBOL_TANGENT, (r + 1 + k) % 3);
      products[k] = KwGraphMultiply(graph, tangent, Geometric(algebra, KW_SYMBOL_NORMAL, (r + 2 - k) % 3));
    }
    tie.direction[r] = KwGraphSubtract(graph, products[0], products[1]);
  }
  Complete(integrand, &tie);
  if (integrand->cell && KwProblemHasExact(integrand->problem))
    tie.gap = KwGraphSubtract(graph, tie.gap, KwAtExact(integrand, tie.gap));
  return tie;
}

/* On a curved shell the moment adds to the force across the side, by the curvature n . B n. */
KwTie KwTieAcross(KwIntegrand *integrand, const KwUnknown *unknown) {
  KwAlgebra *algebra = &integrand->algebra;
  KwTie tie = {unknown->first, unknown->shape.rows, .order = 0};
  for (int r = 0; r < tie.count; r++) tie.direction[r] = Geometric(algebra, KW_SYMBOL_NORMAL, r);
  Complete(integrand, &tie);
  for (int j = 0; algebra->embedded && j < tie.count; j++) {
    KwNodeId curvature = KW_ZERO;
    for (int k = 0; k < tie.count * tie.count; k++) {
      const int r = k / tie.count, s = k % tie.count;
      const KwNodeId share = AlongNormal(algebra, KwSecondPartial(r, s), 2);
      curvature = KwAddProduct(algebra, curvature, KwBendingNode(&algebra->graph, j, r, s), share);
    }
    tie.force = KwAddProduct(algebra, tie.force, curvature, KwConormalFlux(integrand, tie.first + j, 2));
  }
  return tie;
}

/* Whether f2 of a vector on a surface is a multiple of the normal, so that only the angle needs a tie. */
static PetscErrorCode BendsAlongNormal(KwIntegrand *integrand, int first, bool *along) {
  PetscFunctionBegin;
  KwAlgebra *algebra = &integrand->algebra;
  KwNodeId moments[KW_MAX_DIM], products[KW_MAX_DIM][2];
  double *values = NULL;
  for (int r = 0; r < KW_MAX_DIM; r++) moments[r] = KwConormalFlux(integrand, first + r, 2);
  for (int r = 0; r < KW_MAX_DIM; r++)
    for (int k = 0; k < 2; k++)
      products[r][k] =
          KwGraphMultiply(&algebra->graph, moments[(r + k) % 3], Geometric(algebra, KW_SYMBOL_FACING, (r + 1 - k) % 3));
  PetscCall(KwProbeGraph(&algebra->graph, &values));
  *along = true;
  for (int r = 0; r < KW_MAX_DIM; r++)
    *along = *along && KwProbesAgree(&algebra->graph, values, products[r][0], products[r][1]);
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckTies(KwIntegrand *integrand) {
  PetscFunctionBegin;
  KwProblem problem = integrand->problem;
  for (int c = 0; c < problem->componentCount; c++) {
    const KwUnknown *unknown = KwUnknownOfComponent(problem, c);
    const KwNodeId moment = KwConormalFlux(integrand, c, 2);
    bool along = true;
    for (int d = 0; d < problem->componentCount; d++)
      PetscCheck(KwByUnknown(&integrand->algebra, moment, d, KW_VARIABLE_T) == KW_ZERO, PETSC_COMM_SELF, KW_ERR_INPUT,
                 "%s: hess and lap of a test function cannot be multiplied by dt; add an unknown for the rate",
                 integrand->name);
    if (problem->equation->typed && c == unknown->first && KwSlopeWidth(problem, unknown) > 1)
      PetscCall(BendsAlongNormal(integrand, c, &along));
    PetscCheck(
        along, PETSC_COMM_SELF, KW_ERR_INPUT,
        "%s: on a surface, the second derivatives of the vector %s work only as a shell has them, summed with the "
        "entries of `normal`; else use scalar unknowns",
        integrand->name, unknown->name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwAddTie(KwIntegrand *integrand, KwTie tie, KwNodeId where) {
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  const KwNodeId penalised = KwGraphMultiply(graph, tie.penalty, tie.gap);
  const KwNodeId first =
      KwGraphMultiply(graph, KwGraphSubtract(graph, penalised, tie.force), KwVariationOf(graph, tie.gap));
  const KwNodeId terms =
      KwGraphSubtract(graph, first, KwGraphMultiply(graph, tie.gap, KwVariationOf(graph, tie.force)));
  integrand->weak = KwAddProduct(algebra, integrand->weak, where, terms);
  integrand->gaps = KwAddProduct(algebra, integrand->gaps, where,
                                 KwGraphUnary(graph, KW_OP_ABS, KwGraphMultiply(graph, penalised, tie.gap)));
  /* The force across a plane of symmetry is no defect. */
  for (int i = 0; !tie.order && !integrand->cell->bends && i < tie.count; i++) {
    KwNodeId *defect = &integrand->residual[tie.first + i];
    *defect = KwAddProduct(algebra, *defect, where, KwGraphMultiply(graph, tie.force, tie.direction[i]));
  }
}

enum { GAP, FORCE, STIFFNESS, PENALTY, SLOPES };

/* The list of terms says which slopes there are: with `test` for the gap or the force. */
static PetscErrorCode CompileSlopeTie(KwIntegrand *integrand, int first, KwCompiled *compiled) {
  PetscFunctionBegin;
  const KwTie tie = KwTieSlope(integrand, first);
  KwNodeId nodes[SLOPES + 2 * KW_MAX_COMPONENTS * KW_PARTIALS] = {tie.gap, tie.force, tie.stiffness, tie.penalty};
  int count = SLOPES;
  PetscCall(PetscNew(&compiled->terms));
  for (int k = 0; k < 2 * integrand->problem->componentCount * KW_PARTIALS; k++) {
    const KwTerm term = {.test = k % 2, .trial = k / 2 / KW_PARTIALS, .ofTrial = k / 2 % KW_PARTIALS};
    nodes[count] = KwPartialDerivative(&integrand->algebra, nodes[term.test],
                                       KwPartialSymbol(KW_SYMBOL_UNKNOWN, term.trial, term.ofTrial));
    if (nodes[count] == KW_ZERO) continue;
    KwArrayAppend(&compiled->terms->matrix, term);
    count++;
  }
  PetscCall(KwPointwiseCreate(&integrand->algebra, integrand->name, count, nodes, &compiled->pointwise));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEvaluateSlopeTie(KwIntegrand *integrand, int first, const KwPoints *points, KwFault *fault,
                                  KwTieValues *values) {
  PetscFunctionBegin;
  const int purpose = KW_MEASURE_KINDS * KW_MAX_COMPONENTS + first;
  const double *const *results = NULL;
  if (!KwFindCompiled(integrand, purpose)) {
    KwArrayAppend(&integrand->compiled, (KwCompiled){.purpose = purpose});
    PetscCall(CompileSlopeTie(integrand, first, KwFindCompiled(integrand, purpose)));
  }
  const KwCompiled *compiled = KwFindCompiled(integrand, purpose);
  PetscCall(KwPointwiseEvaluate(compiled->pointwise, points, 0, fault, &results));
  *values = (KwTieValues){results[GAP], results[FORCE], results[STIFFNESS], .penalty = results[PENALTY]};
  for (size_t k = 0; k < compiled->terms->matrix.count; k++) {
    const KwTerm *term = &compiled->terms->matrix.items[k];
    (term->test == GAP ? values->ofGap : values->ofForce)[term->trial][term->ofTrial] = results[SLOPES + k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
