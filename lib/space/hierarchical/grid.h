/* A sparse array of numbers over the indices of one level, in hashed tiles. Neighbouring indices mostly share a tile,
   so few look-ups need the hash. Indices are given as a KwCell, also those of functions. */
#pragma once
#include "base/key_set.h"
#include "space/hierarchical/mesh.h"
#include "spline/bernstein.h"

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

/* Where the entries of a tile start, on the patch and level of `like`. */
static inline PetscErrorCode KwGridFindTile(KwGrid *grid, int64_t x, int64_t y, int64_t z, const KwCell *like,
                                            size_t *start) {
  struct KwRecentTile *recent = &grid->recent[(x & 1) + 2 * (y & 1) + 4 * (z & 1)];
  const KwCell *known = &recent->tile;
  if ((known->index[0] ^ x) | (known->index[1] ^ y) | (known->index[2] ^ z) | (known->patch ^ like->patch) |
      (known->level ^ like->level)) {
    recent->tile = (KwCell){{x, y, z}, like->patch, like->level};
    PetscCall(KwGridOpenTile(grid, recent));
  }
  *start = (size_t)recent->number * KW_TILE_SIZE;
  return PETSC_SUCCESS;
}

/* It moves when another tile is opened. */
static inline PetscErrorCode KwGridEntry(KwGrid *grid, const KwCell *index, KwLocal **entry) {
  const int bits = grid->bits, mask = (1 << bits) - 1;
  size_t start = 0;
  PetscCall(
      KwGridFindTile(grid, index->index[0] >> bits, index->index[1] >> bits, index->index[2] >> bits, index, &start));
  const int64_t place =
      (index->index[0] & mask) + (((index->index[1] & mask) + ((index->index[2] & mask) << bits)) << bits);
  *entry = grid->entries.items + start + place;
  return PETSC_SUCCESS;
}

/* The entries of a small box of indices, each of whose tiles is looked up once. They move when another tile is opened.
 */
enum { KW_WINDOW_TILES = KW_MAX_ORDER / 4 + 2 };

typedef struct {
  KwLocal *entries;
  size_t tileStart[KW_WINDOW_TILES * KW_WINDOW_TILES * KW_WINDOW_TILES];
  int tile[KW_MAX_DIM][KW_MAX_ORDER], place[KW_MAX_DIM][KW_MAX_ORDER]; /* each direction's share in those numbers */
} KwGridWindow;

static inline PetscErrorCode KwGridOpenWindow(KwGrid *grid, const KwCell *first, const int shape[KW_MAX_DIM],
                                              KwGridWindow *window) {
  const int bits = grid->bits, mask = (1 << bits) - 1;
  int tiles[KW_MAX_DIM];
  for (int i = 0, stride = 1; i < KW_MAX_DIM; stride *= tiles[i++]) {
    const int offset = (int)(first->index[i] & mask);
    tiles[i] = ((offset + shape[i] - 1) >> bits) + 1;
    for (int k = 0; k < shape[i]; k++) {
      window->tile[i][k] = ((offset + k) >> bits) * stride;
      window->place[i][k] = ((offset + k) & mask) << (i * bits);
    }
  }
  size_t *start = window->tileStart;
  for (int z = 0; z < tiles[2]; z++)
    for (int y = 0; y < tiles[1]; y++)
      for (int x = 0; x < tiles[0]; x++)
        PetscCall(KwGridFindTile(grid, (first->index[0] >> bits) + x, (first->index[1] >> bits) + y,
                                 (first->index[2] >> bits) + z, first, start++));
  window->entries = grid->entries.items;
  return PETSC_SUCCESS;
}

static inline KwLocal *KwGridWindowEntry(const KwGridWindow *window, int x, int y, int z) {
  return window->entries + window->tileStart[window->tile[0][x] + window->tile[1][y] + window->tile[2][z]] +
         (window->place[0][x] + window->place[1][y] + window->place[2][z]);
}

/* Lists the entries that are set by patch, then by index with the first direction fastest. */
PetscErrorCode KwGridListInOrder(const KwGrid *grid, KwLocal list[]);

/* A cell's place in the list; one that is new to the grid is appended. */
static inline PetscErrorCode KwGridAddCell(KwGrid *grid, const KwCell *cell, KwCellList *cells, KwLocal *number) {
  KwLocal *entry = NULL;
  PetscCall(KwGridEntry(grid, cell, &entry));
  if (*entry < 0) {
    *entry = (KwLocal)cells->count;
    KwArrayAppend(cells, *cell);
  }
  *number = *entry;
  return PETSC_SUCCESS;
}

PetscErrorCode KwGridAddRange(KwGrid *grid, const KwCellRange *range, KwCellList *cells);
