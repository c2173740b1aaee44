#include "form/boundary.h"

#include "form/call.h"

int KwSideCondition(KwProblem problem, int patch, int side, int k) {
  for (size_t i = 0; i < problem->parts.count; i++) {
    const KwBoundaryPart *part = &problem->parts.items[i];
    if (part->patch == patch && part->side == side && k-- == 0) return part->condition;
  }
  return k == 0 ? problem->conditionOfSide[patch][side] : -1;
}

static bool IsDirichlet(KwProblem problem, int condition) {
  return condition >= 0 && problem->conditions[condition].kind == KW_BOUNDARY_DIRICHLET;
}

PetscErrorCode KwSelectSides(KwProblem problem, bool dirichlet, bool collapsed, int (**conditionOfSide)[KW_MAX_SIDES],
                             bool *any) {
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(problem->geometry->patchCount, conditionOfSide));
  if (any) *any = false;
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      int condition = KwSideCondition(problem, patch, side, 0);
      for (int k = 1; condition >= 0 && IsDirichlet(problem, condition) != dirichlet; k++)
        condition = KwSideCondition(problem, patch, side, k);
      const bool selected = condition >= 0 && problem->geometry->patches[patch].side[side].collapsed == collapsed;
      (*conditionOfSide)[patch][side] = selected ? condition : -1;
      if (any && selected) *any = true;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Condition(const KwCall *call, int k) {
  return KwSideCondition(call->equation->problem, call->points->patch, call->points->side, k);
}

static KwPositions OnSide(const KwCall *call) {
  KwPositions positions = call->points->positions;
  memcpy(positions.inside, call->points->along, sizeof positions.inside);
  return positions;
}

/* A C function may jump at a face, so it is taken a few roundings inside the cell. */
static KwPositions StepInside(KwCall *call) {
  KwPositions inside = call->points->positions;
  for (int i = 0; i < call->dim; i++) {
    double *x = KwCallArray(call);
    for (KwLocal q = 0; q < call->count; q++) {
      double size = 1e-6 * call->equation->problem->geometry->diameter;
      for (int j = 0; j < call->dim; j++) size += fabs(call->points->positions.x[j][q]);
      x[q] = inside.x[i][q] - 16 * PETSC_MACHINE_EPSILON * size * call->points->normal[i][q];
    }
    inside.x[i] = x;
  }
  return inside;
}

