#include "operator/observe.h"

#include "operator/point_cells.h"
#include "operator/walk.h"

PetscErrorCode KwObserverCreate(const KwSolution *solution, const KwStateFields *fields, KwObservable observable,
                                KwRule rule, KwObserver *observer) {
  PetscFunctionBegin;
  *observer = (KwObserver){.observable = observable, .time = solution->time};
  rule.order = observable->order;
  PetscCall(KwBatchCreate(solution->space, KwRuleForForms(solution->space, rule), &observer->batch));
  PetscCall(KwBatchStepInside(&observer->batch));
  PetscCall(KwPointStateCreate(&observer->batch, fields, &observer->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwObserverDestroy(KwObserver *observer) {
  PetscFunctionBegin;
  PetscCall(KwPointStateDestroy(&observer->state));
  PetscCall(KwBatchDestroy(&observer->batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwObserverEvaluate(KwObserver *observer, const KwLanes *const **results) {
  PetscFunctionBegin;
  const KwPoints points = KwPointStatePoints(&observer->state, observer->time);
  const double *const *values = NULL;
  PetscCall(KwObservableEvaluate(observer->observable, &points, &observer->fault, &values));
  *results = (const KwLanes *const *)values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the condition of the Jacobian in the coordinates of the span, |J| |J^-1|. The dual basis is 0 without an inverse.
 */
bool KwMapIsSingular(const KwBatch *batch, int point, int lane) {
  double tangents = 0, duals = 0;
  for (int i = 0; i < batch->dim; i++)
    for (int r = 0; r < batch->spaceDim; r++) {
      tangents += PetscSqr(batch->x[r].first[i][point][lane] / batch->box[lane].width[i]);
      duals += PetscSqr(batch->dual[i][r][point][lane] * batch->box[lane].width[i]);
    }
  return !(tangents * duals > 0.5 && tangents * duals < 1e20);
}

/* The unknowns along a collapsed side are separate. Only the Gauss points keep them together, and nearer than those a
   solid's strain is that of the crack between them. */
KwCellPart KwStepFromSingularity(KwProblem problem, KwCellPart point) {
  const double share = problem->equation->displaces || KwProblemStructure(problem)->bends ? 0.1 : 1e-4;
  for (int i = 0; i < KW_MAX_DIM; i++) point.to[i] = point.from[i] += share * (1 - 2 * point.from[i]);
  return point;
}

static PetscErrorCode ObserveOne(KwObserver *observer, KwPointInCell at, double values[]) {
  PetscFunctionBegin;
  const KwLanes *const *results = NULL;
  KwBatchLoadParts(&observer->batch, at.block, 1, &at.part);
  if (observer->observable->hasSlope && KwMapIsSingular(&observer->batch, 0, 0)) {
    at.part = KwStepFromSingularity(observer->observable->problem, at.part);
    KwBatchLoadParts(&observer->batch, at.block, 1, &at.part);
  }
  PetscCall(KwObserverEvaluate(observer, &results));
  for (int k = 0; k < observer->observable->entryCount; k++) values[k] = results[k][0][0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwObservePoints(const KwSolution *solution, KwObservable observable, int count,
                               const KwPatchPoint points[], double values[]) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  const int entries = observable->entryCount;
  KwPointsInCells local;
  KwStateFields fields;
  KwObserver observer;
  PetscCall(KwFindCellsOfPoints(space, count, points, &local));
  PetscCall(KwStateFieldsCreate(space, solution->solution, observable->hasRate ? solution->rate : NULL, &fields));
  PetscCall(KwObserverCreate(solution, &fields, observable, (KwRule){.count = {1, 1, 1}}, &observer));
  PetscCall(PetscArrayzero(values, (size_t)count * entries));
  for (size_t k = 0; k < local.count; k++)
    PetscCall(ObserveOne(&observer, local.items[k], values + (size_t)local.items[k].point * entries));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count * entries, MPI_DOUBLE, MPI_SUM, space->comm));
  PetscCall(KwObserverDestroy(&observer));
  PetscCall(KwStateFieldsDestroy(&fields));
  PetscCall(PetscFree(local.items));
  PetscCall(KwFaultRaise(space->comm, &observer.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwObserveCoordinates(const KwSolution *solution, KwObservable observable, int count,
                                    const double coordinates[], double values[]) {
  PetscFunctionBegin;
  KwPatchPoint *points = NULL;
  PetscCall(KwLocatePoints(solution->space, count, coordinates, &points));
  const PetscErrorCode status = KwObservePoints(solution, observable, count, points, values);
  PetscCall(PetscFree(points));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
