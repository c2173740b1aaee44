#include "pde/equation.h"

enum { SCRATCH_ARRAYS = 32 };

/* One call's points and work space. Passed by value, so that a callee's arrays are free again when it returns. */
typedef struct {
  KwEquation *equation;
  const KwPoints *points;
  KwLocal count;
  int dim;
  double *free;
} Call;

static PetscErrorCode BeginCall(KwEquation *equation, const KwPoints *points, Call *call) {
  PetscFunctionBegin;
  PetscCall(KwArrayReserve(&equation->scratch, (size_t)SCRATCH_ARRAYS * points->positions.count));
  *call = (Call){equation, points, points->positions.count, points->positions.spaceDim, equation->scratch.items};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double *NewArray(Call *call) {
  call->free += call->count;
  return call->free - call->count;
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
  return !IsZero(problem->reaction);
}

bool KwProblemHasSource(KwProblem problem) {
  return problem->source ? !IsZero(problem->source) : problem->exact != NULL;
}

static PetscErrorCode Evaluate(const Call *call, KwCoefficient coefficient, double fallback, double values[]) {
  PetscFunctionBegin;
  if (coefficient)
    PetscCall(KwCoefficientEvaluate(coefficient, &call->points->positions, &(KwJet){.value = values},
                                    &call->equation->fault));
  for (KwLocal q = 0; !coefficient && q < call->count; q++) values[q] = fallback;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckDiffusion(const Call *call, const double diffusion[]) {
  KwCoefficient coefficient = call->equation->problem->diffusion;
  for (KwLocal q = 0; coefficient && q < call->count; q++) {
    if (diffusion[q] > 0) continue;
    KwFaultNote(&call->equation->fault, KW_ERR_INPUT, "%s must be positive, but is %g at %s",
                KwCoefficientName(coefficient), diffusion[q],
                KwNamePosition(coefficient, &call->points->positions, q).text);
    return;
  }
}

static void ProjectOntoTangents(const Call *call, double *const vector[KW_MAX_DIM]) {
  for (KwLocal q = 0; call->points->projector[0][0] && q < call->count; q++) {
    double projected[KW_MAX_DIM] = {0};
    for (int i = 0; i < call->dim; i++)
      for (int j = 0; j < call->dim; j++) projected[i] += call->points->projector[i][j][q] * vector[j][q];
    for (int i = 0; i < call->dim; i++) vector[i][q] = projected[i];
  }
}

static void AddProduct(KwLocal count, double factor, const double *restrict a, const double *restrict b,
                       double *restrict sum) {
  for (KwLocal q = 0; q < count; q++) sum[q] += factor * a[q] * b[q];
}

static void AddScaled(KwLocal count, double factor, const double *restrict a, double *restrict sum) {
  for (KwLocal q = 0; q < count; q++) sum[q] += factor * a[q];
}

/* a, its gradient (NULL if a is constant) and c (NULL if 0). */
typedef struct {
  KwJet diffusion;
  double *reaction;
} Material;

static PetscErrorCode EvaluateMaterial(Call *call, Material *material) {
  PetscFunctionBegin;
  KwProblem problem = call->equation->problem;
  double constant = 1;
  *material = (Material){.diffusion.value = NewArray(call)};
  if (problem->diffusion && !KwCoefficientIsConstant(problem->diffusion, &constant)) {
    for (int i = 0; i < call->dim; i++) material->diffusion.gradient[i] = NewArray(call);
    PetscCall(KwCoefficientEvaluate(problem->diffusion, &call->points->positions, &material->diffusion,
                                    &call->equation->fault));
  } else {
    PetscCall(Evaluate(call, NULL, constant, material->diffusion.value));
  }
  if (KwProblemHasReaction(problem)) {
    material->reaction = NewArray(call);
    PetscCall(Evaluate(call, problem->reaction, 0, material->reaction));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds sign * (du/dt - a Laplacian u - grad a . grad u + c u). */
static void AddOperator(const Call *call, const Material *material, const KwSolutionValues *u, double sign,
                        double sum[]) {
  AddProduct(call->count, -sign, material->diffusion.value, u->laplacian, sum);
  for (int i = 0; i < call->dim && material->diffusion.gradient[0]; i++)
    AddProduct(call->count, -sign, material->diffusion.gradient[i], u->gradient[i], sum);
  if (material->reaction) AddProduct(call->count, sign, material->reaction, u->value, sum);
  if (u->rate) AddScaled(call->count, sign, u->rate, sum);
}

/* On a surface the Laplacian is trace(P Hessian) + grad u . Laplacian x. */
static PetscErrorCode DeriveSource(Call call, const Material *material, double source[]) {
  PetscFunctionBegin;
  KwEquation *equation = call.equation;
  const KwPoints *points = call.points;
  const bool curved = points->projector[0][0] != NULL;
  const int dim = call.dim;
  KwJet exact = {0};
  if (material->reaction) exact.value = NewArray(&call);
  if (equation->problem->type == KW_PROBLEM_HEAT) exact.rate = NewArray(&call);
  for (int i = 0; i < dim; i++) {
    if (curved || material->diffusion.gradient[0]) exact.gradient[i] = NewArray(&call);
    exact.hessian[i][i] = NewArray(&call);
    for (int j = i + 1; curved && j < dim; j++) exact.hessian[i][j] = NewArray(&call);
  }
  PetscCall(KwCoefficientEvaluate(equation->problem->exact, &points->positions, &exact, &equation->fault));

  double *laplacian = NewArray(&call);
  for (KwLocal q = 0; q < call.count; q++) laplacian[q] = source[q] = 0;
  for (int i = 0; i < dim; i++) {
    if (curved)
      AddProduct(call.count, 1, points->curvature[i], exact.gradient[i], laplacian);
    else
      AddScaled(call.count, 1, exact.hessian[i][i], laplacian);
    for (int j = i; curved && j < dim; j++)
      AddProduct(call.count, i == j ? 1 : 2, points->projector[i][j], exact.hessian[i][j], laplacian);
    for (KwLocal q = 0; equation->checkSource && q < call.count; q++)
      equation->sourceScale =
          PetscMax(equation->sourceScale, fabs(material->diffusion.value[q] * exact.hessian[i][i][q]));
  }
  ProjectOntoTangents(&call, exact.gradient);
  const KwSolutionValues u = {
      exact.value, {exact.gradient[0], exact.gradient[1], exact.gradient[2]}, laplacian, exact.rate};
  AddOperator(&call, material, &u, 1, source);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSource(Call call, const double typed[]) {
  PetscFunctionBegin;
  KwEquation *equation = call.equation;
  const KwFault before = equation->fault;
  Material material;
  double *derived = NewArray(&call);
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

static bool SourceIsDerived(KwProblem problem) {
  return problem->exact && !problem->source;
}

PetscErrorCode KwEquationCellTerms(KwEquation *equation, const KwPoints *points, const KwTerms *terms) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  Call call;
  PetscCall(BeginCall(equation, points, &call));
  if (terms->diffusion) {
    PetscCall(Evaluate(&call, problem->diffusion, 1, terms->diffusion));
    CheckDiffusion(&call, terms->diffusion);
  }
  if (terms->reaction) PetscCall(Evaluate(&call, problem->reaction, 0, terms->reaction));
  if (terms->source && SourceIsDerived(problem)) {
    Material material;
    PetscCall(EvaluateMaterial(&call, &material));
    PetscCall(DeriveSource(call, &material, terms->source));
  } else if (terms->source) {
    PetscCall(Evaluate(&call, problem->source, 0, terms->source));
    if (equation->checkSource) PetscCall(CheckSource(call, terms->source));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationResidual(KwEquation *equation, const KwPoints *points, const KwSolutionValues *u,
                                  double residual[]) {
  PetscFunctionBegin;
  Call call;
  Material material;
  PetscCall(BeginCall(equation, points, &call));
  PetscCall(EvaluateMaterial(&call, &material));
  if (SourceIsDerived(equation->problem))
    PetscCall(DeriveSource(call, &material, residual));
  else
    PetscCall(Evaluate(&call, equation->problem->source, 0, residual));
  AddOperator(&call, &material, u, -1, residual);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Data may jump at a face, so it is taken a few roundings inside the cell. */
static KwPositions StepInside(Call *call) {
  KwPositions inside = call->points->positions;
  for (int i = 0; i < call->dim; i++) {
    double *x = NewArray(call);
    for (KwLocal q = 0; q < call->count; q++) {
      double size = 1e-6 * call->equation->problem->geometry->diameter;
      for (int j = 0; j < call->dim; j++) size += fabs(call->points->positions.x[j][q]);
      x[q] = inside.x[i][q] - 16 * PETSC_MACHINE_EPSILON * size * call->points->normal[i][q];
    }
    inside.x[i] = x;
  }
  return inside;
}

static PetscErrorCode Flux(Call call, const double *const gradient[KW_MAX_DIM], double flux[]) {
  PetscFunctionBegin;
  KwCoefficient diffusion = call.equation->problem->diffusion;
  for (KwLocal q = 0; q < call.count; q++) flux[q] = 0;
  for (int i = 0; i < call.dim; i++) AddProduct(call.count, 1, gradient[i], call.points->normal[i], flux);
  if (!diffusion) PetscFunctionReturn(PETSC_SUCCESS);
  const KwPositions inside = StepInside(&call);
  double *a = NewArray(&call);
  PetscCall(KwCoefficientEvaluate(diffusion, &inside, &(KwJet){.value = a}, &call.equation->fault));
  for (KwLocal q = 0; q < call.count; q++) flux[q] *= a[q];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationFlux(KwEquation *equation, const KwPoints *points, const double *const gradient[KW_MAX_DIM],
                              double flux[]) {
  PetscFunctionBegin;
  Call call;
  PetscCall(BeginCall(equation, points, &call));
  PetscCall(Flux(call, gradient, flux));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BoundaryTerms(Call call, const KwBoundaryCondition *condition, const KwTerms *terms) {
  PetscFunctionBegin;
  KwCoefficient exact = call.equation->problem->exact;
  double *factor = terms->reaction ? terms->reaction : NewArray(&call);
  PetscCall(Evaluate(&call, condition->alpha, condition->kind == KW_BOUNDARY_NEUMANN ? 0 : 1, factor));
  if (!terms->source) PetscFunctionReturn(PETSC_SUCCESS);
  if (condition->data || !exact || condition->kind == KW_BOUNDARY_DIRICHLET) {
    PetscCall(Evaluate(&call, condition->data ? condition->data : exact, 0, terms->source));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const KwPositions inside = StepInside(&call);
  KwJet u = {.value = NewArray(&call)};
  for (int i = 0; i < call.dim; i++) u.gradient[i] = NewArray(&call);
  PetscCall(KwCoefficientEvaluate(exact, &inside, &u, &call.equation->fault));
  PetscCall(Flux(call, (const double *const[]){u.gradient[0], u.gradient[1], u.gradient[2]}, terms->source));
  AddProduct(call.count, 1, factor, u.value, terms->source);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationBoundaryTerms(KwEquation *equation, const KwBoundaryCondition *condition,
                                       const KwPoints *points, const KwTerms *terms) {
  PetscFunctionBegin;
  Call call;
  PetscCall(BeginCall(equation, points, &call));
  PetscCall(BoundaryTerms(call, condition, terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationBoundaryDefect(KwEquation *equation, const KwBoundaryCondition *condition,
                                        const KwPoints *points, const KwSolutionValues *u, double defect[]) {
  PetscFunctionBegin;
  Call call;
  PetscCall(BeginCall(equation, points, &call));
  double *factor = NewArray(&call), *flux = NewArray(&call);
  PetscCall(BoundaryTerms(call, condition, &(KwTerms){.reaction = factor, .source = defect}));
  PetscCall(Flux(call, u->gradient, flux));
  AddScaled(call.count, -1, flux, defect);
  AddProduct(call.count, -1, factor, u->value, defect);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEquationExact(KwEquation *equation, const KwPoints *points, double value[],
                               double *const gradient[KW_MAX_DIM]) {
  PetscFunctionBegin;
  Call call;
  KwJet jet = {.value = value};
  PetscCall(BeginCall(equation, points, &call));
  for (int i = 0; gradient && i < call.dim; i++) jet.gradient[i] = gradient[i];
  PetscCall(KwCoefficientEvaluate(equation->problem->exact, &points->positions, &jet, &equation->fault));
  if (gradient) ProjectOntoTangents(&call, gradient);
  PetscFunctionReturn(PETSC_SUCCESS);
}
