/* Extends the error e of the Dirichlet data into the cells along the side, as w = e (1 - s / depth) at the distance s.

   The depth is a spline that nowhere exceeds the cell, so w is continuous along a side. In 2D, the value of e at each
   corner of a patch goes into a hat on the cells round that point; the rest vanishes there, so the sides are
   independent. All lengths are in the cell's own coordinates. */
#include "estimate/energy.h"
#include "estimate/families.h"
#include "estimate/rough_sum.h"
#include "form/boundary.h"
#include "geometry/net.h"
#include "space/dof_map.h"
#include "space/projection_mesh.h"

enum { CORNERS = 4 };

/* A depth that is scaled by k gives the energy across / k + along k. */
typedef struct {
  double across, along;
} Energy;

typedef struct {
  KwLocal cell;
  int patch, side;
  Energy energy;
} Face;

typedef struct {
  const KwBlock *block;
  KwCellPart point;
  int number;   /* a bit for each direction in which it is at the upper end */
  double scale; /* the field's value there */
} Corner;

typedef struct {
  const KwSolution *solution;
  KwSpace space;
  KwField scale; /* at most the widths of each cell, in units of those of level 0 */
  bool *touches; /* [cell]: it is at the boundary, or at a corner of its patch */
  KW_ARRAY(Corner) corners;
  bool continuous;

  /* Of the present component. */
  KwEquation equation;
  KwWalk walk;
  KwFieldValues depth;
  KwLanes *defect, *slope;
  KwCellBounds *bounds;
  double (*atCorner)[KW_MAX_SIDES][CORNERS]; /* [patch]: e */
  KW_ARRAY(Face) faces;
  double *norms; /* [cell]: the sum of those of its pieces */
} Work;

