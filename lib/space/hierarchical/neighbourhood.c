#include "space/hierarchical/neighbourhood.h"

PetscErrorCode KwListNeighbourhoods(KwSpace space, const KwSpaceOptions *rule, uint64_t levels, const KwCellList *split,
                                    KwGrid *listed, KwCellList *needed) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  const int finer = rule->admissibility == KW_ADMISSIBILITY_T;
  KwTwins twins = {0};
  KwRangeList ranges = {0};
  KwCell previous = {.patch = -1};
  for (size_t k = 0; k < split->count; k++) {
    const int level = split->items[k].level - rule->admissibilityClass + 1;
    if (level < 0 || !(levels >> level & 1)) continue;
    const KwCell ancestor = KwCellAncestor(mesh, &split->items[k], level + finer);
    if (KwCellEqual(&ancestor, &previous)) continue;
    previous = ancestor;
    PetscCall(KwSupportExtension(KwHierarchyOf(space), &ancestor, &twins, &ranges));
    for (size_t r = 0; r < ranges.count; r++) {
      KwCellRange range = ranges.items[r];
      range.lower = KwCellAncestor(mesh, &range.lower, level);
      for (int i = 0; i < mesh->dim; i++) range.upper[i] /= mesh->power[finer];
      PetscCall(KwGridAddRange(listed, &range, needed));
    }
  }
  PetscCall(PetscFree(twins.items));
  PetscCall(PetscFree(ranges.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
