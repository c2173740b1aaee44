#include "form/boundary.h"
#include "form/keys.h"
#include "form/supg.h"
#include "form/terms.h"

static PetscErrorCode Create(KwProblem problem, const char *name, KwIntegrand **integrand) {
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

/* The derivative of an energy in the direction of the test functions. */
static KwNodeId TestOfLeaf(KwGraph *graph, KwNode leaf, const void *context PETSC_UNUSED) {
  KwSymbol symbol = KwSymbolUnpack(leaf.value);
  symbol.kind = KW_SYMBOL_TEST;
  return KwGraphSymbol(graph, symbol);
}

/* Second derivatives would need a space that is C1 across patches. */
static PetscErrorCode CheckDerivatives(const KwIntegrand *integrand, KwNodeId weak) {
  PetscFunctionBegin;
  KwSymbolList symbols = {0};
  const char *fault = NULL;
  PetscCall(KwListSymbols(&integrand->algebra.graph, 1, &weak,
                          KW_SYMBOLS(KW_SYMBOL_UNKNOWN) | KW_SYMBOLS(KW_SYMBOL_TEST), &symbols));
  for (const KwSymbol *symbol = symbols.items; symbol < symbols.items + symbols.count; symbol++) {
    const bool test = symbol->kind == KW_SYMBOL_TEST;
    if (test && symbol->order[KW_VARIABLE_T]) fault = "an energy cannot hold dt; write the equation as a form";
    if (test && integrand->cell && KwSpaceOrder(*symbol)) fault = "on a side, a test function cannot be differentiated";
    if (KwSpaceOrder(*symbol) > 1)
      fault = "hess and lap of an unknown or a test function do not work in forms yet; integrate by parts, or add an "
              "unknown for lap(u)";
  }
  PetscCall(PetscFree(symbols.items));
  PetscCheck(!fault, PETSC_COMM_SELF, KW_ERR_INPUT, "%s: %s", integrand->name, fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds up what is assembled. */
static PetscErrorCode Finish(KwIntegrand *integrand) {
  PetscFunctionBegin;
  KwAlgebra *algebra = &integrand->algebra;
  for (int c = 0; c < integrand->problem->componentCount; c++)
    for (int r = -1; r < algebra->spaceDim; r++)
      integrand->weak = KwAddProduct(algebra, integrand->weak, r < 0 ? integrand->f0[c] : integrand->f1[c][r],
                                     KwFieldNode(algebra, KW_SYMBOL_TEST, c, r));
  PetscCall(algebra->graph.failure);
  PetscCheck(!algebra->lacking, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%s: its strong residual needs %s, which is not available", integrand->name, algebra->lacking);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwNodeId AtExact(KwIntegrand *integrand, KwNodeId node) {
  return KwReplaceFields(&integrand->algebra, node, KW_SYMBOL_UNKNOWN, integrand->exact);
}

static void SplitByComponent(KwIntegrand *integrand, KwNodeId weak, int c) {
  KwAlgebra *algebra = &integrand->algebra;
  KwNodeId *f1 = integrand->f1[c], fluxOfExact[KW_MAX_DIM] = {0};
  integrand->f0[c] = KwPartialDerivative(algebra, weak, KwFieldSymbol(KW_SYMBOL_TEST, c, -1));
  for (int r = 0; r < algebra->spaceDim; r++) {
    f1[r] = KwPartialDerivative(algebra, weak, KwFieldSymbol(KW_SYMBOL_TEST, c, r));
    if (integrand->manufactured) fluxOfExact[r] = AtExact(integrand, f1[r]);
  }
  if (integrand->manufactured) {
    const KwNodeId source = KwStrongResidual(algebra, AtExact(integrand, integrand->f0[c]), fluxOfExact);
    integrand->f0[c] = KwGraphAdd(&algebra->graph, integrand->f0[c], source);
    integrand->derivedLoad[c] = KwGraphScale(&algebra->graph, -1, source);
  }
  integrand->residual[c] = KwStrongResidual(algebra, integrand->f0[c], f1);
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

static PetscErrorCode ImportText(KwIntegrand *integrand, int material, const char *text, KwTensor *value) {
  PetscFunctionBegin;
  KwProblem problem = integrand->problem;
  KwVocabulary vocabulary = KwProblemVocabulary(problem, KW_SYMBOLS(KW_SYMBOL_UNKNOWN) | KW_SYMBOLS(KW_SYMBOL_TEST));
  KwExpression expression = NULL;
  KwFormulaError error;
  *value = KwScalar(KW_ZERO);
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwParseWithKeys(problem, material, NULL, vocabulary, integrand->name, text, &expression, &error));
  PetscCheck(expression, PETSC_COMM_SELF, KW_ERR_INPUT, "%s: %s", integrand->name, error.fault.message);
  *value = KwImport(&integrand->algebra, expression);
  PetscCall(KwExpressionDestroy(&expression));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With du/dt in place of u, so that it gives the mass matrix. */
static PetscErrorCode AddInertia(KwIntegrand *integrand, int material, KwTensor *form) {
  PetscFunctionBegin;
  KwProblem problem = integrand->problem;
  KwAlgebra *algebra = &integrand->algebra;
  KwNodeId rates[KW_MAX_COMPONENTS];
  KwTensor given;
  PetscCall(ImportText(integrand, material, problem->equation->inertia, &given));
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
  PetscCall(Create(problem, NameOfCells(problem, &given), integrand));
  KwIntegrand *made = *integrand;
  KwGraph *graph = &made->algebra.graph;
  made->manufactured = KwProblemHasExact(problem) && problem->manufactured;
  for (int key = 0; equation->keys[key].name; key++) {
    if (!given.value[key]) continue;
    if (equation->keys[key].load) made->manufactured = false;
    if (equation->keys[key].positive)
      made->positive[made->positiveCount++] =
          (KwPositiveKey){given.value[key]->name, LeastPivot(graph, KwImport(&made->algebra, given.value[key])),
                          given.value[key]->value.shape.rank > 0};
  }
  PetscCall(ImportText(made, material, equation->form, &form));
  if (problem->eigenvalueCount) PetscCall(AddInertia(made, material, &form));
  PetscCall(ImportText(made, material, equation->energy, &energy));
  PetscCall(ImportText(made, material, problem->stabilised ? equation->flow : NULL, &flow));
  const KwNodeId variation = KwGraphDerive(graph, energy.at[0][0], KW_SYMBOLS(KW_SYMBOL_UNKNOWN), TestOfLeaf, NULL);
  const KwNodeId weak = KwGraphAdd(graph, form.at[0][0], variation);
  PetscCall(CheckDerivatives(made, weak));
  for (int c = 0; c < problem->componentCount; c++) SplitByComponent(made, weak, c);
  for (int c = 0; flow.shape.rank && c < problem->componentCount; c++)
    made->weak = KwGraphAdd(graph, made->weak, KwStreamlineTerm(made, c, flow));
  PetscCall(Finish(made));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwNodeId ImportOnSide(KwIntegrand *integrand, KwExpression expression, int row, KwNodeId fallback) {
  return expression ? KwImport(&integrand->algebra, expression).at[row][0] : fallback;
}

/* The factor of the test function that a natural condition adds. */
static PetscErrorCode TermOfCondition(KwIntegrand *integrand, const KwBoundaryCondition *condition, KwNodeId flux,
                                      KwNodeId *term) {
  PetscFunctionBegin;
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  const KwNodeId given = ImportOnSide(integrand, condition->term, condition->row, KW_ZERO);
  const KwNodeId alpha =
      condition->kind == KW_BOUNDARY_ROBIN ? ImportOnSide(integrand, condition->alpha, 0, KW_ONE) : KW_ZERO;
  bool derived = !condition->term;
  if (condition->term && (KwExpressionDependence(condition->term) & KW_SYMBOLS(KW_SYMBOL_UNKNOWN)))
    (void)snprintf(integrand->name, sizeof integrand->name, "%s", condition->term->name);
  if (condition->kind == KW_BOUNDARY_FORM) {
    PetscCall(CheckDerivatives(integrand, given));
    *term = KwPartialDerivative(algebra, given, KwFieldSymbol(KW_SYMBOL_TEST, condition->component, -1));
    derived = integrand->cell->manufactured;
  } else {
    const KwNodeId u = KwFieldNode(algebra, KW_SYMBOL_UNKNOWN, condition->component, -1);
    *term = KwGraphSubtract(graph, KwGraphMultiply(graph, alpha, u), given);
    PetscCall(CheckDerivatives(integrand, *term));
  }
  if (derived && KwProblemHasExact(integrand->problem))
    *term = KwGraphSubtract(graph, *term, AtExact(integrand, KwGraphAdd(graph, flux, *term)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the last condition to the first, each takes its part from the later ones. */
static PetscErrorCode AddConditions(KwIntegrand *integrand, int patch, int side, int c) {
  PetscFunctionBegin;
  KwProblem problem = integrand->problem;
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  KwTensor f1 = {.shape = KW_VECTOR(algebra->spaceDim)};
  KwNodeId flux = KW_ZERO;
  int count = 0;
  for (int r = 0; r < algebra->spaceDim; r++) f1.at[r][0] = integrand->cell->f1[c][r];
  f1 = KwAlgebraImport(algebra, &integrand->cell->algebra, f1);
  for (int r = 0; r < algebra->spaceDim; r++)
    flux = KwAddProduct(algebra, flux, f1.at[r][0],
                        KwGraphSymbol(graph, (KwSymbol){.kind = KW_SYMBOL_NORMAL, .index = r}));
  while (KwSideCondition(problem, c, patch, side, count) >= 0) count++;
  while (count-- > 0) {
    const KwBoundaryCondition *condition = &problem->conditions.items[KwSideCondition(problem, c, patch, side, count)];
    const KwNodeId holds = condition->part ? KwAlgebraDatum(algebra, (KwDatum){condition->part, true}) : KW_ONE;
    KwNodeId term = KW_ZERO, defect = KW_ZERO;
    if (condition->kind != KW_BOUNDARY_DIRICHLET) {
      PetscCall(TermOfCondition(integrand, condition, flux, &term));
      defect = KwGraphScale(graph, -1, KwGraphAdd(graph, flux, term));
    }
    integrand->f0[c] = KwGraphApply(graph, KW_OP_IF, holds, term, integrand->f0[c]);
    integrand->residual[c] = KwGraphApply(graph, KW_OP_IF, holds, defect, integrand->residual[c]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrandCreateOnSide(KwIntegrand *cell, int patch, int side, KwIntegrand **integrand) {
  PetscFunctionBegin;
  PetscCall(Create(cell->problem, "problem.boundary", integrand));
  (*integrand)->cell = cell;
  for (int c = 0; c < cell->problem->componentCount; c++) PetscCall(AddConditions(*integrand, patch, side, c));
  PetscCall(Finish(*integrand));
  PetscFunctionReturn(PETSC_SUCCESS);
}