static PetscErrorCode NoteCell(Work *work, const KwBlock *block, KwLocal member, const KwCellBox *box) {
  PetscFunctionBegin;
  KwGeometry geometry = work->space->geometry;
  bool *touches = &work->touches[block->cell[member]];
  for (int side = 0; side < 2 * geometry->dim; side++)
    *touches = *touches || (KwCellTouchesSide(geometry, box, side) && KwSideIsBoundary(geometry, box->patch, side));
  for (int k = 0; geometry->dim == 2 && k < CORNERS; k++) {
    const int x = k & 1, y = k >> 1;
    if (!KwCellTouchesSide(geometry, box, x) || !KwCellTouchesSide(geometry, box, 2 + y)) continue;
    KwArrayAppend(&work->corners, (Corner){block, {member, {x, y}, {x, y}}, k, 0});
    *touches = true;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each function of a basis that sums to 1 gets the least width in its support. */
static PetscErrorCode MakeScale(Work *work) {
  PetscFunctionBegin;
  KwSpace space = work->space, truncated = NULL;
  double *least = NULL, *unity = NULL;
  PetscCall(KwSpaceCreateTruncated(space, &truncated, NULL));
  PetscCall(PetscMalloc2(KwDofMapLocalCount(&truncated->dofs), &least, truncated->dofs.ownedCount, &unity));
  for (KwLocal i = 0; i < KwDofMapLocalCount(&truncated->dofs); i++) least[i] = 1;
  PetscCall(KwFieldCreate(space, NULL, &work->scale));
  for (int b = 0; b < space->blockCount; b++) {
    const KwBlock *block = &space->blocks[b];
    const KwSparse *C = &truncated->blocks[b].C;
    const int size = KwBlockSize(block);
    double *finest = work->scale.block[b]; /* the inverse width, for each row */
    KwAssert(C->rowCount == block->C.rowCount);
    for (KwLocal member = 0; member < block->cellCount; member++) {
      KwCellBox box;
      double inverse = 1;
      KwSpaceGetCell(space, block->cell[member], &box);
      PetscCall(NoteCell(work, block, member, &box));
      for (int i = 0; i < space->dim; i++) inverse = PetscMax(inverse, 1 / (box.width[i] * space->options.cells[i]));
      for (const KwLocal *row = block->function + (size_t)member * size, *end = row + size; row < end; row++)
        finest[*row] = PetscMax(finest[*row], inverse);
    }
    for (KwLocal row = 0; row < C->rowCount; row++)
      for (int64_t k = C->start.items[row]; finest[row] > 0 && k < C->start.items[row + 1]; k++)
        least[C->column.items[k]] = PetscMin(least[C->column.items[k]], 1 / finest[row]);
  }
  PetscCall(KwDofMapReduceToOwners(&truncated->dofs, MPI_DOUBLE, MPI_MIN, least));
  PetscCall(KwSpaceGetUnity(truncated, unity));
  for (KwLocal i = 0; i < truncated->dofs.ownedCount; i++) least[i] *= unity[i];
  PetscCall(KwDofMapUpdateGhosts(&truncated->dofs, MPI_DOUBLE, least));
  for (int b = 0; b < space->blockCount; b++) KwSparseMultiply(&truncated->blocks[b].C, least, work->scale.block[b]);
  PetscCall(PetscFree2(least, unity));
  PetscCall(KwSpaceDestroy(&truncated));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int SideOfCorner(int corner, int direction) {
  return 2 * direction + (corner >> direction & 1);
}

static PetscErrorCode MeasureCorners(Work *work, int (*sides)[KW_MAX_SIDES]) {
  PetscFunctionBegin;
  KwBatch *batch = &work->walk.batch;
  const int count = work->space->geometry->patchCount * KW_MAX_SIDES * CORNERS;
  PetscCall(PetscArrayzero(work->atCorner, work->space->geometry->patchCount));
  for (Corner *corner = work->corners.items; corner < work->corners.items + work->corners.count; corner++)
    for (int i = 0; i < 2; i++) {
      const int side = SideOfCorner(corner->number, i);
      KwEquation probe = {
          .problem = work->equation.problem, .time = work->equation.time, .component = work->equation.component};
      KwBatchSetSide(batch, side);
      KwBatchLoadParts(batch, corner->block, 1, &corner->point);
      KwBatchEvaluate(batch, &work->scale, &work->depth);
      corner->scale = work->depth.jet.value[0][0];
      const KwPoints points = KwPointStatePoints(&work->walk.state, probe.time);
      if (sides[points.patch][side] < 0) continue;
      PetscCall(KwEquationDirichlet(&probe, &points, sides[points.patch][side], (double *)work->defect));
      PetscCall(KwEquationDestroy(&probe));
      work->continuous = work->continuous && !probe.fault.code;
      if (!probe.fault.code)
        work->atCorner[points.patch][side][corner->number] =
            work->defect[0][0] - KwPointStateField(&work->walk.state, probe.component)->jet.value[0][0];
    }
  if (work->space->dim == 2)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, work->atCorner, count, MPI_DOUBLE, MPI_SUM, work->space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PlaceOfCorner(KwGeometry geometry, int patch, int corner, double x[KW_MAX_DIM]) {
  KwGeometryEvaluate(geometry, &(KwPatchPoint){patch, {corner & 1, corner >> 1}}, x, NULL);
}

/* A hat spans the cell along a side of the domain. Along an interface it is as wide as the scale, which both cells
 * share. */
static void AddHat(Work *work, const Corner *corner) {
  KwGeometry geometry = work->space->geometry;
  const KwLocal cell = corner->block->cell[corner->point.member];
  const KwCellBounds *bounds = &work->bounds[cell];
  double height = 0, width[2], x[KW_MAX_DIM], other[KW_MAX_DIM];
  KwCellBox box;
  KwSpaceGetCell(work->space, cell, &box);
  PlaceOfCorner(geometry, box.patch, corner->number, x);
  for (int k = 0; k < geometry->patchCount * CORNERS; k++) {
    const int patch = k / CORNERS, number = k % CORNERS;
    const double size = fmax(fabs(work->atCorner[patch][SideOfCorner(number, 0)][number]),
                             fabs(work->atCorner[patch][SideOfCorner(number, 1)][number]));
    if (size <= height) continue;
    PlaceOfCorner(geometry, patch, number, other);
    if (KwDistance(x, other) <= 2 * geometry->tolerance) height = size;
  }
  for (int i = 0; i < 2; i++) {
    const bool joined = geometry->patches[box.patch].side[SideOfCorner(corner->number, 1 - i)].patch >= 0;
    width[i] = joined ? corner->scale / (box.width[i] * work->space->options.cells[i]) : 1;
  }
  work->norms[cell] +=
      height * sqrt(bounds->most[0] * width[1] / (3 * width[0]) + bounds->most[1] * width[0] / (3 * width[1]) +
                    bounds->mostReaction * width[0] * width[1] / 9);
}

/* With the depth d, the integrals across the layer are e^2 / d for the slope across it, at most
   (|e'| d + |e d'|)^2 / (3 d) for that along it, and e^2 d / 3 for the value. */
static void AddPoint(const Work *work, int lane, int q, const double hats[2], Energy *energy) {
  const KwBatch *batch = &work->walk.batch;
  const KwCellBounds *bounds = &work->bounds[batch->cell[lane]];
  const int normal = KwSideDirection(batch->side);
  const double unit = 1 / (batch->box[lane].width[normal] * work->space->options.cells[normal]);
  const double depth = unit * work->depth.jet.value[q][lane],
               t = batch->dim == 2 ? batch->axis[1 - normal].position[q][lane] : 0;
  const double e = work->defect[q][lane] - hats[0] * (1 - t) - hats[1] * t;
  double slope = 0, tilt = 0;
  for (int i = 0; i < batch->dim; i++) {
    double length2 = 0;
    if (i == normal) continue;
    for (int r = 0; r < batch->spaceDim; r++) length2 += PetscSqr(batch->x[r].first[i][q][lane]);
    slope = fmax(slope, sqrt(bounds->most[i]) * (sqrt(work->slope[q][lane] * length2) + fabs(hats[1] - hats[0])));
    tilt += bounds->most[i] * PetscSqr(unit * work->depth.jet.first[i][q][lane]);
  }
  energy->across += batch->pointWeight[q][lane] * bounds->most[normal] * e * e / depth;
  energy->along += batch->pointWeight[q][lane] *
                   (PetscSqr(slope * depth + fabs(e) * sqrt(tilt)) / depth + bounds->mostReaction * e * e * depth) / 3;
}

static PetscErrorCode WalkSides(Work *work, int (*sides)[KW_MAX_SIDES]) {
  PetscFunctionBegin;
  KwBatch *batch = &work->walk.batch;
  Energy energy = {0};
  PetscCall(KwWalkAddBoundary(&work->walk, sides));
  while (KwWalkNext(&work->walk)) {
    const int side = batch->side, patch = work->walk.points.patch, normal = KwSideDirection(side);
    PetscCall(
        KwEquationDirichletDefect(&work->equation, &work->walk.points, (double *)work->defect, (double *)work->slope));
    KwBatchEvaluate(batch, &work->scale, &work->depth);
    for (int lane = 0; lane < batch->used; lane++) {
      double hats[2] = {0, 0};
      for (int end = 0; batch->dim == 2 && end < 2; end++)
        if (KwCellTouchesSide(work->space->geometry, &batch->box[lane], 2 * (1 - normal) + end))
          hats[end] = work->atCorner[patch][side][KwSideIsUpper(side) << normal | end << (1 - normal)];
      for (int q = 0; q < batch->pointCount; q++) AddPoint(work, lane, q, hats, &energy);
      if (!KwIsLastPart(&work->walk, lane)) continue;
      KwArrayAppend(&work->faces, (Face){batch->cell[lane], patch, side, energy});
      energy = (Energy){0};
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each side of a patch gets the best factor of its depth. */
static PetscErrorCode AddFaces(Work *work) {
  PetscFunctionBegin;
  const int patches = work->space->geometry->patchCount;
  const Face *end = work->faces.items + work->faces.count;
  Energy(*sums)[KW_MAX_SIDES] = NULL;
  PetscCall(PetscCalloc1(patches, &sums));
  for (const Face *face = work->faces.items; face < end; face++) {
    sums[face->patch][face->side].across += face->energy.across;
    sums[face->patch][face->side].along += face->energy.along;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2 * KW_MAX_SIDES * patches, MPI_DOUBLE, MPI_SUM, work->space->comm));
  for (const Face *face = work->faces.items; face < end; face++) {
    const Energy sum = sums[face->patch][face->side];
    const double factor = sum.across > 0 && sum.across < sum.along ? sqrt(sum.across / sum.along) : 1;
    work->norms[face->cell] += sqrt(face->energy.across / factor + face->energy.along * factor);
  }
  PetscCall(PetscFree(sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddComponent(Work *work, double squares[]) {
  PetscFunctionBegin;
  const KwSolution *solution = work->solution;
  const KwSubject subject = {KW_TOPIC_DIRICHLET, solution->problem,        NULL,
                             solution->time,     work->equation.component, NULL};
  KwBatch *batch = &work->walk.batch;
  int(*sides)[KW_MAX_SIDES] = NULL;
  work->faces.count = 0;
  PetscCall(PetscArrayzero(work->norms, work->space->cellCount));
  PetscCall(KwBoundCells(solution, subject.component, work->touches, work->bounds));
  PetscCall(KwWalkCreate(work->space, KwRuleAtLeast(work->space, 2, 1), subject, NULL, &work->walk));
  PetscCall(KwWalkSetState(&work->walk, solution->solution, NULL));
  PetscCall(KwFieldValuesAllocate(batch, &work->depth));
  PetscCall(KwBatchAllocate(batch, &work->defect));
  PetscCall(KwBatchAllocate(batch, &work->slope));
  PetscCall(KwSelectSides(&work->equation, true, false, &sides, NULL));
  PetscCall(MeasureCorners(work, sides));
  PetscCall(WalkSides(work, sides));
  PetscCall(PetscFree(sides));
  PetscCall(KwWalkDestroy(&work->walk));
  PetscCall(AddFaces(work));
  for (size_t k = 0; k < work->corners.count; k++) AddHat(work, &work->corners.items[k]);
  for (KwLocal k = 0; k < work->space->cellCount; k++) squares[k] += PetscSqr(work->norms[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddLifting(const KwSolution *solution, double squares[], bool *continuous) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  KwProblem problem = solution->problem;
  Work work = {.solution = solution,
               .space = space,
               .continuous = space->dim < 3 && !problem->parts.count,
               .equation = {.problem = problem, .time = solution->time}};
  PetscCall(PetscCalloc1(space->cellCount, &work.touches));
  PetscCall(PetscMalloc3(space->cellCount, &work.bounds, space->cellCount, &work.norms, space->geometry->patchCount,
                         &work.atCorner));
  PetscCall(MakeScale(&work));
  for (; work.equation.component < problem->componentCount; work.equation.component++)
    PetscCall(AddComponent(&work, squares));
  PetscCallMPI(MPI_Allreduce(&work.continuous, continuous, 1, MPI_C_BOOL, MPI_LAND, space->comm));
  PetscCall(KwFieldDestroy(&work.scale));
  PetscCall(PetscFree3(work.bounds, work.norms, work.atCorner));
  PetscCall(PetscFree(work.touches));
  PetscCall(PetscFree(work.corners.items));
  PetscCall(PetscFree(work.faces.items));
  PetscCall(KwEquationDestroy(&work.equation));
  PetscCall(KwFaultRaise(space->comm, &work.equation.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
