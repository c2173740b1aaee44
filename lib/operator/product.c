#include "operator/product.h"

#include "base/page_pool.h"
#include "operator/product_rows.h"
#include "space/dof_map.h"
#include "sparse/summed_matrix.h"

/* The rows of C from one position on that just select consecutive unknowns. */
typedef struct {
  KwLocal unknown, length;
} Selection;

typedef struct {
  KwProductFactors factors;
  KwLocal ownedCount, unknownCount;
  KwBlockMatrix *matrices;
  int blockCount, destroyed;
  KwLocal *lastUse;      /* [block]: the last owned unknown in its C */
  Selection *selections; /* [position in the stack of all C] */
  bool *plain;           /* [unknown]: its row is one of M */
  KwProductRows group;   /* for the other rows, if there are any */
  PetscInt *columns;     /* room for a row */
  double *values;
} Product;

static void FindSelections(const KwSparse *stack, Selection selections[]) {
  Selection next = {0};
  for (KwLocal row = stack->rowCount - 1; row >= 0; row--) {
    const bool selects = KwSparseRowLength(stack, row) == 1 && KwSparseRowValues(stack, row)[0] == 1;
    const KwLocal unknown = selects ? KwSparseRowColumns(stack, row)[0] : -1;
    selections[row] = next = (Selection){unknown, !selects ? 0 : next.unknown == unknown + 1 ? next.length + 1 : 1};
  }
}

/* Away from the borders between levels C only selects, in order. */
static void FindPlainRows(Product *product, const KwStencils *stencils, const Selection selections[]) {
  for (KwLocal position = 0; position < stencils->rowCount; position++) {
    const KwLocal unknown = selections[position].unknown;
    const KwStencilLine *line = KwStencilOf(stencils, position), *end = line + stencils->lineCount;
    if (unknown < 0 || KwSparseRowLength(&product->factors.columns, unknown) != 1) continue;
    for (KwLocal least = 0; line < end; line++) {
      if (!line->length) continue;
      if (selections[line->first].length < line->length || selections[line->first].unknown < least) break;
      least = selections[line->first].unknown + line->length;
    }
    product->plain[unknown] = line == end;
  }
}

