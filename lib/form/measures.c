#include "form/measures.h"

#include "form/form.h"
#include "form/ties.h"

enum { MOST_RESULTS = 6 };

static KwNodeId Abs(KwGraph *graph, KwNodeId node) {
  return KwGraphUnary(graph, KW_OP_ABS, node);
}

static KwNodeId Sum(KwGraph *graph, KwNodeId a, KwNodeId b, KwNodeId c) {
  return KwGraphAdd(graph, KwGraphAdd(graph, a, b), c);
}

static KwNodeId Minor(KwGraph *graph, KwNodeId a[KW_MAX_DIM][KW_MAX_DIM], int i, int k, int j, int l) {
  const KwNodeId first = KwGraphMultiply(graph, a[i][j], a[k][l]);
  return KwGraphSubtract(graph, first, KwGraphMultiply(graph, a[i][l], a[k][j]));
}

/* d / tr(A^-1), for the symmetric part A. It lies between the least eigenvalue and d times that, and has their sign. */
static KwNodeId SignedDiffusion(KwIntegrand *integrand, int c) {
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  const int dim = algebra->spaceDim;
  KwNodeId a[KW_MAX_DIM][KW_MAX_DIM] = {{0}};
  bool isotropic = true;
  for (int r = 0; r < dim; r++)
    for (int s = 0; s <= r; s++) {
      const KwNodeId first = KwByUnknown(algebra, integrand->f1[c][r], c, s);
      a[r][s] = a[s][r] =
          KwGraphScale(graph, 0.5, KwGraphAdd(graph, first, KwByUnknown(algebra, integrand->f1[c][s], c, r)));
      isotropic = isotropic && a[r][s] == (r == s ? a[0][0] : KW_ZERO);
    }
  if (isotropic) return a[0][0];
  const KwNodeId trace = Sum(graph, a[0][0], a[1][1], a[2][2]);
  KwNodeId determinant = dim == 2 ? Minor(graph, a, 0, 1, 0, 1) : KW_ZERO, minors = dim == 2 ? trace : KW_ZERO;
  for (int j = 0; dim == 3 && j < 3; j++) {
    determinant = KwAddProduct(algebra, determinant, a[0][j], Minor(graph, a, 1, 2, (j + 1) % 3, (j + 2) % 3));
    minors = KwGraphAdd(graph, minors, Minor(graph, a, (j + 1) % 3, (j + 2) % 3, (j + 1) % 3, (j + 2) % 3));
  }
  const KwNodeId mean = KwGraphScale(graph, dim, KwGraphDivide(graph, determinant, minors));
  /* Without diffusion in some direction, the others set the scale. */
  const KwNodeId regular =
      KwGraphBinary(graph, KW_OP_LESS, KwGraphScale(graph, 1e-14, Abs(graph, KwGraphMultiply(graph, trace, minors))),
                    Abs(graph, determinant));
  return KwGraphApply(graph, KW_OP_IF, regular, mean, KwGraphScale(graph, 1.0 / dim, trace));
}

/* The mean factor of the fourth derivatives along the axes. */
static KwNodeId SignedBending(KwIntegrand *integrand, int c) {
  KwAlgebra *algebra = &integrand->algebra;
  KwNodeId sum = KW_ZERO;
  for (int r = 0; r < algebra->spaceDim; r++) {
    const int k = KwSecondPartial(r, r);
    sum = KwGraphAdd(
        &algebra->graph, sum,
        KwPartialDerivative(algebra, KwFactorOfTest(integrand, c, k), KwPartialSymbol(KW_SYMBOL_UNKNOWN, c, k)));
  }
  return KwGraphScale(&algebra->graph, 1.0 / algebra->spaceDim, sum);
}

/* A typed equation may be written with either sign. This is the one that makes its leading term positive. */
static KwNodeId Orientation(KwIntegrand *integrand, int c) {
  KwIntegrand *cell = integrand->cell ? integrand->cell : integrand;
  KwGraph *graph = &cell->algebra.graph;
  if (!integrand->problem->equation->typed) return KW_ONE;
  KwNodeId leading = cell->bends >> c & 1 ? SignedBending(cell, c) : SignedDiffusion(cell, c);
  if (leading == KW_ZERO) leading = KwByUnknown(&cell->algebra, cell->f0[c], c, KW_VARIABLE_T);
  if (leading == KW_ZERO) leading = KwByUnknown(&cell->algebra, cell->f0[c], c, -1);
  const KwNodeId negative = KwGraphBinary(graph, KW_OP_LESS, leading, KW_ZERO);
  const KwNodeId sign = KwGraphApply(graph, KW_OP_IF, negative, KwGraphConstant(graph, -1), KW_ONE);
  return cell == integrand ? sign : KwAlgebraImport(&integrand->algebra, &cell->algebra, KwScalar(sign)).at[0][0];
}

