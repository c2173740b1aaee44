/* Hierarchical bubbles, after Bank and Smith (1993) and Antolin, Buffa and Coradello (2020). With the cell's matrix M
   of the energy and the moments r of the residual, the square is r . M^-1 r. */
#include "estimate/bubble_basis.h"
#include "estimate/energy.h"
#include "estimate/families.h"
#include "estimate/rough_sum.h"

/* A system is the lower triangle of M, row by row, with r as one more row. Rows count as [component][bubble]. */
typedef struct {
  const KwSolution *solution;
  const KwUnknown *unknown;
  KwWalk walk;
  KwFault fault;
  double *stretches;
  KwBubbles bubbles;
  int size; /* of M */
  KwLanes *weighted, *system;
  KwLanes *pending; /* the first lane sums the system of a cell that comes in parts */
} Work;

static int OrderOf(KwProblem problem) {
  return KwProblemStructure(problem)->bends ? 2 : 1;
}

int KwCountBubbles(KwProblem problem, const KwSpaceOptions *options) {
  int count = 1;
  for (int k = 0; k < problem->unknownCount; k++) count = PetscMax(count, problem->unknowns[k].shape.rows);
  for (int i = 0; i < problem->geometry->dim; i++) count *= KwBubblesInLine(options->degree[i], OrderOf(problem));
  return count;
}

static ptrdiff_t RowStart(int row) {
  return (ptrdiff_t)row * (row + 1) / 2;
}

/* row[b] += sum over q of weighted[q] functions[b][q]. Four sums at a time keep the processor busy. */
static void AddProducts(int points, const KwLanes weighted[], int count, const KwLanes functions[], KwLanes row[]) {
  for (int b = 0; b < count; b += 4) {
    KwLanes sums[4] = {0};
    for (int q = 0; q < points; q++)
      for (int k = 0; k < 4; k++) sums[k] += weighted[q] * functions[(ptrdiff_t)(b + k) * points + q];
    for (int k = 0; k < 4 && b + k < count; k++) row[b + k] += sums[k];
  }
}

/* The size of a partial of half a wave along the cell's direction i, whose slope is 1 in the cell's coordinate. */
static KwLanes OfWave(const KwBatch *batch, int i, int partial, int q) {
  KwLanes product = KwBroadcast(1 / PETSC_PI);
  for (int r = 0; r < batch->spaceDim; r++)
    for (int k = 0; k < KwPartialOrders[partial][r]; k++) product *= PETSC_PI * batch->dual[i][r][q];
  return product;
}

/* From the stiffness in each direction of the cell, at a point near its middle. */
static void NoteStretch(const Work *work, const KwTerms *terms) {
  const KwBatch *batch = &work->walk.batch;
  const int q = batch->axis[0].count / 2 +
                batch->axis[0].count * (batch->axis[1].count / 2 + batch->axis[1].count * (batch->axis[2].count / 2));
  KwLanes least = KwBroadcast(INFINITY), most = {0};
  for (int i = 0; i < batch->dim; i++) {
    KwLanes stiffness = {0};
    for (const KwTerm *term = terms->matrix.items; term < terms->matrix.items + terms->matrix.count; term++) {
      if (term->test != term->trial || KwUnknownOfComponent(work->solution->problem, term->test) != work->unknown)
        continue;
      stiffness +=
          ((const KwLanes *)term->values)[q] * OfWave(batch, i, term->ofTest, q) * OfWave(batch, i, term->ofTrial, q);
    }
    least = KwLanesMin(least, stiffness);
    most = KwLanesMax(most, stiffness);
  }
  for (int lane = 0; lane < batch->used; lane++) {
    double *stretch = &work->stretches[batch->cell[lane]];
    *stretch = fmax(*stretch, sqrt(most[lane] / least[lane]));
  }
}

static void AddMoments(Work *work, int component, int partial, const KwLanes values[]) {
  const KwBatch *batch = &work->walk.batch;
  for (int q = 0; q < batch->pointCount; q++) work->weighted[q] = batch->measure[q] * values[q];
  AddProducts(batch->pointCount, work->weighted, work->bubbles.count, work->bubbles.of[partial],
              work->system + RowStart(work->size) +
                  (ptrdiff_t)(component - work->unknown->first) * work->bubbles.count);
}

