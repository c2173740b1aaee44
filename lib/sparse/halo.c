#include "sparse/halo.h"

#include "base/array.h"
#include "base/attachment.h"
#include "sparse/matrix_view.h"

static const char key[] = "KwHalo";

struct KwHalo_ {
  KwExchange exchange; /* NULL on a single rank */
  KwLocal askedCount;
  PetscInt first, *asked; /* global: the first owned row, and those that others want */
  PetscObjectState pattern;
  int references;
};

PetscErrorCode KwHaloCreate(Mat matrix, KwLocal count, const PetscInt wanted[], KwHalo *halo) {
  PetscFunctionBegin;
  const MPI_Comm comm = PetscObjectComm((PetscObject)matrix);
  PetscLayout layout = NULL;
  int *owners = NULL;
  PetscCall(PetscNew(halo));
  (*halo)->references = 1;
  if (KwRankCount(comm) == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetOwnershipRange(matrix, &(*halo)->first, NULL));
  PetscCall(MatGetLayouts(matrix, &layout, NULL));
  PetscCall(PetscMalloc1(count, &owners));
  for (KwLocal k = 0; k < count; k++) PetscCall(PetscLayoutFindOwner(layout, wanted[k], &owners[k]));
  PetscCall(KwExchangeStart(comm, count, owners, sizeof(PetscInt), wanted, &(*halo)->exchange, &(*halo)->asked));
  (*halo)->askedCount = KwExchangeReceivedCount((*halo)->exchange);
  PetscCall(PetscFree(owners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHaloDestroy(KwHalo *halo) {
  PetscFunctionBegin;
  KwHalo old = *halo;
  *halo = NULL;
  if (!old || --old->references > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwExchangeDestroy(&old->exchange));
  PetscCall(PetscFree(old->asked));
  PetscCall(PetscFree(old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(void *halo) {
  return KwHaloDestroy(&(KwHalo){halo});
}

PetscErrorCode KwHaloOfMatrix(Mat matrix, KwHalo *halo) {
  PetscFunctionBegin;
  PetscObjectState pattern = 0;
  PetscCall(MatGetNonzeroState(matrix, &pattern));
  PetscCall(KwGetAttached((PetscObject)matrix, key, halo));
  if (!*halo || (*halo)->pattern != pattern) {
    KwMatrixView view;
    PetscCall(KwMatrixViewOpen(matrix, &view));
    PetscCall(KwHaloCreate(matrix, view.ghostCount, view.ghostColumns, halo));
    PetscCall(KwMatrixViewClose(&view));
    (*halo)->pattern = pattern;
    PetscCall(KwAttach((PetscObject)matrix, key, *halo, Release));
  }
  (*halo)->references++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHaloGather(KwHalo halo, size_t itemSize, const void *owned, void *ghosts) {
  PetscFunctionBegin;
  char *given = NULL;
  if (!halo->exchange) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc(itemSize * halo->askedCount, &given));
  for (KwLocal k = 0; k < halo->askedCount; k++)
    memcpy(given + itemSize * k, (const char *)owned + itemSize * (halo->asked[k] - halo->first), itemSize);
  PetscCall(KwExchangeAnswer(halo->exchange, itemSize, given, ghosts));
  PetscCall(PetscFree(given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHaloReturn(KwHalo halo, const double ghosts[], bool add, double owned[]) {
  PetscFunctionBegin;
  double *received = NULL;
  if (!halo->exchange) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwExchangeSend(halo->exchange, sizeof(double), ghosts, &received));
  for (KwLocal k = 0; k < halo->askedCount; k++) {
    double *target = &owned[halo->asked[k] - halo->first];
    *target = (add ? *target : 0) + received[k];
  }
  PetscCall(PetscFree(received));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The owners ascend with the rows, so the answers arrive in the order of the questions. */
PetscErrorCode KwHaloFetchRows(KwHalo halo, Mat matrix, KwRowEntry **entries) {
  PetscFunctionBegin;
  KW_ARRAY(KwRowEntry) given = {0};
  KwLocal *start = NULL;
  *entries = NULL;
  if (!halo->exchange) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(halo->askedCount + 1, &start));
  for (KwLocal k = 0; k < halo->askedCount; k++) {
    PetscInt length = 0;
    const PetscInt *columns = NULL;
    const double *values = NULL;
    PetscCall(MatGetRow(matrix, halo->asked[k], &length, &columns, &values));
    for (PetscInt j = 0; j < length; j++) KwArrayAppend(&given, (KwRowEntry){columns[j], values[j]});
    PetscCall(MatRestoreRow(matrix, halo->asked[k], &length, &columns, &values));
    KwArrayAppend(&given, (KwRowEntry){-1, 0});
    start[k + 1] = (KwLocal)given.count;
  }
  PetscCall(KwExchangeAnswerWithLists(halo->exchange, sizeof(KwRowEntry), start, given.items, entries));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(given.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
