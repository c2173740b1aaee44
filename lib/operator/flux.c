/* The integral of the conormal flux over some of the boundary. Under a natural condition it is that of the condition's
   own term. Under a Dirichlet condition the weak form F gives the reactions F(B_i) = int flux B_i, and with the
   coefficients w_i of the function 1 the sum of w_i F(B_i) balances the equation exactly.

   A function may reach beyond the region, as at a corner. Its reaction is then split: the region gets its own part of
   int flux_h B_i, with flux_h from the gradient, and of what the reaction differs from that, its share of int B_i. */
#include "form/boundary.h"
#include "geometry/net.h"
#include "kernel/cell_vector.h"
#include "operator/assemble.h"
#include "operator/quantities.h"

/* The weight of places that have no flux of their own, but whose functions are held: collapsed sides, and the rest of a
   cell that a Dirichlet part touches. It decides only for the functions that live nowhere else. */
static const double slight = 1e-14;

/* Integrals of each function over the Dirichlet boundary. */
enum { MOMENT_FLUX, MOMENT_ALL, MOMENT_REGION, MOMENTS };

typedef struct {
  const KwQuantity *quantity;
  KwEquation equation;
  KwWalk walk;
  KwField moments[MOMENTS];
  KwLanes *condition, *share, *weighted[MOMENTS];
  double (*shareOfSide)[KW_MAX_SIDES];
  KwIntegrals sums;

  KwQuantityDerivative *derivative; /* NULL unless it is wanted */
  KwField slopes[KW_MAX_COMPONENTS];
} Flux;

static bool IsHeld(const Flux *flux, int patch, int side) {
  return KwFirstCondition(flux->equation.problem, flux->quantity->component, patch, side, true) >= 0;
}

static bool ShareCorner(KwGeometry geometry, KwSide a, KwSide b) {
  for (int k = 0; k < 1 << 2 * geometry->dim; k++) {
    KwPatchPoint corners[2] = {{.patch = a.patch}, {.patch = b.patch}};
    for (int i = 0; i < 2 * geometry->dim; i++) corners[i % 2].parameter[i / 2] = k >> i & 1;
    corners[0].parameter[KwSideDirection(a.side)] = KwSideIsUpper(a.side);
    corners[1].parameter[KwSideDirection(b.side)] = KwSideIsUpper(b.side);
    if (KwDistance(KwPatchEvaluate(geometry, &corners[0]).x, KwPatchEvaluate(geometry, &corners[1]).x) <=
        2 * geometry->tolerance)
      return true;
  }
  return false;
}

/* The reaction of a collapsed side goes to the Dirichlet sides that meet in it, if there are any. */
static double ShareOfSide(const Flux *flux, KwSide side) {
  KwGeometry geometry = flux->equation.problem->geometry;
  const bool tip = geometry->patches[side.patch].side[side.side].collapsed && IsHeld(flux, side.patch, side.side);
  int meeting = 0, selected = 0;
  for (int k = 0; tip && k < geometry->patchCount * 2 * geometry->dim; k++) {
    const KwSide other = {k / (2 * geometry->dim), k % (2 * geometry->dim)};
    if (!KwSideIsBoundary(geometry, other.patch, other.side) || !IsHeld(flux, other.patch, other.side) ||
        !ShareCorner(geometry, side, other))
      continue;
    meeting++;
    selected += flux->quantity->sides[other.patch][other.side] >= 0;
  }
  return meeting ? (double)selected / meeting : flux->quantity->sides[side.patch][side.side] >= 0;
}

