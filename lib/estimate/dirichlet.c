/* The energy of the Dirichlet data's error e = g - u, extended into the cell:
   a min(h |grad e|^2, 4 |e| |grad e|) + (a / depth + sqrt(a c)) |e|^2, with L2 norms on the face. */
#include "estimate/residual.h"
#include "form/boundary.h"
#include "form/dirichlet_jump.h"

/* Where to look for a jump: along one direction of a side, or at its edge. */
typedef struct {
  KwPatchPoint point;
  int side, direction, edge;
  double radius;
} Suspect;

typedef struct {
  KwResidual *residual;
  KwWalk walk;
  KwLanes *defect, *slope;
  KwInterval range; /* of the data */
  KW_ARRAY(Suspect) suspects;
  bool switches;

  /* Of the present face, so far. */
  KwRoughSum rough;
  double square, slopeSquare;
} Work;

static PetscErrorCode SuspectEdges(Work *work, int lane) {
  PetscFunctionBegin;
  KwSpace space = work->residual->space;
  const KwCellBox *box = &work->walk.batch.box[lane];
  const int side = work->walk.batch.side;
  for (int edge = 0; edge < 2 * space->dim; edge++) {
    const int i = KwSideDirection(edge);
    const bool outer = KwCellTouchesSide(space->geometry, box, edge);
    /* The search for features leaves out a switch that lies on a break or a C0 line. */
    const bool hidden =
        work->switches && !KwSideIsUpper(edge) && (box->before[i] == 0 || space->options.continuity[i] == 0);
    double local[KW_MAX_DIM] = {0.5, 0.5, 0.5};
    if (i == KwSideDirection(side) || !(outer || hidden)) continue;
    local[i] = KwSideIsUpper(edge);
    local[KwSideDirection(side)] = KwSideIsUpper(side);
    KwArrayAppend(&work->suspects, (Suspect){KwCellPoint(space->geometry, box, local), side, i, outer ? edge : -1,
                                             4 * space->geometry->tolerance / space->geometry->diameter});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SuspectPart(Work *work, int lane) {
  PetscFunctionBegin;
  KwGeometry geometry = work->residual->space->geometry;
  const KwCellBox *box = &work->walk.batch.box[lane];
  const KwCellPart *part = &work->walk.parts[lane];
  const int side = work->walk.batch.side;
  const KwPatchPoint from = KwCellPoint(geometry, box, part->from), to = KwCellPoint(geometry, box, part->to);
  KwPatchPoint middle = from;
  for (int i = 0; i < geometry->dim; i++) middle.parameter[i] = (from.parameter[i] + to.parameter[i]) / 2;
  middle.parameter[KwSideDirection(side)] = KwSideIsUpper(side);
  for (int i = 0; i < geometry->dim; i++)
    if (i != KwSideDirection(side))
      KwArrayAppend(&work->suspects, (Suspect){middle, side, i, -1, (to.parameter[i] - from.parameter[i]) / 2});
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FinishFace(Work *work, KwCellEstimate *cell) {
  const KwBatch *batch = &work->walk.batch;
  const double a = cell->diffusion,
               depth = PetscMin(cell->size, sqrt(batch->dim) * cell->width[KwSideDirection(batch->side)]);
  const double weight = a / depth + sqrt(a * cell->reaction);
  double square = weight * work->square +
                  a * PetscMin(cell->size * work->slopeSquare, 4 * sqrt(work->square) * sqrt(work->slopeSquare));
  work->square = work->slopeSquare = 0;
  if (!work->walk.parts) {
    cell->boundary += square;
    return;
  }
  const bool missed = work->rough.doubted.largest > 4 * work->rough.seen.largest;
  const KwNorms *chief = missed ? &work->rough.doubted : &work->rough.seen;
  if (missed) square += weight * chief->square;
  cell->data += square;
  KwTroubleAdd(&work->residual->appraisal->troubles[KW_TROUBLE_NARROW], square, chief->cause, chief->x);
  work->rough = (KwRoughSum){.q = 1};
}

/* The other coefficients say where a condition holds. */
static bool IsValue(KwProblem problem, KwCoefficient coefficient) {
  for (size_t k = 0; k < problem->conditions.count; k++)
    if (problem->conditions.items[k].part == coefficient) return false;
  return true;
}

static PetscErrorCode AddLane(Work *work, int lane) {
  PetscFunctionBegin;
  const KwBatch *batch = &work->walk.batch;
  const KwLeftover *leftover = work->walk.leftover[lane];
  const KwLanes *u = KwPointStateField(&work->walk.state, work->walk.subject.component)->jet.value;
  double doubt = 0;
  for (int q = 0; q < batch->pointCount; q++) {
    const double data = work->defect[q][lane] + u[q][lane];
    work->range = KwIntervalHull(work->range, (KwInterval){data, data});
    work->square += batch->measure[q][lane] * PetscSqr(work->defect[q][lane]);
    work->slopeSquare += batch->measure[q][lane] * work->slope[q][lane];
  }
  /* In a part that is as thin as can be, nothing is hidden. */
  for (int k = 0; leftover && !leftover->deep && k < leftover->doubtCount; k++)
    if (IsValue(work->residual->equation.problem, leftover->doubts[k].coefficient)) doubt += leftover->doubts[k].size;
  if (work->walk.parts) KwRoughSumAdd(&work->rough, &work->walk, lane, work->defect, 0, doubt);
  if (leftover) PetscCall(SuspectPart(work, lane));
  if (!KwIsLastPart(&work->walk, lane)) PetscFunctionReturn(PETSC_SUCCESS);
  FinishFace(work, &work->residual->cells[batch->cell[lane]]);
  PetscCall(SuspectEdges(work, lane));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The gaps of a geometry that is given to a few digits make small jumps, which do not count. */
static PetscErrorCode FindJumps(Work *work) {
  PetscFunctionBegin;
  KwResidual *residual = work->residual;
  KwGeometry geometry = residual->space->geometry;
  KwTrouble *largest = &residual->appraisal->dirichletJump;
  double ends[2] = {-work->range.lower, work->range.upper};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, ends, 2, MPI_DOUBLE, MPI_MAX, residual->space->comm));
  const double least = PetscMin(30 * geometry->tolerance / geometry->diameter, 0.01) * (ends[0] + ends[1]) +
                       1e-11 * PetscMax(ends[0], ends[1]);
  for (const Suspect *s = work->suspects.items; s < work->suspects.items + work->suspects.count; s++) {
    KwDirichletJump jump;
    PetscCall(s->edge >= 0
                  ? KwFindJumpAtEdge(&residual->equation, s->point, s->side, s->edge, least, &jump)
                  : KwFindJumpNear(&residual->equation, s->point, s->side, s->direction, s->radius, least, &jump));
    if (jump.height == 0) continue;
    KwTroubleAdd(largest, jump.height, jump.cause, jump.x);
    PetscCall(KwAddPlace(residual, s->point.patch, jump.x));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest->squared, 1, MPI_DOUBLE, MPI_SUM, residual->space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrateDirichletSides(KwResidual *residual) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  KwEquation *equation = &residual->equation;
  Work work = {.residual = residual,
               .range = KW_EMPTY_INTERVAL,
               .switches = KwProblemHasSwitches(equation->problem),
               .rough.q = 1};
  KwBatch *batch = &work.walk.batch;
  int(*sides)[KW_MAX_SIDES] = NULL;
  /* The error of an L2 projection nearly vanishes at the points of the rule that made it. */
  KwRule rule = KwSpaceRule(space, 0, 1);
  for (int i = 0; i < KW_MAX_DIM; i++) rule.count[i] = space->options.degree[i] + 2;
  PetscCall(KwBeginResidualWalk(residual, rule, KW_TOPIC_DIRICHLET, NULL, &work.walk));
  PetscCall(KwBatchAllocate(batch, &work.defect));
  PetscCall(KwBatchAllocate(batch, &work.slope));
  PetscCall(KwSelectSides(equation, true, false, &sides, NULL));
  PetscCall(KwWalkAddBoundary(&work.walk, sides));
  PetscCall(PetscFree(sides));
  while (KwWalkNext(&work.walk)) {
    PetscCall(KwEquationDirichletDefect(equation, &work.walk.points, (double *)work.defect, (double *)work.slope));
    for (int lane = 0; lane < batch->used; lane++) PetscCall(AddLane(&work, lane));
  }
  PetscCall(FindJumps(&work));
  PetscCall(PetscFree(work.suspects.items));
  PetscCall(KwWalkDestroy(&work.walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}
