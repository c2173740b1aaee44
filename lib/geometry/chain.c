#include "geometry/chain.h"

#include "geometry/net.h"

PetscErrorCode KwChainFollow(KwGeometry geometry, KwChainMember first, char (*seen)[KW_MAX_DIM], KwChain *chain) {
  PetscFunctionBegin;
  chain->members.count = 0;
  chain->twisted = false;
  KwArrayAppend(&chain->members, first);
  seen[first.patch][first.direction] = 1;
  for (size_t i = 0; i < chain->members.count; i++) {
    const KwChainMember member = chain->members.items[i];
    for (int side = 0; side < 2 * geometry->dim; side++) {
      const KwPatchSide *link = &geometry->patches[member.patch].side[side];
      if (link->patch < 0 || KwIsNormalTo(side, member.direction)) continue;
      const KwChainMember next = {link->patch, link->direction[member.direction],
                                  member.reversed != link->reversed[member.direction]};
      char *mark = &seen[next.patch][next.direction];
      if (*mark) {
        chain->twisted |= *mark != 1 + next.reversed;
      } else {
        *mark = (char)(1 + next.reversed);
        KwArrayAppend(&chain->members, next);
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
