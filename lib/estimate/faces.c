/* The face terms of the residual estimator. */
#include "assembly/assemble.h"
#include "estimate/residual.h"
#include "space/trace.h"

typedef struct {
  KwEquation *equation;
  const KwField *solution;
  const KwSquareIntegrals *integrals;
  KwBatch batch;
  KwFieldValues values;
  KwLanes *defect;
} Work;

static PetscErrorCode IntegrateBoundaryRun(Work *work, const KwBlock *block, const KwBoundaryFace faces[],
                                           KwLocal count) {
  PetscFunctionBegin;
  KwBatch *batch = &work->batch;
  const KwSolutionValues u = KwAsSolutionValues(&work->values);
  KwBatchSetSide(batch, faces[0].side);
  for (KwLocal first = 0; first < count; first += batch->used) {
    KwCellPart parts[KW_LANES];
    const KwLocal available = PetscMin(KW_LANES, count - first);
    for (int k = 0; k < available; k++) parts[k] = (KwCellPart){.member = faces[first + k].member, .to = {1, 1, 1}};
    KwBatchLoadParts(batch, block, available, parts);
    KwBatchEvaluate(batch, work->solution, &work->values);
    const KwPoints points = KwBatchPoints(batch, work->equation->time);
    PetscCall(KwEquationBoundaryDefect(work->equation, &work->equation->problem->conditions[faces[0].group], &points,
                                       &u, (double *)work->defect));
    KwAddSquares(batch, work->defect, 1, work->integrals);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateBoundary(Work *work) {
  PetscFunctionBegin;
  KwSpace space = work->solution->space;
  KwBoundaryFaceList faces = {0};
  int(*natural)[KW_MAX_SIDES] = NULL;
  PetscCall(KwSelectSides(work->equation->problem, false, false, &natural, NULL));
  for (int b = 0; b < space->blockCount; b++) {
    PetscCall(KwListBoundaryFaces(space, &space->blocks[b], natural, &faces));
    for (size_t begin = 0, end = 0; begin < faces.count; begin = end) {
      end = KwBoundaryRunEnd(&faces, begin);
      PetscCall(IntegrateBoundaryRun(work, &space->blocks[b], faces.items + begin, (KwLocal)(end - begin)));
    }
  }
  PetscCall(PetscFree(faces.items));
  PetscCall(PetscFree(natural));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Inner faces, grouped by block and side. */
typedef struct {
  KwLocal count;
  const KwFace *faces;
  KwLocal *groupStart; /* [blockCount * KW_MAX_SIDES + 1] */
  KwLocal *order;      /* of the faces */
  KwCellPart *parts;   /* in that order */
  int stride;          /* room for a face's points */
  double *flux;        /* [face][stride], in the order that both sides share */
} InnerFaces;

static PetscErrorCode GroupFaces(KwSpace space, InnerFaces *inner) {
  PetscFunctionBegin;
  const int groups = space->blockCount * KW_MAX_SIDES;
  const KwLocal cells = inner->count ? space->cellCount : 0;
  KwLocal *blockOf = NULL, *memberOf = NULL;
  PetscCall(PetscMalloc2(cells, &blockOf, cells, &memberOf));
  for (int b = 0; cells && b < space->blockCount; b++)
    for (KwLocal member = 0; member < space->blocks[b].cellCount; member++) {
      blockOf[space->blocks[b].cell[member]] = b;
      memberOf[space->blocks[b].cell[member]] = member;
    }
  PetscCall(PetscCalloc1(groups + 2, &inner->groupStart));
  PetscCall(PetscMalloc2(inner->count, &inner->order, inner->count, &inner->parts));
  for (KwLocal k = 0; k < inner->count; k++)
    inner->groupStart[blockOf[inner->faces[k].cell] * KW_MAX_SIDES + inner->faces[k].side + 2]++;
  for (int group = 0; group < groups; group++) inner->groupStart[group + 2] += inner->groupStart[group + 1];
  for (KwLocal k = 0; k < inner->count; k++) {
    const KwFace *face = &inner->faces[k];
    const KwLocal place = inner->groupStart[blockOf[face->cell] * KW_MAX_SIDES + face->side + 1]++;
    inner->order[place] = k;
    inner->parts[place].member = memberOf[face->cell];
    memcpy(inner->parts[place].from, face->from, sizeof face->from);
    memcpy(inner->parts[place].to, face->to, sizeof face->to);
  }
  PetscCall(PetscFree2(blockOf, memberOf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double *SharedPoint(const InnerFaces *inner, const KwBatch *batch, KwLocal face, int q) {
  const int fastest = batch->axis[KwSideDirection(batch->side) == 0].count;
  const int shared = inner->faces[face].transposed ? q / fastest + batch->pointCount / fastest * (q % fastest) : q;
  return inner->flux + (size_t)face * inner->stride + shared;
}

static PetscErrorCode StoreFluxes(Work *work, const InnerFaces *inner, const KwLocal faces[]) {
  PetscFunctionBegin;
  KwBatch *batch = &work->batch;
  const KwSolutionValues u = KwAsSolutionValues(&work->values);
  const KwPoints points = KwBatchPoints(batch, work->equation->time);
  KwBatchEvaluate(batch, work->solution, &work->values);
  PetscCall(KwEquationFlux(work->equation, &points, u.gradient, (double *)work->defect));
  for (int lane = 0; lane < batch->used; lane++)
    for (int q = 0; q < batch->pointCount; q++) *SharedPoint(inner, batch, faces[lane], q) = work->defect[q][lane];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each face counts in full for both cells, but once for a function: half from each side. */
static PetscErrorCode AddJumps(Work *work, const InnerFaces *inner, const KwLocal faces[]) {
  PetscFunctionBegin;
  KwBatch *batch = &work->batch;
  for (int lane = 0; lane < batch->used; lane++)
    for (int q = 0; q < batch->pointCount; q++) work->defect[q][lane] = *SharedPoint(inner, batch, faces[lane], q);
  KwAddSquares(batch, work->defect, 0.5, work->integrals);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitFaces(Work *work, const InnerFaces *inner,
                                 PetscErrorCode (*visit)(Work *, const InnerFaces *, const KwLocal[])) {
  PetscFunctionBegin;
  KwSpace space = work->solution->space;
  for (int group = 0; group < space->blockCount * KW_MAX_SIDES; group++) {
    const KwLocal end = inner->groupStart[group + 1];
    for (KwLocal first = inner->groupStart[group]; first < end; first += work->batch.used) {
      KwBatchSetSide(&work->batch, group % KW_MAX_SIDES);
      KwBatchLoadParts(&work->batch, &space->blocks[group / KW_MAX_SIDES], end - first, inner->parts + first);
      PetscCall(visit(work, inner, inner->order + first));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The normals are opposite, so the jump is the sum of both sides' fluxes. */
static PetscErrorCode AddPartnersFluxes(MPI_Comm comm, InnerFaces *inner) {
  PetscFunctionBegin;
  const size_t size = (size_t)inner->count * inner->stride;
  PetscSF pairs = NULL;
  PetscSFNode *partners = NULL;
  MPI_Datatype face = MPI_DATATYPE_NULL;
  double *theirs = NULL;
  PetscCall(PetscMalloc1(inner->count, &partners));
  PetscCall(PetscMalloc1(size, &theirs));
  for (KwLocal k = 0; k < inner->count; k++) partners[k] = inner->faces[k].partner;
  PetscCall(PetscSFCreate(comm, &pairs));
  PetscCall(PetscSFSetGraph(pairs, inner->count, inner->count, NULL, PETSC_COPY_VALUES, partners, PETSC_OWN_POINTER));
  PetscCallMPI(MPI_Type_contiguous(inner->stride, MPI_DOUBLE, &face));
  PetscCallMPI(MPI_Type_commit(&face));
  PetscCall(PetscSFBcastBegin(pairs, face, inner->flux, theirs, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(pairs, face, inner->flux, theirs, MPI_REPLACE));
  for (size_t k = 0; k < size; k++) inner->flux[k] += theirs[k];
  PetscCall(PetscSFDestroy(&pairs));
  PetscCallMPI(MPI_Type_free(&face));
  PetscCall(PetscFree(theirs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateJumps(Work *work) {
  PetscFunctionBegin;
  KwSpace space = work->solution->space;
  InnerFaces inner = {.stride = 1};
  int fewest = KW_MAX_QUADRATURE;
  for (int i = 0; i < space->dim; i++) {
    inner.stride *= work->batch.rule.count[i];
    fewest = PetscMin(fewest, work->batch.rule.count[i]);
  }
  inner.stride /= fewest;
  PetscCall(KwSpaceGetFaces(space, &inner.count, &inner.faces));
  PetscCall(GroupFaces(space, &inner));
  PetscCall(PetscCalloc1((size_t)inner.count * inner.stride, &inner.flux));
  PetscCall(VisitFaces(work, &inner, StoreFluxes));
  PetscCall(AddPartnersFluxes(space->comm, &inner));
  PetscCall(VisitFaces(work, &inner, AddJumps));
  PetscCall(PetscFree(inner.flux));
  PetscCall(PetscFree(inner.groupStart));
  PetscCall(PetscFree2(inner.order, inner.parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrateFaces(KwEquation *equation, const KwField *solution, const KwSquareIntegrals *integrals) {
  PetscFunctionBegin;
  Work work = {.equation = equation, .solution = solution, .integrals = integrals};
  PetscCall(KwBatchCreate(solution->space, KwSpaceRule(solution->space, 0, 1), &work.batch));
  PetscCall(KwFieldValuesAllocate(&work.batch, &work.values));
  PetscCall(KwBatchAllocate(&work.batch, &work.defect));
  PetscCall(IntegrateBoundary(&work));
  PetscCall(IntegrateJumps(&work));
  PetscCall(KwBatchDestroy(&work.batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}
