#include "kernel/block_matrix.h"

PetscErrorCode KwBlockMatrixCreate(KwStencils *stencils, bool symmetric, KwBlockMatrix *matrix) {
  PetscFunctionBegin;
  *matrix = (KwBlockMatrix){.stencils = stencils};
  stencils->users++;
  if (!stencils->rowCount) PetscFunctionReturn(PETSC_SUCCESS);
  if (symmetric) matrix->mirrored = matrix->firstStored = stencils->lineCount / 2;
  /* An odd number of cache lines, so that the lines of a row do not compete for one set of the cache. */
  matrix->lineSize = 8 * (((size_t)stencils->rowCount * stencils->lineWidth + 7) / 8 | 1);
  PetscCall(PetscCalloc1((stencils->lineCount - matrix->mirrored) * matrix->lineSize, &matrix->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwBlockMatrix KwBlockMatrixTranspose(const KwBlockMatrix *matrix) {
  KwBlockMatrix transpose = *matrix;
  KwAssert(!matrix->mirrored);
  transpose.mirrored = matrix->stencils->lineCount;
  transpose.stencils->users++;
  return transpose;
}

PetscErrorCode KwBlockMatrixDestroy(KwBlockMatrix *matrix) {
  PetscFunctionBegin;
  if (matrix->mirrored > matrix->firstStored) matrix->value = NULL;
  PetscCall(PetscFree(matrix->value));
  if (matrix->stencils && --matrix->stencils->users == 0) PetscCall(KwStencilsDestroy(matrix->stencils));
  matrix->stencils = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* tile[a][b] goes to the place nx - 1 + b - a in the row of a. The cells of neighbouring lanes overlap there by all but
   one row, and a vector that is loaded from parts of recent stores stalls; `volatile` keeps the sums scalar. */
KW_SPECIALISED void AddTile(const int nx, int lanes, const KwLanes *restrict tile, const size_t starts[KW_LANES],
                            double *restrict line) {
  for (int lane = 0; lane < KW_LANES && lane < lanes; lane++) {
    volatile double *target = line + starts[lane];
    const double *source = (const double *)tile + lane;
    for (ptrdiff_t a = 0; a < nx; a++)
      for (ptrdiff_t b = 0; b < nx; b++) target[a * (2 * nx - 2) + b] += source[(a * nx + b) * KW_LANES];
  }
}

/* What a tile will be added to is fetched while it is summed. Two lanes mostly hold neighbours. */
KW_SPECIALISED void Prefetch(const int nx, int lanes, const size_t starts[KW_LANES], const double line[]) {
  for (int lane = 0; lane < lanes; lane += 2)
    for (int k = 0; k < nx * (2 * nx - 1); k += 8) __builtin_prefetch(line + starts[lane] + k, 1);
}

KW_SPECIALISED void AddTiles(const int nx, KwBlockMatrix *matrix, const KwBatch *batch, const KwCellMatrices *cells) {
  const int ny = batch->block->shape[1], nz = batch->block->shape[2];
  const bool halfY = KwHasHalfThePairs(cells, batch, 1), halfZ = KwHasHalfThePairs(cells, batch, 2);
  size_t starts[KW_MAX_ORDER * KW_MAX_ORDER][KW_LANES];
  for (int lane = 0; lane < batch->used; lane++) {
    const KwLocal *functions = KwBatchFunctions(batch, lane);
    for (ptrdiff_t k = 0; k < (ptrdiff_t)ny * nz; k++)
      starts[k][lane] = (size_t)matrix->stencils->position[functions[k * nx]] * (2 * nx - 1) + nx - 1;
  }
  KwLanes tile[KW_MAX_ORDER * KW_MAX_ORDER];
  int number = 0;
  for (int az = 0; az < nz; az++)
    for (int bz = halfZ ? az : 0; bz < nz; bz++)
      for (int ay = 0; ay < ny; ay++)
        for (int by = halfY ? ay : 0; by < ny; by++, number++) {
          const int line = (nz - 1 + bz - az) * (2 * ny - 1) + ny - 1 + by - ay - matrix->mirrored;
          if (line < 0) continue;
          double *values = matrix->value + line * matrix->lineSize;
          Prefetch(nx, batch->used, starts[az * ny + ay], values);
          KwCellMatricesTile(nx, cells, &batch->axis[0], number, tile);
          AddTile(nx, batch->used, tile, starts[az * ny + ay], values);
        }
}

void KwBlockMatrixAdd(KwBlockMatrix *matrix, const KwBatch *batch, const KwCellMatrices *cells) {
  KwAssert(batch->block == matrix->stencils->block);
  switch (batch->block->shape[0]) {
  case 2: AddTiles(2, matrix, batch, cells); break;
  case 3: AddTiles(3, matrix, batch, cells); break;
  case 4: AddTiles(4, matrix, batch, cells); break;
  case 5: AddTiles(5, matrix, batch, cells); break;
  case 6: AddTiles(6, matrix, batch, cells); break;
  default: AddTiles(batch->block->shape[0], matrix, batch, cells); break;
  }
}