static PetscErrorCode FindConditions(KwCall call, double numbers[]) {
  PetscFunctionBegin;
  const KwPositions positions = OnSide(&call);
  double *holds = KwCallArray(&call);
  for (KwLocal q = 0; q < call.count; q++) numbers[q] = -1;
  for (int k = 0; Condition(&call, k) >= 0; k++) {
    const int number = Condition(&call, k);
    PetscCall(KwCallEvaluate(&call, call.equation->problem->conditions[number].part, &positions, 1, holds));
    for (KwLocal q = 0; q < call.count; q++)
      if (numbers[q] < 0 && holds[q] != 0) numbers[q] = number;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationConditions(KwEquation *equation, const KwPoints *points, double numbers[]) {
  PetscFunctionBegin;
  KwCall call;
  PetscCall(KwCallBegin(equation, points, &call));
  PetscCall(FindConditions(call, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A condition's formulas need have no value where it does not hold, so those points are replaced by one where it does.
   Returns false if there is none. */
static bool Restrict(KwCall *call, const double numbers[], int number, KwPoints *points) {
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
      double *replaced = KwCallArray(call);
      for (KwLocal q = 0; q < call->count; q++) replaced[q] = vectors[v][i][numbers[q] == number ? q : example];
      vectors[v][i] = replaced;
    }
  return held > 0;
}

static void CopyWhere(KwLocal count, const double numbers[], int number, const double from[], double to[]) {
  for (KwLocal q = 0; from && to && q < count; q++)
    if (numbers[q] == number) to[q] = from[q];
}

static PetscErrorCode Flux(KwCall call, const double *const gradient[KW_MAX_DIM], double flux[]) {
  PetscFunctionBegin;
  for (KwLocal q = 0; q < call.count; q++) flux[q] = 0;
  for (int i = 0; i < call.dim; i++) KwAddProduct(call.count, 1, gradient[i], call.points->normal[i], flux);
  if (!call.material.diffusion) PetscFunctionReturn(PETSC_SUCCESS);
  const KwPositions inside = StepInside(&call);
  double *a = KwCallArray(&call);
  PetscCall(KwCallEvaluate(&call, call.material.diffusion, &inside, 1, a));
  for (KwLocal q = 0; q < call.count; q++) flux[q] *= a[q];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationFlux(KwEquation *equation, const KwPoints *points, const double *const gradient[KW_MAX_DIM],
                              double flux[]) {
  PetscFunctionBegin;
  KwCall call;
  PetscCall(KwCallBegin(equation, points, &call));
  PetscCall(Flux(call, gradient, flux));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TermsOfCondition(KwCall call, const KwBoundaryCondition *condition, const KwTerms *terms) {
  PetscFunctionBegin;
  KwCoefficient exact = call.equation->problem->exact;
  const KwPositions onSide = OnSide(&call);
  PetscCall(KwCallEvaluate(&call, condition->alpha, &onSide, condition->kind == KW_BOUNDARY_ROBIN, terms->reaction));
  if (!terms->source) PetscFunctionReturn(PETSC_SUCCESS);
  if (condition->data || !exact) {
    PetscCall(KwCallEvaluate(&call, condition->data, &onSide, 0, terms->source));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const KwPositions inside = StepInside(&call);
  KwJet u = {.value = KwCallArray(&call)};
  for (int i = 0; i < call.dim; i++) u.gradient[i] = KwCallArray(&call);
  PetscCall(KwCoefficientEvaluate(exact, &inside, &u, &call.equation->fault));
  PetscCall(Flux(call, (const double *const[]){u.gradient[0], u.gradient[1], u.gradient[2]}, terms->source));
  KwAddProduct(call.count, 1, terms->reaction, u.value, terms->source);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NaturalTerms(KwCall call, const double numbers[], const KwTerms *terms) {
  PetscFunctionBegin;
  KwProblem problem = call.equation->problem;
  KwTerms own = {.reaction = KwCallArray(&call)};
  if (terms->source) own.source = KwCallArray(&call);
  if (terms->source) PetscCall(PetscArrayzero(terms->source, call.count));
  if (terms->reaction) PetscCall(PetscArrayzero(terms->reaction, call.count));
  for (int k = 0; Condition(&call, k) >= 0; k++) {
    const int number = Condition(&call, k);
    KwCall restricted = call;
    KwPoints points;
    if (IsDirichlet(problem, number) || !Restrict(&restricted, numbers, number, &points)) continue;
    PetscCall(TermsOfCondition(restricted, &problem->conditions[number], &own));
    CopyWhere(call.count, numbers, number, own.reaction, terms->reaction);
    CopyWhere(call.count, numbers, number, own.source, terms->source);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(KwEquation *equation, const KwPoints *points, KwCall *call, double **numbers) {
  PetscFunctionBegin;
  PetscCall(KwCallBegin(equation, points, call));
  *numbers = KwCallArray(call);
  PetscCall(FindConditions(*call, *numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationNaturalTerms(KwEquation *equation, const KwPoints *points, const KwTerms *terms) {
  PetscFunctionBegin;
  KwCall call;
  double *numbers = NULL;
  PetscCall(Begin(equation, points, &call, &numbers));
  PetscCall(NaturalTerms(call, numbers, terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationNaturalDefect(KwEquation *equation, const KwPoints *points, const KwSolutionValues *u,
                                       const KwTerms *terms) {
  PetscFunctionBegin;
  KwCall call;
  double *numbers = NULL;
  PetscCall(Begin(equation, points, &call, &numbers));
  double *flux = KwCallArray(&call);
  PetscCall(NaturalTerms(call, numbers, terms));
  PetscCall(Flux(call, u->gradient, flux));
  for (KwLocal q = 0; q < call.count; q++)
    if (!IsDirichlet(equation->problem, (int)numbers[q]))
      terms->source[q] = terms->source[q] - flux[q] - terms->reaction[q] * u->value[q];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Data need have no gradient; where it has none, the result is 0. */
static PetscErrorCode DataOfCondition(const KwCall *call, int number, const KwJet *jet, KwFault *fault) {
  PetscFunctionBegin;
  KwProblem problem = call->equation->problem;
  KwCoefficient typed = problem->conditions[number].data, data = typed ? typed : problem->exact;
  const KwPositions positions = typed ? OnSide(call) : call->points->positions;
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
static PetscErrorCode DirichletData(KwCall call, const double numbers[], const KwJet *jet) {
  PetscFunctionBegin;
  KwJet own = {.value = KwCallArray(&call)};
  for (int i = 0; jet->gradient[0] && i < call.dim; i++) own.gradient[i] = KwCallArray(&call);
  for (int k = 0; Condition(&call, k) >= 0; k++) {
    const int number = Condition(&call, k);
    KwCall restricted = call;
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
  KwCall call;
  double *numbers = NULL;
  PetscCall(Begin(equation, points, &call, &numbers));
  if (equation->problem->conditions[extension].part || Condition(&call, 1) >= 0)
    PetscCall(DataOfCondition(&call, extension, &(KwJet){.value = values}, &(KwFault){0}));
  PetscCall(DirichletData(call, numbers, &(KwJet){.value = values}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationDirichletDefect(KwEquation *equation, const KwPoints *points, const KwSolutionValues *u,
                                         double defect[], double slopeSquared[]) {
  PetscFunctionBegin;
  KwCall call;
  double *numbers = NULL;
  KwJet g = {.value = defect};
  PetscCall(Begin(equation, points, &call, &numbers));
  PetscCall(PetscArraycpy(defect, u->value, call.count));
  for (int i = 0; i < call.dim; i++) {
    g.gradient[i] = KwCallArray(&call);
    PetscCall(PetscArraycpy(g.gradient[i], u->gradient[i], call.count));
  }
  PetscCall(DirichletData(call, numbers, &g));
  KwAddScaled(call.count, -1, u->value, defect);
  for (int i = 0; i < call.dim; i++) KwAddScaled(call.count, -1, u->gradient[i], g.gradient[i]);
  KwCallProjectOntoTangents(&call, g.gradient);
  for (KwLocal q = 0; q < call.count; q++) {
    double across = 0;
    slopeSquared[q] = 0;
    for (int i = 0; i < call.dim; i++) across += g.gradient[i][q] * points->normal[i][q];
    for (int i = 0; i < call.dim; i++) slopeSquared[q] += PetscSqr(g.gradient[i][q] - across * points->normal[i][q]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
