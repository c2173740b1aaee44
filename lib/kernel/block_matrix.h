/* The matrix M of a block, between its tensor-product functions. Each row is a stencil, so adding a cell needs no
   search, and no column is stored. */
#pragma once
#include "kernel/cell_matrix.h"
#include "kernel/stencils.h"

/* The same line of neighbouring rows lies together. So a cell adds to a few short stretches, and a line that follows by
   symmetry is read from one. */
typedef struct {
  KwStencils *stencils;
  int mirrored;    /* how many lines at the start of a stencil follow by symmetry, and are not stored */
  int firstStored; /* the same, but 0 for a matrix that reads all of its lines from the values of its transpose */
  size_t lineSize;
  double *value; /* [line - firstStored][position][place], with lineSize entries for each line */
} KwBlockMatrix;

PetscErrorCode KwBlockMatrixCreate(KwStencils *stencils, bool symmetric, KwBlockMatrix *matrix);
/* Of one that is not symmetric, and that is destroyed after it. */
KwBlockMatrix KwBlockMatrixTranspose(const KwBlockMatrix *matrix);
/* It may be called again. */
PetscErrorCode KwBlockMatrixDestroy(KwBlockMatrix *matrix);

/* Adds the matrices of the batch's cells, after KwCellMatricesCompute. */
void KwBlockMatrixAdd(KwBlockMatrix *matrix, const KwBatch *batch, const KwCellMatrices *cells);

/* The entries of a row on one line of its stencil, which lie `stride` apart. */
static inline const double *KwBlockMatrixLine(const KwBlockMatrix *matrix, KwLocal position, int number,
                                              KwStencilLine line, ptrdiff_t *stride) {
  const size_t width = matrix->stencils->lineWidth;
  const bool stored = number >= matrix->mirrored;
  *stride = stored ? 1 : (ptrdiff_t)width - 1;
  if (stored) return matrix->value + (number - matrix->firstStored) * matrix->lineSize + position * width + line.skip;
  const int opposite = matrix->stencils->lineCount - 1 - number;
  return matrix->value + (opposite - matrix->firstStored) * matrix->lineSize + line.first * width + width - 1 -
         line.skip;
}
