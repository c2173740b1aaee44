#include "space/hierarchical/view.h"

KwMeshView KwMeshViewEmpty(const KwMesh *mesh) {
  return (KwMeshView){.mesh = mesh, .numbers = KwGridEmpty(mesh->dim)};
}

PetscErrorCode KwMeshViewDestroy(KwMeshView *view) {
  PetscFunctionBegin;
  PetscCall(KwGridDestroy(&view->numbers));
  PetscCall(PetscFree(view->cells.items));
  PetscCall(PetscFree(view->answers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwCellRange KwCellsAround(const KwMesh *mesh, const KwCell *centre, const int before[KW_MAX_DIM],
                          const int after[KW_MAX_DIM]) {
  KwCellRange range = {.lower = *centre};
  for (int i = 0; i < mesh->dim; i++) {
    const int64_t last = KwMeshCellsPerPatch(mesh, centre->patch, centre->level, i) - 1;
    range.lower.index[i] = PetscMax(centre->index[i] - before[i], 0);
    range.upper[i] = PetscMin(centre->index[i] + after[i], last);
  }
  return range;
}

PetscErrorCode KwMeshViewAdd(KwMeshView *view, const KwCell *centre, const int reach[KW_MAX_DIM]) {
  PetscFunctionBegin;
  const KwCellRange range = KwCellsAround(view->mesh, centre, reach, reach);
  PetscCall(KwGridAddRange(&view->numbers, &range, &view->cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeshViewAsk(KwMeshView *view) {
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(view->cells.count, &view->answers));
  PetscCall(KwMeshAsk(view->mesh, (KwLocal)view->cells.count, view->cells.items, view->answers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeshViewIsSplit(KwMeshView *view, const KwCell *cell, bool *split) {
  PetscFunctionBegin;
  KwLocal *number = NULL;
  PetscCall(KwGridEntry(&view->numbers, cell, &number));
  PetscCheck(*number >= 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The cell is not in the view");
  *split = view->answers[*number].level > cell->level;
  PetscFunctionReturn(PETSC_SUCCESS);
}
