#include "form/supg.h"

/* coth(Pe) - 1 / Pe, whose difference loses its digits for small Pe. */
static KwNodeId UpwindShare(KwGraph *graph, KwNodeId peclet) {
  const KwNodeId cotangent = KwGraphDivide(graph, KW_ONE, KwGraphUnary(graph, KW_OP_TANH, peclet));
  const KwNodeId closed = KwGraphSubtract(graph, cotangent, KwGraphDivide(graph, KW_ONE, peclet));
  const KwNodeId bracket = KwGraphSubtract(graph, KwGraphConstant(graph, 1.0 / 3),
                                           KwGraphScale(graph, 1.0 / 45, KwGraphSquare(graph, peclet)));
  const KwNodeId small = KwGraphBinary(graph, KW_OP_LESS, peclet, KwGraphConstant(graph, 0.01));
  return KwGraphApply(graph, KW_OP_IF, small, KwGraphMultiply(graph, peclet, bracket), closed);
}

/* The flow crosses a cell at the rate s = |(d xi / dx) b|, where xi runs from 0 to 1 on it. With the diffusion a along
   the flow, Pe = |b|^2 / (2 a s) and tau = (coth(Pe) - 1 / Pe) / (2 s), but at most 1 / c. The cell's length is not
   divided by the degree, since smooth splines then overshoot at layers. */
KwNodeId KwStreamlineTerm(KwIntegrand *integrand, int component, KwTensor flow) {
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  KwNodeId speed2 = KW_ZERO, rate2 = KW_ZERO, conducted = KW_ZERO, alongFlow = KW_ZERO;
  for (int r = 0; r < algebra->spaceDim; r++) {
    const KwNodeId b = flow.at[r][0];
    speed2 = KwAddProduct(algebra, speed2, b, b);
    alongFlow = KwAddProduct(algebra, alongFlow, b, KwFieldNode(algebra, KW_SYMBOL_TEST, component, r));
    for (int s = 0; s < algebra->spaceDim; s++)
      conducted = KwAddProduct(algebra, conducted, KwGraphMultiply(graph, b, flow.at[s][0]),
                               KwByUnknown(algebra, integrand->f1[component][r], component, s));
  }
  for (int i = 0; i < integrand->problem->geometry->dim; i++) {
    KwNodeId rate = KW_ZERO;
    for (int r = 0; r < algebra->spaceDim; r++)
      rate = KwAddProduct(algebra, rate, flow.at[r][0],
                          KwGraphSymbol(graph, (KwSymbol){.kind = KW_SYMBOL_DUAL, .index = 3 * i + r}));
    rate2 = KwAddProduct(algebra, rate2, rate, rate);
  }
  const KwNodeId twiceRate = KwGraphScale(graph, 2, KwGraphUnary(graph, KW_OP_SQRT, rate2));
  const KwNodeId diffusion = KwGraphDivide(graph, conducted, speed2);
  const KwNodeId peclet = KwGraphDivide(graph, speed2, KwGraphMultiply(graph, twiceRate, diffusion));
  const KwNodeId share = KwGraphApply(graph, KW_OP_IF, diffusion, UpwindShare(graph, peclet), KW_ONE);
  const KwNodeId reaction =
      KwGraphMultiply(graph, share, KwByUnknown(algebra, integrand->f0[component], component, -1));
  const KwNodeId tau = KwGraphDivide(graph, share, KwGraphBinary(graph, KW_OP_MAX, twiceRate, reaction));
  const KwNodeId weight = KwGraphApply(graph, KW_OP_IF, rate2, tau, KW_ZERO);
  return KwGraphMultiply(graph, KwGraphScale(graph, -1, KwGraphMultiply(graph, weight, integrand->residual[component])),
                         alongFlow);
}
