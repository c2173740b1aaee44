/* The matrix M of a block, between its tensor-product functions. Each row is a stencil of the functions within
   `degree` steps, so adding a cell needs no search. */
#pragma once
#include "kernel/cell_matrix.h"

/* Entries of a cell matrix that lie together both there and in a row of M. */
typedef struct {
  int a, b;   /* the row's function on the cell, and the first column's */
  int offset; /* in the stencil */
} KwEntryRun;

typedef struct {
  const KwBlock *block;
  const KwSparse *C;
  int width;       /* room in a row */
  KwLocal *length; /* [rows], once finished */
  KwLocal *column; /* [rows][width] */
  double *value;   /* [rows][width] */

  bool symmetric;
  bool stencil; /* else each function lives on one cell, and a row is that of the cell's matrix */
  int mirrored; /* how many entries at the start of a stencil follow by symmetry */
  int runCount, runLength;
  KwEntryRun *runs;
} KwBlockMatrix;

PetscErrorCode KwBlockMatrixCreate(const KwBlock *block, int dim, bool symmetric, KwBlockMatrix *matrix);
PetscErrorCode KwBlockMatrixDestroy(KwBlockMatrix *matrix);

void KwBlockMatrixAdd(KwBlockMatrix *matrix, const KwBatch *batch, const KwCellMatrices *cells);
/* Completes the rows by symmetry, and closes their gaps. */
void KwBlockMatrixFinish(KwBlockMatrix *matrix);
