#include "sparse/local_rows.h"

#include "sparse/column_map.h"
#include "sparse/multiply.h"

int KwCompareOrderKeys(const void *first, const void *second) {
  const KwOrderKey *a = first, *b = second;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(a->word); i++)
    if (a->word[i] != b->word[i]) return a->word[i] < b->word[i] ? -1 : 1;
  return 0;
}

typedef struct {
  KwOrderKey key;
  KwLocal ghost;
} KeyedGhost;

static PetscErrorCode ListGhosts(Mat matrix, bool gathered, KwLocalRows *rows) {
  PetscFunctionBegin;
  const KwMatrixView *view = &rows->view;
  const bool first = KwRank(PetscObjectComm((PetscObject)matrix)) == 0;
  PetscInt all = 0;
  PetscCall(MatGetSize(matrix, &all, NULL));
  rows->ownedCount = gathered && !first ? 0 : view->rowCount;
  rows->ghostCount = !gathered ? view->ghostCount : first ? (KwLocal)all - view->rowCount : 0;
  PetscCall(PetscMalloc1(rows->ghostCount, &rows->ghosts));
  PetscCall(PetscMalloc1(view->ghostCount, &rows->unknownOfColumn));
  for (KwLocal g = 0; g < rows->ghostCount; g++)
    rows->ghosts[g] = gathered ? view->rowCount + g : view->ghostColumns[g];
  for (KwLocal g = 0; g < view->ghostCount; g++)
    rows->unknownOfColumn[g] = gathered ? (KwLocal)view->ghostColumns[g] : view->rowCount + g;
  PetscCall(gathered ? KwHaloCreate(matrix, rows->ghostCount, rows->ghosts, &rows->halo)
                     : KwHaloOfMatrix(matrix, &rows->halo));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SortGhosts(const KwLocalRows *rows, const KwOrderKey keys[], KeyedGhost sorted[]) {
  PetscFunctionBegin;
  KwOrderKey *theirs = NULL;
  PetscCall(PetscMalloc1(rows->ghostCount, &theirs));
  if (keys) PetscCall(KwHaloGather(rows->halo, sizeof *keys, keys, theirs));
  for (KwLocal g = 0; g < rows->ghostCount; g++)
    sorted[g] = (KeyedGhost){keys ? theirs[g] : (KwOrderKey){{rows->ghosts[g]}}, g};
  if (keys && rows->ghostCount) qsort(sorted, rows->ghostCount, sizeof *sorted, KwCompareOrderKeys);
  PetscCall(PetscFree(theirs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Merges the ghosts into the owned unknowns, which keep their order. */
static PetscErrorCode PlaceUnknowns(const KwOrderKey keys[], KwLocalRows *rows) {
  PetscFunctionBegin;
  const KwLocal count = rows->ownedCount + rows->ghostCount;
  KeyedGhost *sorted = NULL;
  PetscCall(PetscMalloc1(rows->ghostCount, &sorted));
  PetscCall(PetscMalloc1(count, &rows->place));
  PetscCall(PetscMalloc1(count, &rows->unknownAt));
  PetscCall(SortGhosts(rows, keys, sorted));
  for (KwLocal place = 0, owned = 0, ghosts = 0; place < count; place++) {
    bool takeGhost = owned == rows->ownedCount;
    if (!takeGhost && ghosts < rows->ghostCount) {
      const KwOrderKey key = keys ? keys[owned] : (KwOrderKey){{rows->view.first + owned}};
      takeGhost = KwCompareOrderKeys(&sorted[ghosts].key, &key) < 0;
    }
    rows->unknownAt[place] = takeGhost ? rows->ownedCount + sorted[ghosts++].ghost : owned++;
    rows->place[rows->unknownAt[place]] = place;
  }
  rows->ascending = true;
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Their columns become unknowns; those of other rows come after all of these. */
static PetscErrorCode FetchGhostRows(Mat matrix, bool gathered, KwLocalRows *rows, size_t *entries) {
  PetscFunctionBegin;
  KwColumnMap map = KwColumnMapFor(rows->view.first, rows->ownedCount + (gathered ? rows->ghostCount : 0));
  for (KwLocal g = 0; g < rows->ghostCount; g++) PetscCall(KwColumnMapLocalise(&map, &(PetscInt){rows->ghosts[g]}));
  PetscCall(KwHaloFetchRows(rows->halo, matrix, &rows->fetched));
  PetscCall(PetscMalloc1(rows->ghostCount, &rows->ghostRows));
  *entries = 0;
  for (KwLocal g = 0; g < rows->ghostCount; g++, ++*entries) {
    rows->ghostRows[g] = rows->fetched + *entries;
    for (; rows->fetched[*entries].column >= 0; ++*entries)
      if (!gathered) PetscCall(KwColumnMapLocalise(&map, &rows->fetched[*entries].column));
  }
  PetscCall(KwColumnMapDestroy(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwLocal GetUpperRow(void *context, KwLocal place, KwLocal *restrict columns, double *restrict values) {
  const KwLocalRows *rows = context;
  const KwRowArrays *ghost = &rows->view.ghost, *owned = &rows->view.owned;
  const KwLocal row = rows->unknownAt[place];
  KwLocal count = 0;
  if (row >= rows->ownedCount) {
    for (const KwRowEntry *entry = rows->ghostRows[row - rows->ownedCount]; entry->column >= 0; entry++) {
      columns[count] = entry->column < rows->upper.rowCount ? rows->place[entry->column] : -1;
      values[count] = entry->value;
      count += columns[count] >= place;
    }
    return count;
  }
  const PetscInt end = owned->start[row + 1];
  if (rows->ascending) {
    for (PetscInt k = owned->start[row]; k < end; k += 8) KwPrefetchEntries(owned->column + k, owned->value + k);
    for (PetscInt k = KwRowArraysFind(owned, row, row); k < end; k++, count++) {
      columns[count] = rows->place[owned->column[k]];
      values[count] = owned->value[k];
    }
  } else {
    for (PetscInt k = owned->start[row]; k < end; k++) {
      columns[count] = rows->place[owned->column[k]];
      values[count] = owned->value[k];
      count += columns[count] >= place;
    }
  }
  if (!rows->view.ghostCount) return count;
  for (PetscInt k = ghost->start[row]; k < ghost->start[row + 1]; k++) {
    columns[count] = rows->place[rows->unknownOfColumn[ghost->column[k]]];
    values[count] = ghost->value[k];
    count += columns[count] >= place;
  }
  return count;
}

PetscErrorCode KwLocalRowsCreate(Mat matrix, const KwOrderKey keys[], bool gathered, KwLocalRows *rows) {
  PetscFunctionBegin;
  size_t entries = 0;
  *rows = (KwLocalRows){0};
  PetscCall(KwMatrixViewOpen(matrix, &rows->view));
  PetscCall(ListGhosts(matrix, gathered, rows));
  PetscCall(PlaceUnknowns(keys, rows));
  PetscCall(FetchGhostRows(matrix, gathered, rows, &entries));
  entries += rows->view.owned.start[rows->ownedCount];
  rows->upper = (KwUpperRows){rows->ownedCount + rows->ghostCount, entries, rows, GetUpperRow};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwLocalRowsReorder(KwLocalRows *rows, const KwLocal newPlace[]) {
  for (KwLocal i = 0; i < rows->upper.rowCount; i++) {
    rows->place[i] = newPlace[rows->place[i]];
    rows->unknownAt[rows->place[i]] = i;
  }
  rows->ascending = false;
}

PetscErrorCode KwLocalRowsDestroy(KwLocalRows *rows) {
  PetscFunctionBegin;
  PetscCall(KwHaloDestroy(&rows->halo));
  PetscCall(PetscFree(rows->ghosts));
  PetscCall(PetscFree(rows->place));
  PetscCall(PetscFree(rows->unknownAt));
  PetscCall(PetscFree(rows->unknownOfColumn));
  PetscCall(PetscFree(rows->ghostRows));
  PetscCall(PetscFree(rows->fetched));
  PetscCall(KwMatrixViewClose(&rows->view));
  PetscFunctionReturn(PETSC_SUCCESS);
}
