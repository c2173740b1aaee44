#include "base/sparse.h"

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
  KwArrayAppend(&matrix->start, (int64_t)(used + count));
  matrix->rowCount++;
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
