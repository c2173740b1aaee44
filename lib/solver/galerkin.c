#include "solver/galerkin.h"

#include "sparse/halo.h"
#include "sparse/multiply.h"
#include "sparse/sliver.h"
#include "sparse/summed_matrix.h"

enum { LONGEST_COPY = 1 << 14 };

/* The rows of the product are formed a panel at a time, each in one lane. */
typedef struct {
  KwMatrixView A;
  KwSparse P; /* rows for the owned fine unknowns, and then for A's ghost columns */
  KwSparse R; /* the transpose of the owned rows */
  KwLocal ownedRows, rowCount;
  KwLocal first, end;    /* the rows of the panel */
  KwPanelSum r, ra, rap; /* the panel of R, R A and R A P */
  KwRowSum sorter;
} Product;

static inline void AddRowOfA(const KwRowArrays *rows, KwLocal row, KwLocal shift, const KwSliver *factor,
                             KwPanelSum *sum) {
  const PetscInt *column = rows->column + rows->start[row], *end = rows->column + rows->start[row + 1];
  const double *value = rows->value + rows->start[row];
  const KwSliver weight = *factor;
  for (; column + 4 <= end; column += 4, value += 4) {
    KwPrefetchEntries(column, value);
    for (int k = 0; k < 4; k++) *KwPanelSumAt(sum, shift + (KwLocal)column[k]) += weight * value[k];
  }
  for (; column < end; column++, value++) *KwPanelSumAt(sum, shift + (KwLocal)*column) += weight * *value;
}

static __attribute__((noinline)) void MultiplyByA(Product *product) {
  KwPanelSum ra = product->ra;
  for (KwLocal k = 0; k < product->r.count; k++) {
    const KwLocal fine = product->r.index[k];
    AddRowOfA(&product->A.owned, fine, 0, &product->r.value[k], &ra);
    if (product->A.ghostCount) AddRowOfA(&product->A.ghost, fine, product->A.rowCount, &product->r.value[k], &ra);
  }
  product->ra.count = ra.count;
}

static __attribute__((noinline)) void MultiplyByP(Product *product) {
  KwPanelSum rap = product->rap;
  const KwSparse P = product->P;
  for (KwLocal k = 0; k < product->ra.count; k++) {
    const KwLocal fine = product->ra.index[k];
    const KwSliver weight = product->ra.value[k];
    for (int64_t j = P.start.items[fine], end = P.start.items[fine + 1]; j < end; j++)
      *KwPanelSumAt(&rap, P.column.items[j]) += weight * P.value.items[j];
  }
  product->rap.count = rap.count;
}

/* Leaves the panel that starts at `row` in product->rap, and its columns in product->sorter. */
static void FormPanel(Product *product, KwLocal row) {
  product->first = row;
  product->end = PetscMin(row + KW_PANEL, row < product->ownedRows ? product->ownedRows : product->rowCount);
  KwPanelSumClear(&product->rap);
  for (; row < product->end; row++) {
    const KwLocal *fine = KwSparseRowColumns(&product->R, row);
    const double *weights = KwSparseRowValues(&product->R, row);
    for (KwLocal k = 0; k < KwSparseRowLength(&product->R, row); k++)
      ((double *)KwPanelSumAt(&product->r, fine[k]))[row - product->first] = weights[k];
    (void)KwPanelSumAt(&product->rap, row);
  }
  MultiplyByA(product);
  MultiplyByP(product);
  KwPanelSumClear(&product->r);
  KwPanelSumClear(&product->ra);
  product->sorter.count = product->rap.count;
  memcpy(product->sorter.column, product->rap.index, product->rap.count * sizeof(KwLocal));
  KwRowSumSort(&product->sorter);
}

static int FindLane(Product *product, KwLocal row) {
  if (row < product->first || row >= product->end) FormPanel(product, row);
  return row - product->first;
}

static KwLocal CopyRow(void *context, KwLocal row, PetscInt *restrict columns, double *restrict values) {
  Product *product = context;
  const int lane = FindLane(product, row);
  KwLocal count = 0;
  if (product->sorter.count > LONGEST_COPY) return 0;
  for (KwLocal k = 0; k < product->sorter.count; k++) {
    const KwLocal column = product->sorter.column[k];
    columns[count] = column;
    values[count] = ((const double *)product->rap.at[column])[lane];
    count += (values[count] != 0) | (column == row);
  }
  return count;
}

static void AddRow(void *context, KwLocal row, KwRowSum *result) {
  Product *product = context;
  const int lane = FindLane(product, row);
  for (KwLocal k = 0; k < product->sorter.count; k++) {
    const KwLocal column = product->sorter.column[k];
    const double value = ((const double *)product->rap.at[column])[lane];
    if (value != 0 || column == row) KwRowSumAdd(result, column, value);
  }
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

static PetscErrorCode AppendGhostRows(Mat P, Mat matrix, const KwMatrixView *A, KwColumnMap *map, KwSparse *rows) {
  PetscFunctionBegin;
  KwRowEntry *entries = NULL;
  KwHalo halo = NULL;
  PetscCall(KwHaloOfMatrix(matrix, &halo));
  PetscCall(KwHaloFetchRows(halo, P, &entries));
  PetscCall(KwHaloDestroy(&halo));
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
  PetscCall(AppendGhostRows(P, A, &product.A, &map, &product.P));
  KwSparse ownedRows = product.P;
  KwSparseKeepRows(&ownedRows, product.A.rowCount);
  PetscCall(KwSparseTranspose(1, (const KwSparse *const[]){&ownedRows}, KwColumnMapCount(&map), &product.R));
  product.ownedRows = map.ownedCount;
  product.rowCount = KwColumnMapCount(&map);
  PetscCall(KwPanelSumCreate(product.A.rowCount, &product.r));
  PetscCall(KwPanelSumCreate(product.P.rowCount, &product.ra));
  PetscCall(KwPanelSumCreate(product.rowCount, &product.rap));
  PetscCall(KwRowSumCreate(product.rowCount, &product.sorter));

  const KwRowParts parts = {.context = &product,
                            .expectedEntries = product.A.owned.start[product.A.rowCount],
                            .add = AddRow,
                            .copy = CopyRow,
                            .longestCopy = LONGEST_COPY};
  PetscLayout layout = NULL;
  PetscCall(MatGetLayouts(P, NULL, &layout));
  PetscCall(KwSummedMatrixCreate(layout, &map, &parts, NULL, result));
  PetscCall(KwMatrixViewClose(&product.A));
  PetscCall(KwPanelSumDestroy(&product.r));
  PetscCall(KwPanelSumDestroy(&product.ra));
  PetscCall(KwPanelSumDestroy(&product.rap));
  PetscCall(KwRowSumDestroy(&product.sorter));
  PetscCall(KwSparseDestroy(&product.P));
  PetscCall(KwSparseDestroy(&product.R));
  PetscCall(KwColumnMapDestroy(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}
