/* Cutting the ordered cells into one piece for each rank. */
#include "space/hierarchical/mesh.h"

/* Leaves room for one refinement of every cell within KwLocal. */
static const int64_t mostCellsOnRank = INT32_MAX / 27;

static PetscErrorCode CheckShare(const KwMesh *mesh, double cells) {
  PetscFunctionBegin;
  PetscCheck(cells / mesh->rankCount <= (double)mostCellsOnRank, mesh->comm, KW_ERR_FAILED,
             "a mesh of %.3g cells needs at least %.0f ranks", cells, ceil(cells / (double)mostCellsOnRank));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwCell first;
  int64_t count;
  uint64_t activeLevels;
} Piece;

PetscErrorCode KwMeshFillInPlace(KwMesh *mesh, KwCellList *cells) {
  PetscFunctionBegin;
  mesh->cells = cells->items;
  mesh->count = (KwLocal)cells->count;
  *cells = (KwCellList){0};

  const KwCell none = {.patch = mesh->geometry->patchCount};
  Piece own = {mesh->count ? mesh->cells[0] : none, mesh->count, 0}, *pieces = NULL;
  for (KwLocal k = 0; k < mesh->count; k++) own.activeLevels |= (uint64_t)1 << mesh->cells[k].level;
  PetscCall(PetscMalloc1(mesh->rankCount, &pieces));
  PetscCallMPI(MPI_Allgather(&own, sizeof own, MPI_BYTE, pieces, sizeof own, MPI_BYTE, mesh->comm));
  PetscCall(PetscMalloc1(mesh->rankCount + 1, &mesh->markers));
  PetscCall(PetscCalloc1(mesh->rankCount + 1, &mesh->cellsBefore));
  mesh->markers[mesh->rankCount] = none;
  for (int rank = mesh->rankCount - 1; rank >= 0; rank--)
    mesh->markers[rank] = pieces[rank].count ? pieces[rank].first : mesh->markers[rank + 1];
  mesh->activeLevels = 0;
  for (int rank = 0; rank < mesh->rankCount; rank++) {
    mesh->cellsBefore[rank + 1] = mesh->cellsBefore[rank] + pieces[rank].count;
    mesh->activeLevels |= pieces[rank].activeLevels;
  }
  PetscCall(PetscFree(pieces));
  mesh->globalCount = mesh->cellsBefore[mesh->rankCount];
  mesh->levelCount = mesh->activeLevels ? 64 - __builtin_clzll(mesh->activeLevels) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* True only where a cut before cell k surely divides no family of active cells. */
static bool MayCutBefore(const KwMesh *mesh, const KwCell cells[], KwLocal k) {
  return cells[k].level == 0 || KwCellIsFirstChild(mesh, &cells[k]) || (k > 0 && cells[k - 1].level != cells[k].level);
}

/* Near a border between levels, rows of C are long and matrix rows dense: there a whole step was measured to cost half
   as much again for each cell. Such cells show as short runs of one level. */
enum { PLAIN_WORK = 2, BORDER_WORK = 3 };

static int64_t WeighCells(const KwMesh *mesh, KwLocal count, const KwCell cells[], uint8_t work[]) {
  int64_t sum = 0;
  for (KwLocal begin = 0, end = 0; begin < count; begin = end) {
    while (end < count && cells[end].level == cells[begin].level) end++;
    const uint8_t each = end - begin < mesh->shortRun ? BORDER_WORK : PLAIN_WORK;
    memset(work + begin, each, end - begin);
    sum += (int64_t)each * (end - begin);
  }
  return sum;
}

/* Sends each cell to its destination, but one before which no cut may lie to that of the cell before. */
static PetscErrorCode MoveCells(const KwMesh *mesh, int destination[], KwCellList *cells) {
  PetscFunctionBegin;
  const KwLocal count = (KwLocal)cells->count;
  int latest = -1, carried = 0;
  for (KwLocal k = 0; k < count; k++) {
    if (MayCutBefore(mesh, cells->items, k)) latest = destination[k];
    destination[k] = latest;
  }
  PetscCallMPI(MPI_Exscan(&latest, &carried, 1, MPI_INT, MPI_MAX, mesh->comm));
  for (KwLocal k = 0; k < count && destination[k] < 0; k++) destination[k] = carried;

  KwCell *received = NULL;
  KwExchange exchange = NULL;
  PetscCall(KwExchangeStartInCode(mesh->comm, count, destination, sizeof(KwCell), cells->items, &exchange, &received));
  const KwLocal receivedCount = KwExchangeReceivedCount(exchange);
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(cells->items));
  *cells = (KwCellList){received, receivedCount, receivedCount};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Balance(const KwMesh *mesh, KwCellList *cells) {
  PetscFunctionBegin;
  const KwLocal count = (KwLocal)cells->count;
  uint8_t *work = NULL;
  int *destination = NULL;
  PetscCall(PetscMalloc2(count, &destination, count, &work));
  int64_t own = WeighCells(mesh, count, cells->items, work), before = 0, total = 0;
  PetscCallMPI(MPI_Scan(&own, &before, 1, MPI_INT64_T, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(&own, &total, 1, MPI_INT64_T, MPI_SUM, mesh->comm));
  before -= own;
  for (KwLocal k = 0; k < count; before += work[k++]) destination[k] = (int)(before * mesh->rankCount / total);
  PetscCall(MoveCells(mesh, destination, cells));
  PetscCall(PetscFree2(destination, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeshFillBalanced(KwMesh *mesh, KwCellList *cells) {
  PetscFunctionBegin;
  double total = (double)cells->count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, mesh->comm));
  PetscCall(CheckShare(mesh, total));
  if (mesh->rankCount > 1) PetscCall(Balance(mesh, cells));
  PetscCall(KwMeshFillInPlace(mesh, cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeshFillInherited(KwMesh *mesh, int group, KwCellList *cells) {
  PetscFunctionBegin;
  if (mesh->rankCount > 1) {
    int *destination = NULL;
    PetscCall(PetscMalloc1(cells->count, &destination));
    for (size_t k = 0; k < cells->count; k++) destination[k] = mesh->rank - mesh->rank % group;
    PetscCall(MoveCells(mesh, destination, cells));
    PetscCall(PetscFree(destination));
  }
  PetscCall(KwMeshFillInPlace(mesh, cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int dim;
  int64_t extent[KW_MAX_DIM]; /* of the current patch */
  int64_t toSkip, wanted;
  KwCell *next;
} RootWalk;

/* Lists the wanted cells of a cube of side `size`, clipped to the patch, and steps over the others by counting. */
static void WalkRoots(RootWalk *walk, const KwCell *corner, int64_t size) { // NOLINT(misc-no-recursion)
  int64_t inside = 1;
  for (int i = 0; i < walk->dim; i++) inside *= PetscClipInterval(walk->extent[i] - corner->index[i], 0, size);
  if (walk->wanted == 0 || inside <= walk->toSkip) {
    walk->toSkip -= PetscMin(inside, walk->toSkip);
  } else if (size == 1) {
    *walk->next++ = *corner;
    walk->wanted--;
  } else {
    for (int part = 0; part < 1 << walk->dim; part++) {
      KwCell partCorner = *corner;
      for (int i = 0; i < walk->dim; i++) partCorner.index[i] += (part >> i & 1) * (size / 2);
      WalkRoots(walk, &partCorner, size / 2);
    }
  }
}

static int64_t RootsBefore(const KwMesh *mesh, int64_t roots, const KwMesh *finer, int group, int rank) {
  rank = PetscMin((rank + group - 1) / group * group, mesh->rankCount);
  if (!finer) return roots * rank / mesh->rankCount;
  return llround((double)finer->cellsBefore[rank] / (double)finer->globalCount * (double)roots);
}

PetscErrorCode KwMeshFillRoots(KwMesh *mesh, const KwMesh *finer, int group) {
  PetscFunctionBegin;
  double roots = 0;
  for (int patch = 0; patch < mesh->geometry->patchCount; patch++)
    roots += (double)KwMeshCellsPerPatch(mesh, patch, 0, 0) * (double)KwMeshCellsPerPatch(mesh, patch, 0, 1) *
             (double)KwMeshCellsPerPatch(mesh, patch, 0, 2);
  PetscCall(CheckShare(mesh, roots));
  RootWalk walk = {.dim = mesh->dim, .toSkip = RootsBefore(mesh, (int64_t)roots, finer, group, mesh->rank)};
  walk.wanted = RootsBefore(mesh, (int64_t)roots, finer, group, mesh->rank + 1) - walk.toSkip;
  KwCellList cells = {0};
  PetscCall(KwArrayReserve(&cells, walk.wanted));
  cells.count = walk.wanted;
  walk.next = cells.items;
  for (int patch = 0; patch < mesh->geometry->patchCount; patch++) {
    int64_t size = 1;
    for (int i = 0; i < mesh->dim; i++) {
      walk.extent[i] = KwMeshCellsPerPatch(mesh, patch, 0, i);
      while (size < walk.extent[i]) size *= 2;
    }
    WalkRoots(&walk, &(KwCell){.patch = patch}, size);
  }
  PetscCall(KwMeshFillInPlace(mesh, &cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}
