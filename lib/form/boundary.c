#include "form/boundary.h"

/* The work of one function. It is passed by value, so that a callee's arrays are free again when it returns. */
typedef struct {
  KwEquation *equation;
  const KwPoints *points;
  KwLocal count;
  int dim;
  double *free;
} Call;

enum { MOST_ARRAYS = 24 };

static double *TakeArray(Call *call) {
  call->free += call->count;
  KwAssert(call->free <= call->equation->scratch.items + (size_t)MOST_ARRAYS * call->count);
  return call->free - call->count;
}

int KwSideCondition(KwProblem problem, int component, int patch, int side, int k) {
  for (const KwBoundaryPart *part = problem->parts.items; part < problem->parts.items + problem->parts.count; part++)
    if (part->patch == patch && part->side == side &&
        problem->conditions.items[part->condition].component == component && k-- == 0)
      return part->condition;
  return k == 0 ? problem->conditionOfSide[component][patch][side] : -1;
}

static bool IsDirichlet(KwProblem problem, int condition) {
  return condition >= 0 && problem->conditions.items[condition].kind == KW_BOUNDARY_DIRICHLET;
}

int KwFirstCondition(KwProblem problem, int component, int patch, int side, bool dirichlet) {
  int condition = KwSideCondition(problem, component, patch, side, 0);
  for (int k = 1; condition >= 0 && IsDirichlet(problem, condition) != dirichlet; k++)
    condition = KwSideCondition(problem, component, patch, side, k);
  return condition;
}

PetscErrorCode KwSelectSides(const KwEquation *equation, bool dirichlet, bool collapsed,
                             int (**conditionOfSide)[KW_MAX_SIDES], bool *any) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  PetscCall(PetscMalloc1(problem->geometry->patchCount, conditionOfSide));
  if (any) *any = false;
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      const int condition = KwFirstCondition(problem, equation->component, patch, side, dirichlet);
      const bool selected = condition >= 0 && problem->geometry->patches[patch].side[side].collapsed == collapsed;
      (*conditionOfSide)[patch][side] = selected ? condition : -1;
      if (any && selected) *any = true;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSelectNaturalSides(KwProblem problem, int (**groupOfSide)[KW_MAX_SIDES]) {
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(problem->geometry->patchCount, groupOfSide));
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++)
      (*groupOfSide)[patch][side] = problem->form->ofSide[patch][side] ? 0 : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Condition(const Call *call, int k) {
  return KwSideCondition(call->equation->problem, call->equation->component, call->points->patch, call->points->side,
                         k);
}

