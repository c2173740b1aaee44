#include "space/hierarchical/grid.h"

KwGrid KwGridEmpty(int dim) {
  KwGrid grid = {.bits = KW_TILE_BITS / dim, .tiles = KwKeySetEmpty(sizeof(KwCell))};
  for (int k = 0; k < 1 << KW_MAX_DIM; k++) grid.recent[k].tile.patch = -1;
  return grid;
}

PetscErrorCode KwGridDestroy(KwGrid *grid) {
  PetscFunctionBegin;
  PetscCall(KwKeySetDestroy(&grid->tiles));
  PetscCall(PetscFree(grid->entries.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGridOpenTile(KwGrid *grid, struct KwRecentTile *recent) {
  PetscFunctionBegin;
  PetscCall(KwKeySetAdd(&grid->tiles, &recent->tile, &recent->number));
  const size_t needed = (size_t)grid->tiles.count * KW_TILE_SIZE;
  PetscCall(KwArrayReserve(&grid->entries, needed));
  while (grid->entries.count < needed) grid->entries.items[grid->entries.count++] = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int64_t key[4]; /* patch, then the directions from the last to the first */
  const KwLocal *entries;
} SortedTile;

static int CompareTiles(const void *first, const void *second) {
  const SortedTile *a = first, *b = second;
  for (int i = 0; i < 4; i++)
    if (a->key[i] != b->key[i]) return a->key[i] < b->key[i] ? -1 : 1;
  return 0;
}

/* The end of the run of tiles from `begin` that agree in the first `words` of their keys. */
static KwLocal RunEnd(const SortedTile tiles[], KwLocal begin, KwLocal end, int words) {
  KwLocal k = begin + 1;
  while (k < end && !memcmp(tiles[k].key, tiles[begin].key, words * sizeof(int64_t))) k++;
  return k;
}

/* Lists one plane of entries, which starts at `offset` in each of these tiles. */
static KwLocal *ListPlane(const SortedTile tiles[], KwLocal begin, KwLocal end, int side, int offset, KwLocal *list) {
  const int rows = PetscMin(side, KW_TILE_SIZE / side);
  for (KwLocal rowEnd = 0; begin < end; begin = rowEnd) {
    rowEnd = RunEnd(tiles, begin, end, 3);
    for (int y = 0; y < rows; y++)
      for (KwLocal k = begin; k < rowEnd; k++)
        for (int x = 0; x < side; x++)
          if (tiles[k].entries[offset + y * side + x] >= 0) *list++ = tiles[k].entries[offset + y * side + x];
  }
  return list;
}

PetscErrorCode KwGridListInOrder(const KwGrid *grid, KwLocal list[]) {
  PetscFunctionBegin;
  const KwLocal count = grid->tiles.count;
  const KwCell *keys = KwKeySetKeys(&grid->tiles);
  const int side = 1 << grid->bits;
  SortedTile *tiles = NULL;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(count, &tiles));
  for (KwLocal k = 0; k < count; k++)
    tiles[k] = (SortedTile){{keys[k].patch, keys[k].index[2], keys[k].index[1], keys[k].index[0]},
                            grid->entries.items + (size_t)k * KW_TILE_SIZE};
  qsort(tiles, count, sizeof *tiles, CompareTiles);
  for (KwLocal begin = 0, end = 0; begin < count; begin = end) {
    end = RunEnd(tiles, begin, count, 2);
    for (int offset = 0; offset < KW_TILE_SIZE; offset += side * side)
      list = ListPlane(tiles, begin, end, side, offset, list);
  }
  PetscCall(PetscFree(tiles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGridAddRange(KwGrid *grid, const KwCellRange *range, KwCellList *cells) {
  PetscFunctionBegin;
  KwCell cell = range->lower;
  do {
    KwLocal number = 0;
    PetscCall(KwGridAddCell(grid, &cell, cells, &number));
  } while (KwCellRangeNext(range, &cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}
