#include "form/observable.h"

#include "form/keys.h"

static KwObservableVariant *VariantOfPatch(KwObservable observable, int patch) {
  return &observable->variants[1 + observable->problem->materialOfPatch[patch]];
}

static void AddScalars(KwProblem problem, const char *const scalars[], KwUnknown unknowns[], KwVocabulary *vocabulary,
                       KwFormulaError *error) {
  memcpy(unknowns, problem->unknowns, sizeof problem->unknowns);
  vocabulary->unknowns = unknowns;
  *error = (KwFormulaError){.definition = -1};
  for (int k = 0; scalars[k]; k++) {
    KwUnknown *added = &unknowns[vocabulary->unknownCount++];
    KwAssert(k < KW_MAX_SCALARS);
    *added = (KwUnknown){.shape = KW_SCALAR, .first = problem->componentCount + k};
    (void)snprintf(added->name, sizeof added->name, "%s", scalars[k]);
    for (int own = 0; own < problem->unknownCount; own++)
      if (strcmp(problem->unknowns[own].name, scalars[k]) == 0)
        KwFaultNote(&error->fault, KW_ERR_INPUT, "%s is both built in here and an unknown; rename the unknown",
                    scalars[k]);
  }
}

static PetscErrorCode CheckScalars(KwProblem problem, KwExpression expression, const char *const scalars[],
                                   KwFormulaError *error) {
  PetscFunctionBegin;
  KwSymbolList symbols = {0};
  PetscCall(KwListSymbols(&expression->algebra.graph, KW_MAX_ENTRIES, (const KwNodeId *)expression->value.at,
                          KW_SYMBOLS(KW_SYMBOL_UNKNOWN), &symbols));
  for (const KwSymbol *symbol = symbols.items; symbol < symbols.items + symbols.count; symbol++) {
    if (symbol->index < problem->componentCount || !(KwSpaceOrder(*symbol) + symbol->order[KW_VARIABLE_T])) continue;
    *error = (KwFormulaError){.definition = -1};
    KwFaultNote(&error->fault, KW_ERR_INPUT, "%s cannot be differentiated",
                scalars[symbol->index - problem->componentCount]);
  }
  PetscCall(PetscFree(symbols.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseVariants(KwObservable observable, KwScope scope, bool onSides, const char *const scalars[],
                                    const char *name, const char *text, KwFormulaError *error) {
  PetscFunctionBegin;
  KwProblem problem = observable->problem;
  KwVocabulary vocabulary =
      KwProblemVocabulary(problem, KW_SYMBOLS(KW_SYMBOL_UNKNOWN) | (onSides ? KW_SYMBOLS(KW_SYMBOL_NORMAL) : 0));
  KwUnknown unknowns[KW_MAX_UNKNOWNS + KW_MAX_SCALARS];
  vocabulary.strict = true;
  AddScalars(problem, scalars, unknowns, &vocabulary, error);
  for (int patch = 0; !error->fault.code && patch < problem->geometry->patchCount; patch++) {
    KwExpression *own = &VariantOfPatch(observable, patch)->expression;
    if (!*own)
      PetscCall(KwParseWithKeys(problem, problem->materialOfPatch[patch], scope, vocabulary, name, text, own, error));
    if (!*own) break;
    if (*scalars) PetscCall(CheckScalars(problem, *own, scalars, error));
    observable->name = (*own)->name;
    observable->algebraOfPatch[patch] = &(*own)->algebra;
    if (!patch || (*own)->value.shape.rank > observable->shape.rank) observable->shape = (*own)->value.shape;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A key may be a matrix in one material, and in another a scalar that stands for its multiple of I. */
static void FitShape(KwExpression expression, KwShape shape, KwFormulaError *error) {
  KwTensor *value = &expression->value;
  if (!value->shape.rank && shape.rank == 2 && shape.rows == shape.columns) {
    for (int i = 1; i < shape.rows; i++) value->at[i][i] = value->at[0][0];
    value->shape = shape;
  }
  if (KwFitShape(expression, shape)) return;
  *error = (KwFormulaError){.definition = -1};
  KwFaultNote(&error->fault, KW_ERR_INPUT, "is %s in one material, and %s in another; give the keys one shape in all",
              KwNameShape(shape).text, KwNameShape(value->shape).text);
}

static PetscErrorCode Compile(KwObservable observable, KwObservableVariant *variant) {
  PetscFunctionBegin;
  const KwAlgebra *algebra = &variant->expression->algebra;
  const int count = observable->entryCount, columns = observable->shape.columns;
  KwNodeId entries[KW_MAX_ENTRIES];
  KwSymbolList symbols = {0};
  for (int k = 0; k < count; k++) entries[k] = variant->expression->value.at[k / columns][k % columns];
  PetscCall(KwPointwiseCreate(algebra, variant->expression->name, count, entries, &variant->pointwise));
  observable->order = PetscMax(observable->order, KwPointwiseOrder(variant->pointwise));
  PetscCall(KwListSymbols(&algebra->graph, count, entries, KW_SYMBOLS(KW_SYMBOL_UNKNOWN), &symbols));
  for (size_t k = 0; k < symbols.count; k++) {
    observable->hasSlope |= KwSpaceOrder(symbols.items[k]) > 0;
    observable->hasRate |= symbols.items[k].order[KW_VARIABLE_T] > 0;
  }
  PetscCall(PetscFree(symbols.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwObservableParse(KwProblem problem, KwScope scope, bool onSides, const char *name, const char *text,
                                 KwObservable *observable, KwFormulaError *error) {
  return KwObservableParseWith(problem, scope, onSides, (const char *const[]){NULL}, name, text, observable, error);
}

PetscErrorCode KwObservableParseWith(KwProblem problem, KwScope scope, bool onSides, const char *const scalars[],
                                     const char *name, const char *text, KwObservable *observable,
                                     KwFormulaError *error) {
  PetscFunctionBegin;
  PetscCall(PetscNew(observable));
  KwObservable made = *observable;
  made->problem = problem;
  made->variantCount = 1 + (int)problem->materials.count;
  PetscCall(PetscCalloc2(made->variantCount, &made->variants, problem->geometry->patchCount, &made->algebraOfPatch));
  PetscCall(ParseVariants(made, scope, onSides, scalars, name, text, error));
  made->entryCount = made->shape.rows * made->shape.columns;
  for (KwObservableVariant *variant = made->variants; variant < made->variants + made->variantCount; variant++) {
    if (variant->expression && !error->fault.code) FitShape(variant->expression, made->shape, error);
    if (variant->expression && !error->fault.code) PetscCall(Compile(made, variant));
  }
  if (error->fault.code) PetscCall(KwObservableDestroy(observable));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwObservableDestroy(KwObservable *observable) {
  PetscFunctionBegin;
  KwObservable old = *observable;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < old->variantCount; k++) {
    PetscCall(KwPointwiseDestroy(&old->variants[k].pointwise));
    PetscCall(KwExpressionDestroy(&old->variants[k].expression));
  }
  PetscCall(PetscFree2(old->variants, old->algebraOfPatch));
  PetscCall(PetscFree(*observable));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwObservableRewrite(KwObservable observable, KwExpressionRule *rule, void *context) {
  PetscFunctionBegin;
  for (int k = 0; k < observable->variantCount; k++) {
    KwObservableVariant *variant = &observable->variants[k];
    if (!variant->expression) continue;
    PetscCall(KwPointwiseDestroy(&variant->pointwise));
    PetscCall(rule(context, variant->expression));
    observable->shape = variant->expression->value.shape;
    observable->entryCount = observable->shape.rows * observable->shape.columns;
    PetscCall(Compile(observable, variant));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwObservableEvaluate(KwObservable observable, const KwPoints *points, KwFault *fault,
                                    const double *const **results) {
  return KwPointwiseEvaluate(VariantOfPatch(observable, points->patch)->pointwise, points, points->positions.time,
                             fault, results);
}
