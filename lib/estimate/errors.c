/* The norms of the difference from the exact solution. */
#include "base/log.h"
#include "estimate/estimate.h"
#include "estimate/rough_sum.h"
#include "form/boundary.h"
#include "operator/field.h"

enum { L2, H1_SEMI, ENERGY, SOLUTION, UNRESOLVED, NORMS };

typedef struct {
  KwWalk walk;
  KwField field;
  KwFieldValues discrete, exact;
  KwLanes *diffusion, *reaction;
  KwEquation equation;
  KwLanes ofLanes[UNRESOLVED];
  double squares[NORMS], *cells;
  KwTrouble unresolved;
  KwRoughSum rough; /* of the error's gradient on the present cell */
} Work;

static PetscErrorCode Begin(Work *work, KwTopic topic, const KwProgress *progress) {
  PetscFunctionBegin;
  KwSpace space = work->field.space;
  KwBatch *batch = &work->walk.batch;
  /* The leading term of the squared error has degree 2 p + 2. */
  PetscCall(KwWalkCreate(space, KwSpaceRule(space, 1, 1),
                         (KwSubject){topic, work->equation.problem, NULL, work->equation.time}, progress, &work->walk));
  PetscCall(KwFieldValuesAllocate(batch, &work->discrete));
  PetscCall(KwFieldValuesAllocate(batch, &work->exact));
  PetscCall(KwBatchAllocate(batch, &work->diffusion));
  PetscCall(KwBatchAllocate(batch, &work->reaction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the quadrature may have lost of the squared H1 error: at a singularity, or at a feature that it has not seen. */
static double Lost(Work *work, int lane, double square, const KwLanes slope[]) {
  const KwLeftover *leftover = work->walk.leftover[lane];
  const KwRoughSum *rough = &work->rough;
  double lost = 0, x[KW_MAX_DIM];
  KwRoughSumAdd(&work->rough, &work->walk, lane, slope, 0, leftover ? leftover->doubt[KW_ROLE_SLOPE] : 0);
  if (leftover && leftover->singular) {
    lost = (leftover->deep ? 3 : 0.2) * square;
    KwWalkMiddle(&work->walk, lane, x);
    KwTroubleAdd(&work->unresolved, lost, leftover->cause, x);
  }
  if (!KwIsLastPart(&work->walk, lane)) return 0;
  lost = rough->doubted.largest > 4 * rough->seen.largest ? rough->doubted.square : 0;
  KwTroubleAdd(&work->unresolved, lost, rough->doubted.cause, rough->doubted.x);
  work->rough = (KwRoughSum){.q = 1};
  return lost;
}

static PetscErrorCode MeasureCells(Work *work) {
  PetscFunctionBegin;
  const KwBatch *batch = &work->walk.batch;
  const KwFieldValues *u = &work->exact, *uh = &work->discrete;
  KwLanes *squares = work->ofLanes, *slope = u->jet.value;
  PetscCall(
      KwEquationExact(&work->equation, &work->walk.points, (double *)u->jet.value,
                      (double *const[]){(double *)u->gradient[0], (double *)u->gradient[1], (double *)u->gradient[2]}));
  PetscCall(KwEquationCellTerms(&work->equation, &work->walk.points,
                                &(KwTerms){(double *)work->diffusion, (double *)work->reaction, NULL}));
  for (int norm = 0; norm < UNRESOLVED; norm++) squares[norm] = KwBroadcast(0);
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes square = PetscSqr(u->jet.value[q] - uh->jet.value[q]), a = work->diffusion[q],
                  c = KwLanesMax(work->reaction[q], KwBroadcast(0));
    KwLanes ofError = {0}, ofSolution = {0};
    for (int r = 0; r < batch->spaceDim; r++) {
      ofError += PetscSqr(u->gradient[r][q] - uh->gradient[r][q]);
      ofSolution += PetscSqr(uh->gradient[r][q]);
    }
    squares[L2] += batch->measure[q] * square;
    squares[H1_SEMI] += batch->measure[q] * ofError;
    squares[ENERGY] += batch->measure[q] * (a * ofError + c * square);
    squares[SOLUTION] += batch->measure[q] * (a * ofSolution + c * PetscSqr(uh->jet.value[q]));
    if (work->walk.parts) slope[q] = KwLanesSqrt(ofError);
  }
  for (int lane = 0; lane < batch->used; lane++) {
    const double missed = work->walk.parts ? Lost(work, lane, squares[H1_SEMI][lane], slope) : 0;
    for (int norm = 0; norm < UNRESOLVED; norm++) work->squares[norm] += squares[norm][lane];
    if (work->cells)
      work->cells[batch->cell[lane]] +=
          squares[work->equation.problem->plain ? H1_SEMI : ENERGY][lane] + work->diffusion[0][lane] * missed;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureRobinSides(Work *work) {
  PetscFunctionBegin;
  const KwBatch *batch = &work->walk.batch;
  PetscCall(KwEquationExact(&work->equation, &work->walk.points, (double *)work->exact.jet.value, NULL));
  PetscCall(
      KwEquationNaturalTerms(&work->equation, &work->walk.points, &(KwTerms){.reaction = (double *)work->reaction}));
  for (int lane = 0; lane < batch->used; lane++)
    for (int q = 0; q < batch->pointCount; q++) {
      const double weight = batch->measure[q][lane] * PetscMax(0, work->reaction[q][lane]),
                   uh = work->discrete.jet.value[q][lane];
      const double square = weight * PetscSqr(work->exact.jet.value[q][lane] - uh);
      work->squares[ENERGY] += square;
      work->squares[SOLUTION] += weight * uh * uh;
      if (work->cells && !work->equation.problem->plain) work->cells[batch->cell[lane]] += square;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Walk(Work *work, PetscErrorCode (*measure)(Work *)) {
  PetscFunctionBegin;
  while (KwWalkNext(&work->walk)) {
    KwBatchEvaluate(&work->walk.batch, &work->field, &work->discrete);
    PetscCall(measure(work));
  }
  PetscCall(KwWalkDestroy(&work->walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasRobinSides(KwProblem problem) {
  for (int k = 0; k < problem->conditionCount; k++)
    if (problem->conditions[k].kind == KW_BOUNDARY_ROBIN) return true;
  return false;
}

PetscErrorCode KwMeasureErrors(const KwSolution *solution, const KwProgress *progress, KwErrors *errors,
                               KwIndicators *indicators) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  Work work = {.equation = {.problem = solution->problem, .time = solution->time}, .rough.q = 1};
  double *squares = work.squares;
  PetscCall(KwLogBegin(KW_EVENT_ERROR));
  PetscCall(KwFieldCreate(space, solution->solution, &work.field));
  if (indicators) PetscCall(PetscCalloc1(space->cellCount, &work.cells));
  PetscCall(Begin(&work, KW_TOPIC_ERROR, progress));
  PetscCall(KwWalkAddCells(&work.walk));
  PetscCall(Walk(&work, MeasureCells));
  if (HasRobinSides(solution->problem)) {
    int(*sides)[KW_MAX_SIDES] = NULL;
    PetscCall(KwSelectSides(solution->problem, false, false, &sides, NULL));
    PetscCall(Begin(&work, KW_TOPIC_EQUATION, NULL));
    PetscCall(KwWalkAddBoundary(&work.walk, sides));
    PetscCall(Walk(&work, MeasureRobinSides));
    PetscCall(PetscFree(sides));
  }
  if (solution->problem->type == KW_PROBLEM_APPROXIMATION && work.equation.fault.code) {
    squares[H1_SEMI] = squares[ENERGY] = NAN; /* a function to approximate need not have a gradient */
    work.equation.fault.code = PETSC_SUCCESS;
  }
  squares[UNRESOLVED] = work.unresolved.squared;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, squares, NORMS, MPI_DOUBLE, MPI_SUM, space->comm));
  work.unresolved.squared = squares[UNRESOLVED];
  *errors = (KwErrors){sqrt(squares[L2]), sqrt(squares[H1_SEMI]), sqrt(squares[ENERGY]), sqrt(squares[SOLUTION]),
                       work.unresolved};
  if (indicators)
    *indicators = (KwIndicators){
        .kind = KW_MARK_CELLS, .count = space->cellCount, .values = work.cells, .cellValues = work.cells};
  PetscCall(KwFieldDestroy(&work.field));
  PetscCall(KwEquationDestroy(&work.equation));
  PetscCall(KwLogEnd(KW_EVENT_ERROR));
  PetscCall(KwFaultRaise(space->comm, &work.equation.fault));
  if (indicators) PetscCall(KwIndicatorsTakeRoots(space->comm, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}
