#include "operator/product_rows.h"

enum { PARTS = KW_GROUP / KW_LANES, MASKS_IN_WORD = 8 };

PetscErrorCode KwProductRowsCreate(KwLocal mostBlockRows, KwLocal unknowns, KwProductRows *rows) {
  PetscFunctionBegin;
  const size_t words = mostBlockRows / MASKS_IN_WORD + 2, slots = (size_t)unknowns + 1;
  KwLanes *partial = NULL, *sums = NULL;
  *rows = (KwProductRows){0};
  PetscCall(KwLanesAllocate(&rows->pool, (size_t)mostBlockRows * PARTS, &partial));
  PetscCall(KwLanesReserve(&rows->pool, slots * PARTS, &sums));
  rows->partial = (KwGroupValue *)partial;
  rows->sums = (KwGroupValue *)sums;
  PetscCall(PetscCalloc4(words, &rows->partialMasks, words, &rows->words, slots, &rows->slot, slots, &rows->masks));
  PetscCall(KwRowSumCreate(unknowns, &rows->pattern));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProductRowsDestroy(KwProductRows *rows) {
  PetscFunctionBegin;
  PetscCall(KwLanesPoolDestroy(&rows->pool));
  PetscCall(PetscFree4(rows->partialMasks, rows->words, rows->slot, rows->masks));
  PetscCall(KwRowSumDestroy(&rows->pattern));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void AddScaled(KwGroupValue *restrict sum, double factor, const KwGroupValue *restrict x) {
  for (int k = 0; k < PARTS; k++) sum->part[k] += factor * x->part[k];
}

/* partial += weights times a row of M, whose whole lines have that width. */
KW_SPECIALISED void AddRowOfM(const int width, KwProductRows *rows, const KwBlockMatrix *matrix, KwLocal position,
                              KwGroupValue weights, KwGroupMask mask) {
  const KwStencils stencils = *matrix->stencils;
  const KwBlockMatrix M = {&stencils, matrix->mirrored, matrix->lineSize, matrix->value};
  const KwStencilLine *lines = KwStencilOf(&stencils, position);
  const uint64_t eightfold = mask * UINT64_C(0x0101010101010101);
  uint64_t *restrict masks = rows->partialMasks;
  KwLocal *restrict words = rows->words, wordCount = rows->wordCount;
  KwGroupValue *restrict partial = rows->partial;
  for (int number = 0; number < stencils.lineCount; number++) {
    const KwStencilLine line = lines[number];
    if (!line.length) continue;
    ptrdiff_t stride = 0;
    const double *values = KwBlockMatrixLine(&M, position, number, line, &stride);
    KwGroupValue *sums = partial + line.first;
    if (line.length == width)
      for (int k = 0; k < width; k++) AddScaled(&sums[k], values[k * stride], &weights);
    else
      for (int k = 0; k < line.length; k++) AddScaled(&sums[k], values[k * stride], &weights);

    const size_t last = (size_t)line.first + line.length - 1;
    size_t word = (size_t)line.first / MASKS_IN_WORD;
    uint64_t marks = eightfold << 8 * ((size_t)line.first % MASKS_IN_WORD);
    for (; word <= last / MASKS_IN_WORD; word++, marks = eightfold) {
      if (word == last / MASKS_IN_WORD) marks &= ~UINT64_C(0) >> 8 * (MASKS_IN_WORD - 1 - last % MASKS_IN_WORD);
      words[wordCount] = (KwLocal)word;
      wordCount += !masks[word];
      masks[word] |= marks;
    }
  }
  rows->wordCount = wordCount;
}

static void AddAnyRowOfM(KwProductRows *rows, const KwBlockMatrix *M, KwLocal position, const KwGroupValue *weights,
                         KwGroupMask mask) {
  switch (M->stencils->lineWidth) {
  case 5: AddRowOfM(5, rows, M, position, *weights, mask); break;
  case 7: AddRowOfM(7, rows, M, position, *weights, mask); break;
  case 9: AddRowOfM(9, rows, M, position, *weights, mask); break;
  case 11: AddRowOfM(11, rows, M, position, *weights, mask); break;
  default: AddRowOfM(3, rows, M, position, *weights, mask); break;
  }
}

/* The result += partial times C, and partial = 0. */
static void MultiplyByC(KwProductRows *rows, const KwStencils *stencils) {
  const KwSparse C = stencils->block->C;
  KwLocal *restrict slots = rows->slot, *restrict list = rows->pattern.column, count = rows->pattern.count;
  KwGroupValue *restrict sums = rows->sums;
  KwGroupMask *restrict masks = rows->masks;
  for (KwLocal w = 0; w < rows->wordCount; w++) {
    const KwLocal word = rows->words[w];
    for (uint64_t left = rows->partialMasks[word]; left;) {
      const int place = __builtin_ctzll(left) / 8;
      const KwGroupMask mask = (KwGroupMask)(left >> 8 * place);
      const KwLocal position = word * MASKS_IN_WORD + place, row = stencils->function[position];
      const KwGroupValue partial = rows->partial[position];
      rows->partial[position] = (KwGroupValue){0};
      left &= ~(UINT64_C(0xff) << 8 * place);
      for (int64_t k = C.start.items[row], end = C.start.items[row + 1]; k < end; k++) {
        const KwLocal column = C.column.items[k];
        KwLocal slot = slots[column];
        if (!slot) {
          list[count] = column;
          slots[column] = slot = ++count;
          sums[slot] = (KwGroupValue){0};
          masks[slot] = 0;
        }
        AddScaled(&sums[slot], C.value.items[k], &partial);
        masks[slot] |= mask;
      }
    }
    rows->partialMasks[word] = 0;
  }
  rows->wordCount = 0;
  rows->pattern.count = count;
}

/* Merges the unknowns' columns of the stack of all C, which are sorted. */
void KwProductRowsCompute(KwProductRows *rows, const KwProductFactors *factors) {
  const KwSparse *columns = &factors->columns;
  int64_t next[KW_GROUP] = {0}, end[KW_GROUP] = {0};
  KwLocal head[KW_GROUP];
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
    if (rows->wordCount && row >= factors->firstRow[b + 1]) MultiplyByC(rows, factors->matrices[b].stencils);
    if (row == INT32_MAX) break;
    while (row >= factors->firstRow[b + 1]) b++;
    KwGroupValue weights = {0};
    unsigned mask = 0;
    for (int m = 0; m < KW_GROUP; m++) mask |= (unsigned)(head[m] == row) << m;
    for (unsigned left = mask; left; left &= left - 1) {
      const int m = __builtin_ctz(left);
      weights.part[m / KW_LANES][m % KW_LANES] = columns->value.items[next[m]++];
      head[m] = next[m] < end[m] ? columns->column.items[next[m]] : INT32_MAX;
    }
    const KwBlockMatrix *M = &factors->matrices[b];
    AddAnyRowOfM(rows, M, M->stencils->position[row - factors->firstRow[b]], &weights, (KwGroupMask)mask);
  }
  KwRowSumSort(&rows->pattern);
}

KwLocal KwProductRowsGet(const KwProductRows *rows, int member, PetscInt *restrict columns, double *restrict values) {
  const double *sums = (const double *)rows->sums + member;
  KwLocal length = 0;
  for (KwLocal k = 0; k < rows->pattern.count; k++) {
    const KwLocal column = rows->pattern.column[k], slot = rows->slot[column];
    columns[length] = column;
    values[length] = sums[(size_t)slot * KW_GROUP];
    length += rows->masks[slot] >> member & 1;
  }
  return length;
}
