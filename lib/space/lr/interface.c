#include "space/lr/interface.h"

static KwLrKnot SideCoordinate(const KwLrMesh *mesh, int patch, int side) {
  return KwSideIsUpper(side) ? mesh->axes[patch][KwSideDirection(side)].length : 0;
}

bool KwLrOnInterface(const KwLrMesh *mesh, const KwLrBox *box, int side) {
  const KwLrKnot own = (KwSideIsUpper(side) ? box->upper : box->lower)[KwSideDirection(side)];
  return own == SideCoordinate(mesh, box->patch, side) && mesh->geometry->patches[box->patch].side[side].patch >= 0;
}

KwLrContact KwLrCrossContact(const KwLrMesh *mesh, KwLrContact contact) {
  const KwPatchSide *link = &mesh->geometry->patches[contact.patch].side[contact.side];
  const int along = 1 - KwSideDirection(contact.side);
  const KwLrKnot length = mesh->axes[contact.patch][along].length;
  return (KwLrContact){link->patch, link->side, link->reversed[along] ? length - contact.at : contact.at};
}

KwLrBox KwLrCrossBox(const KwLrMesh *mesh, const KwLrBox *box, int side) {
  const int along = 1 - KwSideDirection(side);
  const KwLrContact from = KwLrCrossContact(mesh, (KwLrContact){box->patch, side, box->lower[along]});
  const KwLrContact to = KwLrCrossContact(mesh, (KwLrContact){box->patch, side, box->upper[along]});
  const int normal = KwSideDirection(from.side);
  KwLrBox strip = {.patch = from.patch};
  strip.lower[1 - normal] = PetscMin(from.at, to.at);
  strip.upper[1 - normal] = PetscMax(from.at, to.at);
  strip.lower[normal] = SideCoordinate(mesh, from.patch, from.side) - KwSideIsUpper(from.side);
  strip.upper[normal] = strip.lower[normal] + 1;
  return strip;
}

bool KwLrHasTrace(const KwLrMesh *mesh, KwLocal function, int side) {
  const int normal = KwSideDirection(side), patch = KwLrNodeBox(mesh, KwLrAnchor(mesh, function))->patch;
  const KwLrKnot *knots = KwLrKnots(mesh, function, normal);
  return knots[KwSideIsUpper(side) ? 1 : mesh->degree[normal]] == SideCoordinate(mesh, patch, side);
}

/* Whether `other`, in the patch beyond the side, has the same trace. */
static bool Continues(const KwLrMesh *mesh, KwLocal function, int patch, int side, KwLocal other) {
  const KwPatchSide *link = &mesh->geometry->patches[patch].side[side];
  const int along = 1 - KwSideDirection(side), last = mesh->degree[along] + 1;
  if (!KwLrHasTrace(mesh, other, link->side)) return false;
  const KwLrKnot *own = KwLrKnots(mesh, function, along), *theirs = KwLrKnots(mesh, other, link->direction[along]);
  for (int i = 0; i <= last; i++)
    if (KwLrCrossContact(mesh, (KwLrContact){patch, side, own[i]}).at != theirs[link->reversed[along] ? last - i : i])
      return false;
  return true;
}

static PetscErrorCode AddTwin(const KwLrMesh *mesh, KwLocal function, int side, KwLrList *pieces) {
  PetscFunctionBegin;
  const KwLrBox support = KwLrSupport(mesh, function), strip = KwLrCrossBox(mesh, &support, side);
  KwLrList beyond = {0};
  KwLocal twin = KW_LR_NONE;
  PetscCall(KwLrFindFunctions(mesh, &strip, &beyond));
  for (size_t i = 0; i < beyond.count; i++)
    if (Continues(mesh, function, support.patch, side, beyond.items[i])) twin = beyond.items[i];
  PetscCall(PetscFree(beyond.items));
  PetscCheck(twin != KW_LR_NONE, PETSC_COMM_SELF, PETSC_ERR_PLIB, "LR traces differ on side %d of patch %d", side,
             support.patch);
  for (size_t i = 0; i < pieces->count; i++)
    if (pieces->items[i] == twin) PetscFunctionReturn(PETSC_SUCCESS);
  KwArrayAppend(pieces, twin);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrFindPieces(const KwLrMesh *mesh, KwLocal function, KwLrList *pieces) {
  PetscFunctionBegin;
  pieces->count = 0;
  KwArrayAppend(pieces, function);
  for (size_t i = 0; i < pieces->count; i++) {
    const KwLrBox support = KwLrSupport(mesh, pieces->items[i]);
    for (int side = 0; side < 4; side++)
      if (KwLrOnInterface(mesh, &support, side) && KwLrHasTrace(mesh, pieces->items[i], side))
        PetscCall(AddTwin(mesh, pieces->items[i], side, pieces));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
