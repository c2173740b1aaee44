#include "sparse/summed_matrix.h"

#include "base/exchange.h"
#include "sparse/matrix_rows.h"

typedef struct {
  PetscInt row, column;
  double value;
} Entry;

/* What other ranks add to owned rows. */
typedef struct {
  KwLocal count;
  Entry *entries;
  KwLocal *first, *next; /* a chain of entries for each row, as numbers plus 1 */
} Incoming;

static PetscErrorCode SendOthersRows(PetscLayout layout, const KwColumnMap *map, const KwRowParts *parts,
                                     Incoming *incoming) {
  PetscFunctionBegin;
  KW_ARRAY(Entry) entries = {0};
  KW_ARRAY(int) owners = {0};
  KwRowSum sum;
  PetscCall(KwRowSumCreate(map->others.count ? KwColumnMapCount(map) : 0, &sum));
  for (KwLocal row = map->ownedCount; row < KwColumnMapCount(map); row++) {
    PetscMPIInt owner = 0;
    PetscCall(PetscLayoutFindOwner(layout, KwColumnMapGlobal(map, row), &owner));
    parts->add(parts->context, row, &sum);
    for (KwLocal k = 0; k < sum.count; k++) {
      KwArrayAppend(&entries, (Entry){KwColumnMapGlobal(map, row), KwColumnMapGlobal(map, sum.column[k]),
                                      KwRowSumTake(&sum, sum.column[k])});
      KwArrayAppend(&owners, owner);
    }
    sum.count = 0;
  }
  PetscCall(KwRowSumDestroy(&sum));
  PetscCall(KwDeliver(layout->comm, (KwLocal)entries.count, owners.items, sizeof(Entry), entries.items,
                      &incoming->count, &incoming->entries));
  PetscCall(PetscFree(entries.items));
  PetscCall(PetscFree(owners.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChainIncoming(KwColumnMap *map, Incoming *incoming) {
  PetscFunctionBegin;
  PetscCall(PetscCalloc2(map->ownedCount, &incoming->first, incoming->count, &incoming->next));
  for (KwLocal k = 0; k < incoming->count; k++) {
    Entry *entry = &incoming->entries[k];
    incoming->next[k] = incoming->first[entry->row - map->first];
    incoming->first[entry->row - map->first] = k + 1;
    PetscCall(KwColumnMapLocalise(map, &entry->column));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryCopy(const KwRowParts *parts, KwLocal row, KwMatrixRows *rows, bool *copied) {
  PetscFunctionBegin;
  PetscInt *columns = NULL;
  double *values = NULL;
  PetscCall(KwMatrixRowsOpen(rows, parts->longestCopy, &columns, &values));
  const KwLocal length = parts->copy(parts->context, row, columns, values);
  *copied = length > 0 && columns[length - 1] < rows->ownedColumns;
  if (*copied) PetscCall(KwMatrixRowsClose(rows, length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSummedMatrixCreate(PetscLayout layout, KwColumnMap *map, const KwRowParts *parts,
                                    const KwProgress *progress, Mat *matrix) {
  PetscFunctionBegin;
  Incoming incoming = {0};
  KwMatrixRows rows;
  KwRowSum row;
  PetscCall(SendOthersRows(layout, map, parts, &incoming));
  PetscCall(ChainIncoming(map, &incoming));
  PetscCall(KwMatrixRowsBegin(map->ownedCount, parts->expectedEntries + incoming.count, map->ownedCount,
                              map->others.items, &rows));
  PetscCall(KwRowSumCreate(KwColumnMapCount(map), &row));
  for (KwLocal i = 0; i < map->ownedCount; i++) {
    if (i % 4096 == 0) KwProgressReport(progress, (double)i / map->ownedCount);
    bool copied = false;
    if (parts->copy && !incoming.first[i]) PetscCall(TryCopy(parts, i, &rows, &copied));
    if (copied) continue;
    parts->add(parts->context, i, &row);
    for (KwLocal k = incoming.first[i]; k; k = incoming.next[k - 1])
      KwRowSumAdd(&row, (KwLocal)incoming.entries[k - 1].column, incoming.entries[k - 1].value);
    PetscCall(KwMatrixRowsAppend(&rows, &row));
  }
  PetscCall(KwRowSumDestroy(&row));
  PetscCall(PetscFree(incoming.entries));
  PetscCall(PetscFree2(incoming.first, incoming.next));
  PetscCall(KwMatrixRowsEnd(&rows, layout->comm, matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDeclareSymmetry(Mat matrix, bool symmetric) {
  PetscFunctionBegin;
  PetscCall(MatSetOption(matrix, MAT_SYMMETRIC, symmetric));
  PetscCall(MatSetOption(matrix, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