/* Adds all sides with a condition to the walk. Returns whether the region has a Dirichlet condition. */
static PetscErrorCode AddSides(Flux *flux, bool *held) {
  PetscFunctionBegin;
  KwProblem problem = flux->equation.problem;
  int(*sides)[KW_MAX_SIDES] = NULL;
  *held = false;
  PetscCall(PetscMalloc1(problem->geometry->patchCount, &sides));
  PetscCall(PetscCalloc1(problem->geometry->patchCount, &flux->shareOfSide));
  for (int patch = 0; patch < problem->geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++) {
      sides[patch][side] = IsHeld(flux, patch, side) || problem->form->ofSide[patch][side] ? 0 : -1;
      if (sides[patch][side] == 0) flux->shareOfSide[patch][side] = ShareOfSide(flux, (KwSide){patch, side});
      *held = *held || (flux->shareOfSide[patch][side] > 0 && IsHeld(flux, patch, side));
    }
  PetscCall(KwWalkAddBoundary(&flux->walk, sides));
  PetscCall(PetscFree(sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets by how much each point belongs to the region. */
static PetscErrorCode FindShares(Flux *flux) {
  PetscFunctionBegin;
  const KwPoints *points = &flux->walk.points;
  const KwPositions positions = KwPositionsOnSide(points);
  KwCoefficient where = flux->quantity->where;
  const double ofSide = flux->shareOfSide[points->patch][points->side];
  double *share = (double *)flux->share;
  if (where && ofSide > 0)
    PetscCall(KwCoefficientEvaluate(where, &positions, &(KwJet){.value = share}, &flux->equation.fault));
  for (KwLocal q = 0; q < positions.count; q++) share[q] = !where || share[q] != 0 ? ofSide : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddPoint(Flux *flux, int q, int lane, double density) {
  const double amount = flux->walk.batch.measure[q][lane] * density;
  flux->sums.value += flux->share[q][lane] * amount;
  flux->sums.absolute += fabs(amount);
}

/* The vector of a side's terms is the flux that its natural conditions give, and 0 on a Dirichlet part. */
static PetscErrorCode AddNatural(Flux *flux) {
  PetscFunctionBegin;
  const KwWalk *walk = &flux->walk;
  const KwTerms *terms = NULL;
  if (!KwWalkIntegrand(walk)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwWalkTerms(walk, (KwTermRequest){.vector = KW_VECTOR_RESIDUAL}, &flux->equation.fault, &terms));
  for (const KwTerm *term = terms->vector.items; term < terms->vector.items + terms->vector.count; term++)
    for (int q = 0; term->test == flux->quantity->component && !term->ofTest && q < walk->batch.pointCount; q++)
      for (int lane = 0; lane < walk->batch.used; lane++)
        AddPoint(flux, q, lane, ((const KwLanes *)term->values)[q][lane]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DifferentiateNatural(Flux *flux) {
  PetscFunctionBegin;
  KwBatch *batch = &flux->walk.batch;
  KwLanes *weighted = flux->weighted[MOMENT_FLUX];
  const KwTerms *terms = NULL;
  if (!KwWalkIntegrand(&flux->walk)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwWalkTerms(&flux->walk, (KwTermRequest){.matrix = KW_MATRIX_STIFFNESS}, &flux->equation.fault, &terms));
  for (const KwTerm *term = terms->matrix.items; term < terms->matrix.items + terms->matrix.count; term++) {
    if (term->test != flux->quantity->component || term->ofTest || term->ofTrial) continue;
    for (int q = 0; q < batch->pointCount; q++)
      weighted[q] = -batch->measure[q] * flux->share[q] * ((const KwLanes *)term->values)[q];
    KwAddToRows(batch, KwBatchIntegrateLocally(batch, weighted), KwFieldRows(&flux->slopes[term->trial], batch->block));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddHeld(Flux *flux) {
  PetscFunctionBegin;
  KwProblem problem = flux->equation.problem;
  KwBatch *batch = &flux->walk.batch;
  const KwPoints *points = &flux->walk.points;
  const bool collapsed = problem->geometry->patches[points->patch].side[points->side].collapsed;
  const double area = pow(points->diameter * batch->box[0].width[0], batch->dim - 1);
  const double *const *density = NULL;
  PetscCall(KwEquationConditions(&flux->equation, points, (double *)flux->condition));
  /* A flux that has no value on the side itself leaves all to the reactions. */
  PetscCall(KwMeasure(problem->form->ofPatch[points->patch], KW_MEASURE_FLUX, flux->quantity->component, points,
                      &(KwFault){.code = KW_ERR_FAILED}, &density));
  for (int q = 0; q < batch->pointCount; q++)
    for (int lane = 0; lane < KW_LANES; lane++) {
      const int condition = (int)flux->condition[q][lane];
      const bool own =
          !collapsed && condition >= 0 && problem->conditions.items[condition].kind == KW_BOUNDARY_DIRICHLET;
      const double value = own ? ((const KwLanes *)*density)[q][lane] : 0;
      const double weight = collapsed ? area * batch->pointWeight[q][lane] : batch->measure[q][lane];
      if (lane < batch->used) AddPoint(flux, q, lane, value);
      flux->weighted[MOMENT_FLUX][q][lane] = weight * value;
      flux->weighted[MOMENT_ALL][q][lane] = own ? weight : slight * weight;
      flux->weighted[MOMENT_REGION][q][lane] = flux->share[q][lane] * flux->weighted[MOMENT_ALL][q][lane];
    }
  for (int m = 0; m < MOMENTS; m++)
    KwAddToRows(batch, KwBatchIntegrateLocally(batch, flux->weighted[m]), KwFieldRows(&flux->moments[m], batch->block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WalkBoundary(const KwMeter *meter, Flux *flux, bool *held) {
  PetscFunctionBegin;
  const KwSolution *solution = &meter->solution;
  const KwSubject subject = {KW_TOPIC_EQUATION, solution->problem, flux->quantity->where, .time = solution->time};
  KwWalk *walk = &flux->walk;
  PetscCall(KwWalkCreate(solution->space, KwSpaceRule(solution->space, 0, 1), subject, NULL, walk));
  PetscCall(KwWalkShareState(walk, &meter->fields));
  if (subject.function && !walk->batch.inside[0]) PetscCall(KwBatchStepInside(&walk->batch));
  PetscCall(KwBatchAllocate(&walk->batch, &flux->condition));
  PetscCall(KwBatchAllocate(&walk->batch, &flux->share));
  for (int m = 0; m < MOMENTS; m++) {
    PetscCall(KwBatchAllocate(&walk->batch, &flux->weighted[m]));
    PetscCall(KwFieldCreate(solution->space, NULL, &flux->moments[m]));
  }
  PetscCall(AddSides(flux, held));
  while (KwWalkNext(walk)) {
    PetscCall(FindShares(flux));
    PetscCall(AddNatural(flux));
    if (flux->derivative) PetscCall(DifferentiateNatural(flux));
    if (IsHeld(flux, walk->points.patch, walk->points.side)) PetscCall(AddHeld(flux));
  }
  PetscCall(KwWalkDestroy(walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The assembled vector is -F. */
static PetscErrorCode AddReactions(Vec residual, Flux *flux) {
  PetscFunctionBegin;
  KwSpace space = flux->moments[0].space;
  const size_t owned = space->dofs.ownedCount, components = flux->equation.problem->componentCount;
  const double *load = NULL;
  double *unity = NULL, *of[MOMENTS], *weights = NULL;
  PetscCall(PetscMalloc4(owned, &unity, owned, &of[0], owned, &of[1], owned, &of[2]));
  PetscCall(KwSpaceGetUnity(space, unity));
  for (int m = 0; m < MOMENTS; m++) PetscCall(KwFieldCollect(&flux->moments[m], of[m]));
  PetscCall(VecGetArrayRead(residual, &load));
  if (flux->derivative) PetscCall(VecGetArray(flux->derivative->reactions, &weights));
  for (size_t i = 0, row = flux->quantity->component; i < owned; i++, row += components) {
    if (!(of[MOMENT_REGION][i] > 0)) continue;
    const double weight = unity[i] * (of[MOMENT_REGION][i] / fmax(of[MOMENT_ALL][i], of[MOMENT_REGION][i]));
    flux->sums.value += weight * (-load[row] - of[MOMENT_FLUX][i]);
    if (weights) weights[row] = weight;
  }
  if (flux->derivative) PetscCall(VecRestoreArray(flux->derivative->reactions, &weights));
  PetscCall(VecRestoreArrayRead(residual, &load));
  PetscCall(PetscFree4(unity, of[0], of[1], of[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An initial value solves no equation, so its flux is that of its gradient. */
static PetscErrorCode Sum(KwMeter *meter, Flux *flux) {
  PetscFunctionBegin;
  KwSpace space = meter->solution.space;
  bool held = false;
  PetscCall(WalkBoundary(meter, flux, &held));
  PetscCall(KwFaultRaise(space->comm, &flux->equation.fault));
  if (!held || (flux->equation.problem->type == KW_PROBLEM_TRANSIENT && !meter->solution.rate))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (!meter->residual)
    PetscCall(KwAssembleTerms(space, &flux->equation, (KwTermRequest){.vector = KW_VECTOR_RESIDUAL}, NULL, NULL,
                              &meter->residual));
  PetscCall(AddReactions(meter->residual, flux));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(KwMeter *meter, const KwQuantity *quantity, KwQuantityDerivative *derivative,
                                KwIntegrals *integrals) {
  PetscFunctionBegin;
  const KwSolution *solution = &meter->solution;
  const int slopes = derivative ? solution->problem->componentCount : 0;
  Flux flux = {.quantity = quantity,
               .derivative = derivative,
               .equation = {.problem = solution->problem,
                            .time = solution->time,
                            .state = solution->solution,
                            .rate = solution->rate,
                            .component = quantity->component}};
  for (int c = 0; c < slopes; c++) PetscCall(KwFieldCreate(solution->space, NULL, &flux.slopes[c]));
  const PetscErrorCode status = Sum(meter, &flux);
  for (int c = 0; c < slopes; c++) {
    PetscCall(KwFieldCollectComponent(&flux.slopes[c], c, derivative->load));
    PetscCall(KwFieldDestroy(&flux.slopes[c]));
  }
  for (int m = 0; m < MOMENTS; m++) PetscCall(KwFieldDestroy(&flux.moments[m]));
  PetscCall(PetscFree(flux.shareOfSide));
  PetscCall(KwEquationDestroy(&flux.equation));
  PetscCall(status);
  *integrals = flux.sums;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, integrals, 3, MPI_DOUBLE, MPI_SUM, solution->space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrateFlux(KwMeter *meter, const KwQuantity *quantity, KwIntegrals *integrals) {
  return Integrate(meter, quantity, NULL, integrals);
}

PetscErrorCode KwDifferentiateFlux(KwMeter *meter, const KwQuantity *quantity, KwQuantityDerivative *derivative) {
  return Integrate(meter, quantity, derivative, &(KwIntegrals){0});
}
