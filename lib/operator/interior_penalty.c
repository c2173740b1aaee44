#include "operator/interior_penalty.h"

#include "form/form.h"
#include "form/ties.h"
#include "operator/faces.h"
#include "operator/point_rows.h"

/* A point of a face, from one side. The gap has the row, and the force the next one. */
typedef struct {
  double row, gap, force, penalty, measure;
} Seen;

typedef struct {
  KwSpace space;
  KwEquation *equation;
  int first;         /* the tie's component */
  KwPointRows *rows; /* NULL if they are not wanted */
  KwInnerFaces inner;
  int stride;
  Seen *own, *theirs; /* [face][stride] */
} Work;

/* Outward slopes add up to the jump. Angles about a common tangent do so if one side turns its sign. */
static double SignOfSide(const Work *work, KwLocal face) {
  KwProblem problem = work->equation->problem;
  const PetscSFNode partner = work->inner.faces[face].partner;
  const int rank = KwRank(work->space->comm);
  if (KwSlopeWidth(problem, KwUnknownOfComponent(problem, work->first)) == 1) return 1;
  return partner.rank > rank || (partner.rank == rank && partner.index > face) ? 1 : -1;
}

static PetscErrorCode AddRow(Work *work, const KwBatch *batch, int lane, int q, const KwFactors factors[]) {
  for (int c = 0; c < work->rows->componentCount; c++) KwPointRowsAdd(work->rows, batch, lane, q, c, &factors[c]);
  return KwPointRowsNext(work->rows);
}

typedef struct {
  Work *work;
  KwFactorRoom rooms[2][KW_MAX_COMPONENTS]; /* for the gap and the force */
  KwLanes *sign;
} Visit;