/* On the scale of a cell, bending acts as a diffusion over the square of its size. */
static KwNodeId Diffusion(KwIntegrand *integrand, int c) {
  KwGraph *graph = &integrand->algebra.graph;
  const KwNodeId signedValue = SignedDiffusion(integrand, c);
  KwNodeId curvature = KW_ZERO;
  if (!integrand->bends) return integrand->problem->equation->typed ? Abs(graph, signedValue) : signedValue;
  for (int i = 0; i < integrand->problem->geometry->dim; i++)
    for (int r = 0; r < integrand->algebra.spaceDim; r++)
      curvature = KwGraphAdd(
          graph, curvature,
          KwGraphSquare(graph, KwGraphSymbol(graph, (KwSymbol){.kind = KW_SYMBOL_DUAL, .index = 3 * i + r})));
  return KwAddProduct(&integrand->algebra, Abs(graph, signedValue), Abs(graph, SignedBending(integrand, c)), curvature);
}

static KwNodeId Mass(KwIntegrand *integrand, int c) {
  return Abs(&integrand->algebra.graph, KwByUnknown(&integrand->algebra, integrand->f0[c], c, KW_VARIABLE_T));
}

/* With the convection b it is c - div(b) / 2. A component without diffusion needs some weight in the norm: that of its
   reaction and of its change over the whole time, or else 1. */
static KwNodeId Reaction(KwIntegrand *integrand, int c) {
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  KwNodeId reaction = KwByUnknown(algebra, integrand->f0[c], c, -1);
  if (!integrand->cell && integrand->problem->equation->typed && !(integrand->bends >> c & 1) &&
      SignedDiffusion(integrand, c) == KW_ZERO) {
    const double end = integrand->problem->endTime;
    reaction = KwGraphAdd(graph, Abs(graph, reaction), KwGraphScale(graph, end > 0 ? 1 / end : 0, Mass(integrand, c)));
    return KwGraphApply(graph, KW_OP_IF, reaction, reaction, KW_ONE);
  }
  for (int r = 0; !integrand->cell && !integrand->bends && r < algebra->spaceDim; r++) {
    const KwNodeId first = KwByUnknown(algebra, integrand->f0[c], c, r);
    const KwNodeId flow = KwGraphAdd(graph, first, KwByUnknown(algebra, integrand->f1[c][r], c, -1));
    if (KwDependence(algebra, flow) & ~KW_SYMBOLS(KW_SYMBOL_DATUM)) continue;
    reaction =
        KwGraphSubtract(graph, reaction, KwGraphScale(graph, 0.5, KwTotalDerivative(algebra, flow, (KwVariable)r)));
  }
  return KwGraphMultiply(graph, Orientation(integrand, c), reaction);
}

/* A partial of the solution, or of the error. */
static KwNodeId Function(KwIntegrand *integrand, bool error, int c, int partial) {
  KwGraph *graph = &integrand->algebra.graph;
  if (error && !KwProblemHasExact(integrand->problem))
    return KwGraphSymbol(graph, KwPartialSymbol(KW_SYMBOL_ERROR, c, partial));
  const KwNodeId u = KwGraphSymbol(graph, KwPartialSymbol(KW_SYMBOL_UNKNOWN, c, partial));
  return error ? KwGraphSubtract(graph, KwAtExact(integrand, u), u) : u;
}

static KwNodeId SquareOfGradient(KwIntegrand *integrand, bool error, int c) {
  KwNodeId sum = KW_ZERO;
  for (int r = 0; r < integrand->algebra.spaceDim; r++)
    sum = KwGraphAdd(&integrand->algebra.graph, sum,
                     KwGraphSquare(&integrand->algebra.graph, Function(integrand, error, c, KW_FIRST_PARTIAL + r)));
  return sum;
}

/* The entry of the Jacobian that joins two derivatives, if it counts for the energy. The terms of second order in a
   typed equation of fourth order may have either sign, and do not. */
static KwNodeId Stiffness(KwIntegrand *integrand, int c, int ofTest, int d, int ofTrial) {
  const bool leading = ofTest >= KW_SECOND_PARTIAL && ofTrial >= KW_SECOND_PARTIAL;
  const bool shell = KwSlopeWidth(integrand->problem, KwUnknownOfComponent(integrand->problem, c)) > 1;
  if (!leading && integrand->bends >> c & 1 && !shell) return KW_ZERO;
  return KwPartialDerivative(&integrand->algebra, KwFactorOfTest(integrand, c, ofTest),
                             KwPartialSymbol(KW_SYMBOL_UNKNOWN, d, ofTrial));
}

