#include "projection/overlay.h"

#include "base/exchange.h"
#include "operator/point_state.h"
#include "projection/legendre.h"

/* An overlap of less than this share of the smaller cell is the rounding of a common face. */
static const double thinnestPiece = 1e-9;

typedef struct KwHostCell_ {
  KwExtent extent;
  int block;
  KwLocal member;
} HostCell;

static KwExtent ExtentOf(KwSpace space, KwLocal cell) {
  KwCellBox box;
  KwSpaceGetCell(space, cell, &box);
  KwExtent extent = {.patch = box.patch, .width = {1, 1, 1}};
  for (int i = 0; i < space->dim; i++) {
    const double *ends = space->geometry->patches[box.patch].axis[i].breaks + box.span[i], length = ends[1] - ends[0];
    const bool lowerHalf = box.before[i] < box.after[i];
    extent.anchor[i] = ends[!lowerHalf];
    extent.offset[i] = length * (lowerHalf ? box.before[i] : -(box.after[i] + box.width[i]));
    extent.width[i] = length * box.width[i];
  }
  for (int side = 0; side < 2 * space->dim; side++)
    if (KwCellTouchesSide(space->geometry, &box, side)) extent.touchedSides |= 1 << side;
  return extent;
}

static KwHull HullOf(const KwExtent *extent) {
  KwHull hull = {.lower[KW_MAX_DIM] = extent->patch, .upper[KW_MAX_DIM] = extent->patch};
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const double corner = extent->anchor[i] + extent->offset[i];
    const double rounding = 2 * PETSC_MACHINE_EPSILON * (corner + extent->width[i]);
    hull.lower[i] = corner - rounding;
    hull.upper[i] = corner + extent->width[i] + rounding;
  }
  return hull;
}

