/* The jumps of the flux across patch interfaces and C0 lines. */
#include "estimate/residual.h"

typedef struct {
  KwResidual *residual;
  KwBatch batch;
  KwPointState state;
  KwLanes *defect;
} Work;

/* A face's numbers start with the least a and c of its cell. */
enum { DIFFUSION, REACTION, FLUXES };

/* m / sqrt(a) comes from the trace inequality on a square cell, and m^2 / depth from that on a thin one. */
double KwFaceWeight(const KwResidual *residual, KwLocal cell, int side, double diffusion, double reaction) {
  const KwCellEstimate *own = &residual->cells[cell];
  if (residual->plain) return own->size;
  const double square = KwCellWeight(own->size, diffusion, reaction),
               depth = sqrt(residual->space->dim) * own->width[KwSideDirection(side)];
  return PetscMax(sqrt(square / diffusion), square / depth);
}

/* Inner faces, grouped by block and side. */
typedef struct {
  KwLocal count;
  const KwFace *faces;
  KwLocal *groupStart; /* [blockCount * KW_MAX_SIDES + 1] */
  KwLocal *order;      /* of the faces */
  KwCellPart *parts;   /* in that order */
  int stride;          /* room for a face's numbers */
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
  return inner->flux + (size_t)face * inner->stride + FLUXES + shared;
}

static PetscErrorCode StoreFluxes(Work *work, const InnerFaces *inner, const KwLocal faces[]) {
  PetscFunctionBegin;
  KwBatch *batch = &work->batch;
  KwEquation *equation = &work->residual->equation;
  const KwPoints points = KwPointStatePoints(&work->state, equation->time);
  const double *const *flux = NULL;
  PetscCall(KwMeasure(equation->problem->form->ofPatch[points.patch], KW_MEASURE_FLUX, equation->component, &points,
                      &equation->fault, &flux));
  memcpy(work->defect, *flux, batch->pointCount * sizeof(KwLanes));
  work->defect[0] -= KwSourcesAtFaces(work->residual, batch) / 2;
  for (int lane = 0; lane < batch->used; lane++) {
    double *numbers = inner->flux + (size_t)faces[lane] * inner->stride;
    numbers[DIFFUSION] = work->residual->cells[batch->cell[lane]].diffusion;
    numbers[REACTION] = work->residual->cells[batch->cell[lane]].reaction;
    for (int q = 0; q < batch->pointCount; q++) *SharedPoint(inner, batch, faces[lane], q) = work->defect[q][lane];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each face counts in full for both cells, but once for a function: half from each side. */
static PetscErrorCode AddJumps(Work *work, const InnerFaces *inner, const KwLocal faces[]) {
  PetscFunctionBegin;
  KwBatch *batch = &work->batch;
  for (int lane = 0; lane < batch->used; lane++) {
    const double *numbers = inner->flux + (size_t)faces[lane] * inner->stride;
    const double weight =
        KwFaceWeight(work->residual, batch->cell[lane], batch->side, numbers[DIFFUSION], numbers[REACTION]);
    for (int q = 0; q < batch->pointCount; q++) {
      const double square = weight * PetscSqr(*SharedPoint(inner, batch, faces[lane], q)) * batch->measure[q][lane];
      work->residual->cells[batch->cell[lane]].faces += square;
      work->defect[q][lane] = square / 2;
    }
  }
  if (work->residual->onFaces) KwAddToFunctions(batch, work->defect, work->residual->onFaces);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VisitFaces(Work *work, const InnerFaces *inner,
                                 PetscErrorCode (*visit)(Work *, const InnerFaces *, const KwLocal[])) {
  PetscFunctionBegin;
  KwSpace space = work->residual->space;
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

/* The normals are opposite, so the jump is the sum of both sides' fluxes. The side with the larger a gives a and c. */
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
  for (size_t start = 0; start < size; start += inner->stride) {
    double *own = inner->flux + start;
    const double *other = theirs + start;
    if (other[DIFFUSION] > own[DIFFUSION] * (1 + 1e-10))
      own[REACTION] = other[REACTION];
    else if (other[DIFFUSION] >= own[DIFFUSION] * (1 - 1e-10))
      own[REACTION] = PetscMax(own[REACTION], other[REACTION]);
    own[DIFFUSION] = PetscMax(own[DIFFUSION], other[DIFFUSION]);
    for (int k = FLUXES; k < inner->stride; k++) own[k] += other[k];
  }
  PetscCall(PetscSFDestroy(&pairs));
  PetscCallMPI(MPI_Type_free(&face));
  PetscCall(PetscFree(theirs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrateJumps(KwResidual *residual) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  Work work = {.residual = residual};
  InnerFaces inner = {.stride = 1};
  int fewest = KW_MAX_QUADRATURE;
  PetscCall(KwBatchCreate(space, KwRuleForForms(space, KwSpaceRule(space, 0, 1)), &work.batch));
  if (KwProblemHasSwitches(residual->equation.problem)) PetscCall(KwBatchStepInside(&work.batch));
  PetscCall(KwPointStateCreate(&work.batch, &residual->fields, &work.state));
  PetscCall(KwBatchAllocate(&work.batch, &work.defect));
  for (int i = 0; i < space->dim; i++) {
    inner.stride *= work.batch.rule.count[i];
    fewest = PetscMin(fewest, work.batch.rule.count[i]);
  }
  inner.stride = FLUXES + inner.stride / fewest;
  PetscCall(KwSpaceGetFaces(space, &inner.count, &inner.faces));
  PetscCall(GroupFaces(space, &inner));
  PetscCall(PetscCalloc1((size_t)inner.count * inner.stride, &inner.flux));
  PetscCall(VisitFaces(&work, &inner, StoreFluxes));
  PetscCall(AddPartnersFluxes(space->comm, &inner));
  PetscCall(VisitFaces(&work, &inner, AddJumps));
  PetscCall(PetscFree(inner.flux));
  PetscCall(PetscFree(inner.groupStart));
  PetscCall(PetscFree2(inner.order, inner.parts));
  PetscCall(KwPointStateDestroy(&work.state));
  PetscCall(KwBatchDestroy(&work.batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}
