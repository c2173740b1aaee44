#include "sparse/incomplete_cholesky.h"

typedef double Chunk __attribute__((vector_size(KW_CHUNK * sizeof(double)), aligned(sizeof(double))));

static inline double RowTimes(const KwIncompleteCholesky *factor, KwLocal row, const double x[]) {
  const Chunk *values = (const Chunk *)factor->value.items, *chunks = (const Chunk *)x;
  const KwLocal *chunk = factor->chunk.items;
  const int64_t end = factor->start[row + 1];
  Chunk even = {0}, odd = {0};
  int64_t k = factor->start[row];
  if ((end - k) % 2) {
    odd = values[k] * chunks[chunk[k]];
    k++;
  }
  for (; k < end; k += 2) {
    even += values[k] * chunks[chunk[k]];
    odd += values[k + 1] * chunks[chunk[k + 1]];
  }
  even += odd;
  return (even[0] + even[2]) + (even[1] + even[3]);
}

typedef struct {
  KwLocal count, *columns;
  double *values, diagonal;
  double *dense; /* the row of L D; zero between rows */
} Row;

static void Eliminate(const KwIncompleteCholesky *factor, const Row *row) {
  for (KwLocal k = 0; k < row->count; k++)
    row->dense[row->columns[k]] = row->values[k] - RowTimes(factor, row->columns[k], row->dense);
}

/* What elimination with fill needs besides: the rows that have each chunk, and the columns still to be visited. */
typedef struct {
  KwLocal first, end;
  int64_t previous; /* the run before it with the same chunk, plus 1 */
} RowRun;

enum { UNSEEN, FILL, ORIGINAL };

/* The work of visiting a column, and the most work with fill as a multiple of that without. High degrees take up to 15.
   On slivers, as round the centre of a disc, the fill does not decay, and the factor would be all but dense. */
enum { VISIT = 8, MOST_WORK = 100 };

typedef enum { DEFINITE, PIVOT_FAILS, TOO_DENSE } Outcome;

typedef struct {
  double tolerance;
  double work; /* so far, in products of chunks */
  KW_ARRAY(RowRun) runs;
  int64_t *latest;
  uint8_t *kind;
  KwLocal *heap, heapCount;
} Fill;

static void Push(Fill *fill, KwLocal column, uint8_t kind) {
  KwLocal place = fill->heapCount++;
  for (; place > 0 && fill->heap[(place - 1) / 2] > column; place = (place - 1) / 2)
    fill->heap[place] = fill->heap[(place - 1) / 2];
  fill->heap[place] = column;
  fill->kind[column] = kind;
}

static KwLocal PopSmallest(Fill *fill) {
  const KwLocal smallest = fill->heap[0], last = fill->heap[--fill->heapCount];
  KwLocal place = 0;
  for (KwLocal child = 1; child < fill->heapCount; place = child, child = 2 * child + 1) {
    child += child + 1 < fill->heapCount && fill->heap[child + 1] < fill->heap[child];
    if (fill->heap[child] >= last) break;
    fill->heap[place] = fill->heap[child];
  }
  fill->heap[place] = last;
  return smallest;
}

/* The rows below `column` that have its chunk may take fill from it. */
static void PushFill(Fill *fill, KwLocal column) {
  for (int64_t k = fill->latest[column / KW_CHUNK]; k; k = fill->runs.items[k - 1].previous) {
    const RowRun run = fill->runs.items[k - 1];
    if (run.end <= column + 1) return;
    for (KwLocal row = PetscMax(run.first, column + 1); row < run.end; row++)
      if (fill->kind[row] == UNSEEN) Push(fill, row, FILL);
  }
}

static void EliminateWithFill(const KwIncompleteCholesky *factor, Fill *fill, Row *row) {
  for (KwLocal k = 0; k < row->count; k++) {
    row->dense[row->columns[k]] = row->values[k];
    Push(fill, row->columns[k], ORIGINAL);
  }
  row->count = 0;
  for (KwLocal open = -1; fill->heapCount > 0;) {
    const KwLocal column = PopSmallest(fill);
    fill->work += VISIT + (double)(factor->start[column + 1] - factor->start[column]);
    const double entry = row->dense[column] - RowTimes(factor, column, row->dense);
    const bool keep = fill->kind[column] == ORIGINAL ||
                      entry * entry * factor->inversePivot[column] > PetscSqr(fill->tolerance) * row->diagonal;
    fill->kind[column] = UNSEEN;
    if (!keep) continue;
    row->dense[column] = entry;
    row->columns[row->count++] = column;
    if (column / KW_CHUNK != open) PushFill(fill, column);
    open = column / KW_CHUNK;
  }
}

