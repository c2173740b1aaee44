#include "sparse/sparse.h"

PetscErrorCode KwSparseCreate(size_t rows, size_t entries, KwSparse *matrix) {
  PetscFunctionBegin;
  *matrix = (KwSparse){0};
  PetscCall(KwArrayReserve(&matrix->start, rows + 1));
  PetscCall(KwArrayReserve(&matrix->column, entries + 1));
  PetscCall(KwArrayReserve(&matrix->value, entries + 1));
  KwArrayAppend(&matrix->start, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSparseDestroy(KwSparse *matrix) {
  PetscFunctionBegin;
  PetscCall(PetscFree(matrix->start.items));
  PetscCall(PetscFree(matrix->column.items));
  PetscCall(PetscFree(matrix->value.items));
  *matrix = (KwSparse){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSparseAppendRow(KwSparse *matrix, KwLocal count, const KwLocal columns[], const double values[]) {
  PetscFunctionBegin;
  const size_t used = matrix->column.count;
  PetscCall(KwArrayReserve(&matrix->column, used + count));
  PetscCall(KwArrayReserve(&matrix->value, used + count));
  for (KwLocal k = 0; k < count; k++) {
    matrix->column.items[used + k] = columns[k];
    matrix->value.items[used + k] = values[k];
  }
  matrix->column.count = matrix->value.count = used + count;
  PetscCall(KwSparseEndRow(matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSparseEndRow(KwSparse *matrix) {
  PetscFunctionBegin;
  KwArrayAppend(&matrix->start, (int64_t)matrix->column.count);
  matrix->rowCount++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwSparseKeepRows(KwSparse *matrix, KwLocal rows) {
  matrix->rowCount = rows;
  matrix->start.count = (size_t)rows + 1;
  matrix->column.count = matrix->value.count = matrix->start.items[rows];
}

PetscErrorCode KwSparseTranspose(int count, const KwSparse *const stack[], KwLocal columnCount, KwSparse *transpose) {
  PetscFunctionBegin;
  size_t entries = 0;
  for (int m = 0; m < count; m++) entries += stack[m]->column.count;
  PetscCall(KwSparseCreate((size_t)columnCount + 1, entries, transpose));
  /* A counting sort, with the counters shifted so that they end as the starts of the rows. */
  int64_t *start = transpose->start.items;
  PetscCall(PetscArrayzero(start, (size_t)columnCount + 2));
  for (int m = 0; m < count; m++)
    for (size_t k = 0; k < stack[m]->column.count; k++) start[stack[m]->column.items[k] + 2]++;
  for (KwLocal column = 0; column < columnCount; column++) start[column + 2] += start[column + 1];
  for (KwLocal m = 0, above = 0; m < count; above += stack[m++]->rowCount)
    for (KwLocal row = 0; row < stack[m]->rowCount; row++)
      for (int64_t k = stack[m]->start.items[row]; k < stack[m]->start.items[row + 1]; k++) {
        const int64_t place = start[stack[m]->column.items[k] + 1]++;
        transpose->column.items[place] = above + row;
        transpose->value.items[place] = stack[m]->value.items[k];
      }
  KwSparseKeepRows(transpose, columnCount);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwSparseMultiply(const KwSparse *matrix, const double x[], double y[]) {
  for (KwLocal row = 0; row < matrix->rowCount; row++) {
    double sum = 0;
    for (int64_t k = matrix->start.items[row]; k < matrix->start.items[row + 1]; k++)
      sum += matrix->value.items[k] * x[matrix->column.items[k]];
    y[row] = sum;
  }
}

void KwSparseMultiplyTransposeAdd(const KwSparse *matrix, const double x[], double y[]) {
  for (KwLocal row = 0; row < matrix->rowCount; row++)
    for (int64_t k = matrix->start.items[row]; k < matrix->start.items[row + 1]; k++)
      y[matrix->column.items[k]] += matrix->value.items[k] * x[row];
}
