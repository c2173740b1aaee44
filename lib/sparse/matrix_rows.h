/* A PETSc matrix written row after row, straight into the arrays that it will use. */
#pragma once
#include "sparse/row_sum.h"

#include <petscmat.h>

typedef struct {
  KW_ARRAY(PetscInt) start, column;
  KW_ARRAY(double) value;
} KwCompressedRows;

/* Rows come with local columns: first the owned ones, then others, whose global numbers are given. */
typedef struct {
  KwLocal ownedColumns;
  const PetscInt *otherColumns; /* borrowed */
  KwCompressedRows owned, other;
} KwMatrixRows;

/* `entries` may be generous: pages that are not written cost nothing. */
PetscErrorCode KwMatrixRowsBegin(KwLocal rows, size_t entries, KwLocal ownedColumns, const PetscInt otherColumns[],
                                 KwMatrixRows *matrix);
/* Takes the sum as the next row, and clears it. */
PetscErrorCode KwMatrixRowsAppend(KwMatrixRows *matrix, KwRowSum *row);
/* Room for the next row, if it has only owned columns. The caller writes them in ascending order and closes the row, or
   leaves it. */
PetscErrorCode KwMatrixRowsOpen(KwMatrixRows *matrix, KwLocal room, PetscInt **columns, double **values);
PetscErrorCode KwMatrixRowsClose(KwMatrixRows *matrix, KwLocal length);
/* The same for any columns in any order. `work` must be empty. */
PetscErrorCode KwMatrixRowsCloseAny(KwMatrixRows *matrix, KwLocal length, KwRowSum *work);
/* Collective. The new AIJ matrix takes over the arrays. */
PetscErrorCode KwMatrixRowsEnd(KwMatrixRows *matrix, MPI_Comm comm, Mat *result);
