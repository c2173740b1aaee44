#include "form/terms.h"

#include "form/measures.h"

const int KwPartialOrders[KW_PARTIALS][KW_MAX_DIM] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {2, 0, 0},
                                                      {1, 1, 0}, {1, 0, 1}, {0, 2, 0}, {0, 1, 1}, {0, 0, 2}};

int KwFindPartial(const int order[KW_MAX_DIM]) {
  int partial = 0;
  while (partial < KW_PARTIALS && memcmp(order, KwPartialOrders[partial], sizeof KwPartialOrders[0]) != 0) partial++;
  return partial < KW_PARTIALS ? partial : -1;
}

PetscErrorCode KwTermsDestroy(KwTerms **terms) {
  PetscFunctionBegin;
  if (!*terms) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree((*terms)->matrix.items));
  PetscCall(PetscFree((*terms)->vector.items));
  PetscCall(PetscFree(*terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareEntries(const void *first, const void *second) {
  const KwJacobianEntry *a = first, *b = second;
  const int keys[][2] = {{a->test.index, b->test.index},
                         {a->trial.index, b->trial.index},
                         {KwFindPartial(a->test.order), KwFindPartial(b->test.order)},
                         {KwFindPartial(a->trial.order), KwFindPartial(b->trial.order)},
                         {a->trial.order[KW_VARIABLE_T], b->trial.order[KW_VARIABLE_T]}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(keys); k++)
    if (keys[k][0] != keys[k][1]) return keys[k][0] - keys[k][1];
  return 0;
}

PetscErrorCode KwListJacobian(KwIntegrand *integrand, KwJacobian *jacobian) {
  PetscFunctionBegin;
  KwAlgebra *algebra = &integrand->algebra;
  KwSymbolList tests = {0}, trials = {0};
  *jacobian = (KwJacobian){0};
  PetscCall(KwListSymbols(&algebra->graph, 1, &integrand->weak, KW_SYMBOLS(KW_SYMBOL_TEST), &tests));
  for (size_t i = 0; i < tests.count; i++) {
    const KwNodeId factor = KwPartialDerivative(algebra, integrand->weak, tests.items[i]);
    PetscCall(KwListSymbols(&algebra->graph, 1, &factor, KW_SYMBOLS(KW_SYMBOL_UNKNOWN), &trials));
    for (size_t j = 0; j < trials.count; j++) {
      const KwNodeId value = KwPartialDerivative(algebra, factor, trials.items[j]);
      if (value != KW_ZERO) KwArrayAppend(jacobian, (KwJacobianEntry){tests.items[i], trials.items[j], value});
    }
  }
  if (jacobian->count) qsort(jacobian->items, jacobian->count, sizeof *jacobian->items, CompareEntries);
  PetscCall(PetscFree(tests.items));
  PetscCall(PetscFree(trials.items));
  PetscCall(algebra->graph.failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Terms with their nodes. Those of the matrix come first. */
typedef struct {
  KwAlgebra *algebra;
  KwTerms *terms;
  KW_ARRAY(KwNodeId) nodes;
} Builder;

/* Adds to the last term if that is for the same functions. */
static PetscErrorCode AddTerm(Builder *builder, bool toMatrix, KwTerm term, KwNodeId node) {
  PetscFunctionBegin;
  __typeof__(builder->terms->matrix) *list = toMatrix ? &builder->terms->matrix : &builder->terms->vector;
  if (node == KW_ZERO) PetscFunctionReturn(PETSC_SUCCESS);
  if (list->count && !memcmp(&list->items[list->count - 1], &term, offsetof(KwTerm, values))) {
    KwNodeId *last = &builder->nodes.items[builder->nodes.count - 1];
    *last = KwGraphAdd(&builder->algebra->graph, *last, node);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwArrayAppend(list, term);
  KwArrayAppend(&builder->nodes, node);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shift is the graph's variable t, which no form holds: its coefficients do. */
static PetscErrorCode AddJacobian(Builder *builder, KwIntegrand *integrand, KwTermRequest request) {
  PetscFunctionBegin;
  KwGraph *graph = &builder->algebra->graph;
  const KwNodeId ofValue = request.matrix == KW_MATRIX_MASS ? KW_ZERO : KW_ONE;
  const KwNodeId ofRate = request.matrix == KW_MATRIX_STAGE ? KwGraphVariable(graph, KW_VARIABLE_T) : KW_ONE - ofValue;
  const bool sums = request.vector == KW_VECTOR_ROW_SUMS;
  KwJacobian jacobian;
  PetscCall((request.matrix == KW_MATRIX_ENERGY ? KwListEnergy : KwListJacobian)(integrand, &jacobian));
  for (const KwJacobianEntry *entry = jacobian.items; entry < jacobian.items + jacobian.count; entry++) {
    const KwTerm term = {entry->test.index, sums ? 0 : entry->trial.index, KwFindPartial(entry->test.order),
                         KwFindPartial(entry->trial.order), NULL};
    const KwNodeId node = KwGraphMultiply(graph, entry->trial.order[KW_VARIABLE_T] ? ofRate : ofValue, entry->value);
    const bool isOne = term.ofTrial == 0 && (!request.only || request.only == entry->trial.index + 1);
    if (!sums || isOne) PetscCall(AddTerm(builder, !sums, term, node));
  }
  PetscCall(PetscFree(jacobian.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddResidual(Builder *builder, KwIntegrand *integrand, bool atZero) {
  PetscFunctionBegin;
  KwAlgebra *algebra = builder->algebra;
  const KwNodeId weak = atZero ? KwReplaceFields(algebra, integrand->weak, KW_SYMBOL_UNKNOWN, NULL) : integrand->weak;
  for (int c = 0; c < integrand->problem->componentCount; c++)
    for (int k = 0; k < KW_PARTIALS; k++) {
      const KwNodeId factor = KwPartialDerivative(algebra, weak, KwPartialSymbol(KW_SYMBOL_TEST, c, k));
      PetscCall(AddTerm(builder, false, (KwTerm){.test = c, .ofTest = k}, KwGraphScale(&algebra->graph, -1, factor)));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool NeedsCheck(const KwIntegrand *integrand, const KwPositiveKey *key, KwTermRequest request) {
  const KwNode *node = &integrand->algebra.graph.nodes.items[key->least];
  if (node->operation == KW_OP_CONSTANT && node->value > 0) return false;
  return request.vector == KW_VECTOR_RESIDUAL || (request.matrix && request.vector != KW_VECTOR_ROW_SUMS);
}

static PetscErrorCode Compile(KwIntegrand *integrand, KwTermRequest request, KwCompiled *compiled) {
  PetscFunctionBegin;
  PetscCall(PetscNew(&compiled->terms));
  Builder builder = {.algebra = &integrand->algebra, .terms = compiled->terms};
  if (request.matrix) PetscCall(AddJacobian(&builder, integrand, request));
  if (request.vector == KW_VECTOR_LOAD || request.vector == KW_VECTOR_RESIDUAL)
    PetscCall(AddResidual(&builder, integrand, request.vector == KW_VECTOR_LOAD));
  for (int k = 0; k < integrand->positiveCount; k++)
    if (NeedsCheck(integrand, &integrand->positive[k], request))
      KwArrayAppend(&builder.nodes, integrand->positive[k].least);
  PetscCall(KwPointwiseCreate(&integrand->algebra, integrand->name, (int)builder.nodes.count, builder.nodes.items,
                              &compiled->pointwise));
  PetscCall(PetscFree(builder.nodes.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One that depends on the solution may vanish, as that of the p-Laplacian does. */
static void CheckPositive(const KwIntegrand *integrand, const KwPositiveKey *key, const KwPoints *points,
                          const double values[], KwFault *fault) {
  const bool bySolution = KwDependence(&integrand->algebra, key->least) & KW_SYMBOLS(KW_SYMBOL_UNKNOWN);
  for (KwLocal q = 0; !fault->code && q < points->positions.count; q++)
    if (values[q] < 0 || (values[q] == 0 && !bySolution))
      KwFaultNote(fault, bySolution ? KW_ERR_FAILED : KW_ERR_INPUT, "%s must be positive%s %g at %s", key->name,
                  key->matrix ? " definite, but has the pivot" : ", but is", values[q],
                  KwNamePosition(NULL, &points->positions, q).text);
}

PetscErrorCode KwEvaluateTerms(KwIntegrand *integrand, KwTermRequest request, const KwPoints *points, KwFault *fault,
                               const KwTerms **terms) {
  PetscFunctionBegin;
  const int purpose = -1 - (int)((request.only * KW_MATRIX_KINDS + request.matrix) * KW_VECTOR_KINDS + request.vector);
  const double *const *results = NULL;
  if (!KwFindCompiled(integrand, purpose)) {
    KwArrayAppend(&integrand->compiled, (KwCompiled){.purpose = purpose});
    PetscCall(Compile(integrand, request, KwFindCompiled(integrand, purpose)));
  }
  const KwCompiled *compiled = KwFindCompiled(integrand, purpose);
  PetscCall(KwPointwiseEvaluate(compiled->pointwise, points, request.shift, fault, &results));
  for (size_t k = 0; k < compiled->terms->matrix.count; k++) compiled->terms->matrix.items[k].values = *results++;
  for (size_t k = 0; k < compiled->terms->vector.count; k++) compiled->terms->vector.items[k].values = *results++;
  for (const KwPositiveKey *key = integrand->positive; key < integrand->positive + integrand->positiveCount; key++)
    if (NeedsCheck(integrand, key, request)) CheckPositive(integrand, key, points, *results++, fault);
  *terms = compiled->terms;
  PetscFunctionReturn(PETSC_SUCCESS);
}
