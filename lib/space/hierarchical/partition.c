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

PetscErrorCode KwMeshFillInPlace(KwMesh *mesh, KwCellList *cells) {
  PetscFunctionBegin;
  mesh->cells = cells->items;
  mesh->count = (KwLocal)cells->count;
  *cells = (KwCellList){0};

  const KwCell none = {.patch = mesh->geometry->patchCount};
  PetscCall(PetscMalloc1(mesh->rankCount + 1, &mesh->markers));
  PetscCallMPI(MPI_Allgather(mesh->count ? mesh->cells : &none, sizeof(KwCell), MPI_BYTE, mesh->markers, sizeof(KwCell),
                             MPI_BYTE, mesh->comm));
  mesh->markers[mesh->rankCount] = none;
  for (int rank = mesh->rankCount - 1; rank >= 0; rank--)
    if (mesh->markers[rank].patch == none.patch) mesh->markers[rank] = mesh->markers[rank + 1];

  mesh->globalCount = mesh->count;
  mesh->activeLevels = 0;
  for (KwLocal k = 0; k < mesh->count; k++) mesh->activeLevels |= (uint64_t)1 << mesh->cells[k].level;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &mesh->globalCount, 1, MPI_INT64_T, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &mesh->activeLevels, 1, MPI_UINT64_T, MPI_BOR, mesh->comm));
  mesh->levelCount = mesh->activeLevels ? 64 - __builtin_clzll(mesh->activeLevels) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int RankOfShare(const KwMesh *mesh, int64_t share) {
  return (int)(share * mesh->rankCount / mesh->sharers);
}

/* The shares of the ranks before this one. */
static int64_t SharesBefore(const KwMesh *mesh, int rank) {
  return ((int64_t)rank * mesh->sharers + mesh->rankCount - 1) / mesh->rankCount;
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

static PetscErrorCode Redistribute(const KwMesh *mesh, KwCellList *cells) {
  PetscFunctionBegin;
  const KwLocal count = (KwLocal)cells->count;
  uint8_t *work = NULL;
  int *destination = NULL, latest = -1, carried = 0;
  PetscCall(PetscMalloc2(count, &destination, count, &work));
  int64_t own = WeighCells(mesh, count, cells->items, work), before = 0, total = 0;
  PetscCallMPI(MPI_Scan(&own, &before, 1, MPI_INT64_T, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(&own, &total, 1, MPI_INT64_T, MPI_SUM, mesh->comm));
  before -= own;
  for (KwLocal k = 0; k < count; before += work[k++]) {
    if (MayCutBefore(mesh, cells->items, k)) latest = RankOfShare(mesh, before * mesh->sharers / total);
    destination[k] = latest;
  }
  PetscCallMPI(MPI_Exscan(&latest, &carried, 1, MPI_INT, MPI_MAX, mesh->comm));
  for (KwLocal k = 0; k < count && destination[k] < 0; k++) destination[k] = carried;

  KwCell *received = NULL;
  KwLocal receivedCount = 0;
  PetscCall(KwDeliver(mesh->comm, count, destination, sizeof(KwCell), cells->items, &receivedCount, &received));
  PetscCall(PetscFree2(destination, work));
  PetscCall(PetscFree(cells->items));
  *cells = (KwCellList){received, receivedCount, receivedCount};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeshFillBalanced(KwMesh *mesh, KwCellList *cells) {
  PetscFunctionBegin;
  double total = (double)cells->count;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, mesh->comm));
  PetscCall(CheckShare(mesh, total));
  if (mesh->rankCount > 1) PetscCall(Redistribute(mesh, cells));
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

PetscErrorCode KwMeshFillRoots(KwMesh *mesh) {
  PetscFunctionBegin;
  double roots = 0;
  for (int patch = 0; patch < mesh->geometry->patchCount; patch++)
    roots += (double)KwMeshCellsPerPatch(mesh, patch, 0, 0) * (double)KwMeshCellsPerPatch(mesh, patch, 0, 1) *
             (double)KwMeshCellsPerPatch(mesh, patch, 0, 2);
  PetscCall(CheckShare(mesh, roots));
  RootWalk walk = {.dim = mesh->dim, .toSkip = (int64_t)roots * SharesBefore(mesh, mesh->rank) / mesh->sharers};
  walk.wanted = (int64_t)roots * SharesBefore(mesh, mesh->rank + 1) / mesh->sharers - walk.toSkip;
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
