/* Spaces from and to plain numbers that do not depend on the ranks. All of these are collective. */
#pragma once
#include "space/space.h"

/* A cell of a hierarchical mesh. Indices count the cells of its level along the patch, and are 0 beyond the dimension.
 */
typedef struct {
  int64_t patch, level, index[KW_MAX_DIM];
} KwCellName;

/* The HB or THB space with these active cells, given in any order on any ranks. They must tile the domain, and be
   graded as the options demand; else the error is KW_ERR_INPUT, and names a cell. The space is balanced, and is not set
   up. */
PetscErrorCode KwSpaceCreateFromCells(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwLocal count,
                                      const KwCellName cells[], KwSpace *space);

/* A mesh as a table of integers, whose rows lie in order on the ranks. Checkpoints hold it, so its meaning is fixed. */
typedef struct {
  const char *columns; /* their names, separated by spaces; static */
  int width;
  KwLocal count;
  int64_t *rows;       /* [count][width]; PetscFree them */
  int64_t refinements; /* so far, if later ones depend on that; else 0 */
} KwMeshTable;

PetscErrorCode KwSpaceSaveMesh(KwSpace space, KwMeshTable *table);
/* The rows may be shared out in any way that keeps their order. A table that is no mesh is KW_ERR_INPUT. */
PetscErrorCode KwSpaceLoadMesh(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options,
                               const KwMeshTable *table, KwSpace *space);

/* Lists the owned unknowns. Rank after rank, these lists give the basis in an order that follows from the mesh alone.
 */
PetscErrorCode KwSpaceGetStoredOrder(KwSpace space, KwLocal unknowns[]);
