/* Recovery of the gradient, after Kumar, Kvamsdal and Johannessen (2017). */
#include "estimate/energy.h"
#include "estimate/families.h"
#include "geometry/broken.h"
#include "kernel/cell_vector.h"
#include "operator/constraints.h"
#include "space/projection_mesh.h"

enum { MOST_SLOPES = KW_MAX_COMPONENTS * KW_MAX_DIM };

/* A slope is one derivative of one component, counted as [component][direction]. */
typedef struct {
  const KwSolution *solution;
  KwSpace space; /* of the recovered slopes */
  int count, spaceDim;
  KwField slopes[MOST_SLOPES];
} Work;

static const KwLanes *Slope(const Work *work, KwWalk *walk, int k) {
  return KwPointStateField(&walk->state, k / work->spaceDim)->gradient[k % work->spaceDim];
}

/* The batch with the basis of the slopes: the walk's own, or else the mirror. */
static KwBatch *LoadSlopeBasis(KwWalk *walk, KwBatch *mirror) {
  if (mirror->space == walk->batch.space) return &walk->batch;
  KwWalkMirror(walk, mirror);
  return mirror;
}

static PetscErrorCode AssembleLoads(Work *work, const Vec loads[]) {
  PetscFunctionBegin;
  const KwRule rule = KwSpaceRule(work->space, 0, 1);
  KwWalk walk;
  KwBatch mirror;
  KwLanes *weighted = NULL;
  PetscCall(KwWalkCreate(work->solution->space, rule, (KwSubject){.topic = KW_TOPIC_NONE}, NULL, &walk));
  PetscCall(KwWalkSetState(&walk, work->solution->solution, NULL));
  PetscCall(KwBatchCreate(work->space, (KwRule){.count = {rule.count[0], rule.count[1], rule.count[2]}}, &mirror));
  PetscCall(KwBatchAllocate(&mirror, &weighted));
  for (int k = 0; k < work->count; k++) PetscCall(KwFieldCreate(work->space, NULL, &work->slopes[k]));
  PetscCall(KwWalkAddCells(&walk));
  while (KwWalkNext(&walk)) {
    KwBatch *batch = LoadSlopeBasis(&walk, &mirror);
    for (int k = 0; k < work->count; k++) {
      const KwLanes *slope = Slope(work, &walk, k);
      for (int q = 0; q < batch->pointCount; q++) weighted[q] = walk.batch.measure[q] * slope[q];
      KwAddToRows(batch, KwBatchIntegrateLocally(batch, weighted), KwFieldRows(&work->slopes[k], batch->block));
    }
  }
  for (int k = 0; k < work->count; k++) {
    PetscCall(KwFieldCollectComponent(&work->slopes[k], 0, loads[k]));
    PetscCall(KwFieldDestroy(&work->slopes[k]));
  }
  PetscCall(KwBatchDestroy(&mirror));
  PetscCall(KwWalkDestroy(&walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Project(Work *work) {
  PetscFunctionBegin;
  Vec loads[MOST_SLOPES], slopes[MOST_SLOPES];
  Mat mass = NULL;
  for (int k = 0; k < work->count; k++) {
    PetscCall(KwSpaceCreateVector(work->space, &loads[k]));
    PetscCall(KwSpaceCreateVector(work->space, &slopes[k]));
  }
  PetscCall(AssembleLoads(work, loads));
  PetscCall(KwAssembleMass(work->space, NULL, 0, &mass, NULL));
  const PetscErrorCode status = KwSolveMassForEach("recovery_", mass, work->count, loads, slopes);
  PetscCall(MatDestroy(&mass));
  for (int k = 0; k < work->count; k++) {
    if (!status) PetscCall(KwFieldCreate(work->space, slopes[k], &work->slopes[k]));
    PetscCall(VecDestroy(&loads[k]));
    PetscCall(VecDestroy(&slopes[k]));
  }
  PetscFunctionReturn(status);
}

static PetscErrorCode AddDistances(Work *work, double squares[]) {
  PetscFunctionBegin;
  const KwRule rule = KwRuleAtLeast(work->space, 0, 1);
  KwWalk walk;
  KwBatch mirror;
  KwFieldValues recovered[MOST_SLOPES];
  KwPointValues difference = {0};
  KwFault fault = {0};
  PetscCall(KwBeginEnergyWalk(work->solution, rule, &walk));
  PetscCall(KwBatchCreate(work->space, (KwRule){.count = {rule.count[0], rule.count[1], rule.count[2]}}, &mirror));
  for (int k = 0; k < work->count; k++) {
    PetscCall(KwFieldValuesAllocate(&walk.batch, &recovered[k]));
    difference.of[k / work->spaceDim][KW_FIRST_PARTIAL + k % work->spaceDim] = recovered[k].jet.value;
  }
  PetscCall(KwWalkAddCells(&walk));
  while (KwWalkNext(&walk)) {
    KwBatch *batch = LoadSlopeBasis(&walk, &mirror);
    KwLanes energy;
    for (int k = 0; k < work->count; k++) {
      const KwLanes *slope = Slope(work, &walk, k);
      KwBatchEvaluate(batch, &work->slopes[k], &recovered[k]);
      for (int q = 0; q < batch->pointCount; q++) recovered[k].jet.value[q] -= slope[q];
    }
    PetscCall(KwIntegrateEnergy(&walk, &difference, &fault, &energy));
    for (int lane = 0; lane < batch->used; lane++) squares[batch->cell[lane]] += energy[lane];
  }
  PetscCall(KwBatchDestroy(&mirror));
  PetscCall(KwWalkDestroy(&walk));
  PetscFunctionReturn(KwFaultRaise(work->space->comm, &fault));
}

PetscErrorCode KwAddRecovery(const KwSolution *solution, double squares[]) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  const int spaceDim = space->geometry->spaceDim;
  Work work = {.solution = solution, .count = solution->problem->componentCount * spaceDim, .spaceDim = spaceDim};
  KwGeometry broken = NULL;
  PetscCall(KwGeometryBreak(space->geometry, &broken));
  PetscErrorCode status =
      broken ? KwSpaceCreateBroken(space, broken, &work.space) : KwSpaceCreateTruncated(space, &work.space, NULL);
  if (!status) status = Project(&work);
  if (!status) status = AddDistances(&work, squares);
  for (int k = 0; k < work.count; k++) PetscCall(KwFieldDestroy(&work.slopes[k]));
  PetscCall(KwSpaceDestroy(&work.space));
  PetscCall(KwGeometryDestroyBroken(&broken));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
