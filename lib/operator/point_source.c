#include "operator/point_source.h"

#include "geometry/pole.h"
#include "kernel/cell_vector.h"
#include "operator/field.h"
#include "operator/point_cells.h"
#include "spline/bernstein.h"

enum { ANGLES = 4 }; /* Gauss points for each cell and angle */

typedef KW_ARRAY(KwPointSource) Sources;

/* Appends the pieces of the source on one cell, if the pole lies in it. Their shares are angles. */
static PetscErrorCode SpreadOverCell(KwSpace space, KwPatchPoint pole, unsigned round, KwPointSource piece,
                                     Sources *sources) {
  PetscFunctionBegin;
  KwGeometry geometry = space->geometry;
  double points[ANGLES], weights[ANGLES], *local = piece.place.from;
  KwCellBox box;
  KwSpaceGetCell(space, piece.block->cell[piece.place.member], &box);
  const KwPatchPoint middle = KwCellPoint(geometry, &box, (const double[]){0.5, 0.5, 0.5});
  for (int d = 0; d < space->dim; d++) {
    double *u = &pole.parameter[d];
    /* Of two cells along an axis, the upper one takes it. */
    *u = round >> d & 1 ? middle.parameter[d] : *u > 0 ? fmin(1, *u + 1e-13) : 0;
  }
  if (!KwCellHolds(geometry, &box, &pole, local)) PetscFunctionReturn(PETSC_SUCCESS);
  KwGaussRule(ANGLES, points, weights);
  for (int n = 0; n < PetscPowInt(ANGLES, __builtin_popcount(round)); n++) {
    piece.share = 1;
    for (int d = 0, rest = n; d < space->dim; d++) {
      if (!(round >> d & 1)) continue;
      const double *ends = geometry->patches[box.patch].axis[d].breaks + box.span[d];
      local[d] = points[rest % ANGLES];
      piece.share *= weights[rest % ANGLES] * box.width[d] * (ends[1] - ends[0]);
      rest /= ANGLES;
    }
    const KwPatchPoint point = KwCellPoint(geometry, &box, local);
    piece.share *= KwAngleDensity(geometry, &point, round);
    memcpy(piece.place.to, local, sizeof piece.place.to);
    KwArrayAppend(sources, piece);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Appends the pieces of a source that lies on collapsed sides. `point` gets the preimage of any other. */
static PetscErrorCode Spread(KwSpace space, KwPointSource piece, Sources *sources, KwPatchPoint *point) {
  PetscFunctionBegin;
  const size_t first = sources->count;
  KwPatchPoint *preimages = NULL;
  double angle = 0;
  int count = 0, done = -1;
  piece.isPiece = true;
  PetscCall(KwGeometryLocate(space->geometry, piece.condition->at, &count, &preimages));
  for (const KwPatchPoint *pole = preimages; pole < preimages + count; pole++) {
    const unsigned round = pole->patch == done ? 0 : KwDirectionsRound(space->geometry, pole);
    if (!round) continue;
    done = pole->patch;
    for (piece.block = space->blocks; piece.block < space->blocks + space->blockCount; piece.block++)
      for (piece.place.member = 0; piece.place.member < piece.block->cellCount; piece.place.member++)
        PetscCall(SpreadOverCell(space, *pole, round, piece, sources));
  }
  for (size_t k = first; k < sources->count; k++) angle += sources->items[k].share;
  if (done >= 0) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &angle, 1, MPI_DOUBLE, MPI_SUM, space->comm));
  for (size_t k = first; k < sources->count; k++) sources->items[k].share /= angle;
  *point = count && !(angle > 0) ? preimages[0] : (KwPatchPoint){.patch = -1};
  PetscCall(PetscFree(preimages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLocatePointSources(KwSpace space, KwEquation *equation, int *count, KwPointSource **sources) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  KwPatchPoint *points = NULL;
  KwPointsInCells local = {0};
  Sources list = {0};
  for (size_t k = 0; k < problem->points.count; k++) {
    KwPointSource source = {.condition = &problem->points.items[k], .share = 1};
    if (source.condition->dirichlet || source.condition->component != equation->component) continue;
    const double *at = source.condition->at;
    const KwPositions position = {
        .count = 1, .spaceDim = space->geometry->spaceDim, .x = {at, at + 1, at + 2}, .time = equation->time};
    PetscCall(KwCoefficientEvaluate(source.condition->value, &position, &(KwJet){.value = &source.strength},
                                    &equation->fault));
    KwArrayAppend(&list, source);
  }
  const int whole = (int)list.count;
  PetscCall(PetscMalloc1(whole + 1, &points));
  for (int k = 0; k < whole; k++) PetscCall(Spread(space, list.items[k], &list, &points[k]));
  if (whole) PetscCall(KwFindCellsOfPoints(space, whole, points, &local));
  for (size_t k = 0; whole && k < local.count; k++) {
    list.items[local.items[k].point].block = local.items[k].block;
    list.items[local.items[k].point].place = local.items[k].part;
  }
  PetscCall(PetscFree(local.items));
  PetscCall(PetscFree(points));
  *count = (int)list.count;
  *sources = list.items;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Add(KwSpace space, const KwEquation *equation, int count, const KwPointSource sources[],
                          Vec load) {
  PetscFunctionBegin;
  KwField field;
  KwBatch batch;
  double *added = NULL, *values = NULL;
  PetscCall(KwFieldCreate(space, NULL, &field));
  PetscCall(KwBatchCreate(space, (KwRule){.count = {1, 1, 1}}, &batch));
  for (int k = 0; k < count; k++) {
    if (!sources[k].block) continue;
    KwBatchLoadParts(&batch, sources[k].block, 1, &sources[k].place);
    KwAddToRows(&batch,
                KwBatchIntegrateLocally(&batch, (KwLanes[]){KwBroadcast(sources[k].share * sources[k].strength)}),
                KwFieldRows(&field, sources[k].block));
  }
  PetscCall(PetscMalloc1(space->dofs.ownedCount, &added));
  PetscCall(KwFieldCollect(&field, added));
  PetscCall(VecGetArray(load, &values));
  for (ptrdiff_t i = 0; i < space->dofs.ownedCount; i++)
    values[i * equation->problem->componentCount + equation->component] += added[i];
  PetscCall(VecRestoreArray(load, &values));
  PetscCall(PetscFree(added));
  PetscCall(KwBatchDestroy(&batch));
  PetscCall(KwFieldDestroy(&field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddPointSources(KwSpace space, KwEquation *equation, Vec load) {
  PetscFunctionBegin;
  if (!equation->problem->points.count) PetscFunctionReturn(PETSC_SUCCESS);
  for (equation->component = 0; equation->component < equation->problem->componentCount; equation->component++) {
    KwPointSource *sources = NULL;
    int count = 0;
    PetscCall(KwLocatePointSources(space, equation, &count, &sources));
    if (count) PetscCall(Add(space, equation, count, sources, load));
    PetscCall(PetscFree(sources));
  }
  equation->component = 0;
  PetscCall(KwFaultRaise(space->comm, &equation->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
