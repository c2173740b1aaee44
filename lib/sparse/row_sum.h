/* A sparse row that is being added up, in time proportional to its entries. */
#pragma once
#include "sparse/sparse.h"

typedef struct {
  KwLocal count;
  KwLocal *column; /* [count]: the entries so far */
  double *value;   /* by column; 0 where there is no entry */
  bool *present;   /* by column */
  uint64_t *bits;  /* for sorting; all 0 between calls */
  KwLocal *words;
} KwRowSum;

PetscErrorCode KwRowSumCreate(KwLocal columnCount, KwRowSum *sum);
PetscErrorCode KwRowSumDestroy(KwRowSum *sum);

/* Puts `column` in ascending order. */
void KwRowSumSort(KwRowSum *sum);
/* Appends the row to the matrix, and starts a new one. */
PetscErrorCode KwRowSumMoveTo(KwRowSum *sum, KwSparse *matrix);

static inline void KwRowSumAddScaled(KwRowSum *sum, double factor, KwLocal count, const KwLocal *restrict columns,
                                     const double *restrict values) {
  KwLocal *restrict list = sum->column, listed = sum->count;
  double *restrict total = sum->value;
  bool *restrict present = sum->present;
  for (KwLocal k = 0; k < count; k++) {
    const KwLocal column = columns[k];
    if (!present[column]) {
      list[listed++] = column;
      present[column] = true;
    }
    total[column] += factor * values[k];
  }
  sum->count = listed;
}

static inline void KwRowSumAdd(KwRowSum *sum, KwLocal column, double value) {
  KwRowSumAddScaled(sum, 1, 1, &column, &value);
}

static inline void KwRowSumAddRow(KwRowSum *sum, double factor, const KwSparse *matrix, KwLocal row) {
  KwRowSumAddScaled(sum, factor, KwSparseRowLength(matrix, row), KwSparseRowColumns(matrix, row),
                    KwSparseRowValues(matrix, row));
}

/* Reads an entry and clears it. After taking all, set count to 0. */
static inline double KwRowSumTake(KwRowSum *sum, KwLocal column) {
  const double value = sum->value[column];
  sum->value[column] = 0;
  sum->present[column] = false;
  return value;
}
