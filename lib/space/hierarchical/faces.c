/* Faces between cells. Each cell offers its side to the cell of its level beyond; the active cell there
   accepts if it is coarser, or of the same level and earlier. So the smaller side makes the face. */
#include "space/hierarchical/hierarchy.h"

typedef struct {
  KwCell beyond;
  int32_t side; /* of `beyond` */
  bool reversed[KW_MAX_DIM];
  bool transposed, winsTie;
} Offer;

typedef KW_ARRAY(Offer) OfferList;

static Offer MakeOffer(const KwMesh *mesh, const KwCell *cell, int side, bool acrossInterface) {
  const int normal = KwSideDirection(side);
  Offer offer = {.beyond = *cell, .side = side ^ 1};
  if (acrossInterface) {
    const KwPatchSide *join = &mesh->geometry->patches[cell->patch].side[side];
    offer.beyond = KwCellAcrossInterface(mesh, cell, side);
    offer.side = join->side;
    for (int i = 0; i < mesh->dim; i++) offer.reversed[join->direction[i]] = join->reversed[i];
    offer.transposed = mesh->dim == 3 && join->direction[normal == 0 ? 1 : 0] > join->direction[normal == 2 ? 1 : 2];
  } else {
    offer.beyond.index[normal] += KwSideIsUpper(side) ? 1 : -1;
  }
  const int order = KwComparePositions(mesh, cell, &offer.beyond);
  offer.winsTie = order ? order > 0 : side > offer.side;
  return offer;
}

static KwFace WholeSide(KwLocal cell, int side) {
  KwFace face = {.cell = cell, .side = side, .to = {1, 1, 1}};
  face.from[KwSideDirection(side)] = face.to[KwSideDirection(side)] = KwSideIsUpper(side);
  return face;
}

static PetscErrorCode CollectOffers(KwSpace space, bool smooth, OfferList *offers, KwFaceList *sides) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  const KwMesh *mesh = &hierarchy->mesh;
  for (KwLocal k = 0; k < mesh->count; k++) {
    const KwCell *cell = &mesh->cells[k];
    const int32_t *tables = space->blocks[cell->level].table[hierarchy->nodeOfCell[k]];
    for (int side = 0; side < 2 * mesh->dim; side++) {
      const int i = KwSideDirection(side), degree = space->options.degree[i];
      const int multiplicity = hierarchy->directions[i].tables.items[tables[i]].endMultiplicity[KwSideIsUpper(side)];
      const bool patchEnds = multiplicity > degree;
      if ((multiplicity < degree) != smooth || (patchEnds && mesh->geometry->patches[cell->patch].side[side].patch < 0))
        continue;
      KwArrayAppend(offers, MakeOffer(mesh, cell, side, patchEnds));
      KwArrayAppend(sides, WholeSide(k, side));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwFace Accept(const KwMesh *mesh, KwLocal number, const Offer *offer) {
  const KwCell *cell = &mesh->cells[number];
  const int64_t scale = mesh->power[offer->beyond.level - cell->level];
  KwFace face = WholeSide(number, offer->side);
  face.transposed = offer->transposed;
  for (int i = 0; i < mesh->dim; i++) {
    if (i == KwSideDirection(offer->side)) continue;
    const int64_t offset = offer->beyond.index[i] - cell->index[i] * scale;
    face.from[i] = (double)(offset + offer->reversed[i]) / (double)scale;
    face.to[i] = (double)(offset + !offer->reversed[i]) / (double)scale;
  }
  return face;
}

PetscErrorCode KwHierarchicalListFaces(KwSpace space, bool smooth, KwFaceList *faces) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  OfferList offers = {0};
  KwFaceList sides = {0};
  KwExchange exchange = NULL;
  Offer *received = NULL;
  PetscSFNode *accepted = NULL, *partners = NULL, *offering = NULL;
  PetscCall(CollectOffers(space, smooth, &offers, &sides));
  PetscCall(KwMeshRoute(mesh, (KwLocal)offers.count, sizeof(Offer), offers.items, &exchange, &received));
  const KwLocal receivedCount = KwExchangeReceivedCount(exchange);
  PetscCall(PetscMalloc2(receivedCount, &accepted, offers.count, &partners));
  for (KwLocal k = 0, found = 0; k < receivedCount; k++) {
    found = KwMeshFind(mesh, &received[k].beyond, found);
    const bool accept = mesh->cells[found].level < received[k].beyond.level + received[k].winsTie;
    accepted[k] = (PetscSFNode){mesh->rank, accept ? (PetscInt)faces->count : -1};
    if (accept) KwArrayAppend(faces, Accept(mesh, found, &received[k]));
  }
  PetscCall(KwExchangeAnswer(exchange, sizeof(PetscSFNode), accepted, partners));
  for (size_t k = 0; k < offers.count; k++) {
    if (partners[k].index < 0) continue;
    sides.items[k].partner = partners[k];
    partners[k] = (PetscSFNode){mesh->rank, (PetscInt)faces->count};
    KwArrayAppend(faces, sides.items[k]);
  }
  PetscCall(KwExchangeSend(exchange, sizeof(PetscSFNode), partners, &offering));
  for (KwLocal k = 0; k < receivedCount; k++)
    if (accepted[k].index >= 0) faces->items[accepted[k].index].partner = offering[k];
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree2(accepted, partners));
  PetscCall(PetscFree(offering));
  PetscCall(PetscFree(received));
  PetscCall(PetscFree(offers.items));
  PetscCall(PetscFree(sides.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
