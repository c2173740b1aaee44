#include "sparse/matrix_view.h"

#include "base/array.h"
#include "base/exchange.h"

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

/* The owners ascend with the rows, so the answers arrive in the order of the questions. */
PetscErrorCode KwMatrixFetchRows(Mat matrix, KwLocal count, const PetscInt wanted[], KwRowEntry **entries) {
  PetscFunctionBegin;
  MPI_Comm comm = PetscObjectComm((PetscObject)matrix);
  PetscLayout layout = NULL;
  KwExchange exchange = NULL;
  PetscInt *asked = NULL;
  int *owners = NULL, *senders = NULL;
  *entries = NULL;
  if (KwRankCount(comm) == 1 && count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLayouts(matrix, &layout, NULL));
  PetscCall(PetscMalloc1(count, &owners));
  for (KwLocal k = 0; k < count; k++) PetscCall(PetscLayoutFindOwner(layout, wanted[k], &owners[k]));
  PetscCall(KwExchangeCreate(comm, count, owners, &exchange));
  PetscCall(KwExchangeSend(exchange, sizeof(PetscInt), wanted, &asked));
  PetscCall(PetscMalloc1(KwExchangeReceivedCount(exchange), &senders));
  KwExchangeGetSenders(exchange, senders);

  KW_ARRAY(KwRowEntry) given = {0};
  KW_ARRAY(int) destinations = {0};
  for (KwLocal k = 0; k < KwExchangeReceivedCount(exchange); k++) {
    PetscInt length = 0;
    const PetscInt *columns = NULL;
    const double *values = NULL;
    PetscCall(MatGetRow(matrix, asked[k], &length, &columns, &values));
    for (PetscInt j = 0; j < length; j++) KwArrayAppend(&given, (KwRowEntry){columns[j], values[j]});
    PetscCall(MatRestoreRow(matrix, asked[k], &length, &columns, &values));
    KwArrayAppend(&given, (KwRowEntry){-1, 0});
    while (destinations.count < given.count) KwArrayAppend(&destinations, senders[k]);
  }
  KwLocal receivedCount = 0;
  PetscCall(KwDeliver(comm, (KwLocal)given.count, destinations.items, sizeof(KwRowEntry), given.items, &receivedCount,
                      entries));
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(owners));
  PetscCall(PetscFree(senders));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(given.items));
  PetscCall(PetscFree(destinations.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
