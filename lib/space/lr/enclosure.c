/* The cells of one LR mesh within those of a coarser one. */
#include "space/lr/lr.h"

PetscErrorCode KwLrFindEnclosures(KwSpace coarse, KwSpace fine, KwEnclosure enclosures[]) {
  PetscFunctionBegin;
  const KwLrSpace *lr = KwLrOf(coarse);
  for (KwLocal cell = 0, node = 0; cell < fine->cellCount; cell++) {
    const KwLrBox *inner = KwLrLocalBox(fine, cell);
    const bool samePatch = KwLrNodeBox(&lr->mesh, node)->patch == inner->patch;
    node = KwLrLocate(&lr->mesh, samePatch ? node : inner->patch, inner->lower);
    const KwLrBox *outer = KwLrNodeBox(&lr->mesh, node);
    const int owner = KwLrOwner(coarse, lr->firstCell, lr->nodeCell[node]);
    enclosures[cell] = (KwEnclosure){.cell = {owner, lr->nodeCell[node] - lr->firstCell[owner]}, .width = {1, 1, 1}};
    for (int d = 0; d < 2; d++) {
      PetscCheck(inner->upper[d] <= outer->upper[d], PETSC_COMM_SELF, PETSC_ERR_ARG_INCOMP,
                 "The spaces are not nested");
      enclosures[cell].from[d] = (double)(inner->lower[d] - outer->lower[d]) / (double)KwLrWidth(outer, d);
      enclosures[cell].width[d] = (double)KwLrWidth(inner, d) / (double)KwLrWidth(outer, d);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
