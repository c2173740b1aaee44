#include "kernel/block_matrix.h"

/* Follows the order of KwCellMatrices. */
static void ListRuns(const KwBlock *block, int dim, KwBlockMatrix *matrix) {
  const int *n = block->shape, last = dim - 1;
  const int step[KW_MAX_DIM] = {1, n[0], n[0] * n[1]},
            stencilStep[KW_MAX_DIM] = {1, 2 * n[0] - 1, (2 * n[0] - 1) * (2 * n[1] - 1)};
  const int middle = dim == 3 ? n[1] : 1;
  matrix->runLength = dim == 1 ? 1 : n[0];
  matrix->mirrored = matrix->symmetric ? (n[last] - 1) * stencilStep[last] : 0;
  for (int a = 0; a < n[last]; a++)
    for (int b = matrix->symmetric ? a : 0; b < n[last]; b++)
      for (int pair = 0; pair < middle * middle; pair++)
        for (int ax = 0; ax < matrix->runLength; ax++) {
          const int ay = pair / middle, by = pair % middle;
          KwEntryRun run = {.a = a * step[last] + ay * step[1] + ax, .b = b * step[last] + by * step[1]};
          run.offset = matrix->stencil
                           ? matrix->width / 2 + (b - a) * stencilStep[last] + (by - ay) * stencilStep[1] - ax
                           : run.b;
          matrix->runs[matrix->runCount++] = run;
        }
}

PetscErrorCode KwBlockMatrixCreate(const KwBlock *block, int dim, bool symmetric, KwBlockMatrix *matrix) {
  PetscFunctionBegin;
  const int *n = block->shape, size = KwBlockSize(block);
  *matrix = (KwBlockMatrix){.block = block, .C = &block->C, .symmetric = symmetric, .stencil = block->table != NULL};
  matrix->width = matrix->stencil ? (2 * n[0] - 1) * (2 * n[1] - 1) * (2 * n[2] - 1) : size;
  const size_t entries = (size_t)block->C.rowCount * matrix->width;
  if (!entries) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(block->C.rowCount, &matrix->length));
  PetscCall(PetscMalloc1(entries, &matrix->column));
  PetscCall(PetscCalloc1(entries, &matrix->value));
  memset(matrix->column, -1, entries * sizeof *matrix->column);
  PetscCall(PetscMalloc1((size_t)size * size / (dim == 1 ? 1 : n[0]), &matrix->runs));
  ListRuns(block, dim, matrix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBlockMatrixDestroy(KwBlockMatrix *matrix) {
  PetscFunctionBegin;
  PetscCall(PetscFree(matrix->length));
  PetscCall(PetscFree(matrix->column));
  PetscCall(PetscFree(matrix->value));
  PetscCall(PetscFree(matrix->runs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KW_SPECIALISED void AddRuns(const int length, KwBlockMatrix *matrix, const KwBatch *batch, const KwLanes *entries) {
  const size_t width = matrix->width;
  for (int lane = 0; lane < batch->used; lane++) {
    const KwLocal *restrict functions = KwBatchFunctions(batch, lane);
    const double *restrict source = (const double *)entries + lane;
    for (int r = 0; r < matrix->runCount; r++, source += (ptrdiff_t)length * KW_LANES) {
      const KwEntryRun run = matrix->runs[r];
      const size_t start = functions[run.a] * width + run.offset;
      double *restrict values = matrix->value + start;
      for (int k = 0; k < length; k++) values[k] += source[(ptrdiff_t)k * KW_LANES];
      memcpy(matrix->column + start, functions + run.b, length * sizeof *functions);
    }
  }
}

static void MirrorInCells(KwBlockMatrix *matrix) {
  const size_t size = matrix->width;
  for (KwLocal member = 0; member < matrix->block->cellCount; member++) {
    const KwLocal *functions = matrix->block->function + (size_t)member * size;
    for (size_t a = 0; a < size; a++)
      for (size_t b = 0; matrix->column[functions[a] * size + b] < 0; b++) {
        matrix->value[functions[a] * size + b] = matrix->value[functions[b] * size + a];
        matrix->column[functions[a] * size + b] = functions[b];
      }
  }
}

void KwBlockMatrixAdd(KwBlockMatrix *matrix, const KwBatch *batch, const KwCellMatrices *cells) {
  KwAssert(batch->block == matrix->block && cells->symmetric == matrix->symmetric);
  switch (matrix->runLength) {
  case 2: AddRuns(2, matrix, batch, cells->entries); break;
  case 3: AddRuns(3, matrix, batch, cells->entries); break;
  case 4: AddRuns(4, matrix, batch, cells->entries); break;
  case 5: AddRuns(5, matrix, batch, cells->entries); break;
  case 6: AddRuns(6, matrix, batch, cells->entries); break;
  default: AddRuns(matrix->runLength, matrix, batch, cells->entries); break;
  }
}

void KwBlockMatrixFinish(KwBlockMatrix *matrix) {
  const size_t width = matrix->width;
  KwLocal *column = matrix->column;
  double *value = matrix->value;
  if (!column) return;
  if (!matrix->stencil && matrix->symmetric) MirrorInCells(matrix);
  for (KwLocal row = 0; matrix->stencil && row < matrix->C->rowCount; row++)
    for (size_t k = width - matrix->mirrored; k < width; k++) {
      const KwLocal other = column[row * width + k];
      if (other < 0) continue;
      column[other * width + (width - 1 - k)] = row;
      value[other * width + (width - 1 - k)] = value[row * width + k];
    }
  for (KwLocal row = 0; row < matrix->C->rowCount; row++, column += width, value += width) {
    KwLocal kept = 0, gaps = 0;
    for (size_t k = 0; k < width; k++) gaps += column[k] < 0;
    for (size_t k = 0; gaps && k < width; k++) {
      column[kept] = column[k];
      value[kept] = value[k];
      kept += column[k] >= 0;
    }
    matrix->length[row] = (KwLocal)width - gaps;
  }
}
