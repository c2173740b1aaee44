/* The sum of C^T M C, row by row. Rows of ghosts go to their owners first, so that every row is written once, sorted,
   where PETSc will keep it. */
#include "assembly/product.h"

#include "base/column_map.h"
#include "base/exchange.h"
#include "base/matrix_rows.h"
#include "space/dof_map.h"

typedef struct {
  const KwBlockMatrix *matrices;
  KwLocal *firstRow;  /* [count + 1]: of each block, in the stack of all C */
  KwSparse columns;   /* the transpose of that stack */
  KwLocal **selected; /* [block][row]: the unknown if that row of C just selects one, else -1 */
  KwRowSum partial;   /* a row of C^T M */
} Product;

static PetscErrorCode BeginProduct(KwLocal unknowns, int count, const KwBlockMatrix matrices[], Product *product) {
  PetscFunctionBegin;
  const KwSparse **stack = NULL;
  KwLocal mostRows = 0;
  *product = (Product){.matrices = matrices};
  PetscCall(PetscMalloc1(count, &stack));
  PetscCall(PetscCalloc1(count + 1, &product->firstRow));
  PetscCall(PetscCalloc1(count, &product->selected));
  for (int b = 0; b < count; b++) {
    const KwSparse *C = stack[b] = matrices[b].C;
    product->firstRow[b + 1] = product->firstRow[b] + C->rowCount;
    mostRows = PetscMax(mostRows, C->rowCount);
    PetscCall(PetscMalloc1(C->rowCount, &product->selected[b]));
    for (KwLocal row = 0; row < C->rowCount; row++)
      product->selected[b][row] =
          KwSparseRowLength(C, row) == 1 && KwSparseRowValues(C, row)[0] == 1 ? KwSparseRowColumns(C, row)[0] : -1;
  }
  PetscCall(KwSparseTranspose(count, stack, unknowns, &product->columns));
  PetscCall(KwRowSumCreate(mostRows, &product->partial));
  PetscCall(PetscFree(stack));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndProduct(int count, Product *product) {
  PetscFunctionBegin;
  for (int b = 0; b < count; b++) PetscCall(PetscFree(product->selected[b]));
  PetscCall(PetscFree(product->selected));
  PetscCall(PetscFree(product->firstRow));
  PetscCall(KwSparseDestroy(&product->columns));
  PetscCall(KwRowSumDestroy(&product->partial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void AddRowOfC(const KwSparse *C, const KwLocal selected[], KwLocal row, double factor, KwRowSum *sum) {
  if (selected[row] >= 0)
    KwRowSumAdd(sum, selected[row], factor);
  else
    KwRowSumAddRow(sum, factor, C, row);
}

/* Adds the part of one block, given the `count` entries of the unknown's column of its C. */
static void AddBlock(Product *product, int b, KwLocal count, const KwLocal stackRows[], const double weights[],
                     KwRowSum *result) {
  const KwBlockMatrix *M = &product->matrices[b];
  const KwLocal *selected = product->selected[b];
  KwRowSum *partial = &product->partial, sum = *result;
  for (KwLocal k = 0; k < count; k++) {
    const KwLocal row = stackRows[k] - product->firstRow[b], length = M->length[row],
                  *columns = M->column + (size_t)row * M->width;
    const double *values = M->value + (size_t)row * M->width;
    if (count > 1) KwRowSumAddScaled(partial, weights[k], length, columns, values);
    for (KwLocal j = 0; count == 1 && j < length; j++)
      AddRowOfC(M->C, selected, columns[j], weights[0] * values[j], &sum);
  }
  for (KwLocal j = 0; j < partial->count; j++)
    AddRowOfC(M->C, selected, partial->column[j], KwRowSumTake(partial, partial->column[j]), &sum);
  partial->count = 0;
  result->count = sum.count;
}

static void ComputeRow(Product *product, KwLocal unknown, KwRowSum *sum) {
  const KwLocal length = KwSparseRowLength(&product->columns, unknown),
                *rows = KwSparseRowColumns(&product->columns, unknown);
  const double *weights = KwSparseRowValues(&product->columns, unknown);
  for (KwLocal begin = 0, end = 0, b = 0; begin < length; begin = end) {
    while (rows[begin] >= product->firstRow[b + 1]) b++;
    while (end < length && rows[end] < product->firstRow[b + 1]) end++;
    AddBlock(product, b, end - begin, rows + begin, weights + begin, sum);
  }
}

typedef struct {
  PetscInt row, column; /* the row is local to its owner, the column global */
  double value;
} Entry;

static PetscErrorCode SendGhostRows(const KwDofMap *dofs, Product *product, KwLocal *receivedCount, Entry **received) {
  PetscFunctionBegin;
  KW_ARRAY(Entry) entries = {0};
  KW_ARRAY(int) owners = {0};
  KwRowSum sum;
  PetscCall(KwRowSumCreate(dofs->ghostCount ? KwDofMapLocalCount(dofs) : 0, &sum));
  for (KwLocal g = 0; g < dofs->ghostCount; g++) {
    ComputeRow(product, dofs->ownedCount + g, &sum);
    for (KwLocal k = 0; k < sum.count; k++) {
      KwArrayAppend(&entries, (Entry){dofs->ghostOwner[g].index, KwDofMapGlobal(dofs, sum.column[k]),
                                      KwRowSumTake(&sum, sum.column[k])});
      KwArrayAppend(&owners, (int)dofs->ghostOwner[g].rank);
    }
    sum.count = 0;
  }
  PetscCall(KwRowSumDestroy(&sum));
  PetscCall(KwDeliver(dofs->comm, (KwLocal)entries.count, owners.items, sizeof(Entry), entries.items, receivedCount,
                      received));
  PetscCall(PetscFree(entries.items));
  PetscCall(PetscFree(owners.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What other ranks add to owned rows. Its columns may go beyond the ghosts. */
typedef struct {
  KwLocal count;
  Entry *entries;        /* with local columns */
  KwLocal *first, *next; /* a chain of entries for each row, as numbers plus 1 */
  KwColumnMap columns;
} Incoming;

static PetscErrorCode SortIncoming(const KwDofMap *dofs, Incoming *incoming) {
  PetscFunctionBegin;
  incoming->columns = KwColumnMapFor(dofs->first, dofs->ownedCount);
  for (KwLocal g = 0; g < dofs->ghostCount; g++)
    PetscCall(KwColumnMapLocalise(&incoming->columns, &(PetscInt){dofs->ghostGlobal[g]}));
  PetscCall(PetscCalloc2(dofs->ownedCount, &incoming->first, incoming->count, &incoming->next));
  for (KwLocal k = 0; k < incoming->count; k++) {
    Entry *entry = &incoming->entries[k];
    incoming->next[k] = incoming->first[entry->row];
    incoming->first[entry->row] = k + 1;
    PetscCall(KwColumnMapLocalise(&incoming->columns, &entry->column));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSumProducts(const KwDofMap *dofs, int count, const KwBlockMatrix matrices[],
                             const KwProgress *progress, Mat *sum) {
  PetscFunctionBegin;
  Product product;
  Incoming incoming = {0};
  PetscCall(BeginProduct(KwDofMapLocalCount(dofs), count, matrices, &product));
  PetscCall(SendGhostRows(dofs, &product, &incoming.count, &incoming.entries));
  PetscCall(SortIncoming(dofs, &incoming));

  size_t expected = incoming.count;
  for (int b = 0; b < count; b++) expected += (size_t)matrices[b].C->rowCount * matrices[b].width;
  KwMatrixRows rows;
  KwRowSum row;
  PetscCall(KwMatrixRowsBegin(dofs->ownedCount, expected + expected / 2, dofs->ownedCount,
                              incoming.columns.others.items, &rows));
  PetscCall(KwRowSumCreate(KwColumnMapCount(&incoming.columns), &row));
  for (KwLocal i = 0; i < dofs->ownedCount; i++) {
    if (i % 4096 == 0) KwProgressReport(progress, 0.6 + 0.4 * i / dofs->ownedCount);
    ComputeRow(&product, i, &row);
    for (KwLocal k = incoming.first[i]; k; k = incoming.next[k - 1])
      KwRowSumAdd(&row, (KwLocal)incoming.entries[k - 1].column, incoming.entries[k - 1].value);
    PetscCall(KwMatrixRowsAppend(&rows, &row));
  }
  PetscCall(KwRowSumDestroy(&row));
  PetscCall(EndProduct(count, &product));
  PetscCall(PetscFree(incoming.entries));
  PetscCall(PetscFree2(incoming.first, incoming.next));
  PetscCall(KwColumnMapDestroy(&incoming.columns));
  PetscCall(KwMatrixRowsEnd(&rows, dofs->comm, sum));
  PetscCall(MatSetOption(*sum, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(*sum, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
