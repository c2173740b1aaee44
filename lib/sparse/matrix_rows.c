#include "sparse/matrix_rows.h"

#include "base/attachment.h"

static PetscErrorCode Reserve(KwCompressedRows *rows, size_t entries) {
  PetscFunctionBegin;
  PetscCall(KwArrayReserve(&rows->column, entries));
  PetscCall(KwArrayReserve(&rows->value, entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatrixRowsBegin(KwLocal rows, size_t entries, KwLocal ownedColumns, const PetscInt otherColumns[],
                                 KwMatrixRows *matrix) {
  PetscFunctionBegin;
  *matrix = (KwMatrixRows){.ownedColumns = ownedColumns, .otherColumns = otherColumns};
  PetscCall(KwArrayReserve(&matrix->owned.start, rows + 1));
  PetscCall(KwArrayReserve(&matrix->other.start, rows + 1));
  KwArrayAppend(&matrix->owned.start, 0);
  KwArrayAppend(&matrix->other.start, 0);
  PetscCall(Reserve(&matrix->owned, entries + 1));
  PetscCall(Reserve(&matrix->other, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndRow(KwCompressedRows *rows, KwLocal length) {
  PetscFunctionBegin;
  rows->value.count = rows->column.count += length;
  KwArrayAppend(&rows->start, (PetscInt)rows->column.count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatrixRowsOpen(KwMatrixRows *matrix, KwLocal room, PetscInt **columns, double **values) {
  PetscFunctionBegin;
  KwCompressedRows *owned = &matrix->owned;
  PetscCall(Reserve(owned, owned->column.count + room));
  *columns = owned->column.items + owned->column.count;
  *values = owned->value.items + owned->value.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatrixRowsClose(KwMatrixRows *matrix, KwLocal length) {
  PetscFunctionBegin;
  PetscCall(EndRow(&matrix->owned, length));
  PetscCall(EndRow(&matrix->other, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatrixRowsAppend(KwMatrixRows *matrix, KwRowSum *row) {
  PetscFunctionBegin;
  KwCompressedRows *owned = &matrix->owned, *other = &matrix->other;
  KwRowSumSort(row);
  KwLocal ownedLength = row->count;
  while (ownedLength > 0 && row->column[ownedLength - 1] >= matrix->ownedColumns) ownedLength--;
  const KwLocal otherLength = row->count - ownedLength;

  PetscInt *columns = NULL;
  double *values = NULL;
  PetscCall(KwMatrixRowsOpen(matrix, ownedLength, &columns, &values));
  for (KwLocal k = 0; k < ownedLength; k++) {
    columns[k] = row->column[k];
    values[k] = KwRowSumTake(row, row->column[k]);
  }
  PetscCall(EndRow(owned, ownedLength));

  if (otherLength) {
    PetscCall(Reserve(other, other->column.count + otherLength));
    columns = other->column.items + other->column.count;
    values = other->value.items + other->value.count;
    for (KwLocal k = 0; k < otherLength; k++) {
      const KwLocal column = row->column[ownedLength + k];
      columns[k] = matrix->otherColumns[column - matrix->ownedColumns];
      values[k] = KwRowSumTake(row, column);
    }
    PetscCall(PetscSortIntWithScalarArray(otherLength, columns, values));
  }
  PetscCall(EndRow(other, otherLength));
  row->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatrixRowsCloseAny(KwMatrixRows *matrix, KwLocal length, KwRowSum *work) {
  const PetscInt *columns = matrix->owned.column.items + matrix->owned.column.count;
  const double *values = matrix->owned.value.items + matrix->owned.value.count;
  bool ready = !length || columns[length - 1] < matrix->ownedColumns;
  for (KwLocal k = 1; k < length; k++) ready &= columns[k - 1] < columns[k];
  for (KwLocal k = 0; !ready && k < length; k++) KwRowSumAdd(work, (KwLocal)columns[k], values[k]);
  return ready ? KwMatrixRowsClose(matrix, length) : KwMatrixRowsAppend(matrix, work);
}

PetscErrorCode KwMatrixRowsEnd(KwMatrixRows *matrix, MPI_Comm comm, Mat *result) {
  PetscFunctionBegin;
  KwCompressedRows *owned = &matrix->owned, *other = &matrix->other;
  const PetscInt rows = (PetscInt)owned->start.count - 1;
  /* Given the sizes, PETSc needs two reductions less. */
  int64_t sums[] = {rows, matrix->ownedColumns, owned->column.count + other->column.count > (size_t)PETSC_MAX_INT};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_INT64_T, MPI_SUM, comm));
  PetscCheck(!sums[2] && PetscMax(sums[0], sums[1]) <= PETSC_MAX_INT, comm, KW_ERR_FAILED,
             "a rank's matrix entries overflow this PETSc's 32-bit indices; use more ranks, or build against a PETSc "
             "with 64-bit indices");
  PetscCall(KwArrayTrim(&owned->column, owned->column.count));
  PetscCall(KwArrayTrim(&owned->value, owned->value.count));

  if (KwRankCount(comm) == 1)
    PetscCall(MatCreateSeqAIJWithArrays(comm, rows, matrix->ownedColumns, owned->start.items, owned->column.items,
                                        owned->value.items, result));
  else
    PetscCall(MatCreateMPIAIJWithSplitArrays(comm, rows, matrix->ownedColumns, (PetscInt)sums[0], (PetscInt)sums[1],
                                             owned->start.items, owned->column.items, owned->value.items,
                                             other->start.items, other->column.items, other->value.items, result));
  PetscCall(KwAttach((PetscObject)*result, "KwOwnedStart", owned->start.items, NULL));
  PetscCall(KwAttach((PetscObject)*result, "KwOwnedColumn", owned->column.items, NULL));
  PetscCall(KwAttach((PetscObject)*result, "KwOwnedValue", owned->value.items, NULL));
  PetscCall(KwAttach((PetscObject)*result, "KwOtherStart", other->start.items, NULL));
  PetscCall(KwAttach((PetscObject)*result, "KwOtherColumn", other->column.items, NULL));
  PetscCall(KwAttach((PetscObject)*result, "KwOtherValue", other->value.items, NULL));
  *matrix = (KwMatrixRows){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
