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
  KwFaceBatch loaded;
  KwPointState state;

  /* The faces, grouped by block and side. */
  KwLocal *groupStart; /* [blockCount * KW_MAX_SIDES + 1] */
  KwLocal *order;
  KwCellPart *parts; /* in that order */
} Work;

static PetscErrorCode GroupFaces(Work *work) {
  PetscFunctionBegin;
  KwSpace space = work->space;
  const KwInnerFaces *inner = work->inner;
  const int groups = space->blockCount * KW_MAX_SIDES;
  KwLocal *blockOf = NULL, *memberOf = NULL;
  PetscCall(PetscMalloc2(space->cellCount, &blockOf, space->cellCount, &memberOf));
  for (int b = 0; b < space->blockCount; b++)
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

int KwFacePointCount(KwSpace space, KwRule rule) {
  int all = 1, fewest = KW_MAX_QUADRATURE;
  for (int i = 0; i < space->dim; i++) {
    all *= rule.count[i];
    fewest = PetscMin(fewest, rule.count[i]);
  }
  return all / fewest;
}

size_t KwSharedPoint(const KwFaceBatch *faces, int lane, int q) {
  const KwBatch *batch = &faces->batch;
  const KwLocal face = faces->faces[lane];
  const int fastest = batch->axis[KwSideDirection(batch->side) == 0].count;
  const int shared =
      faces->inner->faces[face].transposed ? q / fastest + batch->pointCount / fastest * (q % fastest) : q;
  return (size_t)face * faces->stride + shared;
}

PetscErrorCode KwVisitFaces(KwSpace space, const KwInnerFaces *inner, KwRule rule, KwEquation *equation,
                            const KwStateFields *fields, KwJumpVisitor *visit, void *context) {
  PetscFunctionBegin;
  Work work = {.space = space, .inner = inner, .loaded = {.inner = inner, .stride = KwFacePointCount(space, rule)}};
  KwBatch *batch = &work.loaded.batch;
  if (!inner->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwBatchCreate(space, KwRuleForForms(space, rule), batch));
  if (KwProblemHasSwitches(equation->problem)) PetscCall(KwBatchStepInside(batch));
  PetscCall(KwPointStateCreate(batch, fields, &work.state));
  PetscCall(KwBatchAllocate(batch, &work.loaded.jump));
  PetscCall(GroupFaces(&work));
  for (int group = 0; group < space->blockCount * KW_MAX_SIDES; group++) {
    const KwLocal end = work.groupStart[group + 1];
    for (KwLocal first = work.groupStart[group]; first < end; first += batch->used) {
      KwBatchSetSide(batch, group % KW_MAX_SIDES);
      KwBatchLoadParts(batch, &space->blocks[group / KW_MAX_SIDES], end - first, work.parts + first);
      work.loaded.points = KwPointStatePoints(&work.state, equation->time);
      work.loaded.faces = work.order + first;
      PetscCall(visit(context, &work.loaded));
    }
  }
  PetscCall(PetscFree(work.groupStart));
  PetscCall(PetscFree2(work.order, work.parts));
  PetscCall(KwPointStateDestroy(&work.state));
  PetscCall(KwBatchDestroy(batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwEquation *equation;
  double *own, *theirs; /* [face][stride] */
  KwJumpVisitor *visit;
  void *context;
} Fluxes;

static PetscErrorCode StoreFluxes(void *context, KwFaceBatch *loaded) {
  PetscFunctionBegin;
  const Fluxes *fluxes = context;
  KwEquation *equation = fluxes->equation;
  const double *const *flux = NULL;
  PetscCall(KwMeasure(equation->problem->form->ofPatch[loaded->points.patch], KW_MEASURE_FLUX, equation->component,
                      &loaded->points, &equation->fault, &flux));
  for (int lane = 0; lane < loaded->batch.used; lane++)
    for (int q = 0; q < loaded->batch.pointCount; q++)
      fluxes->own[KwSharedPoint(loaded, lane, q)] = ((const KwLanes *)*flux)[q][lane];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitWithJumps(void *context, KwFaceBatch *loaded) {
  const Fluxes *fluxes = context;
  for (int lane = 0; lane < KW_LANES; lane++)
    for (int q = 0; q < loaded->batch.pointCount; q++) {
      const size_t point = KwSharedPoint(loaded, PetscMin(lane, loaded->batch.used - 1), q);
      loaded->jump[q][lane] = fluxes->own[point] + fluxes->theirs[point];
    }
  return fluxes->visit(fluxes->context, loaded);
}

PetscErrorCode KwVisitJumps(KwSpace space, const KwInnerFaces *inner, KwRule rule, KwEquation *equation,
                            const KwStateFields *fields, KwJumpVisitor *visit, void *context) {
  PetscFunctionBegin;
  Fluxes fluxes = {.equation = equation, .visit = visit, .context = context};
  const int stride = KwFacePointCount(space, rule);
  PetscCall(PetscCalloc2((size_t)inner->count * stride, &fluxes.own, (size_t)inner->count * stride, &fluxes.theirs));
  PetscCall(KwVisitFaces(space, inner, rule, equation, fields, StoreFluxes, &fluxes));
  PetscCall(KwInnerFacesSwap(inner, stride, fluxes.own, fluxes.theirs));
  PetscCall(KwVisitFaces(space, inner, rule, equation, fields, VisitWithJumps, &fluxes));
  PetscCall(PetscFree2(fluxes.own, fluxes.theirs));
  PetscFunctionReturn(PETSC_SUCCESS);
}
