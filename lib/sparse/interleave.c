#include "sparse/interleave.h"

#include "sparse/matrix_rows.h"
#include "sparse/matrix_view.h"

static void AddPart(const KwRowArrays *part, KwLocal row, KwLocal offset, int count, int component, KwRowSum *sum) {
  for (PetscInt k = part->matrix ? part->start[row] : 0; part->matrix && k < part->start[row + 1]; k++)
    KwRowSumAdd(sum, (offset + (KwLocal)part->column[k]) * count + component, part->value[k]);
}

/* A row without ghosts is in order as it is written. */
static PetscErrorCode MergeOwned(int count, const KwMatrixView *const views[], const KwRowArrays *pattern, KwLocal row,
                                 KwMatrixRows *rows) {
  PetscFunctionBegin;
  const PetscInt start = pattern->start[row], length = pattern->start[row + 1] - start;
  PetscInt *columns = NULL;
  double *values = NULL;
  ptrdiff_t present = 0, place = 0;
  for (int d = 0; d < count; d++) present += views[d] != NULL;
  PetscCall(KwMatrixRowsOpen(rows, (KwLocal)(present * length), &columns, &values));
  for (int d = 0; d < count; d++) {
    if (!views[d]) continue;
    KwAssert(views[d]->owned.start[row + 1] == start + length);
    for (ptrdiff_t k = 0; k < length; k++) {
      columns[k * present + place] = pattern->column[start + k] * count + d;
      values[k * present + place] = views[d]->owned.value[start + k];
    }
    place++;
  }
  PetscCall(KwMatrixRowsClose(rows, (KwLocal)(present * length)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteRows(int count, const Mat blocks[], const KwMatrixView *const views[], Mat *result) {
  PetscFunctionBegin;
  const KwMatrixView *first = views[0];
  PetscInt owned = 0, *others = NULL;
  size_t entries = 0;
  KwMatrixRows rows;
  KwRowSum sum;
  PetscCall(MatGetLocalSize(blocks[0], NULL, &owned));
  PetscCall(PetscMalloc1(first->ghostCount * count + 1, &others));
  for (KwLocal k = 0; k < first->ghostCount * count; k++)
    others[k] = first->ghostColumns[k / count] * count + k % count;
  for (int k = 0; k < count * count; k++) {
    KwAssert(!views[k] || views[k]->ghostCount == first->ghostCount);
    if (views[k]) entries += views[k]->owned.start[first->rowCount];
  }
  PetscCall(KwRowSumCreate(((KwLocal)owned + first->ghostCount) * count, &sum));
  PetscCall(KwMatrixRowsBegin(first->rowCount * count, entries, (KwLocal)owned * count, others, &rows));
  for (KwLocal row = 0; row < first->rowCount * count; row++) {
    if (!first->ghost.matrix || first->ghost.start[row / count + 1] == first->ghost.start[row / count]) {
      PetscCall(MergeOwned(count, views + (ptrdiff_t)(row % count) * count, &first->owned, row / count, &rows));
      continue;
    }
    for (int d = 0; d < count; d++) {
      const KwMatrixView *view = views[row % count * count + d];
      if (view) AddPart(&view->owned, row / count, 0, count, d, &sum);
      if (view) AddPart(&view->ghost, row / count, (KwLocal)owned, count, d, &sum);
    }
    PetscCall(KwMatrixRowsAppend(&rows, &sum));
  }
  PetscCall(KwMatrixRowsEnd(&rows, PetscObjectComm((PetscObject)blocks[0]), result));
  PetscCall(KwRowSumDestroy(&sum));
  PetscCall(PetscFree(others));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwInterleave(int count, const Mat blocks[], Mat *result) {
  PetscFunctionBegin;
  KwMatrixView *opened = NULL;
  const KwMatrixView **views = NULL;
  PetscCall(PetscCalloc2(count * count, &opened, count * count, &views));
  for (int k = 0; k < count * count; k++) {
    const bool again = k > 0 && blocks[k] == blocks[0];
    if (blocks[k] && !again) PetscCall(KwMatrixViewOpen(blocks[k], &opened[k]));
    if (blocks[k]) views[k] = &opened[again ? 0 : k];
  }
  PetscCall(WriteRows(count, blocks, views, result));
  for (int k = 0; k < count * count; k++)
    if (views[k] == &opened[k]) PetscCall(KwMatrixViewClose(&opened[k]));
  PetscCall(PetscFree2(opened, views));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwApplyToEachComponent(int count, Mat *matrix) {
  PetscFunctionBegin;
  Mat *blocks = NULL, scalar = *matrix;
  if (count == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(count * count, &blocks));
  for (int c = 0; c < count; c++) blocks[c * count + c] = scalar;
  PetscCall(KwInterleave(count, blocks, matrix));
  PetscCall(MatPropagateSymmetryOptions(scalar, *matrix));
  PetscCall(MatDestroy(&scalar));
  PetscCall(PetscFree(blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
