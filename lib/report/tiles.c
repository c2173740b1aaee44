/* Tiles are halved, along faces that cut no cell, in the order of their urgency. */
#include "report/tiles.h"

static KwTileCell PlaceCell(KwSpace space, KwLocal cell) {
  KwCellBox box;
  KwSpaceGetCell(space, cell, &box);
  KwTileCell placed = {.cell = cell, .patch = box.patch, .level = box.level};
  for (int d = 0; d < KW_MAX_DIM; d++) {
    const long double span = box.span[d];
    placed.box.width[d] = box.width[d];
    placed.box.lower[d] = box.before[d] <= box.after[d] ? span + box.before[d] : span + 1 - box.after[d] - box.width[d];
  }
  return placed;
}

static double Volume(const double width[KW_MAX_DIM]) {
  return width[0] * width[1] * width[2];
}

bool KwTileIsGrid(const KwTile *tile) {
  return Volume(tile->widest) < 1.5 * Volume(tile->narrowest);
}

/* The first break beyond its lower end. */
static long double NextBreak(const KwTile *tile, int d) {
  return floorl(tile->box.lower[d] + tile->narrowest[d] / 2) + 1;
}

static bool CrossesBreak(const KwTile *tile, int d) {
  return tile->box.lower[d] + tile->box.width[d] - NextBreak(tile, d) > tile->narrowest[d] / 2;
}

/* A picture loses least by a small grid within one span, and most where it hides the finest cells among others. */
static double Urgency(KwSpace space, const KwTile *tile, int patch, double filled) {
  if (tile->count == 1) return 0;
  /* A hole is at least as large as the narrowest box, but rounding would hide a very small one. */
  const double volume = Volume(tile->box.width), least = Volume(tile->narrowest);
  if (volume - filled > least / 2 || least < 1e-9 * volume) return INFINITY;
  double share = volume / space->geometry->patchCount;
  double factor = KwTileIsGrid(tile) ? 1 : tile->finest < space->levelCount - 1 ? 8 : 64;
  for (int d = 0; d < space->dim; d++) {
    share /= space->geometry->patches[patch].axis[d].spanCount;
    if (CrossesBreak(tile, d)) factor = 64;
  }
  return fmax(factor * tile->count, 4 * share * (double)space->globalCellCount);
}

static KwTile MakeTile(const KwTiling *tiling, KwLocal first, KwLocal count) {
  const KwTileCell *cells = tiling->cells + first;
  KwTile tile = {first, count, cells->box, .coarsest = cells->level, .finest = cells->level};
  long double filled = 0;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    long double lower = cells->box.lower[d], upper = lower;
    double narrowest = cells->box.width[d], widest = narrowest;
    for (KwLocal k = 0; k < count && d < tiling->space->dim; k++) {
      const KwSpanBox *box = &cells[k].box;
      lower = PetscMin(lower, box->lower[d]);
      upper = PetscMax(upper, box->lower[d] + box->width[d]);
      narrowest = PetscMin(narrowest, box->width[d]);
      widest = PetscMax(widest, box->width[d]);
    }
    tile.box.lower[d] = lower;
    tile.box.width[d] = fmax((double)(upper - lower), widest);
    tile.narrowest[d] = narrowest;
    tile.widest[d] = widest;
  }
  for (KwLocal k = 0; k < count; k++) {
    filled += Volume(cells[k].box.width);
    tile.coarsest = PetscMin(tile.coarsest, cells[k].level);
    tile.finest = PetscMax(tile.finest, cells[k].level);
  }
  tile.urgency = Urgency(tiling->space, &tile, cells->patch, (double)filled);
  return tile;
}

/* Widths nest, so the grid of the widest cells cuts no cell. This is its line nearest to the middle, or a break. */
static long double FindCut(const KwTiling *tiling, const KwTile *tile, int d) {
  const long double middle = tile->box.lower[d] + tile->box.width[d] / 2;
  if (CrossesBreak(tile, d)) return fmaxl(NextBreak(tile, d), floorl(middle));
  const KwTileCell *widest = tiling->cells + tile->first;
  while (widest->box.width[d] < tile->widest[d]) widest++;
  return widest->box.lower[d] + tile->widest[d] * roundl((middle - widest->box.lower[d]) / tile->widest[d]);
}

/* Moves the cells below the cut to the front, and counts them. */
static KwLocal SortAtCut(KwTiling *tiling, const KwTile *tile, int d) {
  const long double cut = FindCut(tiling, tile, d);
  KwTileCell *cells = tiling->cells + tile->first;
  KwLocal below = 0;
  for (KwLocal k = 0; k < tile->count; k++) {
    if (cells[k].box.lower[d] + cells[k].box.width[d] / 2 > cut) continue;
    const KwTileCell moved = cells[k];
    cells[k] = cells[below];
    cells[below++] = moved;
  }
  return below;
}

static PetscErrorCode Split(KwTiling *tiling, size_t number) {
  PetscFunctionBegin;
  const KwTile tile = tiling->tiles.items[number];
  const int dim = tiling->space->dim;
  int longest = 0;
  for (int d = 1; d < dim; d++)
    if (tile.box.width[d] > tile.box.width[longest]) longest = d;
  KwLocal below = 0;
  for (int k = 0; k < dim && !below; k++) below = SortAtCut(tiling, &tile, (longest + k) % dim) % tile.count;
  /* No cut is found only among cells that are too small to be placed. */
  if (!below) below = tile.count / 2;
  tiling->tiles.items[number] = MakeTile(tiling, tile.first, below);
  KwArrayAppend(&tiling->tiles, MakeTile(tiling, tile.first + below, tile.count - below));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In rounds, each of which takes what is at least half as urgent as the most urgent. */
static PetscErrorCode SplitUntil(KwTiling *tiling, size_t wanted) {
  PetscFunctionBegin;
  for (double threshold = INFINITY; threshold > 0 && (isinf(threshold) || tiling->tiles.count < wanted);) {
    double highest = 0;
    for (size_t k = 0; k < tiling->tiles.count; k++) {
      while (isinf(tiling->tiles.items[k].urgency) ||
             (tiling->tiles.items[k].urgency >= threshold && tiling->tiles.count < wanted))
        PetscCall(Split(tiling, k));
      highest = fmax(highest, tiling->tiles.items[k].urgency);
    }
    threshold = highest / 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTilingCreate(KwSpace space, int wanted, KwTiling *tiling) {
  PetscFunctionBegin;
  *tiling = (KwTiling){.space = space, .single = space->globalCellCount <= wanted};
  PetscCall(PetscMalloc1(space->cellCount, &tiling->cells));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) tiling->cells[cell] = PlaceCell(space, cell);
  for (KwLocal first = 0, end = 0; first < space->cellCount; first = end) {
    for (end++; !tiling->single && end < space->cellCount && tiling->cells[end].patch == tiling->cells[first].patch;)
      end++;
    KwArrayAppend(&tiling->tiles, MakeTile(tiling, first, end - first));
  }
  PetscCall(SplitUntil(tiling, (size_t)((double)wanted * space->cellCount / (double)space->globalCellCount)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTilingDestroy(KwTiling *tiling) {
  PetscFunctionBegin;
  PetscCall(PetscFree(tiling->cells));
  PetscCall(PetscFree(tiling->tiles.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
