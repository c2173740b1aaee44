#include "space/lr/lr.h"

typedef struct {
  KwLrKnot at[2];
  int patch;
  KwLocal node;
} Corner;

static int CompareAlongCurve(const void *first, const void *second) {
  const Corner *a = first, *b = second;
  if (a->patch != b->patch) return a->patch < b->patch ? -1 : 1;
  /* The direction with the highest differing bit decides. */
  const KwLrKnot x = a->at[0] ^ b->at[0], y = a->at[1] ^ b->at[1];
  const int d = !(y < x && y < (x ^ y));
  return (a->at[d] > b->at[d]) - (a->at[d] < b->at[d]);
}

/* How often both sides have been halved. */
static int Level(const KwLrMesh *mesh, const KwLrBox *box) {
  return mesh->depth - ilogb((double)(2 * KwLrLongerSide(box) - 1));
}

KwCellBox KwLrCellBox(const KwLrMesh *mesh, const KwLrBox *box) {
  KwCellBox cell = {.patch = box->patch, .level = Level(mesh, box), .width = {1, 1, 1}};
  for (int d = 0; d < 2; d++) {
    const KwLrAxis *axis = &mesh->axes[box->patch][d];
    cell.span[d] = KwLrAxisSpan(axis, box->lower[d]);
    const KwLrKnot start = cell.span[d] * axis->spanLength;
    cell.before[d] = (double)(box->lower[d] - start) / (double)axis->spanLength;
    cell.width[d] = (double)KwLrWidth(box, d) / (double)axis->spanLength;
    cell.after[d] = (double)(start + axis->spanLength - box->upper[d]) / (double)axis->spanLength;
  }
  return cell;
}

PetscErrorCode KwLrNumberCells(KwSpace space) {
  PetscFunctionBegin;
  KwLrSpace *lr = KwLrOf(space);
  const KwLrMesh *mesh = &lr->mesh;
  const int rank = KwRank(space->comm), ranks = KwRankCount(space->comm);
  Corner *corners = NULL;
  KwLocal count = 0;
  PetscCall(PetscMalloc1(mesh->cellCount, &corners));
  for (KwLocal n = 0; n < (KwLocal)mesh->nodes.count; n++) {
    if (!KwLrIsCell(mesh, n)) continue;
    const KwLrBox *box = KwLrNodeBox(mesh, n);
    corners[count++] = (Corner){{box->lower[0], box->lower[1]}, box->patch, n};
    space->levelCount = PetscMax(space->levelCount, Level(mesh, box) + 1);
  }
  qsort(corners, count, sizeof *corners, CompareAlongCurve);
  PetscCall(PetscMalloc1(count, &lr->cellNode));
  PetscCall(PetscMalloc1(mesh->nodes.count, &lr->nodeCell));
  for (KwLocal c = 0; c < count; c++) {
    lr->cellNode[c] = corners[c].node;
    lr->nodeCell[corners[c].node] = c;
  }
  PetscCall(PetscFree(corners));
  PetscCall(PetscMalloc1(ranks + 1, &lr->firstCell));
  for (int r = 0; r <= ranks; r++) lr->firstCell[r] = (KwLocal)((int64_t)count * r / ranks);
  space->globalCellCount = count;
  space->cellCount = lr->firstCell[rank + 1] - lr->firstCell[rank];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrNumberUnknowns(KwSpace space) {
  PetscFunctionBegin;
  KwLrSpace *lr = KwLrOf(space);
  const KwLrMesh *mesh = &lr->mesh;
  const int ranks = KwRankCount(space->comm);
  PetscCall(PetscMalloc1(mesh->functions.count, &lr->functionUnknown));
  PetscCall(PetscMalloc1(mesh->functions.count, &lr->unknownFunction));
  PetscCall(PetscCalloc1(ranks + 1, &lr->firstUnknown));
  for (size_t f = 0; f < mesh->functions.count; f++) lr->functionUnknown[f] = KW_LR_NONE;
  KwLrList pieces = {0};
  KwLocal count = 0;
  for (int r = 0; r < ranks; r++) {
    for (KwLocal c = lr->firstCell[r]; c < lr->firstCell[r + 1]; c++)
      for (KwLocal f = mesh->nodes.items[lr->cellNode[c]].function; f != KW_LR_NONE;
           f = mesh->functions.items[f].next) {
        if (lr->functionUnknown[f] != KW_LR_NONE) continue;
        PetscCall(KwLrFindPieces(mesh, f, &pieces));
        for (size_t i = 0; i < pieces.count; i++) lr->functionUnknown[pieces.items[i]] = count;
        lr->unknownFunction[count++] = f;
      }
    lr->firstUnknown[r + 1] = count;
  }
  PetscCall(PetscFree(pieces.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int KwLrOwner(KwSpace space, const KwLocal first[], KwLocal number) {
  int lower = 0;
  for (int upper = KwRankCount(space->comm); upper - lower > 1;) {
    const int middle = (lower + upper) / 2;
    *(first[middle] <= number ? &lower : &upper) = middle;
  }
  return lower;
}