static PetscErrorCode PullBack(Visit *visit, KwBatch *batch, const KwTieValues *tie,
                               KwFactors factors[2][KW_MAX_COMPONENTS]) {
  PetscFunctionBegin;
  for (int k = 0; k < 2 * visit->work->rows->componentCount; k++) {
    KwFactors given;
    for (int partial = 0; partial < KW_PARTIALS; partial++)
      given.of[partial] = (const KwLanes *)(k % 2 ? tie->ofForce : tie->ofGap)[k / 2][partial];
    if (!visit->rooms[k % 2][k / 2].of[0]) PetscCall(KwFactorRoomAllocate(batch, 2, &visit->rooms[k % 2][k / 2]));
    factors[k % 2][k / 2] = KwPullBack(batch, visit->sign, &given, &visit->rooms[k % 2][k / 2]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode See(void *context, KwFaceBatch *loaded) {
  PetscFunctionBegin;
  Visit *visit = context;
  Work *work = visit->work;
  KwBatch *batch = &loaded->batch;
  KwFactors factors[2][KW_MAX_COMPONENTS];
  KwTieValues tie;
  PetscCall(KwEvaluateSlopeTie(work->equation->problem->form->ofPatch[loaded->points.patch], work->first,
                               &loaded->points, &work->equation->fault, &tie));
  if (!visit->sign) PetscCall(KwBatchAllocate(batch, &visit->sign));
  for (int lane = 0; lane < batch->used; lane++)
    for (int q = 0; q < batch->pointCount; q++) visit->sign[q][lane] = SignOfSide(work, loaded->faces[lane]);
  if (work->rows) PetscCall(PullBack(visit, batch, &tie, factors));
  for (int lane = 0; lane < batch->used; lane++)
    for (int q = 0; q < batch->pointCount; q++) {
      const double sign = visit->sign[q][lane];
      const int k = q * KW_LANES + lane;
      work->own[KwSharedPoint(loaded, lane, q)] = (Seen){work->rows ? work->rows->count : 0, sign * tie.gap[k],
                                                         sign * tie.force[k], tie.penalty[k], batch->measure[q][lane]};
      for (int row = 0; work->rows && row < 2; row++) PetscCall(AddRow(work, batch, lane, q, factors[row]));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t PointCount(const Work *work) {
  return (size_t)work->inner.count * work->stride;
}

static PetscErrorCode Begin(Work *work) {
  PetscFunctionBegin;
  KwInnerFaces *inner = &work->inner;
  PetscCall(KwSpaceGetFaces(work->space, &inner->count, &inner->faces));
  PetscCall(KwInnerFacesCreate(work->space->comm, inner->count, inner->faces, inner));
  work->stride = KwFacePointCount(work->space, KwSpaceRule(work->space, 0, 2));
  PetscCall(PetscCalloc2(PointCount(work), &work->own, PointCount(work), &work->theirs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(Work *work) {
  PetscFunctionBegin;
  PetscCall(PetscFree2(work->own, work->theirs));
  PetscCall(KwInnerFacesDestroy(&work->inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SeeAll(Work *work, const KwStateFields *fields) {
  return KwVisitFaces(work->space, &work->inner, KwSpaceRule(work->space, 0, 2), work->equation, fields, See,
                      &(Visit){.work = work});
}

static PetscErrorCode Swap(Work *work) {
  return KwInnerFacesSwap(&work->inner, work->stride * (int)(sizeof(Seen) / sizeof(double)), (const double *)work->own,
                          (double *)work->theirs);
}

/* Both sides together, times the measure. */
typedef struct {
  double penalty, ownShare, theirShare;
} Weights;

static Weights Weigh(const Seen *own, const Seen *theirs) {
  const double measure = (own->measure + theirs->measure) / 2, sum = own->penalty + theirs->penalty;
  const double share = sum != 0 ? theirs->penalty / sum : 0.5;
  return (Weights){measure * share * own->penalty, measure * share, measure * (1 - share)};
}

static PetscErrorCode Couple(const Work *work, PetscInt firstRow, Mat D, double y[]) {
  PetscFunctionBegin;
  for (size_t k = 0; k < PointCount(work); k++) {
    const Seen *own = &work->own[k], *theirs = &work->theirs[k];
    if (own->row < 0) continue;
    const Weights w = Weigh(own, theirs);
    const double gap = own->gap + theirs->gap;
    const PetscInt row = (PetscInt)own->row,
                   columns[] = {row, (PetscInt)theirs->row, row + 1, (PetscInt)theirs->row + 1};
    PetscCall(MatSetValues(D, 1, &columns[0], 4, columns, (double[]){w.penalty, w.penalty, -w.ownShare, -w.theirShare},
                           INSERT_VALUES));
    PetscCall(MatSetValues(D, 1, &columns[2], 2, columns, (double[]){-w.ownShare, -w.ownShare}, INSERT_VALUES));
    y[row - firstRow] = w.penalty * gap - w.ownShare * own->force - w.theirShare * theirs->force;
    y[row - firstRow + 1] = -w.ownShare * gap;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddInteriorPenalty(KwSpace space, KwEquation *equation, const KwStateFields *fields, Mat *matrix,
                                    Vec vector) {
  PetscFunctionBegin;
  KwPointRows rows;
  Work work = {.space = space, .equation = equation, .first = -1, .rows = &rows};
  double *y = NULL;
  PetscCall(Begin(&work));
  PetscCall(PetscMalloc1(2 * PointCount(&work), &y));
  while (KwNextSlopeTie(equation->problem, &work.first)) {
    Mat B = NULL, D = NULL;
    PetscInt firstRow = 0;
    for (size_t k = 0; k < PointCount(&work); k++) work.own[k].row = -INFINITY;
    PetscCall(KwPointRowsBegin(space, equation->problem->componentCount, (KwLocal)(2 * PointCount(&work)), &rows));
    PetscCall(SeeAll(&work, fields));
    PetscCall(KwPointRowsEnd(&rows, &B, &D));
    PetscCall(MatGetOwnershipRange(B, &firstRow, NULL));
    for (size_t k = 0; k < PointCount(&work); k++) work.own[k].row += (double)firstRow;
    PetscCall(Swap(&work));
    PetscCall(Couple(&work, firstRow, D, y));
    PetscCall(KwAddPointRows(&B, &D, y, !KwProblemStructure(equation->problem)->unsymmetric, matrix, vector));
  }
  PetscCall(PetscFree(y));
  PetscCall(End(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureKinks(KwSpace space, KwEquation *equation, const KwStateFields *fields, double squares[]) {
  PetscFunctionBegin;
  Work work = {.space = space, .equation = equation, .first = -1};
  PetscCall(Begin(&work));
  while (KwNextSlopeTie(equation->problem, &work.first)) {
    PetscCall(SeeAll(&work, fields));
    PetscCall(Swap(&work));
    for (size_t k = 0; k < PointCount(&work); k++)
      squares[work.inner.faces[k / work.stride].cell] +=
          fabs(Weigh(&work.own[k], &work.theirs[k]).penalty) * PetscSqr(work.own[k].gap + work.theirs[k].gap) / 2;
  }
  PetscCall(End(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
