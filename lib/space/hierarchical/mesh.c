/* Order of cells, and who owns what. */
#include "space/hierarchical/mesh.h"

PetscErrorCode KwMeshCreateEmpty(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwMesh *mesh) {
  PetscFunctionBegin;
  *mesh = (KwMesh){.comm = comm,
                   .rank = KwRank(comm),
                   .rankCount = KwRankCount(comm),
                   .geometry = geometry,
                   .dim = geometry->dim,
                   .subdivision = options->subdivision,
                   .rootsPerSpan = {1, 1, 1},
                   .power = {1}};
  mesh->shortRun = 1;
  mesh->childCount = (int)PetscPowInt(mesh->subdivision, mesh->dim);
  double widest = 1;
  for (int i = 0; i < mesh->dim; i++) {
    mesh->rootsPerSpan[i] = options->cells[i];
    mesh->shortRun *= 2 * (options->degree[i] + 1);
    for (int patch = 0; patch < geometry->patchCount; patch++)
      widest = PetscMax(widest, (double)geometry->patches[patch].axis[i].spanCount * options->cells[i] *
                                    (options->degree[i] + 1));
  }
  while (mesh->levelLimit < KW_MAX_LEVELS &&
         widest * (double)mesh->power[mesh->levelLimit] * mesh->subdivision < 0x1p62) {
    mesh->power[mesh->levelLimit + 1] = mesh->power[mesh->levelLimit] * mesh->subdivision;
    mesh->levelLimit++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeshDestroy(KwMesh *mesh) {
  PetscFunctionBegin;
  PetscCall(PetscFree(mesh->cells));
  PetscCall(PetscFree(mesh->markers));
  PetscCall(PetscFree(mesh->cellsBefore));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwCell KwCellChild(const KwMesh *mesh, const KwCell *cell, int child) {
  KwCell result = {.patch = cell->patch, .level = cell->level + 1};
  const bool dyadic = mesh->subdivision == 2;
  for (int i = 0; i < mesh->dim; i++, child = dyadic ? child / 2 : child / 3)
    result.index[i] = cell->index[i] * mesh->subdivision + (dyadic ? child % 2 : child % 3);
  return result;
}

bool KwCellIsFirstChild(const KwMesh *mesh, const KwCell *cell) {
  if (cell->level == 0) return false;
  if (mesh->subdivision == 2) return ((cell->index[0] | cell->index[1] | cell->index[2]) & 1) == 0;
  return cell->index[0] % 3 == 0 && cell->index[1] % 3 == 0 && cell->index[2] % 3 == 0;
}

bool KwMeshStartsFamily(const KwMesh *mesh, KwLocal k) {
  const KwLocal last = k + mesh->childCount - 1;
  if (last >= mesh->count || !KwCellIsFirstChild(mesh, &mesh->cells[k])) return false;
  for (KwLocal j = k + 1; j <= last; j++)
    if (mesh->cells[j].level != mesh->cells[k].level) return false;
  return true;
}

KwCell KwCellAcrossInterface(const KwMesh *mesh, const KwCell *cell, int side) {
  const KwPatchSide *join = &mesh->geometry->patches[cell->patch].side[side];
  KwCell other = {.patch = join->patch, .level = cell->level};
  for (int i = 0; i < mesh->dim; i++) {
    const int j = join->direction[i];
    const int64_t last = KwMeshCellsPerPatch(mesh, other.patch, other.level, j) - 1;
    if (i == KwSideDirection(side))
      other.index[j] = KwSideIsUpper(join->side) ? last : 0;
    else
      other.index[j] = join->reversed[i] ? last - cell->index[i] : cell->index[i];
  }
  return other;
}

/* The direction with the highest differing bit decides; among equals, the last. */
static int CompareInterleavedBits(const int64_t a[KW_MAX_DIM], const int64_t b[KW_MAX_DIM]) {
  int deciding = 0;
  int64_t highest = a[0] ^ b[0];
  for (int i = 1; i < KW_MAX_DIM; i++) {
    const int64_t differing = a[i] ^ b[i];
    if (differing < highest && differing < (differing ^ highest)) continue;
    deciding = i;
    highest = differing;
  }
  return (a[deciding] > b[deciding]) - (a[deciding] < b[deciding]);
}

int KwComparePositions(const KwMesh *mesh, const KwCell *a, const KwCell *b) {
  if (a->patch != b->patch) return a->patch < b->patch ? -1 : 1;
  const int level = PetscMax(a->level, b->level);
  int64_t x[KW_MAX_DIM], y[KW_MAX_DIM];
  for (int i = 0; i < KW_MAX_DIM; i++) {
    x[i] = a->index[i] * mesh->power[level - a->level];
    y[i] = b->index[i] * mesh->power[level - b->level];
  }
  if (mesh->subdivision == 2) return CompareInterleavedBits(x, y);

  /* Climb until the two are siblings, which go by their last differing direction, or roots. */
  int order = 0;
  for (int remaining = level;; remaining--) {
    if (x[0] == y[0] && x[1] == y[1] && x[2] == y[2]) return order;
    if (remaining == 0) return CompareInterleavedBits(x, y);
    for (int i = 0; i < KW_MAX_DIM; i++) {
      if (x[i] != y[i]) order = x[i] < y[i] ? -1 : 1;
      x[i] /= 3;
      y[i] /= 3;
    }
  }
}

/* The last of the sorted positions that does not come after `position`. */
static KwLocal Search(const KwMesh *mesh, const KwCell sorted[], KwLocal count, const KwCell *position) {
  KwLocal low = 0, high = count;
  while (high - low > 1) {
    const KwLocal middle = low + (high - low) / 2;
    if (KwComparePositions(mesh, &sorted[middle], position) <= 0)
      low = middle;
    else
      high = middle;
  }
  return low;
}

int KwMeshOwner(const KwMesh *mesh, const KwCell *position) {
  return Search(mesh, mesh->markers, mesh->rankCount, position);
}

KwLocal KwMeshFind(const KwMesh *mesh, const KwCell *position, KwLocal hint) {
  /* Widen a bracket around the hint, doubling the step. */
  KwLocal low = hint, high = hint + 1;
  for (int64_t step = 1; low > 0 && KwComparePositions(mesh, &mesh->cells[low], position) > 0; step *= 2) {
    high = low;
    low = (KwLocal)PetscMax(low - step, 0);
  }
  for (int64_t step = 1; high < mesh->count && KwComparePositions(mesh, &mesh->cells[high], position) <= 0; step *= 2) {
    low = high;
    high = (KwLocal)PetscMin(high + step, mesh->count);
  }
  return low + Search(mesh, mesh->cells + low, high - low, position);
}

/* The order rises with each index, so a range's first and last cell bound it. */
bool KwMeshOwnsRange(const KwMesh *mesh, const KwCellRange *range) {
  if (mesh->rankCount == 1) return true;
  const KwCell *end = &mesh->markers[mesh->rank + 1];
  KwCell last = range->lower;
  memcpy(last.index, range->upper, sizeof last.index);
  return KwComparePositions(mesh, &mesh->markers[mesh->rank], &range->lower) <= 0 &&
         KwComparePositions(mesh, &last, end) < 0 && !KwCellContains(mesh, &last, end);
}

PetscErrorCode KwMeshRoute(const KwMesh *mesh, KwLocal count, size_t itemSize, const void *items, KwExchange *exchange,
                           void *receivedAddress) {
  PetscFunctionBegin;
  int *owners = NULL;
  PetscCall(PetscMalloc1(count, &owners));
  for (KwLocal k = 0; k < count; k++)
    owners[k] = KwMeshOwner(mesh, (const KwCell *)((const char *)items + itemSize * k));
  PetscCall(KwExchangeStartInCode(mesh->comm, count, owners, itemSize, items, exchange, receivedAddress));
  PetscCall(PetscFree(owners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A position in `cell` that lies as this rank's first cell does in its own ancestor. Many ranks ask about the same
   coarse cells; this way they do not all ask the same rank. */
static KwCell SpreadPosition(const KwMesh *mesh, const KwCell *cell) {
  const KwCell *own = &mesh->markers[mesh->rank];
  if (own->level <= cell->level) return *cell;
  KwCell position = {.patch = cell->patch, .level = own->level};
  const int64_t scale = mesh->power[own->level - cell->level];
  for (int i = 0; i < mesh->dim; i++) position.index[i] = cell->index[i] * scale + own->index[i] % scale;
  return position;
}

PetscErrorCode KwMeshAsk(const KwMesh *mesh, KwLocal count, const KwCell cells[], KwCellAnswer answers[]) {
  PetscFunctionBegin;
  KwExchange exchange = NULL;
  KwCell *positions = NULL, *asked = NULL;
  KwCellAnswer *given = NULL;
  PetscCall(PetscMalloc1(count, &positions));
  for (KwLocal k = 0; k < count; k++) positions[k] = SpreadPosition(mesh, &cells[k]);
  PetscCall(KwMeshRoute(mesh, count, sizeof(KwCell), positions, &exchange, &asked));
  const KwLocal askedCount = KwExchangeReceivedCount(exchange);
  PetscCall(PetscMalloc1(askedCount, &given));
  for (KwLocal k = 0, found = 0; k < askedCount; k++) {
    found = KwMeshFind(mesh, &asked[k], found);
    given[k] = (KwCellAnswer){mesh->cells[found].level, mesh->rank};
  }
  PetscCall(KwExchangeAnswer(exchange, sizeof(KwCellAnswer), given, answers));
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(positions));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(given));
  PetscFunctionReturn(PETSC_SUCCESS);
}
