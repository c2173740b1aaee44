/* A mesh from a list of active cells: sorted across the ranks, then checked against its neighbours in that order. */
#include "base/hash.h"
#include "space/hierarchical/hierarchy.h"

enum { SAMPLES_PER_RANK = 32 };

static void Refuse(const KwMesh *mesh, KwFault *fault, const KwCellName *cell, const char *reason) {
  char index[96];
  for (int i = 0, length = 0; i < mesh->dim; i++)
    length += snprintf(index + length, sizeof index - length, "%s%lld", i ? ", " : "", (long long)cell->index[i]);
  KwFaultNote(fault, KW_ERR_INPUT, "cell (%s) of level %lld in patch %lld (all from 0) %s", index,
              (long long)cell->level, (long long)cell->patch, reason);
}

static void RefuseCell(const KwMesh *mesh, KwFault *fault, const KwCell *cell, const char *reason) {
  Refuse(mesh, fault, &(KwCellName){cell->patch, cell->level, {cell->index[0], cell->index[1], cell->index[2]}},
         reason);
}

static const char *RangeFault(const KwMesh *mesh, const KwCellName *name) {
  if (name->patch < 0 || name->patch >= mesh->geometry->patchCount) return "is out of range: there is no such patch";
  if (name->level < 0 || name->level > mesh->levelLimit) return "is out of range: the mesh can have no such level";
  for (int i = 0; i < KW_MAX_DIM; i++)
    if (name->index[i] < 0 || name->index[i] >= KwMeshCellsPerPatch(mesh, (int)name->patch, (int)name->level, i))
      return "is out of range: it lies outside its patch";
  return NULL;
}

