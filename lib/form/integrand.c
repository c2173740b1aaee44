#include "form/keys.h"
#include "form/supg.h"
#include "form/terms.h"
#include "form/ties.h"

PetscErrorCode KwIntegrandCreate(KwProblem problem, const char *name, KwIntegrand **integrand) {
  PetscFunctionBegin;
  KwGeometry geometry = problem->geometry;
  PetscCall(PetscNew(integrand));
  KwIntegrand *made = *integrand;
  made->problem = problem;
  (void)snprintf(made->name, sizeof made->name, "%s", name);
  PetscCall(KwAlgebraCreate(NULL, geometry->spaceDim, geometry->dim < geometry->spaceDim, &made->algebra));
  for (int c = 0; c < problem->componentCount; c++)
    made->exact[c] = KwAlgebraDatum(&made->algebra, (KwDatum){.coefficient = problem->exact[c]});
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrandDestroy(KwIntegrand **integrand) {
  PetscFunctionBegin;
  KwIntegrand *old = *integrand;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t k = 0; k < old->compiled.count; k++) {
    PetscCall(KwPointwiseDestroy(&old->compiled.items[k].pointwise));
    PetscCall(KwTermsDestroy(&old->compiled.items[k].terms));
  }
  PetscCall(PetscFree(old->compiled.items));
  PetscCall(KwAlgebraDestroy(&old->algebra));
  PetscCall(PetscFree(*integrand));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwCompiled *KwFindCompiled(KwIntegrand *integrand, int purpose) {
  for (size_t k = 0; k < integrand->compiled.count; k++)
    if (integrand->compiled.items[k].purpose == purpose) return &integrand->compiled.items[k];
  return NULL;
}

/* On a surface only the tangential part of f1 acts. Its divergence has the curvature vector times f1 in it. */
KwNodeId KwStrongResidual(KwAlgebra *algebra, KwNodeId f0, const KwNodeId f1[KW_MAX_DIM]) {
  KwNodeId sum = KW_ZERO;
  for (int r = 0; r < algebra->spaceDim; r++) {
    sum = KwGraphAdd(&algebra->graph, sum, KwTotalDerivative(algebra, f1[r], (KwVariable)r));
    for (int s = 0; algebra->embedded && s < algebra->spaceDim; s++) {
      const KwSymbol bending = {.kind = KW_SYMBOL_BENDING, .index = 9 * r + 4 * s};
      sum = KwAddProduct(algebra, sum, KwGraphSymbol(&algebra->graph, bending), f1[r]);
    }
  }
  return KwGraphSubtract(&algebra->graph, sum, f0);
}

static KwNodeId TestOfLeaf(KwGraph *graph, KwNode leaf, const void *context PETSC_UNUSED) {
  KwSymbol symbol = KwSymbolUnpack(leaf.value);
  symbol.kind = KW_SYMBOL_TEST;
  return KwGraphSymbol(graph, symbol);
}

KwNodeId KwVariationOf(KwGraph *graph, KwNodeId node) {
  return KwGraphDerive(graph, node, KW_SYMBOLS(KW_SYMBOL_UNKNOWN), TestOfLeaf, NULL);
}

PetscErrorCode KwCheckDerivatives(const KwIntegrand *integrand, KwNodeId weak) {
  PetscFunctionBegin;
  KwSymbolList symbols = {0};
  const char *fault = NULL;
  unsigned curved[2] = {0}; /* the components whose second derivatives appear: of the unknown, and of the test */
  PetscCall(KwListSymbols(&integrand->algebra.graph, 1, &weak,
                          KW_SYMBOLS(KW_SYMBOL_UNKNOWN) | KW_SYMBOLS(KW_SYMBOL_TEST), &symbols));
  for (const KwSymbol *symbol = symbols.items; symbol < symbols.items + symbols.count; symbol++) {
    const bool test = symbol->kind == KW_SYMBOL_TEST;
    if (test && symbol->order[KW_VARIABLE_T]) fault = "an energy cannot hold dt; write the equation as a form";
    if (test && integrand->cell && KwSpaceOrder(*symbol) > (int)(integrand->cell->bends >> symbol->index & 1))
      fault = "on a side, a test function cannot be differentiated, but once if its equation is of fourth order";
    if (KwSpaceOrder(*symbol) > 1) curved[test] |= 1U << symbol->index;
  }
  PetscCall(PetscFree(symbols.items));
  if (!fault && (integrand->cell ? curved[0] & ~integrand->cell->bends : curved[0] != curved[1]))
    fault =
        "hess and lap work only on both an unknown and its test function, as in lap(u) * lap(test(u)); integrate by "
        "parts, or add an unknown for lap(u)";
  PetscCheck(!fault, PETSC_COMM_SELF, KW_ERR_INPUT, "%s: %s", integrand->name, fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrandFinish(KwIntegrand *integrand) {
  PetscFunctionBegin;
  KwAlgebra *algebra = &integrand->algebra;
  for (int c = 0; c < integrand->problem->componentCount; c++)
    for (int k = 0; k < KW_PARTIALS; k++) {
      const KwNodeId factor = KwFactorOfTest(integrand, c, k);
      if (factor != KW_ZERO)
        integrand->weak = KwAddProduct(algebra, integrand->weak, factor,
                                       KwGraphSymbol(&algebra->graph, KwPartialSymbol(KW_SYMBOL_TEST, c, k)));
    }
  PetscCall(algebra->graph.failure);
  PetscCheck(!algebra->lacking, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%s: its strong residual needs %s, which is not available", integrand->name, algebra->lacking);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReadFactors(KwIntegrand *integrand, KwNodeId weak, int c) {
  for (int k = 0; k < KW_PARTIALS; k++) {
    const KwNodeId factor = KwPartialDerivative(&integrand->algebra, weak, KwPartialSymbol(KW_SYMBOL_TEST, c, k));
    *(k == 0                  ? &integrand->f0[c]
      : k < KW_SECOND_PARTIAL ? &integrand->f1[c][k - KW_FIRST_PARTIAL]
                              : &integrand->f2[c][k - KW_SECOND_PARTIAL]) = factor;
    if (k >= KW_SECOND_PARTIAL && factor != KW_ZERO) integrand->bends |= 1U << c;
  }
}

static void DeriveResidual(KwIntegrand *integrand, int c) {
  KwAlgebra *algebra = &integrand->algebra;
  KwNodeId *f1 = integrand->f1[c], fluxOfExact[KW_MAX_DIM] = {0};
  if (integrand->manufactured) {
    for (int r = 0; r < algebra->spaceDim; r++) fluxOfExact[r] = KwAtExact(integrand, f1[r]);
    const KwNodeId source = KwStrongResidual(algebra, KwAtExact(integrand, integrand->f0[c]), fluxOfExact);
    integrand->f0[c] = KwGraphAdd(&algebra->graph, integrand->f0[c], source);
    integrand->derivedLoad[c] = KwGraphScale(&algebra->graph, -1, source);
  }
  integrand->residual[c] = KwStrongResidual(algebra, integrand->f0[c], f1);
}

/* No point supplies fourth derivatives. So such a form has no strong residual, and loses its own value at the exact
   solution in place of that. */
static void SplitByComponent(KwIntegrand *integrand, KwNodeId weak) {
  KwGraph *graph = &integrand->algebra.graph;
  const int count = integrand->problem->componentCount;
  for (int c = 0; c < count; c++) ReadFactors(integrand, weak, c);
  for (int c = 0; !integrand->bends && c < count; c++) DeriveResidual(integrand, c);
  if (!integrand->bends || !integrand->manufactured) return;
  weak = KwGraphSubtract(graph, weak, KwAtExact(integrand, weak));
  for (int c = 0; c < count; c++) {
    ReadFactors(integrand, weak, c);
    integrand->derivedLoad[c] = KwGraphConstant(graph, NAN);
  }
}

/* Cholesky's pivots. */
static KwNodeId LeastPivot(KwGraph *graph, KwTensor matrix) {
  KwNodeId a[KW_MAX_DIM][KW_MAX_DIM], least = matrix.at[0][0];
  const int size = matrix.shape.rows;
  for (int i = 0; i < size; i++)
    for (int j = 0; j <= i; j++)
      a[i][j] = KwGraphScale(graph, 0.5, KwGraphAdd(graph, matrix.at[i][j], matrix.at[j][i]));
  for (int k = 0; k + 1 < size; k++) {
    for (int i = k + 1; i < size; i++)
      for (int j = k + 1; j <= i; j++)
        a[i][j] =
            KwGraphSubtract(graph, a[i][j], KwGraphMultiply(graph, a[i][k], KwGraphDivide(graph, a[j][k], a[k][k])));
    const KwNodeId lesser = KwGraphBinary(graph, KW_OP_MIN, least, a[k + 1][k + 1]);
    least = KwGraphApply(graph, KW_OP_IF, KwGraphBinary(graph, KW_OP_LESS, KW_ZERO, least), lesser, least);
  }
  return least;
}

PetscErrorCode KwImportText(KwIntegrand *integrand, const char *text, KwTensor *value) {
  PetscFunctionBegin;
  KwProblem problem = integrand->problem;
  KwVocabulary vocabulary = KwProblemVocabulary(problem, KW_SYMBOLS(KW_SYMBOL_UNKNOWN) | KW_SYMBOLS(KW_SYMBOL_TEST) |
                                                             KW_SYMBOLS(KW_SYMBOL_NORMAL));
  KwExpression expression = NULL;
  KwFormulaError error;
  *value = KwScalar(KW_ZERO);
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      KwParseWithKeys(problem, integrand->material, NULL, vocabulary, integrand->name, text, &expression, &error));
  PetscCheck(expression, PETSC_COMM_SELF, KW_ERR_INPUT, "%s: %s", integrand->name, error.fault.message);
  *value = KwImport(&integrand->algebra, expression);
  PetscCall(KwExpressionDestroy(&expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With du/dt in place of u, so that it gives the mass matrix. */
static PetscErrorCode AddInertia(KwIntegrand *integrand, KwTensor *form) {
  PetscFunctionBegin;
  KwProblem problem = integrand->problem;
  KwAlgebra *algebra = &integrand->algebra;
  KwNodeId rates[KW_MAX_COMPONENTS];
  KwTensor given;
  PetscCall(KwImportText(integrand, problem->equation->inertia, &given));
  KwNodeId *sum = &form->at[0][0];
  for (int c = 0; c < problem->componentCount; c++) {
    rates[c] = KwFieldNode(algebra, KW_SYMBOL_UNKNOWN, c, KW_VARIABLE_T);
    if (!problem->equation->inertia)
      *sum = KwAddProduct(algebra, *sum, rates[c], KwFieldNode(algebra, KW_SYMBOL_TEST, c, -1));
  }
  *sum = KwGraphAdd(&algebra->graph, *sum, KwReplaceFields(algebra, given.at[0][0], KW_SYMBOL_UNKNOWN, rates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fault of the solution is blamed on the key that holds it. */
static const char *NameOfCells(KwProblem problem, const KwMaterial *material) {
  const char *name = "problem";
  for (int key = 0; problem->equation->keys[key].name; key++)
    if (material->value[key] && (KwExpressionDependence(material->value[key]) & KW_SYMBOLS(KW_SYMBOL_UNKNOWN)))
      name = strcmp(name, "problem") ? "the coefficients in problem" : material->value[key]->name;
  return name;
}

PetscErrorCode KwIntegrandCreateInCells(KwProblem problem, int material, KwIntegrand **integrand) {
  PetscFunctionBegin;
  const KwEquationType *equation = problem->equation;
  const KwMaterial given = KwProblemMaterial(problem, material);
  KwTensor form, energy, flow;
  PetscCall(KwIntegrandCreate(problem, NameOfCells(problem, &given), integrand));
  KwIntegrand *made = *integrand;
  KwGraph *graph = &made->algebra.graph;
  made->material = material;
  made->manufactured = KwProblemHasExact(problem) && problem->manufactured;
  for (int key = 0; equation->keys[key].name; key++) {
    if (!given.value[key]) continue;
    if (equation->keys[key].load) made->manufactured = false;
    if (equation->keys[key].positive)
      made->positive[made->positiveCount++] =
          (KwPositiveKey){given.value[key]->name, LeastPivot(graph, KwImport(&made->algebra, given.value[key])),
                          given.value[key]->value.shape.rank > 0};
  }
  PetscCall(KwImportText(made, equation->form, &form));
  if (problem->eigenvalueCount) PetscCall(AddInertia(made, &form));
  PetscCall(KwImportText(made, equation->energy, &energy));
  PetscCall(KwImportText(made, problem->stabilised ? equation->flow : NULL, &flow));
  const KwNodeId variation = KwVariationOf(graph, energy.at[0][0]);
  const KwNodeId weak = KwGraphAdd(graph, form.at[0][0], variation);
  PetscCall(KwCheckDerivatives(made, weak));
  SplitByComponent(made, weak);
  if (made->bends) PetscCall(KwCheckTies(made));
  for (int c = 0; flow.shape.rank && c < problem->componentCount; c++)
    made->weak = KwGraphAdd(graph, made->weak, KwStreamlineTerm(made, c, flow));
  PetscCall(KwIntegrandFinish(made));
  PetscFunctionReturn(PETSC_SUCCESS);
}