static PetscErrorCode LinkRow(const KwIncompleteCholesky *factor, KwLocal i, Fill *fill) {
  PetscFunctionBegin;
  for (int64_t k = factor->start[i]; k < factor->start[i + 1]; k++) {
    int64_t *latest = &fill->latest[factor->chunk.items[k]];
    if (*latest && fill->runs.items[*latest - 1].end == i) {
      fill->runs.items[*latest - 1].end++;
      continue;
    }
    KwArrayAppend(&fill->runs, (RowRun){i, i + 1, *latest});
    *latest = (int64_t)fill->runs.count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stores row i of L, and returns the pivot. */
static double Store(KwIncompleteCholesky *factor, KwLocal i, const Row *row) {
  double pivot = row->diagonal;
  int64_t end = factor->start[i];
  for (KwLocal k = 0, open = -1; k < row->count; k++) {
    const KwLocal column = row->columns[k];
    if (column / KW_CHUNK != open) {
      factor->chunk.items[end] = open = column / KW_CHUNK;
      ((Chunk *)factor->value.items)[end++] = (Chunk){0};
    }
    const double entry = row->dense[column] * factor->inversePivot[column];
    factor->value.items[(end - 1) * KW_CHUNK + column % KW_CHUNK] = entry;
    pivot -= entry * row->dense[column];
    row->dense[column] = 0;
  }
  factor->start[i + 1] = end;
  return pivot;
}

static PetscErrorCode Factor(KwIncompleteCholesky *factor, KwLowerRow *getRow, void *context, int step, double mostWork,
                             Row *row, Outcome *outcome) {
  PetscFunctionBegin;
  Fill fill = {.tolerance = 1e-2 * pow(0.1, step)};
  const size_t room = step ? factor->rowCount : 0;
  PetscCall(PetscCalloc3(room / KW_CHUNK + 1, &fill.latest, room, &fill.kind, room, &fill.heap));
  *outcome = DEFINITE;
  for (KwLocal i = 0; i < factor->rowCount && *outcome == DEFINITE; i++) {
    row->count = getRow(context, i, row->columns, row->values) - 1;
    if (!(row->count >= 0 && row->columns[row->count] == i && row->values[row->count] > 0)) *outcome = PIVOT_FAILS;
    if (*outcome != DEFINITE) break;
    row->diagonal = row->values[row->count];
    if (step)
      EliminateWithFill(factor, &fill, row);
    else
      Eliminate(factor, row);
    PetscCall(KwArrayReserve(&factor->chunk, factor->start[i] + row->count));
    PetscCall(KwArrayReserve(&factor->value, (factor->start[i] + row->count) * KW_CHUNK));
    const double pivot = Store(factor, i, row);
    if (step) PetscCall(LinkRow(factor, i, &fill));
    *outcome = fill.work > mostWork ? TOO_DENSE : pivot > 1e-14 * row->diagonal ? DEFINITE : PIVOT_FAILS;
    factor->inversePivot[i] = *outcome == DEFINITE ? 1 / pivot : 0;
  }
  PetscCall(PetscFree3(fill.latest, fill.kind, fill.heap));
  PetscCall(PetscFree(fill.runs.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIncompleteCholeskyCreate(KwLocal rowCount, size_t expectedEntries, int fill, KwLowerRow *getRow,
                                          void *context, KwIncompleteCholesky *factor, bool *definite) {
  PetscFunctionBegin;
  enum { MOST_FILL = 9 };
  Row row = {0};
  *factor = (KwIncompleteCholesky){.rowCount = rowCount};
  PetscCall(PetscCalloc2((size_t)rowCount + 1, &factor->start, rowCount, &factor->inversePivot));
  PetscCall(KwArrayReserve(&factor->chunk, expectedEntries / 2 + 1));
  PetscCall(KwArrayReserve(&factor->value, (expectedEntries / 2 + 1) * KW_CHUNK));
  PetscCall(PetscMalloc2(rowCount, &row.columns, rowCount, &row.values));
  PetscCall(PetscCalloc1((size_t)rowCount + KW_CHUNK, &row.dense));
  const double entries = (double)expectedEntries / 2; /* below the diagonal */
  const int first = PetscMin(fill, MOST_FILL);
  const double mostWork = MOST_WORK * entries * (VISIT + entries / KW_CHUNK / PetscMax(rowCount, 1));
  Outcome outcome = PIVOT_FAILS;
  for (int step = first; step <= MOST_FILL && outcome == PIVOT_FAILS; step++)
    PetscCall(Factor(factor, getRow, context, step, mostWork, &row, &outcome));
  for (int step = 0; step < first && outcome != DEFINITE; step++)
    PetscCall(Factor(factor, getRow, context, step, mostWork, &row, &outcome));
  *definite = outcome == DEFINITE;
  if (*definite) PetscCall(KwArrayTrim(&factor->chunk, factor->start[rowCount]));
  if (*definite) PetscCall(KwArrayTrim(&factor->value, factor->start[rowCount] * KW_CHUNK));
  PetscCall(PetscFree2(row.columns, row.values));
  PetscCall(PetscFree(row.dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIncompleteCholeskyDestroy(KwIncompleteCholesky *factor) {
  PetscFunctionBegin;
  PetscCall(PetscFree2(factor->start, factor->inversePivot));
  PetscCall(PetscFree(factor->chunk.items));
  PetscCall(PetscFree(factor->value.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwIncompleteCholeskySolve(const KwIncompleteCholesky *factor, double x[]) {
  const Chunk *values = (const Chunk *)factor->value.items;
  const KwLocal *chunk = factor->chunk.items;
  for (KwLocal i = 0; i < factor->rowCount; i++) x[i] -= RowTimes(factor, i, x);
  for (KwLocal i = 0; i < factor->rowCount; i++) x[i] *= factor->inversePivot[i];
  for (KwLocal i = factor->rowCount - 1; i > 0; i--) {
    const double known = x[i];
    for (int64_t k = factor->start[i + 1] - 1, first = factor->start[i]; k >= first; k--)
      ((Chunk *)x)[chunk[k]] -= known * values[k];
  }
}
