#include "estimate/network.h"

#include "estimate/rough_sum.h"
#include "form/boundary.h"
#include "operator/faces.h"

/* The square of a residual that is no polynomial needs more points than the assembly. */
enum { EXTRA_POINTS = 1 };

typedef struct {
  KwNetwork *network;
  KwEquation equation;
  KwWalk walk;
  KwLanes *conditions;
  KwLink face; /* the present one on the boundary, so far */
  bool held;   /* it has a Dirichlet condition */
} Work;

/* `share` is the measure of the face in the cell's coordinates. */
static KwMoments Integrate(const KwBatch *batch, const KwLanes values[], int lane, double share) {
  KwMoments moments = {0};
  for (int q = 0; q < batch->pointCount; q++) {
    const double amount = values[q][lane] * batch->measure[q][lane];
    moments.mean += amount;
    if (amount != 0) moments.square += amount * amount * share / batch->pointWeight[q][lane];
  }
  return moments;
}

static PetscErrorCode AddCells(Work *work) {
  PetscFunctionBegin;
  const KwBatch *batch = &work->walk.batch;
  const KwLanes *const *results = NULL;
  KwLanes mean = {0}, square = {0}, least = {0};
  PetscCall(KwWalkMeasure(&work->walk, KW_MEASURE_RESIDUAL, &work->equation.fault, &results));
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes amount = results[KW_RESULT_RESIDUAL][q] * batch->measure[q];
    mean += amount;
    square += amount * amount * KwLanesInverse(batch->pointWeight[q]);
    least = KwLanesMin(least, results[KW_RESULT_REACTION][q]);
  }
  for (int lane = 0; lane < batch->used; lane++) {
    work->network->inside[batch->cell[lane]].mean += mean[lane];
    work->network->inside[batch->cell[lane]].square += square[lane];
    work->network->flaws.negative |= least[lane] < 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddNatural(Work *work, const KwLanes *const results[], int lane) {
  const KwBatch *batch = &work->walk.batch;
  const KwMoments defect = Integrate(batch, results[KW_RESULT_RESIDUAL], lane, 1);
  KwLink *face = &work->face;
  face->defect.mean += defect.mean;
  face->defect.square += defect.square;
  for (int q = 0; q < batch->pointCount; q++) {
    const double alpha = results[KW_RESULT_REACTION][q][lane], value = results[KW_RESULT_RESIDUAL][q][lane];
    const double weight = batch->pointWeight[q][lane], area = batch->measure[q][lane];
    work->network->flaws.negative |= alpha < 0;
    face->resistance += alpha * area > 0 ? weight * weight / (alpha * area) : INFINITY;
    if (!(alpha > 0)) continue;
    face->overSink.mean += weight * value / alpha;
    face->overSink.square += area * value * value / alpha;
  }
}

static PetscErrorCode AddBoundary(Work *work) {
  PetscFunctionBegin;
  const KwBatch *batch = &work->walk.batch;
  const KwLanes *const *results = NULL;
  if (KwWalkIntegrand(&work->walk))
    PetscCall(KwWalkMeasure(&work->walk, KW_MEASURE_RESIDUAL, &work->equation.fault, &results));
  PetscCall(KwEquationConditions(&work->equation, &work->walk.points, (double *)work->conditions));
  for (int lane = 0; lane < batch->used; lane++) {
    if (results) AddNatural(work, results, lane);
    for (int q = 0; q < batch->pointCount; q++) {
      const int number = (int)work->conditions[q][lane];
      work->held |= number >= 0 && work->equation.problem->conditions.items[number].kind == KW_BOUNDARY_DIRICHLET;
    }
    if (!KwIsLastPart(&work->walk, lane)) continue;
    KwLink link = work->held ? (KwLink){0} : work->face;
    link.cell = batch->cell[lane], link.side = batch->side, link.beyond = -1, link.share = 1;
    if (work->held || results) KwArrayAppend(&work->network->links, link);
    work->face = (KwLink){0};
    work->held = false;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WalkCellsAndBoundary(Work *work) {
  PetscFunctionBegin;
  KwGeometry geometry = work->network->space->geometry;
  int(*sides)[KW_MAX_SIDES] = NULL;
  PetscCall(PetscMalloc1(geometry->patchCount, &sides));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < KW_MAX_SIDES; side++)
      sides[patch][side] = side < 2 * geometry->dim && KwSideIsBoundary(geometry, patch, side) ? 0 : -1;
  PetscCall(KwBatchAllocate(&work->walk.batch, &work->conditions));
  PetscCall(KwWalkAddCells(&work->walk));
  PetscCall(KwWalkAddBoundary(&work->walk, sides));
  PetscCall(PetscFree(sides));
  while (KwWalkNext(&work->walk)) PetscCall(work->walk.batch.side < 0 ? AddCells(work) : AddBoundary(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The residual on a face is minus the sum of the outward fluxes. */
static PetscErrorCode NoteJumps(void *context, KwFaceBatch *loaded) {
  for (int lane = 0; lane < loaded->batch.used; lane++) {
    KwLink *link = (KwLink *)context + loaded->faces[lane];
    link->defect = Integrate(&loaded->batch, loaded->jump, lane, link->share);
    link->defect.mean *= -1;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode LinkCells(Work *work, KwLocal count, const KwFace faces[], bool withJumps) {
  PetscFunctionBegin;
  KwNetwork *network = work->network;
  KwSpace space = network->space;
  KwInnerFaces inner;
  double(*own)[2] = NULL, (*theirs)[2] = NULL; /* the cell's number and its resistance */
  PetscCall(KwArrayReserve(&network->links, network->links.count + count + 1));
  KwLink *links = network->links.items + network->links.count;
  network->links.count += count;
  PetscCall(KwInnerFacesCreate(space->comm, count, faces, &inner));
  PetscCall(PetscMalloc2(count, &own, count, &theirs));
  for (KwLocal k = 0; k < count; k++) {
    links[k] = (KwLink){.cell = faces[k].cell, .side = faces[k].side, .share = 1};
    for (int i = 0; i < space->dim; i++)
      if (i != KwSideDirection(faces[k].side)) links[k].share *= fabs(faces[k].to[i] - faces[k].from[i]);
    own[k][0] = (double)(network->firstCell + faces[k].cell);
    own[k][1] = KwOwnResistance(network, &links[k]);
  }
  PetscCall(KwInnerFacesSwap(&inner, 2, (const double *)own, (double *)theirs));
  for (KwLocal k = 0; k < count; k++) {
    links[k].beyond = (PetscInt)theirs[k][0];
    links[k].resistance = theirs[k][1];
  }
  PetscCall(PetscFree2(own, theirs));
  if (withJumps)
    PetscCall(KwVisitJumps(space, &inner, KwRuleAtLeast(space, EXTRA_POINTS, 1), &work->equation, &work->walk.fields,
                           NoteJumps, links));
  PetscCall(KwInnerFacesDestroy(&inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNetworkCreate(const KwSolution *solution, KwNetwork *network) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  Work work = {.network = network, .equation = {.problem = solution->problem, .time = solution->time}};
  const PetscInt cells = space->cellCount;
  KwFaceList smooth = {0};
  KwLocal count = 0;
  const KwFace *kinks = NULL;
  *network = (KwNetwork){.space = space};
  PetscCallMPI(MPI_Scan(&cells, &network->firstCell, 1, MPIU_INT, MPI_SUM, space->comm));
  network->firstCell -= cells;
  PetscCall(PetscCalloc2(cells, &network->bounds, cells, &network->inside));
  PetscCall(KwBoundCells(solution, 0, NULL, network->bounds));
  for (KwCellBounds *bounds = network->bounds; bounds < network->bounds + cells; bounds++) {
    network->flaws.degenerate |= bounds->degenerate;
    for (int i = 0; i < space->dim; i++) bounds->least[i] = fmax(bounds->least[i], 1e-100);
  }
  PetscCall(KwBeginEnergyWalk(solution, KwRuleAtLeast(space, EXTRA_POINTS, 2), &work.walk));
  PetscCall(WalkCellsAndBoundary(&work));
  PetscCall(KwSpaceGetFaces(space, &count, &kinks));
  PetscCall(LinkCells(&work, count, kinks, true));
  PetscCall(KwSpaceListSmoothFaces(space, &smooth));
  PetscCall(LinkCells(&work, (KwLocal)smooth.count, smooth.items, false));
  PetscCall(PetscFree(smooth.items));
  PetscCall(KwWalkDestroy(&work.walk));
  PetscCall(KwEquationDestroy(&work.equation));
  PetscCall(KwFaultRaise(space->comm, &work.equation.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNetworkDestroy(KwNetwork *network) {
  PetscFunctionBegin;
  PetscCall(PetscFree2(network->bounds, network->inside));
  PetscCall(PetscFree(network->links.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
