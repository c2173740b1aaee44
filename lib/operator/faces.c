#include "operator/faces.h"

#include "operator/walk.h"

PetscErrorCode KwInnerFacesCreate(MPI_Comm comm, KwLocal count, const KwFace faces[], KwInnerFaces *inner) {
  PetscFunctionBegin;
  PetscSFNode *partners = NULL;
  *inner = (KwInnerFaces){.count = count, .faces = faces};
  PetscCall(PetscMalloc1(count, &partners));
  for (KwLocal k = 0; k < count; k++) partners[k] = faces[k].partner;
  PetscCall(PetscSFCreate(comm, &inner->partners));
  PetscCall(PetscSFSetGraph(inner->partners, count, count, NULL, PETSC_COPY_VALUES, partners, PETSC_OWN_POINTER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwInnerFacesDestroy(KwInnerFaces *inner) {
  return PetscSFDestroy(&inner->partners);
}

PetscErrorCode KwInnerFacesSwap(const KwInnerFaces *inner, int width, const double own[], double theirs[]) {
  PetscFunctionBegin;
  MPI_Datatype face = MPI_DATATYPE_NULL;
  PetscCallMPI(MPI_Type_contiguous(width, MPI_DOUBLE, &face));
  PetscCallMPI(MPI_Type_commit(&face));
  PetscCall(PetscSFBcastBegin(inner->partners, face, own, theirs, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(inner->partners, face, own, theirs, MPI_REPLACE));
  PetscCallMPI(MPI_Type_free(&face));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwSpace space;
  const KwInnerFaces *inner;
  KwEquation *equation;
  KwFaceBatch loaded;
  KwPointState state;

  /* The faces, grouped by block and side. */
  KwLocal *groupStart; /* [blockCount * KW_MAX_SIDES + 1] */
  KwLocal *order;
  KwCellPart *parts; /* in that order */

  int stride;            /* room for a face's points */
  double *flux, *theirs; /* [face][stride], in the order that both sides share */
} Work;

static PetscErrorCode GroupFaces(Work *work) {
  PetscFunctionBegin;
  KwSpace space = work->space;
  const KwInnerFaces *inner = work->inner;
  const int groups = space->blockCount * KW_MAX_SIDES;
  const KwLocal cells = inner->count ? space->cellCount : 0;
  KwLocal *blockOf = NULL, *memberOf = NULL;
  PetscCall(PetscMalloc2(cells, &blockOf, cells, &memberOf));
  for (int b = 0; cells && b < space->blockCount; b++)
    for (KwLocal member = 0; member < space->blocks[b].cellCount; member++) {
      blockOf[space->blocks[b].cell[member]] = b;
      memberOf[space->blocks[b].cell[member]] = member;
    }
  PetscCall(PetscCalloc1(groups + 2, &work->groupStart));
  PetscCall(PetscMalloc2(inner->count, &work->order, inner->count, &work->parts));
  for (KwLocal k = 0; k < inner->count; k++)
    work->groupStart[blockOf[inner->faces[k].cell] * KW_MAX_SIDES + inner->faces[k].side + 2]++;
  for (int group = 0; group < groups; group++) work->groupStart[group + 2] += work->groupStart[group + 1];
  for (KwLocal k = 0; k < inner->count; k++) {
    const KwFace *face = &inner->faces[k];
    const KwLocal place = work->groupStart[blockOf[face->cell] * KW_MAX_SIDES + face->side + 1]++;
    work->order[place] = k;
    work->parts[place].member = memberOf[face->cell];
    memcpy(work->parts[place].from, face->from, sizeof face->from);
    memcpy(work->parts[place].to, face->to, sizeof face->to);
  }
  PetscCall(PetscFree2(blockOf, memberOf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t SharedPoint(const Work *work, int lane, int q) {
  const KwBatch *batch = &work->loaded.batch;
  const KwLocal face = work->loaded.faces[lane];
  const int fastest = batch->axis[KwSideDirection(batch->side) == 0].count;
  const int shared =
      work->inner->faces[face].transposed ? q / fastest + batch->pointCount / fastest * (q % fastest) : q;
  return (size_t)face * work->stride + shared;
}

static PetscErrorCode StoreFluxes(Work *work) {
  PetscFunctionBegin;
  KwEquation *equation = work->equation;
  const KwPoints *points = &work->loaded.points;
  const double *const *flux = NULL;
  PetscCall(KwMeasure(equation->problem->form->ofPatch[points->patch], KW_MEASURE_FLUX, equation->component, points,
                      &equation->fault, &flux));
  for (int lane = 0; lane < work->loaded.batch.used; lane++)
    for (int q = 0; q < work->loaded.batch.pointCount; q++)
      work->flux[SharedPoint(work, lane, q)] = ((const KwLanes *)*flux)[q][lane];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void LoadJumps(Work *work) {
  const KwBatch *batch = &work->loaded.batch;
  for (int lane = 0; lane < KW_LANES; lane++)
    for (int q = 0; q < batch->pointCount; q++) {
      const size_t point = SharedPoint(work, PetscMin(lane, batch->used - 1), q);
      work->loaded.jump[q][lane] = work->flux[point] + work->theirs[point];
    }
}

/* Without a visitor it stores the own fluxes. */
static PetscErrorCode Walk(Work *work, KwJumpVisitor *visit, void *context) {
  PetscFunctionBegin;
  KwBatch *batch = &work->loaded.batch;
  for (int group = 0; group < work->space->blockCount * KW_MAX_SIDES; group++) {
    const KwLocal end = work->groupStart[group + 1];
    for (KwLocal first = work->groupStart[group]; first < end; first += batch->used) {
      KwBatchSetSide(batch, group % KW_MAX_SIDES);
      KwBatchLoadParts(batch, &work->space->blocks[group / KW_MAX_SIDES], end - first, work->parts + first);
      work->loaded.points = KwPointStatePoints(&work->state, work->equation->time);
      work->loaded.faces = work->order + first;
      if (visit) LoadJumps(work);
      PetscCall(visit ? visit(context, &work->loaded) : StoreFluxes(work));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwVisitJumps(KwSpace space, const KwInnerFaces *inner, KwRule rule, KwEquation *equation,
                            const KwStateFields *fields, KwJumpVisitor *visit, void *context) {
  PetscFunctionBegin;
  Work work = {.space = space, .inner = inner, .equation = equation, .stride = 1};
  KwBatch *batch = &work.loaded.batch;
  int fewest = KW_MAX_QUADRATURE;
  PetscCall(KwBatchCreate(space, KwRuleForForms(space, rule), batch));
  if (KwProblemHasSwitches(equation->problem)) PetscCall(KwBatchStepInside(batch));
  PetscCall(KwPointStateCreate(batch, fields, &work.state));
  PetscCall(KwBatchAllocate(batch, &work.loaded.jump));
  for (int i = 0; i < space->dim; i++) {
    work.stride *= rule.count[i];
    fewest = PetscMin(fewest, rule.count[i]);
  }
  work.stride /= fewest;
  const size_t size = (size_t)inner->count * work.stride;
  PetscCall(GroupFaces(&work));
  PetscCall(PetscCalloc2(size, &work.flux, size, &work.theirs));
  PetscCall(Walk(&work, NULL, NULL));
  PetscCall(KwInnerFacesSwap(inner, work.stride, work.flux, work.theirs));
  PetscCall(Walk(&work, visit, context));
  PetscCall(PetscFree2(work.flux, work.theirs));
  PetscCall(PetscFree(work.groupStart));
  PetscCall(PetscFree2(work.order, work.parts));
  PetscCall(KwPointStateDestroy(&work.state));
  PetscCall(KwBatchDestroy(batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}
