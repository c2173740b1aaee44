#include "operator/product_rows.h"

enum { PARTS = KW_GROUP / KW_LANES, BUCKET = 16, LONGEST_RUN = 64, AHEAD = 3 };

typedef KwGroupMask Masks __attribute__((vector_size(BUCKET), aligned(1), may_alias));

/* Some rows of M in the order of their positions, with their entries in the group's columns of C. */
typedef struct {
  int count;
  KwLocal positions[LONGEST_RUN];
  KwGroupValue weights[LONGEST_RUN];
  KwGroupMask masks[LONGEST_RUN];
} Run;

PetscErrorCode KwProductRowsCreate(KwLocal mostBlockRows, KwLocal unknowns, KwProductRows *rows) {
  PetscFunctionBegin;
  const size_t buckets = mostBlockRows / BUCKET + 4, slots = (size_t)unknowns + 1;
  KwLanes *partial = NULL, *sums = NULL;
  *rows = (KwProductRows){0};
  PetscCall(KwLanesAllocate(&rows->pool, buckets * BUCKET * PARTS, &partial));
  PetscCall(KwLanesReserve(&rows->pool, slots * PARTS, &sums));
  rows->partial = (KwGroupValue *)partial;
  rows->sums = (KwGroupValue *)sums;
  PetscCall(PetscCalloc5(buckets * BUCKET, &rows->partialMasks, buckets, &rows->buckets, buckets, &rows->listed, slots,
                         &rows->slot, slots, &rows->masks));
  PetscCall(PetscMalloc1(slots / 64 + 1, &rows->present));
  PetscCall(KwRowSumCreate(unknowns, &rows->pattern));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProductRowsDestroy(KwProductRows *rows) {
  PetscFunctionBegin;
  PetscCall(KwLanesPoolDestroy(&rows->pool));
  PetscCall(PetscFree5(rows->partialMasks, rows->buckets, rows->listed, rows->slot, rows->masks));
  PetscCall(PetscFree(rows->present));
  PetscCall(KwRowSumDestroy(&rows->pattern));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void AddScaled(KwGroupValue *restrict sum, double factor, const KwGroupValue *restrict x) {
  for (int k = 0; k < PARTS; k++) sum->part[k] += factor * x->part[k];
}

/* partial += weights times one line of rows of M, which lies together. The line `ahead` is fetched meanwhile. */
KW_SPECIALISED void AddLine(const int width, const bool mirrored, KwGroupValue *restrict partial,
                            const KwBlockMatrix *M, int number, const Run *run) {
  const ptrdiff_t lineCount = M->stencils->lineCount, stride = mirrored ? width - 1 : 1;
  const ptrdiff_t ahead = (mirrored ? -AHEAD : AHEAD) * (ptrdiff_t)M->lineSize;
  const KwStencilLine *lines = M->stencils->lines + number;
  const double *stored = M->value + ((mirrored ? lineCount - 1 - number : number) - M->firstStored) * M->lineSize;
  for (ptrdiff_t r = 0; r < run->count; r++) {
    const ptrdiff_t position = run->positions[r];
    const KwStencilLine *line = lines + position * lineCount;
    const KwGroupValue weights = run->weights[r];
    const double *values =
        stored + (mirrored ? (ptrdiff_t)line->first * width + width - 1 - line->skip : position * width + line->skip);
    const int length = line->length;
    KwGroupValue *sums = partial + line->first;
    if (!mirrored)
      __builtin_prefetch(values + ahead);
    else if (number + AHEAD < M->mirrored)
      __builtin_prefetch(stored + ahead + ((ptrdiff_t)line[AHEAD].first + width / 2) * width);
    for (int k = 0; k < width && k < length; k++) AddScaled(&sums[k], values[k * stride], &weights);
  }
}

KW_SPECIALISED void AddLines(const int width, KwGroupValue *partial, const KwBlockMatrix *M, const Run *run) {
  for (int number = M->mirrored; number < M->stencils->lineCount; number++)
    AddLine(width, false, partial, M, number, run);
  for (int number = 0; number < M->mirrored; number++) AddLine(width, true, partial, M, number, run);
}

/* The same for the pattern. Whole buckets are written, since a load stalls that overlaps a recent store in part. */
static void MarkLines(KwProductRows *rows, const KwStencils *stencils, const Run *run) {
  static const Masks places = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  Masks *restrict masks = (Masks *)rows->partialMasks;
  KwLocal *restrict buckets = rows->buckets, count = rows->bucketCount;
  bool *restrict listed = rows->listed;
  for (int r = 0; r < run->count; r++) {
    const KwStencilLine *line = KwStencilOf(stencils, run->positions[r]), *end = line + stencils->lineCount;
    const Masks mask = run->masks[r] + (Masks){0};
    for (; line < end; line++)
      for (int length = line->length, first = line->first; length > 0; length -= BUCKET, first += BUCKET) {
        const size_t bucket = (size_t)first / BUCKET;
        const Masks place = places - (KwGroupMask)((size_t)first % BUCKET);
        masks[bucket] |= mask & (Masks)(place < (KwGroupMask)length);
        masks[bucket + 1] |= mask & (Masks)(place + BUCKET < (KwGroupMask)length);
        if (listed[bucket]) continue;
        listed[bucket] = true;
        buckets[count++] = (KwLocal)bucket;
      }
  }
  rows->bucketCount = count;
}

static __attribute__((noinline)) void AddRun(KwProductRows *rows, const KwBlockMatrix *M, Run *run) {
  MarkLines(rows, M->stencils, run);
  switch (M->stencils->lineWidth) {
  case 5: AddLines(5, rows->partial, M, run); break;
  case 7: AddLines(7, rows->partial, M, run); break;
  case 9: AddLines(9, rows->partial, M, run); break;
  case 11: AddLines(11, rows->partial, M, run); break;
  default: AddLines(M->stencils->lineWidth, rows->partial, M, run); break;
  }
  run->count = 0;
}

/* The result += partial times C, and partial = 0. A line that starts in a bucket may end in the next. */
static __attribute__((noinline)) void MultiplyByC(KwProductRows *rows, const KwSparse *ordered, KwLocal firstRow) {
  const int64_t *start = ordered->start.items + firstRow;
  const KwLocal *columns = ordered->column.items;
  const double *values = ordered->value.items;
  KwLocal *restrict slots = rows->slot, *restrict list = rows->pattern.column, count = rows->pattern.count;
  KwGroupValue *restrict sums = rows->sums, *restrict partials = rows->partial;
  KwGroupMask *restrict masks = rows->masks, *restrict partialMasks = rows->partialMasks;
  for (KwLocal b = 0; b < rows->bucketCount; b++) {
    const size_t first = (size_t)rows->buckets[b] * BUCKET;
    uint32_t left = 0;
    for (int k = 0; k < 2 * BUCKET; k++) left |= (uint32_t)(partialMasks[first + k] != 0) << k;
    rows->listed[rows->buckets[b]] = false;
    for (; left; left &= left - 1) {
      const size_t position = first + __builtin_ctz(left);
      const KwGroupMask mask = partialMasks[position];
      const KwGroupValue partial = partials[position];
      partials[position] = (KwGroupValue){0};
      for (int64_t k = start[position], end = start[position + 1]; k < end; k++) {
        KwLocal slot = slots[columns[k]];
        if (!slot) {
          list[count] = columns[k];
          slots[columns[k]] = slot = ++count;
          sums[slot] = (KwGroupValue){0};
          masks[slot] = 0;
        }
        AddScaled(&sums[slot], values[k], &partial);
        masks[slot] |= mask;
      }
    }
    memset(partialMasks + first, 0, (size_t)2 * BUCKET);
  }
  rows->bucketCount = 0;
  rows->pattern.count = count;
}

/* Turns a mask for each column into a bit for each column of each row. The product gathers the lowest bits of eight
   bytes in its highest byte. */
static void TransposeMasks(KwProductRows *rows) {
  const KwLocal count = rows->pattern.count;
  for (KwLocal first = 0; first < count; first += 8) {
    uint64_t masks = 0, *present = rows->present[first / 64];
    for (int k = 0; k < 8 && first + k < count; k++)
      masks |= (uint64_t)rows->masks[rows->slot[rows->pattern.column[first + k]]] << 8 * k;
    for (int m = 0; m < KW_GROUP; m++) {
      const uint64_t bits = (masks >> m & UINT64_C(0x0101010101010101)) * UINT64_C(0x0102040810204080) >> 56;
      present[m] = (first % 64 ? present[m] : 0) | bits << first % 64;
    }
  }
}

/* The row's stencil, and the lines that AddLine does not fetch ahead. */
static inline void PrefetchRow(const KwBlockMatrix *M, KwLocal position) {
  const KwStencils *stencils = M->stencils;
  for (int number = 0; number < stencils->lineCount; number += 8)
    __builtin_prefetch(KwStencilOf(stencils, position) + number);
  for (int number = 0; number < AHEAD; number++)
    __builtin_prefetch(M->value + number * M->lineSize + (size_t)position * stencils->lineWidth);
}

/* Merges the unknowns' columns of the stack of all C, which are sorted. */
void KwProductRowsCompute(KwProductRows *rows, const KwProductFactors *factors) {
  const KwSparse *columns = &factors->columns;
  int64_t next[KW_GROUP] = {0}, end[KW_GROUP] = {0};
  KwLocal head[KW_GROUP];
  Run run;
  run.count = 0;
  for (KwLocal k = 0; k < rows->pattern.count; k++) rows->slot[rows->pattern.column[k]] = 0;
  rows->pattern.count = 0;
  for (int m = 0; m < KW_GROUP; m++) {
    if (m < rows->count) next[m] = columns->start.items[rows->unknowns[m]];
    if (m < rows->count) end[m] = columns->start.items[rows->unknowns[m] + 1];
    head[m] = next[m] < end[m] ? columns->column.items[next[m]] : INT32_MAX;
  }
  for (int b = 0;;) {
    KwLocal row = INT32_MAX;
    for (int m = 0; m < KW_GROUP; m++) row = PetscMin(row, head[m]);
    const bool leavesBlock = row >= factors->firstRow[b + 1];
    if (run.count && (leavesBlock || run.count == LONGEST_RUN)) AddRun(rows, &factors->matrices[b], &run);
    if (leavesBlock) MultiplyByC(rows, &factors->stack, factors->firstRow[b]);
    if (row == INT32_MAX) break;
    while (row >= factors->firstRow[b + 1]) b++;
    run.positions[run.count] = row - factors->firstRow[b];
    PrefetchRow(&factors->matrices[b], run.positions[run.count]);
    unsigned mask = 0;
    for (int m = 0; m < KW_GROUP; m++) mask |= (unsigned)(head[m] == row) << m;
    run.weights[run.count] = (KwGroupValue){0};
    for (unsigned left = mask; left; left &= left - 1) {
      const int m = __builtin_ctz(left);
      ((double *)&run.weights[run.count])[m] = columns->value.items[next[m]++];
      head[m] = next[m] < end[m] ? columns->column.items[next[m]] : INT32_MAX;
    }
    run.masks[run.count++] = (KwGroupMask)mask;
  }
  KwRowSumSort(&rows->pattern);
  TransposeMasks(rows);
}

KwLocal KwProductRowsGet(const KwProductRows *rows, int member, PetscInt *restrict columns, double *restrict values) {
  const double *sums = (const double *)rows->sums + member;
  KwLocal length = 0;
  for (KwLocal first = 0; first < rows->pattern.count; first += 64)
    for (uint64_t left = rows->present[first / 64][member]; left; left &= left - 1, length++) {
      const KwLocal column = rows->pattern.column[first + __builtin_ctzll(left)];
      columns[length] = column;
      values[length] = sums[(size_t)rows->slot[column] * KW_GROUP];
    }
  return length;
}
