/* A rank's cells, gathered into a limited number of boxes, so that a mesh of any size can be shown. No MPI. */
#pragma once
#include "space/space.h"

/* In the spans of a patch, each of which has length 1. The extra digits place a cell of level 50 beside any break. */
typedef struct {
  long double lower[KW_MAX_DIM];
  double width[KW_MAX_DIM];
} KwSpanBox;

typedef struct {
  KwSpanBox box;
  KwLocal cell;
  int patch, level;
} KwTileCell;

/* A box that its cells fill. */
typedef struct {
  KwLocal first, count; /* among the tiling's cells */
  KwSpanBox box;
  double narrowest[KW_MAX_DIM], widest[KW_MAX_DIM]; /* of its cells */
  int coarsest, finest;                             /* levels */
  double urgency;                                   /* of splitting it */
} KwTile;

typedef struct {
  KwSpace space;
  bool single;       /* on all ranks, each cell is a tile */
  KwTileCell *cells; /* all local ones, tile after tile */
  KW_ARRAY(KwTile) tiles;
} KwTiling;

/* All ranks together get about so many tiles, or one for each cell if that is fewer. There are more only where fewer
   boxes cannot make up the patches, or a rank's part of them. */
PetscErrorCode KwTilingCreate(KwSpace space, int wanted, KwTiling *tiling);
PetscErrorCode KwTilingDestroy(KwTiling *tiling);

/* Whether its cells are equal, and so form a grid. */
bool KwTileIsGrid(const KwTile *tile);