/* It loses fewer digits than the weak one. */
static PetscErrorCode AddStrongResidual(Work *work) {
  PetscFunctionBegin;
  KwWalk *walk = &work->walk;
  for (int row = 0; row < work->unknown->shape.rows; row++) {
    const KwLanes *const *results = NULL;
    walk->subject.component = work->unknown->first + row;
    PetscCall(KwWalkMeasure(walk, work->solution->initial ? KW_MEASURE_INITIAL_RESIDUAL : KW_MEASURE_RESIDUAL,
                            &work->fault, &results));
    AddMoments(work, walk->subject.component, 0, results[KW_RESULT_RESIDUAL]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddWeakResidual(Work *work) {
  PetscFunctionBegin;
  const KwTerms *terms = NULL;
  PetscCall(KwWalkTerms(&work->walk, (KwTermRequest){.vector = KW_VECTOR_RESIDUAL}, &work->fault, &terms));
  for (const KwTerm *term = terms->vector.items; term < terms->vector.items + terms->vector.count; term++)
    if (KwUnknownOfComponent(work->solution->problem, term->test) == work->unknown)
      AddMoments(work, term->test, term->ofTest, (const KwLanes *)term->values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(Work *work) {
  PetscFunctionBegin;
  KwWalk *walk = &work->walk;
  const KwBatch *batch = &walk->batch;
  const int points = batch->pointCount, first = work->unknown->first, end = first + work->unknown->shape.rows;
  const KwTerms *terms = NULL;
  KwBubblesTabulate(batch, &work->bubbles);
  PetscCall(PetscArrayzero(work->system, RowStart(work->size + 1)));
  PetscCall(KwWalkTerms(walk, (KwTermRequest){.matrix = KW_MATRIX_ENERGY}, &work->fault, &terms));
  NoteStretch(work, terms);
  for (const KwTerm *term = terms->matrix.items; term < terms->matrix.items + terms->matrix.count; term++)
    for (int a = 0; term->trial >= first && term->trial <= term->test && term->test < end && a < work->bubbles.count;
         a++) {
      const KwLanes *test = work->bubbles.of[term->ofTest] + (ptrdiff_t)a * points;
      for (int q = 0; q < points; q++)
        work->weighted[q] = batch->measure[q] * ((const KwLanes *)term->values)[q] * test[q];
      AddProducts(points, work->weighted, term->trial == term->test ? a + 1 : work->bubbles.count,
                  work->bubbles.of[term->ofTrial],
                  work->system + RowStart((term->test - first) * work->bubbles.count + a) +
                      (ptrdiff_t)(term->trial - first) * work->bubbles.count);
    }
  PetscCall(work->bubbles.order == 1 ? AddStrongResidual(work) : AddWeakResidual(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cholesky's method turns the last row into L^-1 r. The diagonal keeps its inverses. */
static KwLanes Solve(int size, KwLanes system[]) {
  KwLanesMask definite = ~(KwLanesMask){0};
  for (int i = 0;; i++) {
    KwLanes *row = system + RowStart(i), square = {0};
    for (int j = 0; j < i; j++) {
      const KwLanes *earlier = system + RowStart(j);
      KwLanes entry = row[j];
      for (int k = 0; k < j; k++) entry -= row[k] * earlier[k];
      row[j] = entry * earlier[j];
      square += row[j] * row[j];
    }
    if (i == size) return KwLanesSelect(definite, square, KwBroadcast(INFINITY));
    const KwLanesMask positive = (KwLanesMask)(row[i] - square > 1e-14 * KwLanesAbs(row[i]));
    definite &= positive;
    row[i] = KwLanesInverse(KwLanesSqrt(KwLanesSelect(positive, row[i] - square, KwBroadcast(0))));
  }
}

static void AddBatch(Work *work, double squares[]) {
  const KwBatch *batch = &work->walk.batch;
  const ptrdiff_t entries = RowStart(work->size + 1);
  if (!work->walk.parts) {
    const KwLanes square = Solve(work->size, work->system);
    for (int lane = 0; lane < batch->used; lane++) squares[batch->cell[lane]] += square[lane];
    return;
  }
  for (int lane = 0; lane < batch->used; lane++) {
    for (ptrdiff_t k = 0; k < entries; k++) work->pending[k][0] += work->system[k][lane];
    if (!KwIsLastPart(&work->walk, lane)) continue;
    squares[batch->cell[lane]] += Solve(work->size, work->pending)[0];
    memset(work->pending, 0, entries * sizeof(KwLanes));
  }
}

static PetscErrorCode Allocate(Work *work) {
  PetscFunctionBegin;
  KwBatch *batch = &work->walk.batch;
  PetscCall(KwBubblesAllocate(batch, OrderOf(work->solution->problem), &work->bubbles));
  work->size = work->bubbles.count * work->unknown->shape.rows;
  PetscCall(KwBatchAllocate(batch, &work->weighted));
  PetscCall(KwLanesAllocate(&batch->pool, RowStart(work->size + 1), &work->system));
  PetscCall(KwLanesAllocate(&batch->pool, RowStart(work->size + 1), &work->pending));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddBubbles(const KwSolution *solution, double squares[], double stretches[]) {
  PetscFunctionBegin;
  KwProblem problem = solution->problem;
  Work work = {.solution = solution};
  work.stretches = stretches;
  for (work.unknown = problem->unknowns; work.unknown < problem->unknowns + problem->unknownCount; work.unknown++) {
    PetscCall(KwBeginEnergyWalk(solution, KwRuleAtLeast(solution->space, OrderOf(problem), 2), &work.walk));
    PetscCall(Allocate(&work));
    PetscCall(KwWalkAddCells(&work.walk));
    while (KwWalkNext(&work.walk)) {
      PetscCall(Assemble(&work));
      AddBatch(&work, squares);
    }
    PetscCall(KwWalkDestroy(&work.walk));
  }
  PetscCall(KwFaultRaise(solution->space->comm, &work.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
