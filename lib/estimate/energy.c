#include "estimate/energy.h"

#include "form/boundary.h"

KwRule KwRuleAtLeast(KwSpace space, int extra, int order) {
  KwRule rule = KwSpaceRule(space, extra, order);
  for (int i = 0; i < KW_MAX_DIM; i++) rule.count[i] = PetscMax(rule.count[i], space->options.degree[i] + 1 + extra);
  return rule;
}

PetscErrorCode KwBeginEnergyWalk(const KwSolution *solution, KwRule rule, KwWalk *walk) {
  PetscFunctionBegin;
  const KwSubject subject = {.topic = KW_TOPIC_EQUATION, .problem = solution->problem, .time = solution->time};
  PetscCall(KwWalkCreate(solution->space, rule, subject, NULL, walk));
  PetscCall(KwWalkSetState(walk, solution->solution, solution->rate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrateEnergy(const KwWalk *walk, const KwPointValues *function, KwFault *fault, KwLanes *energy) {
  PetscFunctionBegin;
  const KwTerms *terms = NULL;
  KwLanes sum = {0};
  PetscCall(KwWalkTerms(walk, (KwTermRequest){.matrix = KW_MATRIX_ENERGY}, fault, &terms));
  for (const KwTerm *term = terms->matrix.items; term < terms->matrix.items + terms->matrix.count; term++) {
    const KwLanes *test = function->of[term->test][term->ofTest], *trial = function->of[term->trial][term->ofTrial];
    for (int q = 0; test && trial && q < walk->batch.pointCount; q++)
      sum += walk->batch.measure[q] * ((const KwLanes *)term->values)[q] * test[q] * trial[q];
  }
  *energy = KwLanesAbs(sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateResidual(const KwWalk *walk, const KwPointValues *function, KwFault *fault,
                                        KwLanes *sum) {
  PetscFunctionBegin;
  const KwTerms *terms = NULL;
  *sum = KwBroadcast(0);
  PetscCall(KwWalkTerms(walk, (KwTermRequest){.vector = KW_VECTOR_RESIDUAL}, fault, &terms));
  for (const KwTerm *term = terms->vector.items; term < terms->vector.items + terms->vector.count; term++)
    for (int q = 0; q < walk->batch.pointCount; q++)
      *sum += walk->batch.measure[q] * ((const KwLanes *)term->values)[q] * function->of[term->test][term->ofTest][q];
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscErrorCode Integral(const KwWalk *walk, const KwPointValues *function, KwFault *fault, KwLanes *sum);

/* Over the cells and the sides with natural conditions. */
static PetscErrorCode Sum(const KwSolution *solution, Vec field, KwRule rule, Integral *integrate, double ofCells[],
                          double *total) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  int(*sides)[KW_MAX_SIDES] = NULL;
  KwWalk walk;
  KwStateFields fields;
  KwPointState state;
  KwFault fault = {0};
  const int partials = KwProblemStructure(solution->problem)->bends ? KW_PARTIALS : KW_SECOND_PARTIAL;
  *total = 0;
  PetscCall(KwBeginEnergyWalk(solution, rule, &walk));
  PetscCall(KwStateFieldsCreate(space, field, NULL, &fields));
  PetscCall(KwPointStateCreate(&walk.batch, &fields, &state));
  PetscCall(KwSelectNaturalSides(solution->problem, &sides));
  PetscCall(KwWalkAddCells(&walk));
  PetscCall(KwWalkAddBoundary(&walk, sides));
  PetscCall(PetscFree(sides));
  while (KwWalkNext(&walk)) {
    KwPointValues function = {0};
    KwLanes sum;
    for (int c = 0; c < fields.componentCount; c++)
      for (int k = 0; k < partials; k++)
        if (KwPartialExists(k, space->geometry->spaceDim)) function.of[c][k] = KwPointStatePartial(&state, c, k);
    PetscCall(integrate(&walk, &function, &fault, &sum));
    for (int lane = 0; lane < walk.batch.used; lane++) {
      *total += sum[lane];
      if (ofCells) ofCells[walk.batch.cell[lane]] += sum[lane];
    }
  }
  PetscCall(KwPointStateDestroy(&state));
  PetscCall(KwStateFieldsDestroy(&fields));
  PetscCall(KwWalkDestroy(&walk));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, total, 1, MPI_DOUBLE, MPI_SUM, space->comm));
  PetscCall(KwFaultRaise(space->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureEnergy(const KwSolution *solution, Vec field, double squares[], double *square) {
  return Sum(solution, field, KwRuleAtLeast(solution->space, 1, 1), KwIntegrateEnergy, squares, square);
}

PetscErrorCode KwTestResidual(const KwSolution *solution, Vec field, double *value) {
  return Sum(solution, field, KwRuleAtLeast(solution->space, 2, 1), IntegrateResidual, NULL, value);
}
