/* A hierarchical mesh is stored as its active cells. */
#include "space/hierarchical/hierarchy.h"

enum { WIDTH = sizeof(KwCellName) / sizeof(int64_t) };

PetscErrorCode KwHierarchicalSaveMesh(KwSpace space, KwMeshTable *table) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  KwCellName *names = NULL;
  PetscCall(PetscMalloc1(mesh->count, &names));
  for (KwLocal k = 0; k < mesh->count; k++) {
    const KwCell *cell = &mesh->cells[k];
    names[k] = (KwCellName){cell->patch, cell->level, {cell->index[0], cell->index[1], cell->index[2]}};
  }
  *table = (KwMeshTable){"patch level i j k", WIDTH, mesh->count, (int64_t *)names, 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalLoadMesh(KwSpace first, const KwMeshTable *table, KwSpace *space) {
  PetscFunctionBegin;
  PetscCheck(table->width == WIDTH, first->comm, KW_ERR_INPUT, "the mesh has %d columns, not %d", table->width, WIDTH);
  PetscCall(KwSpaceCreateFromCells(first->comm, first->geometry, &first->options, table->count,
                                   (const KwCellName *)table->rows, space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By the first active cell of the function's level in its support, which its owner has; then by its place there. */
PetscErrorCode KwHierarchicalGetStoredOrder(KwSpace space, KwLocal unknowns[]) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  KwLocal count = 0;
  bool *listed = NULL;
  PetscCall(PetscCalloc1(space->dofs.ownedCount, &listed));
  for (KwLocal k = 0; k < space->cellCount; k++) {
    const KwLevel *level = &hierarchy->levels[hierarchy->mesh.cells[k].level];
    const KwLocal *functions = KwNodeFunctions(level, hierarchy->nodeOfCell[k]);
    for (int a = 0; a < KwBlockSize(level->block); a++) {
      const KwLocal dof = level->functions.items[functions[a]].dof;
      if (dof < 0 || dof >= space->dofs.ownedCount || listed[dof]) continue;
      listed[dof] = true;
      unknowns[count++] = dof;
    }
  }
  PetscCall(PetscFree(listed));
  PetscCheck(count == space->dofs.ownedCount, PETSC_COMM_SELF, PETSC_ERR_PLIB, "An owned function has no local cell");
  PetscFunctionReturn(PETSC_SUCCESS);
}