static PetscErrorCode FindConditions(Call call, double numbers[]) {
  PetscFunctionBegin;
  const KwPositions positions = KwPositionsOnSide(call.points);
  double *holds = TakeArray(&call);
  for (KwLocal q = 0; q < call.count; q++) numbers[q] = -1;
  for (int k = 0; Condition(&call, k) >= 0; k++) {
    const int number = Condition(&call, k);
    KwCoefficient part = call.equation->problem->conditions.items[number].part;
    if (part) PetscCall(KwCoefficientEvaluate(part, &positions, &(KwJet){.value = holds}, &call.equation->fault));
    for (KwLocal q = 0; q < call.count; q++)
      if (numbers[q] < 0 && (!part || holds[q] != 0)) numbers[q] = number;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A condition's formulas need have no value where it does not hold, so those points are replaced by one where it does.
   Returns false if there is none. */
static bool Restrict(Call *call, const double numbers[], int number, KwPoints *points) {
  KwLocal held = 0, example = 0;
  for (KwLocal q = 0; q < call->count; q++) {
    held += numbers[q] == number;
    if (numbers[q] == number) example = q;
  }
  *points = *call->points;
  call->points = points;
  const double **vectors[] = {points->positions.x, points->positions.inside, points->along, points->normal};
  for (size_t v = 0; held && held < call->count && v < PETSC_STATIC_ARRAY_LENGTH(vectors); v++)
    for (int i = 0; i < call->dim && vectors[v][i]; i++) {
      double *replaced = TakeArray(call);
      for (KwLocal q = 0; q < call->count; q++) replaced[q] = vectors[v][i][numbers[q] == number ? q : example];
      vectors[v][i] = replaced;
    }
  return held > 0;
}

static void CopyWhere(KwLocal count, const double numbers[], int number, const double from[], double to[]) {
  for (KwLocal q = 0; from && to && q < count; q++)
    if (numbers[q] == number) to[q] = from[q];
}

static PetscErrorCode Begin(KwEquation *equation, const KwPoints *points, Call *call, double **numbers) {
  PetscFunctionBegin;
  PetscCall(KwArrayReserve(&equation->scratch, (size_t)MOST_ARRAYS * points->positions.count));
  *call = (Call){equation, points, points->positions.count, points->positions.spaceDim, equation->scratch.items};
  *numbers = TakeArray(call);
  PetscCall(FindConditions(*call, *numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationConditions(KwEquation *equation, const KwPoints *points, double numbers[]) {
  PetscFunctionBegin;
  Call call;
  double *found = NULL;
  PetscCall(Begin(equation, points, &call, &found));
  PetscCall(PetscArraycpy(numbers, found, call.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Data need have no gradient; where it has none, the result is 0. */
static PetscErrorCode DataOfCondition(const Call *call, int number, const KwJet *jet, KwFault *fault) {
  PetscFunctionBegin;
  KwProblem problem = call->equation->problem;
  KwCoefficient typed = problem->conditions.items[number].data,
                data = typed ? typed : problem->exact[call->equation->component];
  const KwPositions positions = typed ? KwPositionsOnSide(call->points) : call->points->positions;
  KwJet slope = *jet;
  slope.value = NULL;
  if (data) PetscCall(KwCoefficientEvaluate(data, &positions, &(KwJet){.value = jet->value}, fault));
  if (data) PetscCall(KwCoefficientEvaluate(data, &positions, &slope, &(KwFault){0}));
  if (!data) PetscCall(PetscArrayzero(jet->value, call->count));
  for (int i = 0; !data && jet->gradient[0] && i < call->dim; i++)
    PetscCall(PetscArrayzero(jet->gradient[i], call->count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the jet as it is where no Dirichlet condition holds. */
static PetscErrorCode DirichletData(Call call, const double numbers[], const KwJet *jet) {
  PetscFunctionBegin;
  KwJet own = {.value = TakeArray(&call)};
  for (int i = 0; jet->gradient[0] && i < call.dim; i++) own.gradient[i] = TakeArray(&call);
  for (int k = 0; Condition(&call, k) >= 0; k++) {
    const int number = Condition(&call, k);
    Call restricted = call;
    KwPoints points;
    if (!IsDirichlet(call.equation->problem, number) || !Restrict(&restricted, numbers, number, &points)) continue;
    PetscCall(DataOfCondition(&restricted, number, &own, &call.equation->fault));
    CopyWhere(call.count, numbers, number, own.value, jet->value);
    for (int i = 0; i < call.dim; i++) CopyWhere(call.count, numbers, number, own.gradient[i], jet->gradient[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationDirichlet(KwEquation *equation, const KwPoints *points, int extension, double values[]) {
  PetscFunctionBegin;
  Call call;
  double *numbers = NULL;
  PetscCall(Begin(equation, points, &call, &numbers));
  if (equation->problem->conditions.items[extension].part || Condition(&call, 1) >= 0)
    PetscCall(DataOfCondition(&call, extension, &(KwJet){.value = values}, &(KwFault){0}));
  PetscCall(DirichletData(call, numbers, &(KwJet){.value = values}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const double *Supplied(const KwPoints *points, KwSymbol symbol) {
  return points->supplier.symbol(points->supplier.context, symbol);
}

/* On a curve or surface in space. */
static void ProjectOntoTangents(Call call, double *const vector[KW_MAX_DIM]) {
  double *given[KW_MAX_DIM];
  for (int r = 0; r < call.dim; r++) {
    given[r] = memcpy(TakeArray(&call), vector[r], call.count * sizeof(double));
    memset(vector[r], 0, call.count * sizeof(double));
  }
  for (int r = 0; r < call.dim; r++)
    for (int s = 0; s < call.dim; s++) {
      const double *projector = Supplied(call.points, (KwSymbol){.kind = KW_SYMBOL_PROJECTOR, .index = 3 * r + s});
      for (KwLocal q = 0; q < call.count; q++) vector[r][q] += projector[q] * given[s][q];
    }
}

PetscErrorCode KwEquationDirichletDefect(KwEquation *equation, const KwPoints *points, double defect[],
                                         double slopeSquared[]) {
  PetscFunctionBegin;
  Call call;
  double *numbers = NULL;
  const double *u[1 + KW_MAX_DIM];
  KwJet g = {.value = defect};
  PetscCall(Begin(equation, points, &call, &numbers));
  for (int r = -1; r < call.dim; r++) {
    u[1 + r] = Supplied(points, KwFieldSymbol(KW_SYMBOL_UNKNOWN, equation->component, r));
    if (r >= 0) g.gradient[r] = TakeArray(&call);
    PetscCall(PetscArraycpy(r < 0 ? defect : g.gradient[r], u[1 + r], call.count));
  }
  PetscCall(DirichletData(call, numbers, &g));
  for (int r = -1; r < call.dim; r++)
    for (KwLocal q = 0; q < call.count; q++) (r < 0 ? defect : g.gradient[r])[q] -= u[1 + r][q];
  if (equation->problem->geometry->dim < call.dim) ProjectOntoTangents(call, g.gradient);
  for (KwLocal q = 0; q < call.count; q++) {
    double across = 0;
    slopeSquared[q] = 0;
    for (int i = 0; i < call.dim; i++) across += g.gradient[i][q] * points->normal[i][q];
    for (int i = 0; i < call.dim; i++) slopeSquared[q] += PetscSqr(g.gradient[i][q] - across * points->normal[i][q]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
