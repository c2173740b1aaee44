/* An observable at points of the domain. */
#pragma once
#include "form/observable.h"
#include "operator/point_state.h"
#include "operator/solution.h"

/* Evaluates one observable on a batch that the caller loads. It must not move. */
typedef struct {
  KwObservable observable;
  double time;
  KwBatch batch;
  KwPointState state;
  KwFault fault; /* a value that is not finite, for the caller to raise */
} KwObserver;

/* The rule's order is set here. The fields are borrowed. */
PetscErrorCode KwObserverCreate(const KwSolution *solution, const KwStateFields *fields, KwObservable observable,
                                KwRule rule, KwObserver *observer);
PetscErrorCode KwObserverDestroy(KwObserver *observer);
/* results[entry][point][lane], at the batch's present points. */
PetscErrorCode KwObserverEvaluate(KwObserver *observer, const KwLanes *const **results);

/* Collective, with the same points on every rank; every rank gets values[point][entry]. See KwFindCellsOfPoints. */
PetscErrorCode KwObservePoints(const KwSolution *solution, KwObservable observable, int count,
                               const KwPatchPoint points[], double values[]);
/* The same for x, y and z of each point. One outside the domain is KW_ERR_INPUT. */
PetscErrorCode KwObserveCoordinates(const KwSolution *solution, KwObservable observable, int count,
                                    const double coordinates[], double values[]);

/* Whether the map has no inverse, or nearly none, at a point of a loaded batch, so that no gradient exists there. */
bool KwMapIsSingular(const KwBatch *batch, int point, int lane);
/* Where derivatives are taken in place of such a point. */
KwCellPart KwStepFromSingularity(KwProblem problem, KwCellPart point);
