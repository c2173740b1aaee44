#include "space/lr/lr.h"

/* What lies beyond a side of a cell: a strip of width 1, and the side of the cells there that looks back. */
typedef struct {
  KwLrBox strip;
  int side;
  bool reversed;
  KwLocal near;
} Beyond;

/* False on the boundary, and on a line of the other kind: `smooth` asks for those where the space is more than C0. */
static bool LookBeyond(const KwLrMesh *mesh, bool smooth, KwLocal node, int side, Beyond *beyond) {
  const KwLrBox *box = KwLrNodeBox(mesh, node);
  const int normal = KwSideDirection(side);
  if (KwLrOnInterface(mesh, box, side)) {
    const KwPatchSide *link = &mesh->geometry->patches[box->patch].side[side];
    *beyond = (Beyond){KwLrCrossBox(mesh, box, side), link->side, link->reversed[1 - normal], link->patch};
    return !smooth;
  }
  const KwLrKnot at = (KwSideIsUpper(side) ? box->upper : box->lower)[normal];
  const int missing = mesh->degree[normal] - KwLrAxisMultiplicity(&mesh->axes[box->patch][normal], at);
  if (missing < 0 || (missing > 0) != smooth) return false;
  *beyond = (Beyond){*box, side ^ 1, false, node};
  beyond->strip.lower[normal] = at - !KwSideIsUpper(side);
  beyond->strip.upper[normal] = beyond->strip.lower[normal] + 1;
  return true;
}

/* A cell's faces go by side and then in the order of the walk. Counts those before the face to `neighbour` on
   `lastSide`, or all of them. */
static KwLocal CountFaces(const KwLrMesh *mesh, bool smooth, KwLocal node, int lastSide, KwLocal neighbour) {
  KwLocal count = 0;
  for (int side = 0; side <= lastSide; side++) {
    Beyond beyond;
    if (!LookBeyond(mesh, smooth, node, side, &beyond)) continue;
    for (KwLrWalk walk = KwLrWalkCells(mesh, beyond.near, beyond.strip); KwLrNextCell(&walk); count++)
      if (side == lastSide && walk.cell == neighbour) return count;
  }
  return count;
}

static KwFace PlaceFace(const KwLrMesh *mesh, KwLocal node, int side, const Beyond *beyond, KwLocal neighbour) {
  const int normal = KwSideDirection(side), along = 1 - KwSideDirection(beyond->side);
  const KwLrBox *strip = &beyond->strip, *other = KwLrNodeBox(mesh, neighbour);
  const KwLrKnot width = KwLrWidth(strip, along);
  KwLrKnot from = PetscMax(other->lower[along] - strip->lower[along], 0);
  KwLrKnot to = PetscMin(other->upper[along] - strip->lower[along], width);
  if (beyond->reversed) {
    /* One of the two sides has to run backwards. */
    const bool backwards = node != neighbour ? node > neighbour : side > beyond->side;
    const KwLrKnot lower = width - to, upper = width - from;
    from = backwards ? upper : lower;
    to = backwards ? lower : upper;
  }
  KwFace face = {.side = side, .to = {1, 1, 1}};
  face.from[normal] = face.to[normal] = KwSideIsUpper(side);
  face.from[1 - normal] = (double)from / (double)width;
  face.to[1 - normal] = (double)to / (double)width;
  return face;
}

/* firstFace is the place of each cell's first face in the list of its rank. */
static PetscErrorCode AppendFaces(KwSpace space, bool smooth, KwLocal cell, int side, const KwLocal firstFace[],
                                  KwFaceList *faces) {
  PetscFunctionBegin;
  const KwLrSpace *lr = KwLrOf(space);
  const KwLrMesh *mesh = &lr->mesh;
  const KwLocal node = lr->cellNode[lr->firstCell[KwRank(space->comm)] + cell];
  Beyond beyond;
  if (!LookBeyond(mesh, smooth, node, side, &beyond)) PetscFunctionReturn(PETSC_SUCCESS);
  for (KwLrWalk walk = KwLrWalkCells(mesh, beyond.near, beyond.strip); KwLrNextCell(&walk);) {
    const KwLocal other = lr->nodeCell[walk.cell];
    KwFace face = PlaceFace(mesh, node, side, &beyond, walk.cell);
    face.cell = cell;
    face.partner.rank = KwLrOwner(space, lr->firstCell, other);
    face.partner.index = firstFace[other] + CountFaces(mesh, smooth, walk.cell, beyond.side, node);
    KwArrayAppend(faces, face);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrListFaces(KwSpace space, bool smooth, KwFaceList *faces) {
  PetscFunctionBegin;
  const KwLrSpace *lr = KwLrOf(space);
  KwLocal *firstFace = NULL;
  PetscCall(PetscMalloc1(space->globalCellCount, &firstFace));
  for (int rank = 0; rank < KwRankCount(space->comm); rank++)
    for (KwLocal c = lr->firstCell[rank], count = 0; c < lr->firstCell[rank + 1]; c++) {
      firstFace[c] = count;
      count += CountFaces(&lr->mesh, smooth, lr->cellNode[c], 3, KW_LR_NONE);
    }
  for (KwLocal cell = 0; cell < space->cellCount; cell++)
    for (int side = 0; side < 4; side++) PetscCall(AppendFaces(space, smooth, cell, side, firstFace, faces));
  PetscCall(PetscFree(firstFace));
  PetscFunctionReturn(PETSC_SUCCESS);
}
