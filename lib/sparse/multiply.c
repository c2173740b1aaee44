#include "sparse/multiply.h"

#include "sparse/halo.h"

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

static PetscErrorCode MultiplyThroughHalo(Mat matrix, Vec in, Vec out) {
  PetscFunctionBegin;
  KwMatrixView view;
  KwHalo halo = NULL;
  const double *x = NULL;
  double *y = NULL, *ghosts = NULL;
  PetscCall(KwMatrixViewOpen(matrix, &view));
  PetscCall(KwHaloOfMatrix(matrix, &halo));
  PetscCall(PetscMalloc1(view.ghostCount, &ghosts));
  PetscCall(VecGetArrayRead(in, &x));
  PetscCall(KwHaloGather(halo, sizeof(double), x, ghosts));
  PetscCall(VecRestoreArrayRead(in, &x));
  PetscCall(Multiply(view.owned.matrix, in, out));
  PetscCall(VecGetArray(out, &y));
  for (KwLocal i = 0; i < view.rowCount; i++)
    for (PetscInt k = view.ghost.start[i]; k < view.ghost.start[i + 1]; k++)
      y[i] += view.ghost.value[k] * ghosts[view.ghost.column[k]];
  PetscCall(VecRestoreArray(out, &y));
  PetscCall(PetscFree(ghosts));
  PetscCall(KwHaloDestroy(&halo));
  PetscCall(KwMatrixViewClose(&view));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwUseHaloProduct(Mat matrix) {
  const bool alone = KwRankCount(PetscObjectComm((PetscObject)matrix)) == 1;
  return alone ? PETSC_SUCCESS : MatSetOperation(matrix, MATOP_MULT, (void (*)(void))MultiplyThroughHalo);
}
