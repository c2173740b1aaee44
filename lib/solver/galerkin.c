#include "solver/galerkin.h"

#include "sparse/matrix_view.h"
#include "sparse/summed_matrix.h"

typedef struct {
  KwMatrixView A;
  KwSparse P; /* rows for the owned fine unknowns, and then for A's ghost columns */
  KwSparse R; /* the transpose of the owned rows */
  KwRowSum partial;
} Product;

static inline void AddRowOfA(const KwRowArrays *rows, KwLocal row, KwLocal shift, double factor, KwRowSum *partial) {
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
    AddRowOfA(&product->A.owned, fine[k], 0, weights[k], partial);
    if (product->A.ghostCount) AddRowOfA(&product->A.ghost, fine[k], product->A.rowCount, weights[k], partial);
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

static PetscErrorCode AppendGhostRows(Mat P, const KwMatrixView *A, KwColumnMap *map, KwSparse *rows) {
  PetscFunctionBegin;
  KwRowEntry *entries = NULL;
  PetscCall(KwMatrixFetchRows(P, A->ghostCount, A->ghostColumns, &entries));
  for (const KwRowEntry *entry = entries; rows->rowCount < A->rowCount + A->ghostCount; entry++) {
    if (entry->column < 0)
      PetscCall(KwSparseEndRow(rows));
    else
      PetscCall(AppendEntry(map, entry->column, entry->value, rows));
  }
  PetscCall(PetscFree(entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGalerkinProduct(Mat A, Mat P, Mat *result) {
  PetscFunctionBegin;
  PetscInt first = 0, end = 0;
  Product product = {0};
  PetscCall(KwMatrixViewOpen(A, &product.A));
  PetscCall(MatGetOwnershipRangeColumn(P, &first, &end));
  KwColumnMap map = KwColumnMapFor(first, (KwLocal)(end - first));
  PetscCall(CopyOwnedRows(P, &map, &product.P));
  PetscCall(AppendGhostRows(P, &product.A, &map, &product.P));
  KwSparse ownedRows = product.P;
  KwSparseKeepRows(&ownedRows, product.A.rowCount);
  PetscCall(KwSparseTranspose(1, (const KwSparse *const[]){&ownedRows}, KwColumnMapCount(&map), &product.R));
  PetscCall(KwRowSumCreate(product.P.rowCount, &product.partial));

  const KwRowParts parts = {
      .context = &product, .expectedEntries = product.A.owned.start[product.A.rowCount], .add = AddRow};
  PetscCall(KwSummedMatrixCreate(PetscObjectComm((PetscObject)A), &map, &parts, NULL, result));
  PetscBool known = PETSC_FALSE, symmetric = PETSC_FALSE;
  PetscCall(MatIsSymmetricKnown(A, &known, &symmetric));
  PetscCall(KwDeclareSymmetry(*result, known && symmetric));
  PetscCall(KwMatrixViewClose(&product.A));
  PetscCall(KwRowSumDestroy(&product.partial));
  PetscCall(KwSparseDestroy(&product.P));
  PetscCall(KwSparseDestroy(&product.R));
  PetscCall(KwColumnMapDestroy(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}
