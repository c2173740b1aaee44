/* Which cells near a rank's own are deactivated, whoever holds them: name the cells, ask once, then look them up. */
#pragma once
#include "space/hierarchical/grid.h"

typedef struct {
  const KwMesh *mesh;
  KwGrid numbers;
  KwCellList cells;
  KwCellAnswer *answers;
} KwMeshView;

KwMeshView KwMeshViewEmpty(const KwMesh *mesh);
PetscErrorCode KwMeshViewDestroy(KwMeshView *view);

/* Adds the cells of KwCellsAround. */
PetscErrorCode KwMeshViewAdd(KwMeshView *view, const KwCell *centre, const int reach[KW_MAX_DIM]);
/* Collective. */
PetscErrorCode KwMeshViewAsk(KwMeshView *view);
/* For a cell that was added. */
PetscErrorCode KwMeshViewIsSplit(KwMeshView *view, const KwCell *cell, bool *split);

/* The cells of a cell's level and patch from `before` cells before it to `after` cells after it. */
KwCellRange KwCellsAround(const KwMesh *mesh, const KwCell *centre, const int before[KW_MAX_DIM],
                          const int after[KW_MAX_DIM]);
