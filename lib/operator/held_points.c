#include "operator/held_points.h"

#include "operator/point_cells.h"
#include "operator/point_rows.h"
#include "operator/walk.h"

/* Over the stiffness of the cell. A plate or a shell may rest on points, so there the spring must hardly yield. */
static const double stiffening = 1e3, stiffeningInBending = 1e7;

bool KwProblemHasHeldPoints(KwProblem problem) {
  for (size_t k = 0; problem->equation->displaces && k < problem->points.count; k++)
    if (problem->points.items[k].dirichlet) return true;
  return false;
}

typedef struct {
  KwEquation *equation;
  KwPointsInCells local;
  KwBatch batch;
  KwPointState state;
} Work;

static PetscErrorCode Begin(KwSpace space, const KwStateFields *fields, Work *work) {
  PetscFunctionBegin;
  KwProblem problem = work->equation->problem;
  KwPatchPoint *places = NULL;
  PetscCall(PetscCalloc1(problem->points.count, &places));
  for (size_t k = 0; k < problem->points.count; k++) {
    places[k].patch = -1;
    if (problem->points.items[k].dirichlet)
      PetscCall(KwPlaceOf(space->geometry, problem->points.items[k].at, &places[k]));
  }
  PetscCall(KwFindCellsOfPoints(space, (int)problem->points.count, places, &work->local));
  PetscCall(PetscFree(places));
  PetscCall(KwBatchCreate(space, (KwRule){.count = {1, 1, 1}, .order = 2}, &work->batch));
  PetscCall(KwPointStateCreate(&work->batch, fields, &work->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(Work *work) {
  PetscFunctionBegin;
  PetscCall(PetscFree(work->local.items));
  PetscCall(KwPointStateDestroy(&work->state));
  PetscCall(KwBatchDestroy(&work->batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  double diffusion, stiffness, stretch;
} Spring;

/* The stiffness is that of the cell's centre. It leaves the batch at the point. */
static PetscErrorCode Measure(Work *work, const KwPointInCell *place, Spring *spring) {
  PetscFunctionBegin;
  KwEquation *equation = work->equation;
  const KwPointCondition *point = &equation->problem->points.items[place->point];
  const KwPositions at = {.count = 1, .spaceDim = work->batch.spaceDim, .x = {point->at, point->at + 1, point->at + 2}};
  const double *const *weights = NULL;
  double curvature = 0, wanted = 0;
  KwBatchLoadMembers(&work->batch, place->block, 1, (KwLocal[]){place->part.member});
  const KwPoints centre = KwPointStatePoints(&work->state, equation->time);
  PetscCall(KwMeasure(equation->problem->form->ofPatch[centre.patch], KW_MEASURE_WEIGHTS, point->component, &centre,
                      &equation->fault, &weights));
  for (int i = 0; i < work->batch.dim; i++)
    for (int r = 0; r < work->batch.spaceDim; r++) curvature += PetscSqr(work->batch.dual[i][r][0][0]);
  spring->diffusion = fabs(weights[KW_RESULT_DIFFUSION][0]);
  spring->stiffness = (KwProblemStructure(equation->problem)->bends ? stiffeningInBending : stiffening) *
                      spring->diffusion * curvature * work->batch.measure[0][0];
  KwBatchLoadParts(&work->batch, place->block, 1, (KwCellPart[]){place->part});
  PetscCall(KwCoefficientEvaluate(point->value, &at, &(KwJet){.value = &wanted}, &equation->fault));
  spring->stretch = KwPointStatePartial(&work->state, point->component, 0)[0][0] - wanted;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddHeldPoints(KwSpace space, KwEquation *equation, const KwStateFields *fields, Mat *matrix,
                               Vec vector) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  Work work = {.equation = equation};
  KwPointRows rows;
  KwFactorRoom room;
  Mat B = NULL, D = NULL;
  PetscInt first = 0;
  double *stiffnesses = NULL, *forces = NULL;
  PetscCall(Begin(space, fields, &work));
  PetscCall(KwFactorRoomAllocate(&work.batch, 2, &room));
  PetscCall(PetscMalloc2(work.local.count, &stiffnesses, work.local.count, &forces));
  PetscCall(KwPointRowsBegin(space, problem->componentCount, (KwLocal)work.local.count, &rows));
  for (size_t k = 0; k < work.local.count; k++) {
    Spring spring;
    PetscCall(Measure(&work, &work.local.items[k], &spring));
    stiffnesses[k] = spring.stiffness;
    forces[k] = spring.stiffness * spring.stretch;
    const KwFactors value = KwPullBack(&work.batch, NULL, &(KwFactors){{(KwLanes[]){KwBroadcast(1)}}}, &room);
    KwPointRowsAdd(&rows, &work.batch, 0, 0, problem->points.items[work.local.items[k].point].component, &value);
    PetscCall(KwPointRowsNext(&rows));
  }
  PetscCall(KwPointRowsEnd(&rows, &B, &D));
  PetscCall(MatGetOwnershipRange(B, &first, NULL));
  for (PetscInt k = 0; k < rows.count; k++)
    PetscCall(MatSetValue(D, first + k, first + k, stiffnesses[k], INSERT_VALUES));
  PetscCall(KwAddPointRows(&B, &D, forces, !KwProblemStructure(problem)->unsymmetric, matrix, vector));
  PetscCall(PetscFree2(stiffnesses, forces));
  PetscCall(End(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureReactions(KwSpace space, KwEquation *equation, const KwStateFields *fields,
                                  KwReaction reactions[]) {
  PetscFunctionBegin;
  const int count = (int)equation->problem->points.count;
  Work work = {.equation = equation};
  PetscCall(Begin(space, fields, &work));
  PetscCall(PetscArrayzero(reactions, count));
  for (const KwPointInCell *place = work.local.items; place < work.local.items + work.local.count; place++) {
    Spring spring;
    PetscCall(Measure(&work, place, &spring));
    const double force = -spring.stiffness * spring.stretch;
    reactions[place->point] =
        (KwReaction){force, force * force / spring.diffusion * pow(space->geometry->diameter, 2 - space->dim)};
  }
  PetscCall(End(&work));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, reactions, 2 * count, MPI_DOUBLE, MPI_SUM, space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
