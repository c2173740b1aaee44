#include "sparse/matrix_view.h"

static PetscErrorCode OpenRows(KwRowArrays *rows) {
  PetscFunctionBegin;
  PetscInt count = 0;
  PetscBool done = PETSC_FALSE;
  if (!rows->matrix) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetRowIJ(rows->matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &rows->start, &rows->column, &done));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "Not an AIJ matrix");
  PetscCall(MatSeqAIJGetArrayRead(rows->matrix, &rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CloseRows(KwRowArrays *rows) {
  PetscFunctionBegin;
  PetscBool done = PETSC_FALSE;
  if (!rows->matrix) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatSeqAIJRestoreArrayRead(rows->matrix, &rows->value));
  PetscCall(MatRestoreRowIJ(rows->matrix, 0, PETSC_FALSE, PETSC_FALSE, NULL, &rows->start, &rows->column, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatrixViewOpen(Mat matrix, KwMatrixView *view) {
  PetscFunctionBegin;
  PetscInt end = 0, ghostCount = 0;
  *view = (KwMatrixView){.owned.matrix = matrix};
  PetscCall(MatGetOwnershipRange(matrix, &view->first, &end));
  if (KwRankCount(PetscObjectComm((PetscObject)matrix)) > 1) {
    PetscCall(MatMPIAIJGetSeqAIJ(matrix, &view->owned.matrix, &view->ghost.matrix, &view->ghostColumns));
    PetscCall(MatGetSize(view->ghost.matrix, NULL, &ghostCount));
  }
  view->rowCount = (KwLocal)(end - view->first);
  view->ghostCount = (KwLocal)ghostCount;
  PetscCall(OpenRows(&view->owned));
  PetscCall(OpenRows(&view->ghost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatrixViewClose(KwMatrixView *view) {
  PetscFunctionBegin;
  PetscCall(CloseRows(&view->owned));
  PetscCall(CloseRows(&view->ghost));
  PetscFunctionReturn(PETSC_SUCCESS);
}
