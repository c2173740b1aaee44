/* The defects of natural conditions. */
#include "estimate/residual.h"
#include "form/boundary.h"

typedef struct {
  KwResidual *residual;
  KwWalk walk;
  const KwLanes *const *results, *const *doubts;
  KwLanes *defect;
  KwLanes custom;

  /* Of the present face, so far. */
  KwRoughSum rough;
  struct Sums {
    double square, sharp, custom;
  } sums;
} Work;

/* The functions that a Dirichlet part holds reach degree + 1 cells beyond its end, and so does the error of that. */
static int Reach(const Work *work, int lane) {
  const KwBatch *batch = &work->walk.batch;
  const KwEquation *equation = &work->residual->equation;
  if (KwFirstCondition(equation->problem, equation->component, batch->box[lane].patch, batch->side, true) < 0) return 1;
  return batch->space->options.degree[KwSideDirection(batch->side) == 0] + 1;
}

static void FinishFace(Work *work, int lane, double weight) {
  KwResidual *residual = work->residual;
  const KwBatch *batch = &work->walk.batch;
  KwCellEstimate *cell = &residual->cells[batch->cell[lane]];
  KwSquares squares = {.resolved = work->sums.square};
  if (work->walk.parts)
    squares = KwRoughSumWeigh(&work->rough, weight,
                              KwFaceWeight(residual, batch->cell[lane], batch->side, cell->diffusion, 0),
                              residual->appraisal->troubles);
  const double share = work->sums.square > 0 ? squares.resolved / work->sums.square : 1;
  if (residual->request.custom)
    cell->faces += share * work->sums.custom;
  else if (work->walk.parts)
    KwAddFaceTerm(residual, batch->cell[lane], squares.resolved);
  else
    cell->faces += squares.resolved;
  cell->sharpFaces += share * Reach(work, lane) * work->sums.sharp;
  cell->data += squares.data;
  cell->tail += work->rough.tail;
  cell->scatter += work->rough.scatter;
  work->rough = (KwRoughSum){.q = work->rough.q};
  work->sums = (struct Sums){0};
}

static void AddLane(Work *work, int lane) {
  KwResidual *residual = work->residual;
  const KwBatch *batch = &work->walk.batch;
  KwCellEstimate *cell = &residual->cells[batch->cell[lane]];
  const double weight =
      Reach(work, lane) * KwFaceWeight(residual, batch->cell[lane], batch->side, cell->diffusion, cell->reaction);
  const KwLanes *alpha = work->results[KW_RESULT_REACTION];
  double damping = 1;
  work->sums.custom += work->custom[lane];
  for (int q = 0; q < batch->pointCount; q++) {
    const double sink = batch->measure[q][lane] * PetscMax(0, alpha[q][lane]),
                 u = work->results[KW_RESULT_VALUE][q][lane];
    cell->energy += batch->measure[q][lane] * work->results[KW_RESULT_ENERGY][q][lane];
    residual->sink += sink;
    residual->drain += sink * u;
    if (residual->request.notes)
      work->sums.sharp +=
          KwSharpFaceWeight(residual, batch->cell[lane], cell->diffusion, cell->reaction, PetscMax(0, alpha[q][lane])) *
          PetscSqr(work->defect[q][lane]) * batch->measure[q][lane];
  }
  /* A Robin side has the weight 1 / alpha if that is less. */
  for (int q = 0; q < batch->pointCount && !residual->plain; q++) {
    damping = 1 / sqrt(PetscMax(1, weight * alpha[q][lane]));
    work->defect[q][lane] *= damping;
  }
  if (work->walk.parts)
    KwRoughSumAdd(&work->rough, &work->walk, lane, work->defect, 0,
                  work->doubts ? damping * KwLargestInLane(batch, work->doubts[0], lane) : 0);
  for (int q = 0; q < batch->pointCount; q++) {
    work->defect[q][lane] *= weight * work->defect[q][lane] * batch->measure[q][lane];
    work->sums.square += work->defect[q][lane];
  }
  if (KwIsLastPart(&work->walk, lane)) FinishFace(work, lane, weight);
}

PetscErrorCode KwIntegrateNaturalSides(KwResidual *residual) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  Work work = {.residual = residual, .rough.q = space->dim == 3 ? 4.0 / 3 : 1};
  KwBatch *batch = &work.walk.batch;
  int(*sides)[KW_MAX_SIDES] = NULL;
  PetscCall(KwBeginResidualWalk(residual, KwSpaceRule(space, 0, residual->request.custom ? 2 : 1), KW_TOPIC_EQUATION,
                                NULL, &work.walk));
  PetscCall(KwBatchAllocate(batch, &work.defect));
  PetscCall(KwSelectNaturalSides(residual->equation.problem, &sides));
  PetscCall(KwWalkAddBoundary(&work.walk, sides));
  PetscCall(PetscFree(sides));
  while (KwWalkNext(&work.walk)) {
    PetscCall(KwMeasureResidual(residual, &work.walk, &work.results, &work.doubts));
    PetscCall(PetscArraycpy(work.defect, work.results[KW_RESULT_RESIDUAL], batch->pointCount));
    work.defect[0] += KwSourcesAtFaces(residual, batch);
    if (residual->request.custom)
      PetscCall(KwIntegrateCustom(residual, batch, &work.walk.points, work.defect, &work.custom));
    for (int lane = 0; lane < batch->used; lane++) AddLane(&work, lane);
    if (residual->onFaces && !work.walk.parts) KwAddToFunctions(batch, work.defect, residual->onFaces);
  }
  PetscCall(KwWalkDestroy(&work.walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}
