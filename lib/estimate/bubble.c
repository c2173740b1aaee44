/* Hierarchical bubbles, after Bank and Smith (1993) and Antolin, Buffa and Coradello (2020). With the cell's matrix M
   of the energy and the moments r of the residual, the square is r . M^-1 r. */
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
  int count, size;                     /* of the bubbles, and of M */
  KwLanes *line[KW_MAX_DIM][2];        /* each direction's factors and their derivatives, as [factor][point] */
  KwLanes *bubbles[KW_SECOND_PARTIAL]; /* their values and derivatives in space, as [bubble][point] */
  KwLanes *weighted, *system;
  KwLanes *pending; /* the first lane sums the system of a cell that comes in parts */
} Work;

int KwCountBubbles(KwProblem problem, const KwSpaceOptions *options) {
  int count = 1;
  for (int k = 0; k < problem->unknownCount; k++) count = PetscMax(count, problem->unknowns[k].shape.rows);
  for (int i = 0; i < problem->geometry->dim; i++) count *= options->degree[i];
  return count;
}

static ptrdiff_t RowStart(int row) {
  return (ptrdiff_t)row * (row + 1) / 2;
}

/* The integrals of Legendre's polynomials of degree 1 to p span the same as the inner Bernstein polynomials of degree
   p + 1, and are better conditioned. */
static void TabulateLine(const KwBatchAxis *axis, int count, KwLanes values[], KwLanes slopes[]) {
  for (int q = 0; q < axis->count; q++) {
    const KwLanes x = axis->position[q] - axis->complement[q];
    KwLanes before = KwBroadcast(1), legendre = x;
    for (int n = 1; n <= count; n++) {
      const KwLanes next = ((2.0 * n + 1) * x * legendre - (double)n * before) / (n + 1.0);
      values[(n - 1) * axis->count + q] = (next - before) / (4.0 * n + 2);
      slopes[(n - 1) * axis->count + q] = legendre;
      before = legendre;
      legendre = next;
    }
  }
}

static void TabulateBubble(Work *work, int number) {
  const KwBatch *batch = &work->walk.batch;
  const int *degree = batch->space->options.degree;
  const KwLanes *value[KW_MAX_DIM], *slope[KW_MAX_DIM];
  for (int i = 0, rest = number; i < KW_MAX_DIM; rest /= PetscMax(degree[i], 1), i++) {
    const ptrdiff_t start = (ptrdiff_t)(rest % PetscMax(degree[i], 1)) * batch->axis[i].count;
    value[i] = work->line[i][0] + start;
    slope[i] = work->line[i][1] + start;
  }
  const ptrdiff_t start = (ptrdiff_t)number * batch->pointCount;
  for (int z = 0, q = 0; z < batch->axis[2].count; z++)
    for (int y = 0; y < batch->axis[1].count; y++)
      for (int x = 0; x < batch->axis[0].count; x++, q++) {
        const KwLanes first[KW_MAX_DIM] = {slope[0][x] * value[1][y] * value[2][z],
                                           value[0][x] * slope[1][y] * value[2][z],
                                           value[0][x] * value[1][y] * slope[2][z]};
        work->bubbles[0][start + q] = value[0][x] * value[1][y] * value[2][z];
        for (int r = 0; r < batch->spaceDim; r++) {
          KwLanes sum = {0};
          for (int i = 0; i < batch->dim; i++) sum += batch->dual[i][r][q] * first[i];
          work->bubbles[KW_FIRST_PARTIAL + r][start + q] = sum;
        }
      }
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
      const KwLanes value = ((const KwLanes *)term->values)[q];
      stiffness += term->ofTest ? value * batch->dual[i][term->ofTest - KW_FIRST_PARTIAL][q] *
                                      batch->dual[i][term->ofTrial - KW_FIRST_PARTIAL][q]
                                : value / PetscSqr(PETSC_PI);
    }
    least = KwLanesMin(least, stiffness);
    most = KwLanesMax(most, stiffness);
  }
  for (int lane = 0; lane < batch->used; lane++) {
    double *stretch = &work->stretches[batch->cell[lane]];
    *stretch = fmax(*stretch, sqrt(most[lane] / least[lane]));
  }
}

static PetscErrorCode Assemble(Work *work) {
  PetscFunctionBegin;
  KwWalk *walk = &work->walk;
  const KwBatch *batch = &walk->batch;
  const int points = batch->pointCount, first = work->unknown->first, end = first + work->unknown->shape.rows;
  const KwTerms *terms = NULL;
  for (int i = 0; i < batch->dim; i++)
    TabulateLine(&batch->axis[i], batch->space->options.degree[i], work->line[i][0], work->line[i][1]);
  for (int a = 0; a < work->count; a++) TabulateBubble(work, a);
  PetscCall(PetscArrayzero(work->system, RowStart(work->size + 1)));
  PetscCall(KwWalkTerms(walk, (KwTermRequest){.matrix = KW_MATRIX_ENERGY}, &work->fault, &terms));
  NoteStretch(work, terms);
  for (const KwTerm *term = terms->matrix.items; term < terms->matrix.items + terms->matrix.count; term++)
    for (int a = 0; term->trial >= first && term->trial <= term->test && term->test < end && a < work->count; a++) {
      const KwLanes *test = work->bubbles[term->ofTest] + (ptrdiff_t)a * points;
      for (int q = 0; q < points; q++)
        work->weighted[q] = batch->measure[q] * ((const KwLanes *)term->values)[q] * test[q];
      AddProducts(points, work->weighted, term->trial == term->test ? a + 1 : work->count, work->bubbles[term->ofTrial],
                  work->system + RowStart((term->test - first) * work->count + a) +
                      (ptrdiff_t)(term->trial - first) * work->count);
    }
  for (walk->subject.component = first; walk->subject.component < end; walk->subject.component++) {
    const KwLanes *const *results = NULL;
    PetscCall(KwWalkMeasure(walk, work->solution->initial ? KW_MEASURE_INITIAL_RESIDUAL : KW_MEASURE_RESIDUAL,
                            &work->fault, &results));
    for (int q = 0; q < points; q++) work->weighted[q] = batch->measure[q] * results[KW_RESULT_RESIDUAL][q];
    AddProducts(points, work->weighted, work->count, work->bubbles[0],
                work->system + RowStart(work->size) + (ptrdiff_t)(walk->subject.component - first) * work->count);
  }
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
  work->count = 1;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    for (int k = 0; k < 2; k++)
      PetscCall(KwLanesAllocate(&batch->pool, (size_t)KW_MAX_DEGREE * batch->axis[i].count, &work->line[i][k]));
    work->line[i][0][0] = KwBroadcast(1);
    work->count *= PetscMax(batch->space->options.degree[i], 1);
  }
  work->size = work->count * work->unknown->shape.rows;
  /* AddProducts reads up to three more. */
  for (int k = 0; k <= batch->spaceDim; k++)
    PetscCall(KwLanesAllocate(&batch->pool, (size_t)(work->count + 3) * batch->pointCount, &work->bubbles[k]));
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
    PetscCall(KwBeginEnergyWalk(solution, KwRuleAtLeast(solution->space, 1, 2), &work.walk));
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