PetscErrorCode KwOverlayCreate(KwSpace host, KwOverlay *overlay) {
  PetscFunctionBegin;
  const size_t branches = (size_t)KW_BOX_TREE_BRANCHES * KwRankCount(host->comm);
  const int bytes = KW_BOX_TREE_BRANCHES * sizeof(KwHull);
  KwHull *hulls = NULL;
  *overlay = (KwOverlay){.host = host};
  PetscCall(PetscMalloc1(host->cellCount, &overlay->cells));
  PetscCall(PetscMalloc1(PetscMax((size_t)host->cellCount, branches), &hulls));
  for (int b = 0; b < host->blockCount; b++)
    for (KwLocal member = 0; member < host->blocks[b].cellCount; member++) {
      const KwLocal cell = host->blocks[b].cell[member];
      overlay->cells[cell] = (HostCell){ExtentOf(host, cell), b, member};
      hulls[cell] = HullOf(&overlay->cells[cell].extent);
    }
  PetscCall(KwBoxTreeCreate(host->cellCount, hulls, &overlay->ofCells));
  PetscCallMPI(
      MPI_Allgather(KwBoxTreeBranches(&overlay->ofCells), bytes, MPI_BYTE, hulls, bytes, MPI_BYTE, host->comm));
  PetscCall(KwBoxTreeCreate(branches, hulls, &overlay->ofRanks));
  PetscCall(PetscFree(hulls));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwOverlayDestroy(KwOverlay *overlay) {
  PetscFunctionBegin;
  PetscCall(PetscFree(overlay->cells));
  PetscCall(PetscFree(overlay->ofCells.nodes));
  PetscCall(PetscFree(overlay->ofRanks.nodes));
  PetscCall(PetscFree(overlay->found.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ExtractPolynomial(const KwField *field, const KwBlock *block, KwLocal member, double bernstein[]) {
  const int size = KwBlockSize(block), dim = field->space->dim;
  double tables[KW_MAX_DIM][KW_MAX_ORDER * KW_MAX_ORDER];
  for (int a = 0; a < size; a++) bernstein[a] = KwFieldRows(field, block)[block->function[(size_t)member * size + a]];
  if (!block->table) return;
  for (int i = 0; i < dim; i++) {
    const int n = block->shape[i];
    const double *extraction = field->space->extraction[i].items + (size_t)block->table[member][i] * n * n;
    for (int k = 0; k < n * n; k++) tables[i][k] = extraction[k % n * n + k / n];
  }
  KwTensorApply(dim, block->shape, (const double *const[]){tables[0], tables[1], tables[2]}, bernstein);
}

typedef struct {
  KW_ARRAY(int) destinations;
  KW_ARRAY(char) cells;
} Mail;

/* Once to each rank that has a branch which meets it. */
static PetscErrorCode Post(KwOverlay *overlay, const KwGuestCell *cell, size_t bytes, Mail *mail) {
  PetscFunctionBegin;
  const KwHull hull = HullOf(&cell->extent);
  int last = -1;
  PetscCall(KwBoxTreeSearch(&overlay->ofRanks, &hull, &overlay->found));
  for (size_t k = 0; k < overlay->found.count; k++) {
    const int rank = overlay->found.items[k] / KW_BOX_TREE_BRANCHES;
    if (rank == last) continue;
    last = rank;
    KwArrayAppend(&mail->destinations, rank);
    PetscCall(KwArrayReserve(&mail->cells, mail->cells.count + bytes));
    PetscCall(PetscMemcpy(mail->cells.items + mail->cells.count, cell, bytes));
    mail->cells.count += bytes;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwOverlayBring(KwOverlay *overlay, KwSpace guest, Vec field, KwGuestField *brought) {
  PetscFunctionBegin;
  KwStateFields fields;
  KwGuestCell *cell = NULL;
  Mail mail = {0};
  PetscCall(KwStateFieldsCreate(guest, field, NULL, &fields));
  *brought = (KwGuestField){.size = 1};
  for (int i = 0; i < KW_MAX_DIM; i++) brought->size *= brought->shape[i] = guest->options.degree[i] + 1;
  brought->bytesOfCell = sizeof *cell + sizeof(double) * fields.componentCount * brought->size;
  PetscCall(PetscMalloc(brought->bytesOfCell, &cell));
  for (const KwBlock *block = guest->blocks; block < guest->blocks + guest->blockCount; block++)
    for (KwLocal member = 0; member < block->cellCount; member++) {
      cell->extent = ExtentOf(guest, block->cell[member]);
      for (int c = 0; c < fields.componentCount; c++)
        ExtractPolynomial(&fields.of[0][c], block, member, cell->bernstein + (size_t)c * brought->size);
      PetscCall(Post(overlay, cell, brought->bytesOfCell, &mail));
    }
  PetscCall(KwDeliver(overlay->host->comm, (KwLocal)mail.destinations.count, mail.destinations.items,
                      brought->bytesOfCell, mail.cells.items, &brought->count, &brought->cells));
  PetscCall(PetscFree(cell));
  PetscCall(PetscFree(mail.destinations.items));
  PetscCall(PetscFree(mail.cells.items));
  PetscCall(KwStateFieldsDestroy(&fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Intersect(const HostCell *cell, const KwGuestCell *guest, KwOverlap *piece) {
  const KwExtent *host = &cell->extent, *other = &guest->extent;
  *piece = (KwOverlap){.block = cell->block,
                       .part.member = cell->member,
                       .guest = guest,
                       .touchedSides = host->touchedSides & other->touchedSides};
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const double shift = (other->anchor[i] - host->anchor[i]) + (other->offset[i] - host->offset[i]);
    piece->part.from[i] = PetscMax(shift / host->width[i], 0);
    piece->part.to[i] = PetscMin((shift + other->width[i]) / host->width[i], 1);
    piece->from[i] = PetscMax(-shift / other->width[i], 0);
    piece->to[i] = PetscMin((host->width[i] - shift) / other->width[i], 1);
    piece->stretch[i] = host->width[i] / other->width[i];
    if (PetscMax(piece->part.to[i] - piece->part.from[i], piece->to[i] - piece->from[i]) < thinnestPiece) return false;
  }
  return true;
}

PetscErrorCode KwOverlayCut(KwOverlay *overlay, const KwGuestCell *guest, KwOverlaps *pieces) {
  PetscFunctionBegin;
  const KwHull hull = HullOf(&guest->extent);
  KwOverlap piece;
  pieces->count = 0;
  PetscCall(KwBoxTreeSearch(&overlay->ofCells, &hull, &overlay->found));
  for (size_t k = 0; k < overlay->found.count; k++)
    if (Intersect(&overlay->cells[overlay->found.items[k]], guest, &piece)) KwArrayAppend(pieces, piece);
  PetscFunctionReturn(PETSC_SUCCESS);
}