static PetscErrorCode StackFactors(KwLocal unknowns, int count, const KwBlockMatrix matrices[],
                                   KwProductFactors *factors) {
  PetscFunctionBegin;
  size_t entries = 0;
  *factors = (KwProductFactors){.matrices = matrices};
  PetscCall(PetscCalloc1(count + 2, &factors->firstRow));
  for (int b = 0; b < count; b++) {
    factors->firstRow[b + 1] = factors->firstRow[b] + matrices[b].stencils->rowCount;
    entries += matrices[b].stencils->block->C.column.count;
  }
  PetscCall(KwSparseCreate(factors->firstRow[count], entries, &factors->stack));
  for (int b = 0; b < count; b++) {
    const KwStencils *stencils = matrices[b].stencils;
    const KwSparse *C = &stencils->block->C;
    for (const KwLocal *row = stencils->function; row < stencils->function + stencils->rowCount; row++)
      PetscCall(KwSparseAppendRow(&factors->stack, KwSparseRowLength(C, *row), KwSparseRowColumns(C, *row),
                                  KwSparseRowValues(C, *row)));
  }
  PetscCall(KwSparseTranspose(1, &(const KwSparse *){&factors->stack}, unknowns, &factors->columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginProduct(const KwDofMap *dofs, int count, KwBlockMatrix matrices[], Product *product) {
  PetscFunctionBegin;
  const KwLocal unknowns = KwDofMapLocalCount(dofs);
  KwLocal mostRows = 0;
  *product =
      (Product){.ownedCount = dofs->ownedCount, .unknownCount = unknowns, .matrices = matrices, .blockCount = count};
  PetscCall(StackFactors(unknowns, count, matrices, &product->factors));
  const KwLocal *firstRow = product->factors.firstRow;
  PetscCall(PetscMalloc3(firstRow[count] + 1, &product->selections, unknowns + 1, &product->columns, unknowns + 1,
                         &product->values));
  PetscCall(PetscCalloc2(unknowns + 1, &product->plain, count + 1, &product->lastUse));
  FindSelections(&product->factors.stack, product->selections);
  for (int b = 0; b < count; b++) {
    FindPlainRows(product, matrices[b].stencils, product->selections + firstRow[b]);
    const KwSparse *C = &matrices[b].stencils->block->C;
    for (const KwLocal *column = C->column.items; column < C->column.items + C->column.count; column++)
      product->lastUse[b] = PetscMax(product->lastUse[b], *column < dofs->ownedCount ? *column : 0);
    mostRows = PetscMax(mostRows, matrices[b].stencils->rowCount);
  }
  if (memchr(product->plain, false, unknowns)) PetscCall(KwProductRowsCreate(mostRows, unknowns, &product->group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndProduct(Product *product) {
  PetscFunctionBegin;
  if (product->group.slot) PetscCall(KwProductRowsDestroy(&product->group));
  PetscCall(PetscFree3(product->selections, product->columns, product->values));
  PetscCall(PetscFree2(product->plain, product->lastUse));
  PetscCall(PetscFree(product->factors.firstRow));
  PetscCall(KwSparseDestroy(&product->factors.stack));
  PetscCall(KwSparseDestroy(&product->factors.columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KW_SPECIALISED void CopyLine(const int length, KwLocal unknown, const double *restrict line, ptrdiff_t stride,
                             PetscInt *restrict columns, double *restrict values) {
  for (int k = 0; k < length; k++) {
    columns[k] = unknown + k;
    values[k] = line[k * stride];
  }
}

static KwLocal CopyPlainRow(const Product *product, KwLocal unknown, PetscInt columns[], double values[]) {
  const KwLocal row = KwSparseRowColumns(&product->factors.columns, unknown)[0], *firstRow = product->factors.firstRow;
  int b = 0;
  while (row >= firstRow[b + 1]) b++;
  const KwBlockMatrix *M = &product->factors.matrices[b];
  const KwLocal position = row - firstRow[b];
  const KwStencilLine *lines = KwStencilOf(M->stencils, position);
  KwLocal length = 0;
  for (int number = 0; number < M->stencils->lineCount; number++) {
    const KwStencilLine line = lines[number];
    ptrdiff_t stride = 0;
    const double *entries = KwBlockMatrixLine(M, position, number, line, &stride);
    const KwLocal first = product->selections[firstRow[b] + line.first].unknown;
    switch (line.length) {
    case 5: CopyLine(5, first, entries, stride, columns + length, values + length); break;
    case 7: CopyLine(7, first, entries, stride, columns + length, values + length); break;
    default: CopyLine(line.length, first, entries, stride, columns + length, values + length); break;
    }
    length += line.length;
  }
  return length;
}

/* Rows are asked for in ascending order, first those of the ghosts. So a group is made of the next ones that are not
 * plain. */
static KwLocal WriteRow(void *context, KwLocal unknown, PetscInt columns[], double values[]) {
  Product *product = context;
  KwProductRows *group = &product->group;
  const bool owned = unknown < product->ownedCount;
  while (owned && product->destroyed < product->blockCount && product->lastUse[product->destroyed] < unknown) {
    PetscCallAbort(PETSC_COMM_SELF, KwBlockMatrixDestroy(&product->matrices[product->destroyed++]));
    KwPoolShrink(SIZE_MAX); /* the rows fill room that was reserved before, which the pool does not see */
  }
  if (product->plain[unknown]) return CopyPlainRow(product, unknown, columns, values);
  for (int member = 0; member < group->count; member++)
    if (group->unknowns[member] == unknown) return KwProductRowsGet(group, member, columns, values);
  group->count = 0;
  for (KwLocal next = unknown; next < (owned ? product->ownedCount : product->unknownCount) && group->count < KW_GROUP;
       next++)
    if (!product->plain[next]) group->unknowns[group->count++] = next;
  KwProductRowsCompute(group, &product->factors);
  return KwProductRowsGet(group, 0, columns, values);
}

static void AddRow(void *context, KwLocal unknown, KwRowSum *sum) {
  Product *product = context;
  const KwLocal length = WriteRow(product, unknown, product->columns, product->values);
  for (KwLocal k = 0; k < length; k++) KwRowSumAdd(sum, (KwLocal)product->columns[k], product->values[k]);
}

PetscErrorCode KwSumProducts(const KwDofMap *dofs, int count, KwBlockMatrix matrices[], const KwProgress *progress,
                             Mat *sum) {
  PetscFunctionBegin;
  Product product;
  KwColumnMap map = KwColumnMapFor(dofs->first, dofs->ownedCount);
  const KwLocal unknowns = KwDofMapLocalCount(dofs);
  KwRowParts parts = {
      .context = &product, .expectedEntries = unknowns, .add = AddRow, .copy = WriteRow, .longestCopy = unknowns + 1};
  for (int b = 0; b < count; b++) {
    const KwStencils *stencils = matrices[b].stencils;
    const size_t perRow = (size_t)stencils->lineCount * stencils->lineWidth;
    parts.expectedEntries +=
        stencils->rowCount * (stencils->block->table ? perRow : (size_t)KwBlockSize(stencils->block)) * 3 / 2;
  }
  for (KwLocal g = 0; g < dofs->ghostCount; g++)
    PetscCall(KwColumnMapLocalise(&map, &(PetscInt){dofs->ghostGlobal[g]}));
  PetscCall(BeginProduct(dofs, count, matrices, &product));
  const PetscErrorCode status = KwSummedMatrixCreate(dofs->layout, &map, &parts, progress, sum);
  PetscCall(EndProduct(&product));
  PetscCall(KwColumnMapDestroy(&map));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
