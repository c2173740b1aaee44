/* A sparse array of numbers over the indices of one level, in hashed tiles. Neighbouring indices mostly share a tile,
   so few look-ups need the hash. Indices are given as a KwCell, also those of functions. */
#pragma once
#include "base/key_set.h"
#include "space/hierarchical/mesh.h"

enum { KW_TILE_BITS = 6, KW_TILE_SIZE = 1 << KW_TILE_BITS };

typedef struct {
  int bits; /* of a tile's side */
  KwKeySet tiles;
  KW_ARRAY(KwLocal) entries; /* [tile][KW_TILE_SIZE]; -1 until set */
  /* The last tile for each parity of its indices, since a support lies in up to two tiles in each direction. */
  struct KwRecentTile {
    KwCell tile;
    KwLocal number;
  } recent[1 << KW_MAX_DIM];
} KwGrid;

KwGrid KwGridEmpty(int dim);
PetscErrorCode KwGridDestroy(KwGrid *grid);
/* Sets the number of the tile. */
PetscErrorCode KwGridOpenTile(KwGrid *grid, struct KwRecentTile *recent);

/* The entries from `index` on in the first direction, as far as they lie together: at least one. They move when
   another tile is opened. */
static inline PetscErrorCode KwGridEntries(KwGrid *grid, const KwCell *index, KwLocal **entries, int *count) {
  const int bits = grid->bits, mask = (1 << bits) - 1;
  const KwCell tile = {
      {index->index[0] >> bits, index->index[1] >> bits, index->index[2] >> bits}, index->patch, index->level};
  struct KwRecentTile *recent = &grid->recent[(tile.index[0] & 1) + 2 * (tile.index[1] & 1) + 4 * (tile.index[2] & 1)];
  if (!KwCellEqual(&tile, &recent->tile)) {
    recent->tile = tile;
    PetscCall(KwGridOpenTile(grid, recent));
  }
  const int64_t place =
      (index->index[0] & mask) + (((index->index[1] & mask) + ((index->index[2] & mask) << bits)) << bits);
  *entries = grid->entries.items + (size_t)recent->number * KW_TILE_SIZE + place;
  *count = mask + 1 - (int)(index->index[0] & mask);
  return PETSC_SUCCESS;
}

/* Lists the entries that are set by patch, then by index with the first direction fastest. */
PetscErrorCode KwGridListInOrder(const KwGrid *grid, KwLocal list[]);

/* A cell's place in the list; one that is new to the grid is appended. */
static inline PetscErrorCode KwGridAddCell(KwGrid *grid, const KwCell *cell, KwCellList *cells, KwLocal *number) {
  KwLocal *entry = NULL;
  int together = 0;
  PetscCall(KwGridEntries(grid, cell, &entry, &together));
  if (*entry < 0) {
    *entry = (KwLocal)cells->count;
    KwArrayAppend(cells, *cell);
  }
  *number = *entry;
  return PETSC_SUCCESS;
}

PetscErrorCode KwGridAddRange(KwGrid *grid, const KwCellRange *range, KwCellList *cells);
