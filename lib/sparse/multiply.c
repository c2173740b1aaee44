#include "sparse/multiply.h"

static inline double Dot(ptrdiff_t length, const PetscInt column[], const double value[], const double x[]) {
  KwQuad even = {0}, odd = {0};
  ptrdiff_t k = 0;
  KwPrefetchEntries(column, value);
  for (; k + 8 <= length; k += 8) {
    KwPrefetchEntries(column + k + 8, value + k + 8);
    even += *(const KwQuad *)(value + k) * KwQuadGather(x, column + k);
    odd += *(const KwQuad *)(value + k + 4) * KwQuadGather(x, column + k + 4);
  }
  even += odd;
  double rest = 0;
  for (; k < length; k++) rest += value[k] * x[column[k]];
  return KwQuadTotal(even) + rest;
}

static PetscErrorCode Multiply(Mat matrix, Vec in, Vec out) {
  PetscFunctionBegin;
  KwMatrixView view;
  const double *x = NULL;
  double *y = NULL;
  PetscCall(KwMatrixViewOpen(matrix, &view));
  PetscCall(VecGetArrayRead(in, &x));
  PetscCall(VecGetArrayWrite(out, &y));
  const KwRowArrays rows = view.owned;
  for (KwLocal i = 0; i < view.rowCount; i++)
    y[i] = Dot(rows.start[i + 1] - rows.start[i], rows.column + rows.start[i], rows.value + rows.start[i], x);
  PetscCall(PetscLogFlops(2.0 * (double)rows.start[view.rowCount]));
  PetscCall(VecRestoreArrayWrite(out, &y));
  PetscCall(VecRestoreArrayRead(in, &x));
  PetscCall(KwMatrixViewClose(&view));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwUseLongRowProduct(Mat matrix) {
  PetscFunctionBegin;
  KwMatrixView view;
  PetscCall(KwMatrixViewOpen(matrix, &view));
  PetscCall(MatSetOperation(view.owned.matrix, MATOP_MULT, (void (*)(void))Multiply));
  PetscCall(KwMatrixViewClose(&view));
  PetscFunctionReturn(PETSC_SUCCESS);
}