static KwNodeId Energy(KwIntegrand *integrand, const KwUnknown *unknown, bool error) {
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  const int end = unknown->first + unknown->shape.rows;
  KwNodeId ofDerivatives = KW_ZERO, ofValues = KW_ZERO;
  for (int c = unknown->first; c < end; c++) {
    const KwNodeId reaction = KwGraphBinary(graph, KW_OP_MAX, Reaction(integrand, c), KW_ZERO);
    ofValues = KwAddProduct(algebra, ofValues, reaction, KwGraphSquare(graph, Function(integrand, error, c, 0)));
    for (int a = KW_FIRST_PARTIAL; a < KW_PARTIALS; a++) {
      KwNodeId flux = KW_ZERO;
      for (int d = unknown->first; d < end; d++)
        for (int b = KW_FIRST_PARTIAL; b < KW_PARTIALS; b++) {
          const KwNodeId entry = Stiffness(integrand, c, a, d, b);
          if (entry != KW_ZERO) flux = KwAddProduct(algebra, flux, entry, Function(integrand, error, d, b));
        }
      if (flux != KW_ZERO) ofDerivatives = KwAddProduct(algebra, ofDerivatives, flux, Function(integrand, error, c, a));
    }
  }
  return KwGraphAdd(graph, Abs(graph, ofDerivatives), ofValues);
}

static KwNodeId EnergyEntry(KwIntegrand *integrand, int c, int a, int d, int b) {
  KwGraph *graph = &integrand->algebra.graph;
  if (!a || !b) return a == b && c == d ? KwGraphBinary(graph, KW_OP_MAX, Reaction(integrand, c), KW_ZERO) : KW_ZERO;
  const KwNodeId entry = Stiffness(integrand, c, a, d, b), mirrored = Stiffness(integrand, d, b, c, a);
  if (entry == KW_ZERO && mirrored == KW_ZERO) return KW_ZERO;
  const bool symmetric = entry == mirrored || !KwProblemStructure(integrand->problem)->unsymmetric;
  return KwGraphMultiply(graph, Orientation(integrand, KwUnknownOfComponent(integrand->problem, c)->first),
                         symmetric ? entry : KwGraphScale(graph, 0.5, KwGraphAdd(graph, entry, mirrored)));
}

