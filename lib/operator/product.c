#include "operator/product.h"

#include "space/dof_map.h"
#include "sparse/summed_matrix.h"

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

static void AddRow(void *context, KwLocal unknown, KwRowSum *sum) {
  Product *product = context;
  const KwLocal length = KwSparseRowLength(&product->columns, unknown),
                *rows = KwSparseRowColumns(&product->columns, unknown);
  const double *weights = KwSparseRowValues(&product->columns, unknown);
  for (KwLocal begin = 0, end = 0, b = 0; begin < length; begin = end) {
    while (rows[begin] >= product->firstRow[b + 1]) b++;
    while (end < length && rows[end] < product->firstRow[b + 1]) end++;
    AddBlock(product, b, end - begin, rows + begin, weights + begin, sum);
  }
}

/* Away from the borders between levels C only selects, in order, so the row is one of M. */
static KwLocal CopyRow(void *context, KwLocal unknown, PetscInt *restrict columns, double *restrict values) {
  const Product *product = context;
  if (KwSparseRowLength(&product->columns, unknown) != 1) return 0;
  KwLocal row = KwSparseRowColumns(&product->columns, unknown)[0], b = 0;
  while (row >= product->firstRow[b + 1]) b++;
  row -= product->firstRow[b];
  const KwBlockMatrix *M = &product->matrices[b];
  const KwLocal *selected = product->selected[b], *functions = M->column + (size_t)row * M->width,
                length = M->length[row];
  if (selected[row] != unknown) return 0;
  for (KwLocal j = 0, previous = -1; j < length; j++) {
    if (selected[functions[j]] <= previous) return 0;
    columns[j] = previous = selected[functions[j]];
  }
  memcpy(values, M->value + (size_t)row * M->width, length * sizeof *values);
  return length;
}

PetscErrorCode KwSumProducts(const KwDofMap *dofs, int count, const KwBlockMatrix matrices[],
                             const KwProgress *progress, Mat *sum) {
  PetscFunctionBegin;
  Product product;
  KwColumnMap map = KwColumnMapFor(dofs->first, dofs->ownedCount);
  KwRowParts parts = {.context = &product, .add = AddRow, .copy = CopyRow};
  for (int b = 0; b < count; b++) {
    parts.expectedEntries += (size_t)matrices[b].C->rowCount * matrices[b].width * 3 / 2;
    parts.longestCopy = PetscMax(parts.longestCopy, matrices[b].width);
  }
  for (KwLocal g = 0; g < dofs->ghostCount; g++)
    PetscCall(KwColumnMapLocalise(&map, &(PetscInt){dofs->ghostGlobal[g]}));
  PetscCall(BeginProduct(KwDofMapLocalCount(dofs), count, matrices, &product));
  const PetscErrorCode status = KwSummedMatrixCreate(dofs->comm, &map, &parts, progress, sum);
  PetscCall(EndProduct(count, &product));
  PetscCall(KwColumnMapDestroy(&map));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
