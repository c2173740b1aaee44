#include "form/indicator.h"

#include "form/integrand.h"

PetscErrorCode KwCustomIndicatorDestroy(KwCustomIndicator *indicator) {
  PetscFunctionBegin;
  PetscCall(KwObservableDestroy(&indicator->cell));
  PetscCall(KwObservableDestroy(&indicator->face));
  *indicator = (KwCustomIndicator){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwSupplier inner;
  int componentCount;
  const double *const *scalars;
} Supply;

static const double *SupplySymbol(void *context, KwSymbol symbol) {
  const Supply *supply = context;
  if (symbol.kind == KW_SYMBOL_UNKNOWN && symbol.index >= supply->componentCount)
    return supply->scalars[symbol.index - supply->componentCount];
  return supply->inner.symbol(supply->inner.context, symbol);
}

static void CallFunction(const KwCustomIndicator *indicator, KwProblem problem, int component, const KwPoints *points,
                         const double *const scalars[], double values[]) {
  const KwPositions *positions = &points->positions;
  const double *fields[KW_MAX_COMPONENTS][2 + KW_MAX_DIM]; /* the value, and the derivatives by x, y, z and t */
  KwState u[KW_MAX_COMPONENTS] = {{0}};
  KwIndicatorPoint at = {.point[3] = positions->time, .onFace = points->side >= 0, .component = component, .u = u};
  for (int c = 0; c < problem->componentCount; c++)
    for (int r = -1; r <= KW_VARIABLE_T; r++)
      if (r < positions->spaceDim || r == KW_VARIABLE_T)
        fields[c][1 + r] = points->supplier.symbol(points->supplier.context, KwFieldSymbol(KW_SYMBOL_UNKNOWN, c, r));
  for (KwLocal q = 0; q < positions->count; q++) {
    for (int r = 0; r < positions->spaceDim; r++) {
      at.point[r] = positions->x[r][q];
      at.normal[r] = at.onFace ? points->normal[r][q] : 0;
    }
    for (int c = 0; c < problem->componentCount; c++) {
      u[c] = (KwState){.value = fields[c][0][q], .rate = fields[c][1 + KW_VARIABLE_T][q]};
      for (int r = 0; r < positions->spaceDim; r++) u[c].gradient[r] = fields[c][1 + r][q];
    }
    at.h = scalars[KW_SCALAR_SIZE][q];
    at.residual = scalars[KW_SCALAR_DEFECT][q];
    values[q] = indicator->function(&at, indicator->context);
  }
}

PetscErrorCode KwCustomIndicatorEvaluate(const KwCustomIndicator *indicator, KwProblem problem, int component,
                                         const KwPoints *points, const double *const scalars[KW_MAX_SCALARS],
                                         KwFault *fault, double values[]) {
  PetscFunctionBegin;
  KwObservable formula = indicator->function ? NULL : points->side < 0 ? indicator->cell : indicator->face;
  const KwLocal count = points->positions.count;
  PetscCall(PetscArrayzero(values, count));
  if (indicator->function) CallFunction(indicator, problem, component, points, scalars, values);
  if (formula) {
    const double *const *results = NULL;
    KwPoints extended = *points;
    extended.supplier =
        (KwSupplier){.context = &(Supply){points->supplier, problem->componentCount, scalars}, .symbol = SupplySymbol};
    PetscCall(KwObservableEvaluate(formula, &extended, fault, &results));
    PetscCall(PetscArraycpy(values, results[0], count));
  }
  for (KwLocal q = 0; q < count; q++) {
    if (values[q] >= 0 && isfinite(values[q])) continue;
    KwFaultNote(fault, KW_ERR_INPUT,
                "%s is %g at %s; it is the integrand of a square, so it must be finite and not negative",
                formula ? formula->name : "the function of KwCaseSetEstimator", values[q],
                KwNamePosition(NULL, &points->positions, q).text);
    values[q] = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
