#include "solver/galerkin.h"

#include "base/exchange.h"
#include "base/summed_matrix.h"

/* The arrays of a sequential AIJ matrix. */
typedef struct {
  Mat matrix;
  const PetscInt *start, *column;
  const double *value;
} Rows;

static PetscErrorCode OpenRows(Mat matrix, Rows *rows) {
  PetscFunctionBegin;
  PetscInt count = 0;
  PetscBool done = PETSC_FALSE;
  *rows = (Rows){.matrix = matrix};
  if (!matrix) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &rows->start, &rows->column, &done));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "Not an AIJ matrix");
  PetscCall(MatSeqAIJGetArrayRead(matrix, &rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CloseRows(Rows *rows) {
  PetscFunctionBegin;
  PetscBool done = PETSC_FALSE;
  if (!rows->matrix) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatSeqAIJRestoreArrayRead(rows->matrix, &rows->value));
  PetscCall(MatRestoreRowIJ(rows->matrix, 0, PETSC_FALSE, PETSC_FALSE, NULL, &rows->start, &rows->column, &done));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwLocal fineCount;
  Rows owned, ghost; /* A's rows, split by the owner of the column */
  KwSparse P;        /* rows for the owned fine unknowns, and then for A's ghost columns */
  KwSparse R;        /* the transpose of the owned rows */
  KwRowSum partial;
} Product;

static inline void AddRowOfA(const Rows *rows, KwLocal row, KwLocal shift, double factor, KwRowSum *partial) {
  KwRowSum sum = *partial;
  for (PetscInt k = rows->start[row], end = rows->start[row + 1]; k < end; k++)
    KwRowSumAdd(&sum, shift + (KwLocal)rows->column[k], factor * rows->value[k]);
  partial->count = sum.count;
}

static void AddRow(void *context, KwLocal row, KwRowSum *result) {
  Product *product = context;
  KwRowSum *partial = &product->partial, sum = *result;
  const KwLocal *fine = KwSparseRowColumns(&product->R, row);
  const double *weights = KwSparseRowValues(&product->R, row);
  for (KwLocal k = 0; k < KwSparseRowLength(&product->R, row); k++) {
    AddRowOfA(&product->owned, fine[k], 0, weights[k], partial);
    if (product->ghost.matrix) AddRowOfA(&product->ghost, fine[k], product->fineCount, weights[k], partial);
  }
  for (KwLocal j = 0; j < partial->count; j++)
    KwRowSumAddRow(&sum, KwRowSumTake(partial, partial->column[j]), &product->P, partial->column[j]);
  partial->count = 0;
  KwRowSumAdd(&sum, row, 0);
  result->count = sum.count;
}

/* Stored zeros, such as those of constrained unknowns, are left out. */
static PetscErrorCode AppendEntry(KwColumnMap *map, PetscInt column, double value, KwSparse *matrix) {
  PetscFunctionBegin;
  if (value == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwColumnMapLocalise(map, &column));
  KwArrayAppend(&matrix->column, (KwLocal)column);
  KwArrayAppend(&matrix->value, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyOwnedRows(Mat P, KwColumnMap *map, KwSparse *rows) {
  PetscFunctionBegin;
  PetscInt first = 0, end = 0;
  MatInfo info;
  PetscCall(MatGetOwnershipRange(P, &first, &end));
  PetscCall(MatGetInfo(P, MAT_LOCAL, &info));
  PetscCall(KwSparseCreate(2 * (size_t)(end - first), 2 * (size_t)info.nz_used, rows));
  for (PetscInt row = first; row < end; row++) {
    PetscInt count = 0;
    const PetscInt *columns = NULL;
    const double *values = NULL;
    PetscCall(MatGetRow(P, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) PetscCall(AppendEntry(map, columns[k], values[k], rows));
    PetscCall(KwSparseEndRow(rows));
    PetscCall(MatRestoreRow(P, row, &count, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt column; /* global; -1 ends a row */
  double value;
} Entry;

/* The wanted rows ascend, so their owners do, and the answers come back in the same order. */
static PetscErrorCode FetchRows(Mat P, KwLocal count, const PetscInt wanted[], KwColumnMap *map, KwSparse *rows) {
  PetscFunctionBegin;
  MPI_Comm comm = PetscObjectComm((PetscObject)P);
  PetscLayout layout = NULL;
  KwExchange exchange = NULL;
  PetscInt *asked = NULL;
  int *owners = NULL, *senders = NULL;
  PetscCall(MatGetLayouts(P, &layout, NULL));
  PetscCall(PetscMalloc1(count, &owners));
  for (KwLocal k = 0; k < count; k++) PetscCall(PetscLayoutFindOwner(layout, wanted[k], &owners[k]));
  PetscCall(KwExchangeCreate(comm, count, owners, &exchange));
  PetscCall(KwExchangeSend(exchange, sizeof(PetscInt), wanted, &asked));
  PetscCall(PetscMalloc1(KwExchangeReceivedCount(exchange), &senders));
  KwExchangeGetSenders(exchange, senders);

  KW_ARRAY(Entry) entries = {0};
  KW_ARRAY(int) destinations = {0};
  for (KwLocal k = 0; k < KwExchangeReceivedCount(exchange); k++) {
    const KwLocal row = (KwLocal)(asked[k] - layout->rstart);
    for (KwLocal j = 0; j < KwSparseRowLength(rows, row); j++)
      KwArrayAppend(&entries,
                    (Entry){KwColumnMapGlobal(map, KwSparseRowColumns(rows, row)[j]), KwSparseRowValues(rows, row)[j]});
    KwArrayAppend(&entries, (Entry){-1, 0});
    while (destinations.count < entries.count) KwArrayAppend(&destinations, senders[k]);
  }
  Entry *received = NULL;
  KwLocal receivedCount = 0;
  PetscCall(KwDeliver(comm, (KwLocal)entries.count, destinations.items, sizeof(Entry), entries.items, &receivedCount,
                      &received));
  for (Entry *entry = received; entry && entry < received + receivedCount; entry++) {
    if (entry->column < 0)
      PetscCall(KwSparseEndRow(rows));
    else
      PetscCall(AppendEntry(map, entry->column, entry->value, rows));
  }
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(owners));
  PetscCall(PetscFree(senders));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(received));
  PetscCall(PetscFree(entries.items));
  PetscCall(PetscFree(destinations.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGalerkinProduct(Mat A, Mat P, Mat *result) {
  PetscFunctionBegin;
  MPI_Comm comm = PetscObjectComm((PetscObject)A);
  Mat owned = A, ghost = NULL;
  const PetscInt *ghostColumns = NULL;
  PetscInt first = 0, end = 0, ghostCount = 0;
  Product product = {0};
  if (KwRankCount(comm) > 1) {
    PetscCall(MatMPIAIJGetSeqAIJ(A, &owned, &ghost, &ghostColumns));
    PetscCall(MatGetSize(ghost, NULL, &ghostCount));
  }
  PetscCall(MatGetOwnershipRangeColumn(P, &first, &end));
  KwColumnMap map = KwColumnMapFor(first, (KwLocal)(end - first));
  PetscCall(CopyOwnedRows(P, &map, &product.P));
  product.fineCount = product.P.rowCount;
  PetscCall(FetchRows(P, (KwLocal)ghostCount, ghostColumns, &map, &product.P));
  KwSparse ownedRows = product.P;
  KwSparseKeepRows(&ownedRows, product.fineCount);
  PetscCall(KwSparseTranspose(1, (const KwSparse *const[]){&ownedRows}, KwColumnMapCount(&map), &product.R));
  PetscCall(KwRowSumCreate(product.P.rowCount, &product.partial));
  PetscCall(OpenRows(owned, &product.owned));
  PetscCall(OpenRows(ghost, &product.ghost));

  PetscCall(KwSummedMatrixCreate(comm, &map, product.owned.start[product.fineCount], AddRow, &product, NULL, result));
  PetscCall(CloseRows(&product.owned));
  PetscCall(CloseRows(&product.ghost));
  PetscCall(KwRowSumDestroy(&product.partial));
  PetscCall(KwSparseDestroy(&product.P));
  PetscCall(KwSparseDestroy(&product.R));
  PetscCall(KwColumnMapDestroy(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}