PetscErrorCode KwListEnergy(KwIntegrand *integrand, KwJacobian *entries) {
  PetscFunctionBegin;
  *entries = (KwJacobian){0};
  for (int c = 0; c < integrand->problem->componentCount; c++) {
    const KwUnknown *unknown = KwUnknownOfComponent(integrand->problem, c);
    for (int d = unknown->first; d < unknown->first + unknown->shape.rows; d++)
      for (int k = 0; k < KW_PARTIALS * KW_PARTIALS; k++) {
        const int a = k / KW_PARTIALS, b = k % KW_PARTIALS;
        const KwNodeId value = EnergyEntry(integrand, c, a, d, b);
        if (value != KW_ZERO)
          KwArrayAppend(entries, (KwJacobianEntry){KwPartialSymbol(KW_SYMBOL_TEST, c, a),
                                                   KwPartialSymbol(KW_SYMBOL_UNKNOWN, d, b), value});
      }
  }
  PetscCall(integrand->algebra.graph.failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The exact solution's residual, without that of the terms in time, is the source. */
static KwNodeId HoldStill(KwGraph *graph, KwNode leaf, const void *context PETSC_UNUSED) {
  const bool rate = leaf.operation == KW_OP_SYMBOL && KwSymbolUnpack(leaf.value).order[KW_VARIABLE_T];
  return rate ? KW_ZERO : KwGraphIntern(graph, leaf);
}

static KwNodeId InitialResidual(KwIntegrand *integrand, int c) {
  KwGraph *graph = &integrand->algebra.graph;
  const KwNodeId still = KwGraphRewrite(graph, graph, integrand->residual[c], HoldStill, NULL);
  if (integrand->cell || integrand->manufactured) return still;
  return KwGraphSubtract(graph, still,
                         KwReplaceFields(&integrand->algebra, still, KW_SYMBOL_UNKNOWN, integrand->exact));
}

static int ListResidual(KwIntegrand *integrand, KwMeasureKind kind, int c, KwNodeId results[]) {
  const KwUnknown *unknown = KwUnknownOfComponent(integrand->problem, c);
  if (kind == KW_MEASURE_RESIDUAL) results[KW_RESULT_RESIDUAL] = integrand->residual[c];
  if (kind == KW_MEASURE_INITIAL_RESIDUAL) results[KW_RESULT_RESIDUAL] = InitialResidual(integrand, c);
  if (kind == KW_MEASURE_WEIGHTS) results[KW_RESULT_MASS] = Mass(integrand, c);
  results[KW_RESULT_DIFFUSION] = Diffusion(integrand, c);
  results[KW_RESULT_REACTION] = Reaction(integrand, c);
  results[KW_RESULT_VALUE] = Function(integrand, false, c, 0);
  if (c == unknown->first) results[KW_RESULT_ENERGY] = Energy(integrand, unknown, false);
  return KW_RESULT_ENERGY + 1;
}

static int ListErrors(KwIntegrand *integrand, KwNodeId results[]) {
  KwProblem problem = integrand->problem;
  KwGraph *graph = &integrand->algebra.graph;
  for (int c = 0; !integrand->cell && c < problem->componentCount; c++) {
    results[KW_RESULT_L2] =
        KwGraphAdd(graph, results[KW_RESULT_L2], KwGraphSquare(graph, Function(integrand, true, c, 0)));
    results[KW_RESULT_H1] = KwGraphAdd(graph, results[KW_RESULT_H1], SquareOfGradient(integrand, true, c));
  }
  for (const KwUnknown *unknown = problem->unknowns; unknown < problem->unknowns + problem->unknownCount; unknown++)
    for (int k = KW_RESULT_ERROR_ENERGY; k <= KW_RESULT_SOLUTION_ENERGY; k++)
      results[k] = KwGraphAdd(graph, results[k], Energy(integrand, unknown, k == KW_RESULT_ERROR_ENERGY));
  results[KW_RESULT_FIRST_DIFFUSION] = Diffusion(integrand, 0);
  return KW_RESULT_FIRST_DIFFUSION + 1;
}

/* The sum over the data of the node's derivative by each, or of its size, times its doubt. The derivatives of one order
   share a doubt. */
static PetscErrorCode Doubt(KwAlgebra *algebra, KwNodeId node, bool sizes, KwNodeId *doubt) {
  PetscFunctionBegin;
  KwGraph *graph = &algebra->graph;
  KwSymbolList data = {0};
  PetscCall(KwListSymbols(graph, 1, &node, KW_SYMBOLS(KW_SYMBOL_DATUM), &data));
  for (size_t k = 0; k < data.count; k++) {
    KwSymbol symbol = data.items[k];
    const KwNodeId slope = KwPartialDerivative(algebra, node, symbol);
    const double share = KwSpaceOrder(symbol) ? 1.0 / algebra->spaceDim : 1;
    if (symbol.order[KW_VARIABLE_T]) continue;
    symbol.kind = KW_SYMBOL_DOUBT;
    const KwNodeId term =
        KwGraphBinary(graph, KW_OP_CHAIN, sizes ? Abs(graph, slope) : slope, KwGraphSymbol(graph, symbol));
    *doubt = KwGraphAdd(graph, *doubt, KwGraphScale(graph, share, term));
  }
  PetscCall(PetscFree(data.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor of du/dt, where that is a coefficient of the place alone. */
static KwNodeId Capacity(KwIntegrand *integrand, int c) {
  KwGraph *graph = &integrand->algebra.graph;
  const KwNodeId mass = KwByUnknown(&integrand->algebra, integrand->f0[c], c, KW_VARIABLE_T);
  if (!KwProblemStructure(integrand->problem)->hasCapacity) return KW_ONE;
  return KwGraphApply(graph, KW_OP_IF, mass, Abs(graph, mass), KW_ONE);
}

static int ListMismatch(KwIntegrand *integrand, int c, KwNodeId results[]) {
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  const KwNodeId f0 = KwReplaceFields(algebra, integrand->f0[c], KW_SYMBOL_UNKNOWN, integrand->exact);
  const KwNodeId source = KwReplaceFields(algebra, integrand->f0[c], KW_SYMBOL_UNKNOWN, NULL);
  KwNodeId f1[KW_MAX_DIM] = {0};
  bool affine = false;
  if (integrand->manufactured || integrand->bends) return 2;
  if (!graph->failure) graph->failure = KwIsAffine(graph, integrand->f0[c], &affine);
  results[1] = KwGraphAdd(graph, Abs(graph, f0), affine ? Abs(graph, source) : KW_ZERO);
  for (int r = 0; r < algebra->spaceDim; r++) {
    f1[r] = KwReplaceFields(algebra, integrand->f1[c][r], KW_SYMBOL_UNKNOWN, integrand->exact);
    results[1] = KwGraphAdd(graph, results[1], Abs(graph, KwTotalDerivative(algebra, f1[r], (KwVariable)r)));
  }
  results[0] = Abs(graph, KwStrongResidual(algebra, f0, f1));
  return 2;
}

static KwNodeId AtSomeState(KwGraph *graph, KwNode leaf, const void *context PETSC_UNUSED) {
  const bool unknown = leaf.operation == KW_OP_SYMBOL && KwSymbolUnpack(leaf.value).kind == KW_SYMBOL_UNKNOWN;
  return unknown ? KwGraphConstant(graph, 0.3 + 0.01 * KwSymbolUnpack(leaf.value).index) : KwGraphIntern(graph, leaf);
}

static int ListSigns(KwIntegrand *integrand, int c, KwNodeId results[]) {
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  KwNodeId sizes = KW_ZERO;
  for (int r = 0; r < algebra->spaceDim; r++)
    results[KW_RESULT_SIGNED_DIFFUSION] =
        KwGraphAdd(graph, results[KW_RESULT_SIGNED_DIFFUSION], KwByUnknown(algebra, integrand->f1[c][r], c, r));
  if (integrand->bends >> c & 1) {
    results[KW_RESULT_SIGNED_DIFFUSION] = SignedBending(integrand, c);
    sizes = Abs(graph, results[KW_RESULT_SIGNED_DIFFUSION]);
  }
  results[KW_RESULT_SIGNED_MASS] = KwByUnknown(algebra, integrand->f0[c], c, KW_VARIABLE_T);
  for (int r = -1; r < algebra->spaceDim; r++)
    for (int d = 0; d < integrand->problem->componentCount; d++)
      for (int s = -1; s <= KW_VARIABLE_T; s++)
        sizes = KwGraphAdd(graph, sizes,
                           Abs(graph, KwByUnknown(algebra, r < 0 ? integrand->f0[c] : integrand->f1[c][r], d, s)));
  results[KW_RESULT_PRESENCE] = KwGraphRewrite(graph, graph, sizes, AtSomeState, NULL);
  return KW_RESULT_PRESENCE + 1;
}

static PetscErrorCode Compile(KwIntegrand *integrand, KwMeasureKind kind, int c, KwPointwise *pointwise) {
  PetscFunctionBegin;
  KwAlgebra *algebra = &integrand->algebra;
  KwNodeId results[MOST_RESULTS] = {0};
  int count = 1;
  if (kind <= KW_MEASURE_WEIGHTS) count = ListResidual(integrand, kind, c, results);
  if (kind == KW_MEASURE_ERRORS) count = ListErrors(integrand, results);
  if (kind == KW_MEASURE_MISMATCH) count = ListMismatch(integrand, c, results);
  if (kind == KW_MEASURE_SIGNS) count = ListSigns(integrand, c, results);
  if (kind == KW_MEASURE_GAPS) results[0] = integrand->gaps;
  if (kind == KW_MEASURE_FLUX) results[0] = KwConormalFlux(integrand, c, 1);
  if (kind == KW_MEASURE_CAPACITY) results[0] = Capacity(integrand, c);
  if (kind == KW_MEASURE_DOUBT) PetscCall(Doubt(algebra, integrand->f0[c], true, &results[0]));
  for (int r = 0; kind == KW_MEASURE_DOUBT && r < algebra->spaceDim; r++)
    PetscCall(Doubt(algebra, integrand->f1[c][r], false, &results[count++]));
  PetscCall(KwPointwiseCreate(algebra, integrand->name, count, results, pointwise));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasure(KwIntegrand *integrand, KwMeasureKind kind, int component, const KwPoints *points,
                         KwFault *fault, const double *const **results) {
  PetscFunctionBegin;
  const int purpose = (int)kind * KW_MAX_COMPONENTS + component;
  KwAssert(component >= 0 && component < integrand->problem->componentCount);
  if (!KwFindCompiled(integrand, purpose)) {
    KwArrayAppend(&integrand->compiled, (KwCompiled){.purpose = purpose});
    PetscCall(Compile(integrand, kind, component, &KwFindCompiled(integrand, purpose)->pointwise));
  }
  PetscCall(KwPointwiseEvaluate(KwFindCompiled(integrand, purpose)->pointwise, points, 0, fault, results));
  PetscFunctionReturn(PETSC_SUCCESS);
}
