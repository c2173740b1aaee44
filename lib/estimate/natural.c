/* The defects of Neumann and Robin conditions. */
#include "estimate/residual.h"
#include "form/boundary.h"

typedef struct {
  KwResidual *residual;
  KwWalk walk;
  KwFieldValues values;
  KwLanes *defect, *alpha;
  KwRoughSum rough;
} Work;

/* By how much the defect may differ from what the lane's points show. */
static double Doubt(const Work *work, int lane, const KwCellEstimate *cell) {
  const KwLeftover *leftover = work->walk.leftover[lane];
  if (!leftover) return 0;
  return leftover->doubt[KW_ROLE_SOURCE] + leftover->doubt[KW_ROLE_SLOPE] * cell->diffusion +
         leftover->doubt[KW_ROLE_VALUE] * fabs(work->alpha[0][lane]) +
         leftover->doubt[KW_ROLE_REACTION] * fabs(work->values.jet.value[0][lane]);
}

/* The functions that a Dirichlet part holds reach degree + 1 cells beyond its end, and so does the error of that. */
static int Reach(const Work *work, int lane) {
  const KwBatch *batch = &work->walk.batch;
  KwProblem problem = work->residual->equation.problem;
  for (int k = 0, number; (number = KwSideCondition(problem, batch->box[lane].patch, batch->side, k)) >= 0; k++)
    if (problem->conditions[number].kind == KW_BOUNDARY_DIRICHLET)
      return batch->space->options.degree[KwSideDirection(batch->side) == 0] + 1;
  return 1;
}

static void AddLane(Work *work, int lane) {
  KwResidual *residual = work->residual;
  const KwBatch *batch = &work->walk.batch;
  KwCellEstimate *cell = &residual->cells[batch->cell[lane]];
  const double weight =
      Reach(work, lane) * KwFaceWeight(residual, batch->cell[lane], batch->side, cell->diffusion, cell->reaction);
  double square = 0, damping = 1;
  for (int q = 0; q < batch->pointCount; q++) {
    const double sink = batch->measure[q][lane] * PetscMax(0, work->alpha[q][lane]),
                 u = work->values.jet.value[q][lane];
    cell->energy += sink * u * u;
    residual->sink += sink;
    residual->drain += sink * u;
  }
  /* A Robin side has the weight 1 / alpha if that is less. */
  for (int q = 0; q < batch->pointCount && !residual->plain; q++) {
    damping = 1 / sqrt(PetscMax(1, weight * work->alpha[q][lane]));
    work->defect[q][lane] *= damping;
  }
  if (work->walk.parts)
    KwRoughSumAdd(&work->rough, &work->walk, lane, work->defect, 0, damping * Doubt(work, lane, cell));
  for (int q = 0; q < batch->pointCount; q++) {
    work->defect[q][lane] *= weight * work->defect[q][lane] * batch->measure[q][lane];
    square += work->defect[q][lane];
  }
  if (!work->walk.parts) {
    cell->faces += square;
    return;
  }
  if (!KwIsLastPart(&work->walk, lane)) return;
  const KwSquares squares =
      KwRoughSumWeigh(&work->rough, weight, KwFaceWeight(residual, batch->cell[lane], batch->side, cell->diffusion, 0),
                      residual->appraisal->troubles);
  KwAddFaceTerm(residual, batch->cell[lane], squares.resolved);
  cell->data += squares.data;
  cell->tail += work->rough.tail;
  work->rough = (KwRoughSum){.q = work->rough.q};
}

PetscErrorCode KwIntegrateNaturalSides(KwResidual *residual) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  KwEquation *equation = &residual->equation;
  Work work = {.residual = residual, .rough.q = space->dim == 3 ? 4.0 / 3 : 1};
  KwBatch *batch = &work.walk.batch;
  int(*sides)[KW_MAX_SIDES] = NULL;
  PetscCall(KwWalkCreate(space, KwSpaceRule(space, 0, 1),
                         (KwSubject){KW_TOPIC_EQUATION, equation->problem, NULL, equation->time}, NULL, &work.walk));
  PetscCall(KwFieldValuesAllocate(batch, &work.values));
  PetscCall(KwBatchAllocate(batch, &work.defect));
  PetscCall(KwBatchAllocate(batch, &work.alpha));
  PetscCall(KwSelectSides(equation->problem, false, false, &sides, NULL));
  PetscCall(KwWalkAddBoundary(&work.walk, sides));
  PetscCall(PetscFree(sides));
  const KwSolutionValues u = KwAsSolutionValues(&work.values);
  while (KwWalkNext(&work.walk)) {
    KwBatchEvaluate(batch, &residual->field, &work.values);
    PetscCall(KwEquationNaturalDefect(equation, &work.walk.points, &u,
                                      &(KwTerms){.reaction = (double *)work.alpha, .source = (double *)work.defect}));
    work.defect[0] += KwSourcesAtFaces(residual, batch);
    for (int lane = 0; lane < batch->used; lane++) AddLane(&work, lane);
    if (residual->onFaces && !work.walk.parts) KwAddToFunctions(batch, work.defect, residual->onFaces);
  }
  PetscCall(KwWalkDestroy(&work.walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}
