/* The norms of the difference from the exact solution. */
#include "base/log.h"
#include "estimate/estimate.h"
#include "estimate/rough_sum.h"
#include "form/boundary.h"

enum {
  L2 = KW_RESULT_L2,
  H1_SEMI = KW_RESULT_H1,
  ENERGY = KW_RESULT_ERROR_ENERGY,
  SOLUTION = KW_RESULT_SOLUTION_ENERGY,
  UNRESOLVED,
  NORMS
};

typedef struct {
  KwProblem problem;
  KwWalk walk;
  KwLanes *slope;
  KwFault fault;
  double squares[NORMS], *cells;
  KwTrouble unresolved;
  KwRoughSum rough; /* of the error's gradient on the present cell */
} Work;

/* What the quadrature may have lost of the squared H1 error: at a singularity, or at a feature that it has not seen. */
static double Lost(Work *work, int lane, double square) {
  const KwLeftover *leftover = work->walk.leftover[lane];
  const KwRoughSum *rough = &work->rough;
  double lost = 0, doubt = 0, x[KW_MAX_DIM];
  for (int c = 0; c < work->problem->componentCount; c++)
    doubt += KwLeftoverDoubt(leftover, work->problem->exact[c], KW_SLOPE);
  KwRoughSumAdd(&work->rough, &work->walk, lane, work->slope, 0, doubt);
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

/* A function to approximate need not have a gradient, but it must have values. */
static PetscErrorCode MeasureWithoutGradient(Work *work, KwLanes squares[]) {
  PetscFunctionBegin;
  const KwBatch *batch = &work->walk.batch;
  const KwLanes *u = KwPointStateField(&work->walk.state, 0)->jet.value;
  PetscCall(KwCoefficientEvaluate(work->problem->exact[0], &work->walk.points.positions,
                                  &(KwJet){.value = (double *)work->slope}, &work->fault));
  squares[L2] = KwBroadcast(0);
  for (int q = 0; q < batch->pointCount; q++) squares[L2] += batch->measure[q] * PetscSqr(work->slope[q] - u[q]);
  squares[H1_SEMI] = squares[ENERGY] = KwBroadcast(NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureBatch(Work *work) {
  PetscFunctionBegin;
  const KwBatch *batch = &work->walk.batch;
  const bool inParts = work->walk.parts && batch->side < 0, lenient = work->problem->type == KW_PROBLEM_APPROXIMATION;
  const KwLanes *const *densities = NULL;
  KwLanes squares[UNRESOLVED] = {0};
  const bool sound = !work->fault.code;
  PetscCall(KwWalkMeasure(&work->walk, KW_MEASURE_ERRORS, &work->fault, &densities));
  for (int q = 0; q < batch->pointCount; q++) {
    for (int norm = 0; norm < UNRESOLVED; norm++) squares[norm] += batch->measure[q] * densities[norm][q];
    if (inParts) work->slope[q] = KwLanesSqrt(densities[H1_SEMI][q]);
  }
  if (lenient && sound && work->fault.code) {
    work->fault.code = PETSC_SUCCESS;
    PetscCall(MeasureWithoutGradient(work, squares));
  }
  for (int lane = 0; lane < batch->used; lane++) {
    const double missed = inParts ? Lost(work, lane, squares[H1_SEMI][lane]) : 0;
    for (int norm = 0; norm < UNRESOLVED; norm++) work->squares[norm] += squares[norm][lane];
    if (work->cells)
      work->cells[batch->cell[lane]] += squares[work->problem->plain ? H1_SEMI : ENERGY][lane] +
                                        densities[KW_RESULT_FIRST_DIFFUSION][0][lane] * missed;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Walk(Work *work, const KwSolution *solution, const KwProgress *progress) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  int(*sides)[KW_MAX_SIDES] = NULL;
  /* The leading term of the squared error has degree 2 p + 2. */
  PetscCall(KwWalkCreate(space, KwSpaceRule(space, 1 + solution->finerErrors, 1),
                         (KwSubject){.topic = KW_TOPIC_ERROR, .problem = work->problem, .time = solution->time},
                         progress, &work->walk));
  PetscCall(KwWalkSetState(&work->walk, solution->solution,
                           KwProblemStructure(work->problem)->nonlinear ? solution->rate : NULL));
  PetscCall(KwBatchAllocate(&work->walk.batch, &work->slope));
  PetscCall(KwWalkAddCells(&work->walk));
  PetscCall(KwSelectNaturalSides(work->problem, &sides));
  if (KwProblemStructure(work->problem)->actsOnConstants) PetscCall(KwWalkAddBoundary(&work->walk, sides));
  PetscCall(PetscFree(sides));
  while (KwWalkNext(&work->walk)) PetscCall(MeasureBatch(work));
  PetscCall(KwWalkDestroy(&work->walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureErrors(const KwSolution *solution, const KwProgress *progress, KwErrors *errors,
                               KwIndicators *indicators) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  Work work = {.problem = solution->problem, .rough.q = 1};
  double *squares = work.squares;
  PetscCall(KwLogBegin(KW_EVENT_ERROR));
  if (indicators) PetscCall(PetscCalloc1(space->cellCount, &work.cells));
  PetscCall(Walk(&work, solution, progress));
  squares[UNRESOLVED] = work.unresolved.squared;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, squares, NORMS, MPI_DOUBLE, MPI_SUM, space->comm));
  work.unresolved.squared = squares[UNRESOLVED];
  *errors = (KwErrors){sqrt(squares[L2]), sqrt(squares[H1_SEMI]), sqrt(squares[ENERGY]), sqrt(squares[SOLUTION]),
                       work.unresolved};
  if (indicators)
    *indicators = (KwIndicators){
        .kind = KW_MARK_CELLS, .count = space->cellCount, .values = work.cells, .cellValues = work.cells};
  PetscCall(KwLogEnd(KW_EVENT_ERROR));
  PetscCall(KwFaultRaise(space->comm, &work.fault));
  if (indicators) PetscCall(KwIndicatorsTakeRoots(space->comm, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureMismatch(KwSpace space, KwProblem problem, double time, double *largest) {
  PetscFunctionBegin;
  *largest = 0;
  for (int c = 0; c < problem->componentCount; c++) {
    KwLanes most[2] = {0};
    double sizes[2] = {0};
    KwWalk walk;
    PetscCall(KwWalkCreate(space, KwSpaceRule(space, 0, 1),
                           (KwSubject){.problem = problem, .time = time, .component = c}, NULL, &walk));
    PetscCall(KwWalkAddCells(&walk));
    while (KwWalkNext(&walk)) {
      const KwLanes *const *results = NULL;
      KwFault fault = {0}; /* the run does not need these derivatives, so where they do not exist nothing is compared */
      PetscCall(KwWalkMeasure(&walk, KW_MEASURE_MISMATCH, &fault, &results));
      for (int k = 0; !fault.code && k < 2 * walk.batch.pointCount; k++)
        most[k % 2] = KwLanesMax(most[k % 2], results[k % 2][k / 2]);
    }
    PetscCall(KwWalkDestroy(&walk));
    for (int k = 0; k < 2 * KW_LANES; k++) sizes[k % 2] = fmax(sizes[k % 2], most[k % 2][k / 2]);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sizes, 2, MPI_DOUBLE, MPI_MAX, space->comm));
    if (sizes[0] > 1e-5 * sizes[1]) *largest = fmax(*largest, sizes[0]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