static PetscErrorCode ReadNames(const KwMesh *mesh, KwLocal count, const KwCellName names[], KwCellList *cells) {
  PetscFunctionBegin;
  KwFault fault = {0};
  PetscCall(KwArrayReserve(cells, count));
  for (const KwCellName *name = names; (KwLocal)cells->count < count && !fault.code; name++) {
    const char *reason = RangeFault(mesh, name);
    if (reason) Refuse(mesh, &fault, name, reason);
    cells->items[cells->count++] =
        (KwCell){{name->index[0], name->index[1], name->index[2]}, (int32_t)name->patch, (int32_t)name->level};
  }
  PetscCall(KwFaultRaise(mesh->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cell comes before those inside it. */
static bool Precedes(const KwMesh *mesh, const KwCell *a, const KwCell *b) {
  const int order = KwComparePositions(mesh, a, b);
  return order ? order < 0 : a->level < b->level;
}

/* A merge sort, since qsort takes no context. Cells that are in order already cost one comparison each. */
static PetscErrorCode SortLocally(const KwMesh *mesh, size_t count, KwCell cells[]) {
  PetscFunctionBegin;
  KwCell *left = NULL;
  PetscCall(PetscMalloc1(count, &left));
  for (size_t run = 1; run < count; run *= 2)
    for (size_t middle = run; middle < count; middle += 2 * run) {
      if (!Precedes(mesh, &cells[middle], &cells[middle - 1])) continue;
      const size_t end = PetscMin(middle + run, count);
      PetscCall(PetscArraycpy(left, cells + middle - run, run));
      for (size_t a = 0, b = middle, next = middle - run; a < run; next++)
        cells[next] = b < end && Precedes(mesh, &cells[b], &left[a]) ? cells[b++] : left[a++];
    }
  PetscCall(PetscFree(left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Markers that cut the cells into about equal pieces, from one sample in each of many equal stretches of the list. */
static PetscErrorCode SampleMarkers(const KwMesh *mesh, const KwCellList *cells, KwCell markers[]) {
  PetscFunctionBegin;
  const int sampleCount = SAMPLES_PER_RANK * mesh->rankCount;
  int64_t own = (int64_t)cells->count, end = 0, total = 0;
  KwCell *samples = NULL;
  PetscCallMPI(MPI_Scan(&own, &end, 1, MPI_INT64_T, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(&own, &total, 1, MPI_INT64_T, MPI_SUM, mesh->comm));
  PetscCall(PetscCalloc1(sampleCount, &samples));
  for (int s = 0; s < sampleCount && own; s++) {
    const int64_t place = (s * total + (int64_t)(KwMix(s) % total)) / sampleCount - (end - own);
    if (place >= 0 && place < own) samples[s] = cells->items[place];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, samples, sampleCount * (int)sizeof(KwCell), MPI_BYTE, MPI_BOR, mesh->comm));
  PetscCall(SortLocally(mesh, sampleCount, samples));
  for (int rank = 0; rank < mesh->rankCount; rank++) markers[rank] = samples[rank * SAMPLES_PER_RANK];
  PetscCall(PetscFree(samples));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sort(const KwMesh *mesh, KwCellList *cells) {
  PetscFunctionBegin;
  KwMesh pieces = KwMeshLike(mesh);
  KwExchange exchange = NULL;
  KwCell *received = NULL;
  PetscCall(PetscMalloc1(mesh->rankCount, &pieces.markers));
  PetscCall(SampleMarkers(mesh, cells, pieces.markers));
  PetscCall(KwMeshRoute(&pieces, (KwLocal)cells->count, sizeof(KwCell), cells->items, &exchange, &received));
  PetscCall(PetscFree(cells->items));
  const size_t count = KwExchangeReceivedCount(exchange);
  *cells = (KwCellList){received, count, count};
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(KwMeshDestroy(&pieces));
  PetscCall(SortLocally(mesh, cells->count, cells->items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next along the Morton curve that lies inside the patch, or else the first of the next patch. */
static KwCell NextRoot(const KwMesh *mesh, const KwCell *root) {
  for (int bit = 0; bit < 61; bit++) {
    int part = 0;
    for (int i = 0; i < mesh->dim; i++) part |= (int)(root->index[i] >> bit & 1) << i;
    while (++part < 1 << mesh->dim) {
      KwCell next = *root;
      bool inside = true;
      for (int i = 0; i < mesh->dim; i++) {
        next.index[i] = (2 * (root->index[i] >> (bit + 1)) + (part >> i & 1)) << bit;
        inside = inside && next.index[i] < KwMeshCellsPerPatch(mesh, root->patch, 0, i);
      }
      if (inside) return next;
    }
  }
  return (KwCell){.patch = root->patch + 1};
}

/* The largest cell that starts where this one ends. */
static KwCell Successor(const KwMesh *mesh, KwCell cell) {
  for (; cell.level > 0; cell = KwCellAncestor(mesh, &cell, cell.level - 1))
    for (int i = 0; i < mesh->dim; i++) {
      if (++cell.index[i] % mesh->subdivision) return cell;
      cell.index[i] -= mesh->subdivision;
    }
  return NextRoot(mesh, &cell);
}

static void CheckFollows(const KwMesh *mesh, KwCell expected, const KwCell *found, KwFault *fault) {
  const int order = KwComparePositions(mesh, found, &expected);
  if (order < 0) RefuseCell(mesh, fault, found, "overlaps another cell, or is given twice");
  if (order <= 0) return;
  while (KwCellContains(mesh, &expected, found)) expected = KwCellChild(mesh, &expected, 0);
  RefuseCell(mesh, fault, &expected, "is a gap: no cell covers it");
}

static PetscErrorCode CheckTiling(const KwMesh *mesh) {
  PetscFunctionBegin;
  KwFault fault = {0};
  if (mesh->rank == 0) CheckFollows(mesh, (KwCell){0}, &mesh->markers[0], &fault);
  for (KwLocal k = 0; k < mesh->count && !fault.code; k++)
    CheckFollows(mesh, Successor(mesh, mesh->cells[k]),
                 k + 1 < mesh->count ? &mesh->cells[k + 1] : &mesh->markers[mesh->rank + 1], &fault);
  PetscCall(KwFaultRaise(mesh->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillMesh(KwMesh *mesh, KwLocal count, const KwCellName names[], KwCellList *cells) {
  PetscFunctionBegin;
  PetscCall(ReadNames(mesh, count, names, cells));
  PetscCall(Sort(mesh, cells));
  PetscCall(KwMeshFillInPlace(mesh, cells));
  PetscCall(CheckTiling(mesh));
  *cells = (KwCellList){mesh->cells, mesh->count, mesh->count};
  mesh->cells = NULL;
  PetscCall(KwMeshDestroy(mesh));
  *mesh = KwMeshLike(mesh);
  PetscCall(KwMeshFillBalanced(mesh, cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckGrading(KwSpace space) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  KwFault fault = {0};
  bool *tooCoarse = NULL;
  PetscCall(PetscCalloc1(mesh->count, &tooCoarse));
  PetscCall(KwMarkInadmissible(space, &space->options, mesh, tooCoarse));
  for (KwLocal k = 0; k < mesh->count && !fault.code; k++)
    if (tooCoarse[k])
      RefuseCell(mesh, &fault, &mesh->cells[k],
                 "must be split for the mesh to be admissible; or ask for no admissibility");
  PetscCall(PetscFree(tooCoarse));
  PetscCall(KwFaultRaise(mesh->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceCreateFromCells(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwLocal count,
                                      const KwCellName cells[], KwSpace *space) {
  PetscFunctionBegin;
  KwMesh mesh;
  KwCellList list = {0};
  *space = NULL;
  PetscCheck(options->type != KW_SPACE_LR, comm, KW_ERR_INPUT, "a list of cells defines only an HB or THB space");
  PetscCall(KwSpaceCheckOptions(comm, geometry, options));
  PetscCall(KwMeshCreateEmpty(comm, geometry, options, &mesh));
  PetscErrorCode status = FillMesh(&mesh, count, cells, &list);
  if (!status) status = KwHierarchicalSpaceFromMesh(options, &mesh, space);
  if (!status) status = CheckGrading(*space);
  PetscCall(PetscFree(list.items));
  PetscCall(KwMeshDestroy(&mesh));
  if (KwIsUserError(status)) PetscCall(KwSpaceDestroy(space));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
