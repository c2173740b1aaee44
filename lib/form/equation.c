#include "form/call.h"

PetscErrorCode KwCallBegin(KwEquation *equation, const KwPoints *points, KwCall *call) {
  enum { MOST_ARRAYS = 48 };
  PetscFunctionBegin;
  *call = (KwCall){.equation = equation,
                   .points = points,
                   .material = KwProblemMaterial(equation->problem, points->patch),
                   .count = points->positions.count,
                   .dim = points->positions.spaceDim};
  PetscCall(KwArrayReserve(&equation->scratch, (size_t)MOST_ARRAYS * points->positions.count));
  call->free = equation->scratch.items;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationDestroy(KwEquation *equation) {
  PetscFunctionBegin;
  PetscCall(PetscFree(equation->scratch.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsZero(KwCoefficient coefficient) {
  double value = 0;
  return !coefficient || (KwCoefficientIsConstant(coefficient, &value) && value == 0);
}

bool KwProblemHasReaction(KwProblem problem) {
  for (int patch = 0; patch < (problem->materials.count ? problem->geometry->patchCount : 1); patch++)
    if (!IsZero(KwProblemMaterial(problem, patch).reaction)) return true;
  return false;
}

bool KwProblemHasSource(KwProblem problem) {
  for (int patch = 0; patch < (problem->materials.count ? problem->geometry->patchCount : 1); patch++) {
    KwCoefficient source = KwProblemMaterial(problem, patch).source;
    if (source ? !IsZero(source) : problem->exact != NULL) return true;
  }
  return false;
}

PetscErrorCode KwCallEvaluate(const KwCall *call, KwCoefficient coefficient, const KwPositions *positions,
                              double fallback, double values[]) {
  PetscFunctionBegin;
  if (coefficient && !KwCoefficientIsConstant(coefficient, &fallback))
    PetscCall(KwCoefficientEvaluate(coefficient, positions, &(KwJet){.value = values}, &call->equation->fault));
  else
    for (KwLocal q = 0; q < call->count; q++) values[q] = fallback;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(const KwCall *call, KwCoefficient coefficient, double fallback, double values[]) {
  return KwCallEvaluate(call, coefficient, &call->points->positions, fallback, values);
}

static void CheckPositive(const KwCall *call, KwCoefficient coefficient, const double values[]) {
  for (KwLocal q = 0; coefficient && q < call->count; q++) {
    if (values[q] > 0) continue;
    KwFaultNote(&call->equation->fault, KW_ERR_INPUT, "%s must be positive, but is %g at %s",
                KwCoefficientName(coefficient), values[q],
                KwNamePosition(coefficient, &call->points->positions, q).text);
    return;
  }
}

void KwCallProjectOntoTangents(const KwCall *call, double *const vector[KW_MAX_DIM]) {
  for (KwLocal q = 0; call->points->projector[0][0] && q < call->count; q++) {
    double projected[KW_MAX_DIM] = {0};
    for (int i = 0; i < call->dim; i++)
      for (int j = 0; j < call->dim; j++) projected[i] += call->points->projector[i][j][q] * vector[j][q];
    for (int i = 0; i < call->dim; i++) vector[i][q] = projected[i];
  }
}

/* a, its gradient (NULL if a is constant), c (NULL if 0) and rho (NULL if 1). */
typedef struct {
  KwJet diffusion;
  double *reaction, *capacity;
} Material;

static PetscErrorCode EvaluateMaterial(KwCall *call, Material *material) {
  PetscFunctionBegin;
  const KwMaterial *given = &call->material;
  *material = (Material){.diffusion.value = KwCallArray(call)};
  if (given->diffusion && !KwCoefficientIsConstant(given->diffusion, NULL)) {
    for (int i = 0; i < call->dim; i++) material->diffusion.gradient[i] = KwCallArray(call);
    PetscCall(KwCoefficientEvaluate(given->diffusion, &call->points->positions, &material->diffusion,
                                    &call->equation->fault));
  } else {
    PetscCall(Evaluate(call, given->diffusion, 1, material->diffusion.value));
  }
  if (!IsZero(given->reaction)) {
    material->reaction = KwCallArray(call);
    PetscCall(Evaluate(call, given->reaction, 0, material->reaction));
  }
  if (given->capacity) {
    material->capacity = KwCallArray(call);
    PetscCall(Evaluate(call, given->capacity, 1, material->capacity));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds sign * (rho du/dt - a Laplacian u - grad a . grad u + c u). */
static void AddOperator(const KwCall *call, const Material *material, const KwSolutionValues *u, double sign,
                        double sum[]) {
  KwAddProduct(call->count, -sign, material->diffusion.value, u->laplacian, sum);
  for (int i = 0; i < call->dim && material->diffusion.gradient[0]; i++)
    KwAddProduct(call->count, -sign, material->diffusion.gradient[i], u->gradient[i], sum);
  if (material->reaction) KwAddProduct(call->count, sign, material->reaction, u->value, sum);
  if (u->rate && material->capacity) KwAddProduct(call->count, sign, material->capacity, u->rate, sum);
  if (u->rate && !material->capacity) KwAddScaled(call->count, sign, u->rate, sum);
}

/* On a surface the Laplacian is trace(P Hessian) + grad u . Laplacian x. */
static PetscErrorCode DeriveSource(KwCall call, const Material *material, double source[]) {
  PetscFunctionBegin;
  KwEquation *equation = call.equation;
  const KwPoints *points = call.points;
  const bool curved = points->projector[0][0] != NULL;
  const int dim = call.dim;
  KwJet exact = {0};
  if (material->reaction) exact.value = KwCallArray(&call);
  if (equation->problem->type == KW_PROBLEM_HEAT) exact.rate = KwCallArray(&call);
  for (int i = 0; i < dim; i++) {
    if (curved || material->diffusion.gradient[0]) exact.gradient[i] = KwCallArray(&call);
    exact.hessian[i][i] = KwCallArray(&call);
    for (int j = i + 1; curved && j < dim; j++) exact.hessian[i][j] = KwCallArray(&call);
  }
  PetscCall(KwCoefficientEvaluate(equation->problem->exact, &points->positions, &exact, &equation->fault));

  double *laplacian = KwCallArray(&call);
  for (KwLocal q = 0; q < call.count; q++) laplacian[q] = source[q] = 0;
  for (int i = 0; i < dim; i++) {
    if (curved)
      KwAddProduct(call.count, 1, points->curvature[i], exact.gradient[i], laplacian);
    else
      KwAddScaled(call.count, 1, exact.hessian[i][i], laplacian);
    for (int j = i; curved && j < dim; j++)
      KwAddProduct(call.count, i == j ? 1 : 2, points->projector[i][j], exact.hessian[i][j], laplacian);
    for (KwLocal q = 0; equation->checkSource && q < call.count; q++)
      equation->sourceScale =
          PetscMax(equation->sourceScale, fabs(material->diffusion.value[q] * exact.hessian[i][i][q]));
  }
  KwCallProjectOntoTangents(&call, exact.gradient);
  const KwSolutionValues u = {
      exact.value, {exact.gradient[0], exact.gradient[1], exact.gradient[2]}, laplacian, exact.rate};
  AddOperator(&call, material, &u, 1, source);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSource(KwCall call, const double typed[]) {
  PetscFunctionBegin;
  KwEquation *equation = call.equation;
  const KwFault before = equation->fault;
  Material material;
  double *derived = KwCallArray(&call);
  PetscCall(EvaluateMaterial(&call, &material));
  PetscCall(DeriveSource(call, &material, derived));
  /* The run does not need these derivatives, so where they do not exist there is nothing to compare. */
  for (KwLocal q = 0; !equation->fault.code && q < call.count; q++) {
    equation->sourceDefect = PetscMax(equation->sourceDefect, fabs(typed[q] - derived[q]));
    equation->sourceScale = PetscMax(equation->sourceScale, fabs(typed[q]));
  }
  equation->fault = before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool SourceIsDerived(const KwCall *call) {
  return call->equation->problem->exact && !call->material.source;
}

PetscErrorCode KwEquationCellTerms(KwEquation *equation, const KwPoints *points, const KwTerms *terms) {
  PetscFunctionBegin;
  KwCall call;
  PetscCall(KwCallBegin(equation, points, &call));
  if (terms->diffusion) {
    PetscCall(Evaluate(&call, call.material.diffusion, 1, terms->diffusion));
    CheckPositive(&call, call.material.diffusion, terms->diffusion);
  }
  if (terms->reaction) PetscCall(Evaluate(&call, call.material.reaction, 0, terms->reaction));
  if (terms->source && SourceIsDerived(&call)) {
    Material material;
    PetscCall(EvaluateMaterial(&call, &material));
    PetscCall(DeriveSource(call, &material, terms->source));
  } else if (terms->source) {
    PetscCall(Evaluate(&call, call.material.source, 0, terms->source));
    if (equation->checkSource) PetscCall(CheckSource(call, terms->source));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationCapacity(KwEquation *equation, const KwPoints *points, double capacity[]) {
  PetscFunctionBegin;
  KwCall call;
  PetscCall(KwCallBegin(equation, points, &call));
  PetscCall(Evaluate(&call, call.material.capacity, 1, capacity));
  CheckPositive(&call, call.material.capacity, capacity);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationResidual(KwEquation *equation, const KwPoints *points, const KwSolutionValues *u,
                                  const KwTerms *terms) {
  PetscFunctionBegin;
  KwCall call;
  Material material;
  PetscCall(KwCallBegin(equation, points, &call));
  PetscCall(EvaluateMaterial(&call, &material));
  if (SourceIsDerived(&call))
    PetscCall(DeriveSource(call, &material, terms->source));
  else
    PetscCall(Evaluate(&call, call.material.source, 0, terms->source));
  AddOperator(&call, &material, u, -1, terms->source);
  PetscCall(PetscArraycpy(terms->diffusion, material.diffusion.value, call.count));
  if (material.reaction)
    PetscCall(PetscArraycpy(terms->reaction, material.reaction, call.count));
  else
    PetscCall(PetscArrayzero(terms->reaction, call.count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationExact(KwEquation *equation, const KwPoints *points, double value[],
                               double *const gradient[KW_MAX_DIM]) {
  PetscFunctionBegin;
  KwCall call;
  KwJet jet = {.value = value};
  PetscCall(KwCallBegin(equation, points, &call));
  for (int i = 0; gradient && i < call.dim; i++) jet.gradient[i] = gradient[i];
  PetscCall(KwCoefficientEvaluate(equation->problem->exact, &points->positions, &jet, &equation->fault));
  if (gradient) KwCallProjectOntoTangents(&call, gradient);
  PetscFunctionReturn(PETSC_SUCCESS);
}
