/* Truncation preserves coefficients: on an active cell, a THB-spline of the cell's level has that of its B-spline. */
#include "space/hierarchical/transfer.h"

PetscErrorCode KwHierarchicalListBlossoms(KwSpace space, KwLocal cell, KwBlossoms *blossoms) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  const KwLevel *level = &hierarchy->levels[hierarchy->mesh.cells[cell].level];
  const KwLocal node = hierarchy->nodeOfCell[cell], *functions = KwNodeFunctions(level, node);
  double windows[KW_MAX_DIM][2 * KW_MAX_ORDER];
  for (int d = 0; d < space->dim; d++) {
    const KwKnotPattern *patterns = KwKeySetKeys(&hierarchy->directions[d].patterns);
    KwKnotPatternWindow(space->options.degree[d], &patterns[level->block->table[node][d]], windows[d]);
  }
  PetscCall(KwArrayReserve(blossoms, KwBlockSize(level->block)));
  blossoms->count = 0;
  for (int place = 0; place < KwBlockSize(level->block); place++) {
    const KwFunction *function = &level->functions.items[functions[place]];
    if (function->state != KW_ACTIVE) continue;
    KwUnknownBlossom *blossom = &blossoms->items[blossoms->count++];
    blossom->unknown = function->dof;
    for (int d = 0, rest = place; d < space->dim; rest /= level->block->shape[d++])
      for (int n = 0; n < space->options.degree[d]; n++)
        blossom->arguments[d][n] = windows[d][rest % level->block->shape[d] + n];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalConvertBlossoms(KwSpace space, Vec values) {
  PetscFunctionBegin;
  if (space->options.type == KW_SPACE_THB) PetscFunctionReturn(PETSC_SUCCESS);
  Mat change = NULL;
  Vec truncated = NULL;
  PetscCall(KwHierarchicalBasisChange(space, KW_SPACE_HB, &change));
  PetscCall(VecDuplicate(values, &truncated));
  PetscCall(VecCopy(values, truncated));
  PetscCall(MatMult(change, truncated, values));
  PetscCall(VecDestroy(&truncated));
  PetscCall(MatDestroy(&change));
  PetscFunctionReturn(PETSC_SUCCESS);
}
