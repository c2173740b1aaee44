/* A sparse matrix on one rank, stored by rows and built row after row. */
#pragma once
#include "base/array.h"

typedef struct {
  KwLocal rowCount;
  KW_ARRAY(int64_t) start; /* [rowCount + 1] */
  KW_ARRAY(KwLocal) column;
  KW_ARRAY(double) value;
} KwSparse;

/* An empty matrix with room for the given rows and entries. It grows past them when it must. */
PetscErrorCode KwSparseCreate(size_t rows, size_t entries, KwSparse *matrix);
PetscErrorCode KwSparseDestroy(KwSparse *matrix);

PetscErrorCode KwSparseAppendRow(KwSparse *matrix, KwLocal count, const KwLocal columns[], const double values[]);
/* Makes a row of the entries appended to `column` and `value` since the last one. */
PetscErrorCode KwSparseEndRow(KwSparse *matrix);
/* Drops all rows but the first ones. */
void KwSparseKeepRows(KwSparse *matrix, KwLocal rows);
/* The transpose of some matrices, stacked one below the other. Its rows come sorted. */
PetscErrorCode KwSparseTranspose(int count, const KwSparse *const stack[], KwLocal columnCount, KwSparse *transpose);

/* y = A x */
void KwSparseMultiply(const KwSparse *matrix, const double x[], double y[]);
/* y += A^T x */
void KwSparseMultiplyTransposeAdd(const KwSparse *matrix, const double x[], double y[]);

static inline KwLocal KwSparseRowLength(const KwSparse *matrix, KwLocal row) {
  return (KwLocal)(matrix->start.items[row + 1] - matrix->start.items[row]);
}

static inline const KwLocal *KwSparseRowColumns(const KwSparse *matrix, KwLocal row) {
  return matrix->column.items + matrix->start.items[row];
}

static inline const double *KwSparseRowValues(const KwSparse *matrix, KwLocal row) {
  return matrix->value.items + matrix->start.items[row];
}
