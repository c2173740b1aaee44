#include "sparse/subdomain.h"

#include "sparse/column_map.h"
#include "sparse/matrix_view.h"
#include "sparse/row_sum.h"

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

static KwOrderKey OwnedKey(const KwMatrixView *view, const KwOrderKey keys[], KwLocal row) {
  return keys ? keys[row] : (KwOrderKey){{view->first + row}};
}

static PetscErrorCode CreateGhostForest(Mat matrix, const KwMatrixView *view, PetscInt leaves[], PetscSF *forest) {
  PetscFunctionBegin;
  PetscLayout layout = NULL;
  PetscCall(MatGetLayouts(matrix, &layout, NULL));
  PetscCall(PetscSFCreate(PetscObjectComm((PetscObject)matrix), forest));
  PetscCall(PetscSFSetGraphLayout(*forest, layout, view->ghostCount, leaves, PETSC_COPY_VALUES, view->ghostColumns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SortGhosts(Mat matrix, const KwMatrixView *view, const KwOrderKey keys[], KeyedGhost sorted[]) {
  PetscFunctionBegin;
  KwOrderKey *theirs = NULL;
  bool keyed = keys != NULL;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &keyed, 1, MPI_C_BOOL, MPI_LOR, PetscObjectComm((PetscObject)matrix)));
  PetscCall(PetscMalloc1(view->ghostCount, &theirs));
  if (keyed) {
    PetscSF forest = NULL;
    MPI_Datatype type = MPI_DATATYPE_NULL;
    PetscCall(CreateGhostForest(matrix, view, NULL, &forest));
    PetscCallMPI(MPI_Type_contiguous(PETSC_STATIC_ARRAY_LENGTH(keys->word), MPI_INT64_T, &type));
    PetscCallMPI(MPI_Type_commit(&type));
    PetscCall(PetscSFBcastBegin(forest, type, keys, theirs, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(forest, type, keys, theirs, MPI_REPLACE));
    PetscCall(PetscSFDestroy(&forest));
    PetscCallMPI(MPI_Type_free(&type));
  }
  for (KwLocal g = 0; g < view->ghostCount; g++)
    sorted[g] = (KeyedGhost){keyed ? theirs[g] : (KwOrderKey){{view->ghostColumns[g]}}, g};
  if (view->ghostCount) qsort(sorted, view->ghostCount, sizeof *sorted, KwCompareOrderKeys);
  PetscCall(PetscFree(theirs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwMatrixView view;
  const KwLocal *place;
  KwLocal *unknownAt;
  KwRowEntry *fetched, **ghostRows;
  KwColumnMap columns;
  KwRowSum sorter;
} Rows;

/* Merges the ghosts into the owned unknowns, which keep their order. */
static PetscErrorCode PlaceUnknowns(Mat matrix, const KwOrderKey keys[], Rows *rows, KwSubdomain *subdomain) {
  PetscFunctionBegin;
  const KwMatrixView *view = &rows->view;
  const KwLocal count = view->rowCount + view->ghostCount;
  KeyedGhost *sorted = NULL;
  PetscInt *leaves = NULL;
  PetscCall(PetscMalloc2(view->ghostCount, &sorted, view->ghostCount, &leaves));
  PetscCall(PetscMalloc1(count, &subdomain->place));
  PetscCall(PetscMalloc1(count, &rows->unknownAt));
  PetscCall(SortGhosts(matrix, view, keys, sorted));
  for (KwLocal place = 0, owned = 0, ghosts = 0; place < count; place++) {
    bool takeGhost = owned == view->rowCount;
    if (!takeGhost && ghosts < view->ghostCount) {
      const KwOrderKey key = OwnedKey(view, keys, owned);
      takeGhost = KwCompareOrderKeys(&sorted[ghosts].key, &key) < 0;
    }
    if (takeGhost) leaves[sorted[ghosts].ghost] = place;
    rows->unknownAt[place] = takeGhost ? view->rowCount + sorted[ghosts++].ghost : owned++;
    subdomain->place[rows->unknownAt[place]] = place;
  }
  rows->place = subdomain->place;
  PetscCall(CreateGhostForest(matrix, view, leaves, &subdomain->ghosts));
  PetscCall(PetscFree2(sorted, leaves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Their columns become local; those outside the subdomain come after all places. */
static PetscErrorCode FetchGhostRows(Mat matrix, Rows *rows, size_t *entries) {
  PetscFunctionBegin;
  const KwMatrixView *view = &rows->view;
  rows->columns = KwColumnMapFor(view->first, view->rowCount);
  for (KwLocal g = 0; g < view->ghostCount; g++)
    PetscCall(KwColumnMapLocalise(&rows->columns, &(PetscInt){view->ghostColumns[g]}));
  PetscCall(KwMatrixFetchRows(matrix, view->ghostCount, view->ghostColumns, &rows->fetched));
  PetscCall(PetscMalloc1(view->ghostCount, &rows->ghostRows));
  *entries = 0;
  for (KwLocal g = 0; g < view->ghostCount; g++, ++*entries) {
    rows->ghostRows[g] = rows->fetched + *entries;
    for (; rows->fetched[*entries].column >= 0; ++*entries)
      PetscCall(KwColumnMapLocalise(&rows->columns, &rows->fetched[*entries].column));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddIfLower(Rows *rows, PetscInt unknown, double value, KwLocal place) {
  if (unknown < rows->view.rowCount + rows->view.ghostCount && rows->place[unknown] <= place)
    KwRowSumAdd(&rows->sorter, rows->place[unknown], value);
}

static KwLocal GetRow(void *context, KwLocal place, KwLocal columns[], double values[]) {
  Rows *rows = context;
  const KwRowArrays *ghost = &rows->view.ghost, *owned = &rows->view.owned;
  const KwLocal row = rows->unknownAt[place], ownedCount = rows->view.rowCount;
  KwLocal count = 0;
  if (row < ownedCount) {
    for (PetscInt k = owned->start[row], end = owned->start[row + 1]; k < end && owned->column[k] <= row;
         k++, count++) {
      columns[count] = rows->place[owned->column[k]];
      values[count] = owned->value[k];
    }
    if (!rows->view.ghostCount || ghost->start[row] == ghost->start[row + 1]) return count;
    KwRowSumAddScaled(&rows->sorter, 1, count, columns, values);
    for (PetscInt k = ghost->start[row]; k < ghost->start[row + 1]; k++)
      AddIfLower(rows, ownedCount + ghost->column[k], ghost->value[k], place);
  } else {
    for (const KwRowEntry *entry = rows->ghostRows[row - ownedCount]; entry->column >= 0; entry++)
      AddIfLower(rows, entry->column, entry->value, place);
  }
  KwRowSumSort(&rows->sorter);
  for (count = 0; count < rows->sorter.count; count++) {
    columns[count] = rows->sorter.column[count];
    values[count] = KwRowSumTake(&rows->sorter, columns[count]);
  }
  rows->sorter.count = 0;
  return count;
}

PetscErrorCode KwSubdomainCreate(Mat matrix, const KwOrderKey keys[], int fill, KwSubdomain *subdomain) {
  PetscFunctionBegin;
  Rows rows = {0};
  size_t entries = 0;
  PetscCall(KwMatrixViewOpen(matrix, &rows.view));
  *subdomain = (KwSubdomain){.ownedCount = rows.view.rowCount, .ghostCount = rows.view.ghostCount};
  const KwLocal count = subdomain->ownedCount + subdomain->ghostCount;
  PetscCall(PlaceUnknowns(matrix, keys, &rows, subdomain));
  PetscCall(FetchGhostRows(matrix, &rows, &entries));
  PetscCall(KwRowSumCreate(subdomain->ghostCount ? count : 0, &rows.sorter));
  entries += rows.view.owned.start[subdomain->ownedCount];
  PetscCall(KwIncompleteCholeskyCreate(count, entries, fill, GetRow, &rows, &subdomain->factor, &subdomain->definite));
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, &subdomain->definite, 1, MPI_C_BOOL, MPI_LAND, PetscObjectComm((PetscObject)matrix)));
  PetscCall(PetscCalloc1((size_t)count + KW_CHUNK, &subdomain->work));
  PetscCall(KwRowSumDestroy(&rows.sorter));
  PetscCall(KwColumnMapDestroy(&rows.columns));
  PetscCall(PetscFree(rows.unknownAt));
  PetscCall(PetscFree(rows.ghostRows));
  PetscCall(PetscFree(rows.fetched));
  PetscCall(KwMatrixViewClose(&rows.view));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSubdomainDestroy(KwSubdomain *subdomain) {
  PetscFunctionBegin;
  PetscCall(KwIncompleteCholeskyDestroy(&subdomain->factor));
  PetscCall(PetscSFDestroy(&subdomain->ghosts));
  PetscCall(PetscFree(subdomain->place));
  PetscCall(PetscFree(subdomain->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
