/* The terms that the conditions on a side add to the weak form. */
#include "form/boundary.h"
#include "form/ties.h"

typedef struct {
  KwIntegrand *integrand;
  int patch, side;
  KwTensor depth, pressure; /* the equation's */
} Side;

static KwNodeId ImportOnSide(KwIntegrand *integrand, KwExpression expression, int row, KwNodeId fallback) {
  return expression ? KwImport(&integrand->algebra, expression).at[row][0] : fallback;
}

/* A fourth-order form has no flux at a point. If it is manufactured, it has the exact solution's in its cells. */
static PetscErrorCode Manufacture(KwIntegrand *integrand, const KwBoundaryCondition *condition, KwNodeId flux,
                                  KwNodeId *term) {
  PetscFunctionBegin;
  KwGraph *graph = &integrand->algebra.graph;
  const KwIntegrand *cell = integrand->cell;
  const bool byForm = condition->kind == KW_BOUNDARY_FORM;
  const bool derived = byForm ? cell->manufactured : !condition->term && !condition->unloaded;
  if (!KwProblemHasExact(integrand->problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(
      !cell->bends || !cell->manufactured || derived || condition->unloaded, PETSC_COMM_SELF, KW_ERR_INPUT,
      "problem.boundary[%d]: with problem.exact, a fourth-order equation derives all of its loads or none; write "
      "exact here, or give the source too, with manufacture: false",
      condition->entry);
  PetscCheck(
      !cell->bends || cell->manufactured || !derived || condition->leftFree, PETSC_COMM_SELF, KW_ERR_INPUT,
      "problem.boundary[%d]: with problem.exact, a fourth-order equation derives all of its loads or none; write "
      "a formula here, or leave the source out",
      condition->entry);
  if (derived && (!cell->bends || cell->manufactured))
    *term = KwGraphSubtract(graph, *term, KwAtExact(integrand, KwGraphAdd(graph, flux, *term)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Load steps scale a dead load by its residual, which one that follows the body does not keep. */
static KwNodeId TractionOfPressure(KwAlgebra *algebra, KwNodeId pressure, KwNodeId ofUnit) {
  KwGraph *graph = &algebra->graph;
  const KwNodeId traction = KwGraphMultiply(graph, pressure, ofUnit);
  if (!(KwDependence(algebra, ofUnit) & KW_SYMBOLS(KW_SYMBOL_UNKNOWN))) return traction;
  const KwNodeId relief = KwGraphSymbol(graph, (KwSymbol){.kind = KW_SYMBOL_RELIEF});
  return KwGraphMultiply(graph, traction, KwGraphSubtract(graph, KW_ONE, relief));
}

/* The factors of the test function and of its gradient that a natural condition adds. */
static PetscErrorCode TermsOfCondition(const Side *side, const KwBoundaryCondition *condition, KwNodeId flux,
                                       KwNodeId terms[KW_SECOND_PARTIAL]) {
  PetscFunctionBegin;
  KwIntegrand *integrand = side->integrand;
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  const bool byForm = condition->kind == KW_BOUNDARY_FORM;
  KwNodeId given = ImportOnSide(integrand, condition->term, condition->pressure ? 0 : condition->row, KW_ZERO);
  if (condition->pressure) given = TractionOfPressure(algebra, given, side->pressure.at[condition->row][0]);
  const KwNodeId alpha =
      condition->kind == KW_BOUNDARY_ROBIN ? ImportOnSide(integrand, condition->alpha, 0, KW_ONE) : KW_ZERO;
  if (condition->term && (KwExpressionDependence(condition->term) & KW_SYMBOLS(KW_SYMBOL_UNKNOWN)))
    (void)snprintf(integrand->name, sizeof integrand->name, "%s", condition->term->name);
  const KwNodeId u = KwFieldNode(algebra, KW_SYMBOL_UNKNOWN, condition->component, -1);
  terms[0] =
      KwGraphMultiply(graph, side->depth.at[0][0], KwGraphSubtract(graph, KwGraphMultiply(graph, alpha, u), given));
  PetscCall(KwCheckDerivatives(integrand, byForm ? given : terms[0]));
  for (int k = 0; k < (byForm ? KW_SECOND_PARTIAL : 1); k++) {
    if (byForm)
      terms[k] = KwPartialDerivative(algebra, given, KwPartialSymbol(KW_SYMBOL_TEST, condition->component, k));
    PetscCall(Manufacture(integrand, condition, k ? KW_ZERO : flux, &terms[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const KwBoundaryCondition *Condition(const Side *side, int c, int k) {
  KwProblem problem = side->integrand->problem;
  return &problem->conditions.items[KwSideCondition(problem, c, side->patch, side->side, k)];
}

static int CountConditions(const Side *side, int c) {
  int count = 0;
  while (KwSideCondition(side->integrand->problem, c, side->patch, side->side, count) >= 0) count++;
  return count;
}

/* From the last condition to the first, each takes its part from the later ones. */
static void Override(KwAlgebra *algebra, const KwBoundaryCondition *condition, KwNodeId own, KwNodeId *node) {
  const KwNodeId holds = condition->part ? KwAlgebraDatum(algebra, (KwDatum){condition->part, true}) : KW_ONE;
  *node = KwGraphApply(&algebra->graph, KW_OP_IF, holds, own, *node);
}

static PetscErrorCode AddConditions(const Side *side, int c) {
  PetscFunctionBegin;
  KwIntegrand *integrand = side->integrand;
  KwAlgebra *algebra = &integrand->algebra;
  KwGraph *graph = &algebra->graph;
  const KwNodeId flux = integrand->cell->bends ? KW_ZERO : KwConormalFlux(integrand, c, 1);
  KwNodeId ofGradient = KW_ZERO;
  for (int k = CountConditions(side, c) - 1; k >= 0; k--) {
    const KwBoundaryCondition *condition = Condition(side, c, k);
    KwNodeId terms[KW_SECOND_PARTIAL] = {0}, defect = KW_ZERO, sum = KW_ZERO;
    if (condition->kind != KW_BOUNDARY_DIRICHLET) PetscCall(TermsOfCondition(side, condition, flux, terms));
    if (condition->kind != KW_BOUNDARY_DIRICHLET && !integrand->cell->bends)
      defect = KwGraphScale(graph, -1, KwGraphAdd(graph, flux, terms[0]));
    for (int r = 0; r < algebra->spaceDim; r++)
      sum = KwAddProduct(algebra, sum, terms[KW_FIRST_PARTIAL + r], KwFieldNode(algebra, KW_SYMBOL_TEST, c, r));
    Override(algebra, condition, terms[0], &integrand->f0[c]);
    Override(algebra, condition, sum, &ofGradient);
    Override(algebra, condition, defect, &integrand->residual[c]);
  }
  integrand->weak = KwGraphAdd(graph, integrand->weak, ofGradient);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* 1 where all of the tie's components have a condition that asks for it. A mirror whose normal is an axis has a
   Dirichlet condition in place of the tie across it. */
static KwNodeId WhereTied(const Side *side, int first, int count, bool across) {
  KwAlgebra *algebra = &side->integrand->algebra;
  KwNodeId all = KW_ONE;
  for (int c = first; c < first + count; c++) {
    KwNodeId own = KW_ZERO;
    for (int k = CountConditions(side, c) - 1; k >= 0; k--) {
      const KwBoundaryCondition *condition = Condition(side, c, k);
      const bool tied = across ? condition->tie == KW_TIE_MIRROR && condition->kind != KW_BOUNDARY_DIRICHLET
                               : condition->tie != KW_TIE_NOTHING;
      Override(algebra, condition, tied ? KW_ONE : KW_ZERO, &own);
    }
    all = KwGraphMultiply(&algebra->graph, all, own);
  }
  return all;
}

static void AddTies(const Side *side, const KwUnknown *unknown) {
  KwIntegrand *integrand = side->integrand;
  const int width = KwSlopeWidth(integrand->problem, unknown), end = unknown->first + unknown->shape.rows;
  const KwNodeId across = unknown->shape.rank ? WhereTied(side, unknown->first, unknown->shape.rows, true) : KW_ZERO;
  if (across != KW_ZERO) KwAddTie(integrand, KwTieAcross(integrand, unknown), across);
  for (int c = unknown->first; c < end; c += width) {
    const KwNodeId where = integrand->cell->bends >> c & 1 ? WhereTied(side, c, width, false) : KW_ZERO;
    if (where != KW_ZERO) KwAddTie(integrand, KwTieSlope(integrand, c), where);
  }
}

PetscErrorCode KwIntegrandCreateOnSide(KwIntegrand *cell, int patch, int side, KwIntegrand **integrand) {
  PetscFunctionBegin;
  KwProblem problem = cell->problem;
  PetscCall(KwIntegrandCreate(problem, "problem.boundary", integrand));
  Side own = {*integrand, patch, side, .depth = KwScalar(KW_ONE)};
  own.integrand->cell = cell;
  own.integrand->material = cell->material;
  if (problem->equation->depth) PetscCall(KwImportText(*integrand, problem->equation->depth, &own.depth));
  PetscCall(KwImportText(*integrand, problem->equation->pressure, &own.pressure));
  for (int c = 0; c < problem->componentCount; c++) PetscCall(AddConditions(&own, c));
  for (int k = 0; k < problem->unknownCount; k++) AddTies(&own, &problem->unknowns[k]);
  PetscCall(KwIntegrandFinish(*integrand));
  PetscFunctionReturn(PETSC_SUCCESS);
}
