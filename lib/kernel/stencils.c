#include "kernel/stencils.h"

enum { WIDEST = 2 * KW_MAX_ORDER - 1 };

/* A bit for each place of a line. */
typedef uint32_t Places;

/* By rows of C; -1 where there is no neighbour. */
typedef struct {
  KwLocal next[KW_MAX_DIM], previous[KW_MAX_DIM];
} Neighbours;

/* reach[function][z][y] has the steps along x within those cells on which the function has the place (y, z). */
static void VisitCells(const KwBlock *block, Neighbours neighbours[], Places reach[]) {
  const int nx = block->shape[0], ny = block->shape[1], nz = block->shape[2];
  const Places whole = ((Places)1 << nx) - 1;
  const KwLocal *function = block->function;
  for (KwLocal member = 0; member < block->cellCount; member++)
    for (int z = 0; z < nz; z++)
      for (int y = 0; y < ny; y++)
        for (int x = 0; x < nx; x++, function++) {
          KwLocal *next = neighbours[*function].next;
          reach[((size_t)*function * nz + z) * ny + y] |= whole << (nx - 1 - x);
          if (x + 1 < nx) next[0] = function[1];
          if (y + 1 < ny) next[1] = function[nx];
          if (z + 1 < nz) next[2] = function[(ptrdiff_t)nx * ny];
        }
}

static void NumberAlongLines(KwStencils *stencils, Neighbours neighbours[]) {
  for (KwLocal f = 0; f < stencils->rowCount; f++)
    for (int i = 0; i < KW_MAX_DIM; i++)
      if (neighbours[f].next[i] >= 0) neighbours[neighbours[f].next[i]].previous[i] = f;
  KwLocal count = 0;
  for (KwLocal start = 0; start < stencils->rowCount; start++)
    for (KwLocal f = neighbours[start].previous[0] < 0 ? start : -1; f >= 0; f = neighbours[f].next[0]) {
      stencils->position[f] = count;
      stencils->function[count++] = f;
    }
  KwAssert(count == stencils->rowCount);
}

/* From the place y on a cell, the steps from -y to ny - 1 - y stay on it; likewise for z. */
static void Spread(int ny, int nz, const Places reach[], Places lines[]) {
  const ptrdiff_t wide = 2 * ny - 1;
  memset(lines, 0, sizeof *lines * wide * (2 * nz - 1));
  for (ptrdiff_t z = 0; z < nz; z++) {
    Places plane[WIDEST], below = 0, above = 0;
    for (int k = 0; k < ny; k++) {
      plane[k] = below |= reach[z * ny + ny - 1 - k];
      plane[wide - 1 - k] = above |= reach[z * ny + k];
    }
    for (ptrdiff_t step = nz - 1 - z; below && step < 2 * nz - 1 - z; step++)
      for (int k = 0; k < wide; k++) lines[step * wide + k] |= plane[k];
  }
}

/* The lines of one step in z, outwards from the middle one, which passes through that function. */
static void SetPlane(const KwStencils *stencils, const Neighbours neighbours[], KwLocal middle, const Places places[],
                     KwStencilLine lines[]) {
  const int nx = stencils->block->shape[0], ny = stencils->block->shape[1];
  for (int way = -1; way <= 1; way += 2)
    for (KwLocal k = ny - 1, f = middle; k >= 0 && k < 2 * ny - 1 && places[k]; k += way) {
      const int skip = __builtin_ctz(places[k]), end = 32 - __builtin_clz(places[k]);
      lines[k] = (KwStencilLine){stencils->position[f] - (nx - 1 - skip), skip, end - skip};
      f = way > 0 ? neighbours[f].next[1] : neighbours[f].previous[1];
    }
}

static void SetLines(KwStencils *stencils, const Neighbours neighbours[], const Places reach[]) {
  const int ny = stencils->block->shape[1], nz = stencils->block->shape[2];
  const ptrdiff_t wide = 2 * ny - 1;
  const Places *known = NULL;
  Places places[WIDEST * WIDEST];
  for (KwLocal position = 0; position < stencils->rowCount; position++) {
    const KwLocal own = stencils->function[position];
    const Places *ownReach = reach + (size_t)own * ny * nz;
    KwStencilLine *lines = stencils->lines + (size_t)position * stencils->lineCount;
    Places differing = !known;
    for (int k = 0; known && k < ny * nz; k++) differing |= known[k] ^ ownReach[k];
    if (differing) Spread(ny, nz, ownReach, places);
    known = ownReach;
    memset(lines, 0, sizeof *lines * stencils->lineCount);
    for (int way = -1; way <= 1; way += 2)
      for (KwLocal k = nz - 1, f = own; k >= 0 && k < 2 * nz - 1 && places[k * wide + ny - 1]; k += way) {
        if (way < 0 || f != own) SetPlane(stencils, neighbours, f, places + k * wide, lines + k * wide);
        f = way > 0 ? neighbours[f].next[2] : neighbours[f].previous[2];
      }
  }
}

PetscErrorCode KwStencilsCreate(const KwBlock *block, KwStencils *stencils) {
  PetscFunctionBegin;
  const int *n = block->shape;
  const size_t rows = block->C.rowCount;
  Neighbours *neighbours = NULL;
  Places *reach = NULL;
  *stencils = (KwStencils){.block = block,
                           .rowCount = block->C.rowCount,
                           .lineWidth = 2 * n[0] - 1,
                           .lineCount = (2 * n[1] - 1) * (2 * n[2] - 1)};
  if (!rows) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      PetscMalloc3(rows, &stencils->position, rows, &stencils->function, rows * stencils->lineCount, &stencils->lines));
  PetscCall(PetscCalloc2(rows, &neighbours, rows * n[1] * n[2], &reach));
  memset(neighbours, -1, rows * sizeof *neighbours);
  VisitCells(block, neighbours, reach);
  NumberAlongLines(stencils, neighbours);
  SetLines(stencils, neighbours, reach);
  PetscCall(PetscFree2(neighbours, reach));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStencilsDestroy(KwStencils *stencils) {
  PetscFunctionBegin;
  if (stencils->rowCount) PetscCall(PetscFree3(stencils->position, stencils->function, stencils->lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}
