/* The spaces of a multigrid cycle. Every family of cells merges, so that sizes fall geometrically however deep the mesh
   is; below level 0, the cells of each span are halved. A coarse cell stays with the rank of its children, so that only
   the halo travels. */
#include "space/hierarchical/projection.h"
#include "space/hierarchical/root_transfer.h"

/* With fewer cells on a rank, messages cost more than work. A mesh below the second number is solved on one rank. */
enum { CELLS_WORTH_A_RANK = 500, CELLS_WORTH_SHARING = 2000 };

/* How many consecutive ranks leave their cells to the first of them. */
static int GroupSize(const KwMesh *mesh, int64_t cells) {
  int group = 1;
  while (group < mesh->rankCount &&
         (cells < CELLS_WORTH_SHARING || cells * group / mesh->rankCount < CELLS_WORTH_A_RANK))
    group *= 2;
  return group;
}

/* Moving a cell's rows costs about as much as working on them, so only a bad balance is mended. */
static PetscErrorCode Distribute(KwMesh *mesh, int64_t total, int64_t most, KwCellList *cells) {
  const bool lopsided = most > CELLS_WORTH_SHARING + 2 * total / mesh->rankCount;
  return lopsided ? KwMeshFillBalanced(mesh, cells) : KwMeshFillInherited(mesh, GroupSize(mesh, total), cells);
}

/* Merged cells that grading wants split stay split, because ungraded meshes have dense matrices and make poor coarse
   spaces; unless the mesh would then hardly shrink. The space gives the knots. */
static PetscErrorCode MergeAllFamilies(KwSpace space, const KwMesh *mesh, KwSpace *coarser) {
  PetscFunctionBegin;
  KwCellList cells = {0};
  bool *kept = NULL, *split = NULL;
  PetscCall(PetscMalloc2(mesh->count, &kept, mesh->count, &split));
  for (KwLocal k = 0; k < mesh->count;) {
    const bool merge = KwMeshStartsFamily(mesh, k);
    kept[cells.count] = split[cells.count] = !merge;
    KwArrayAppend(&cells, KwCellAncestor(mesh, &mesh->cells[k], mesh->cells[k].level - merge));
    k += merge ? mesh->childCount : 1;
  }
  KwMesh merged = KwMeshLike(mesh), result = KwMeshLike(mesh);
  KwSpaceOptions options = space->options;
  options.admissibility = KW_ADMISSIBILITY_T;
  options.admissibilityClass = 2;
  PetscCall(KwMeshFillInPlace(&merged, &cells));
  PetscCall(KwMarkInadmissible(space, &options, &merged, split));
  int64_t own = 0, graded = 0, most = 0, *counts = NULL;
  for (KwLocal k = 0; k < merged.count; k++) own += split[k] && !kept[k] ? mesh->childCount : 1;
  PetscCall(PetscMalloc1(mesh->rankCount, &counts));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT64_T, counts, 1, MPI_INT64_T, mesh->comm));
  for (int rank = 0; rank < mesh->rankCount; rank++) graded += counts[rank], most = PetscMax(most, counts[rank]);
  const bool shrinks = 4 * graded <= 3 * mesh->globalCount;
  for (KwLocal k = 0; k < merged.count; k++) split[k] = shrinks && split[k] && !kept[k];
  PetscCall(KwListSplitCells(&merged, split, &cells));
  PetscCall(Distribute(&result, shrinks ? graded : merged.globalCount, most, &cells));
  PetscCall(KwHierarchicalSpaceFromMesh(&options, &result, coarser));
  PetscCall(KwMeshDestroy(&merged));
  PetscCall(PetscFree2(kept, split));
  PetscCall(PetscFree(counts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Round corners and along edges, one merge leaves a third of the cells or more. A level for each would cost more than
   the iterations that it saves. */
static PetscErrorCode MergeEnough(KwSpace space, const KwMesh *mesh, KwSpace *coarser, Mat *P) {
  PetscFunctionBegin;
  PetscCall(MergeAllFamilies(space, mesh, coarser));
  KwSpace once = *coarser;
  if (once->levelCount > 1 && (double)once->globalCellCount > 0.3 * (double)space->globalCellCount) {
    PetscCall(MergeAllFamilies(once, &KwHierarchyOf(once)->mesh, coarser));
    PetscCall(KwSpaceDestroy(&once));
  }
  PetscCall(KwSpaceCreateRefinementMatrix(*coarser, space, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Roots cannot merge, so where they are many the mesh would hardly shrink until all finer cells are gone. An even
   number of them are the children of larger roots. This counts how many levels to put below them. */
static int CountLevelsToAdd(KwSpace space) {
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  const int counts = mesh->rootsPerSpan[0] | (space->dim > 1 ? mesh->rootsPerSpan[1] : 0) |
                     (space->dim > 2 ? mesh->rootsPerSpan[2] : 0);
  double roots = KwSpaceCountRoots(space->geometry, &space->options);
  int added = 0;
  if (mesh->subdivision != 2 || 8 * roots < (double)mesh->globalCount) return 0;
  for (; !(counts >> added & 1) && roots > CELLS_WORTH_SHARING && mesh->levelCount + added < mesh->levelLimit; added++)
    roots /= mesh->childCount;
  return added;
}

static PetscErrorCode ListDeeper(const KwMesh *mesh, int added, KwCellList *cells) {
  PetscFunctionBegin;
  for (KwLocal k = 0; k < mesh->count; k++) {
    KwArrayAppend(cells, mesh->cells[k]);
    cells->items[k].level += added;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The space on the larger roots has the same basis in the same order. The new families may be divided among ranks. */
static PetscErrorCode MergeOnLargerRoots(KwSpace space, int added, KwSpace *coarser, Mat *P) {
  PetscFunctionBegin;
  KwSpaceOptions options = space->options;
  KwSpace same = NULL;
  KwMesh inPlace, whole;
  KwCellList cells = {0};
  for (int i = 0; i < space->dim; i++) options.cells[i] >>= added;
  PetscCall(KwMeshCreateEmpty(space->comm, space->geometry, &options, &inPlace));
  whole = inPlace;
  PetscCall(ListDeeper(&KwHierarchyOf(space)->mesh, added, &cells));
  PetscCall(KwMeshFillInPlace(&inPlace, &cells));
  PetscCall(KwHierarchicalSpaceFromMesh(&options, &inPlace, &same));
  PetscCall(ListDeeper(&KwHierarchyOf(space)->mesh, added, &cells));
  PetscCall(KwMeshFillInherited(&whole, 1, &cells));
  PetscCall(MergeEnough(same, &whole, coarser, P));
  KwAssert(same->dofs.ownedCount == space->dofs.ownedCount);
  PetscCall(KwMeshDestroy(&whole));
  PetscCall(KwSpaceDestroy(&same));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HalveRoots(KwSpace space, KwSpace *coarser, Mat *P) {
  PetscFunctionBegin;
  KwSpaceOptions options = space->options;
  int64_t cells = space->globalCellCount;
  for (int i = 0; i < space->dim; i++) {
    options.cells[i] = (options.cells[i] + 1) / 2;
    cells = cells / space->options.cells[i] * options.cells[i];
  }
  if (cells == space->globalCellCount) PetscFunctionReturn(PETSC_SUCCESS);
  KwMesh mesh;
  PetscCall(KwMeshCreateEmpty(space->comm, space->geometry, &options, &mesh));
  PetscCall(KwMeshFillRoots(&mesh, &KwHierarchyOf(space)->mesh, GroupSize(&mesh, cells)));
  PetscCall(KwHierarchicalSpaceFromMesh(&options, &mesh, coarser));
  PetscCall(KwSpaceSetUp(*coarser));
  PetscCall(KwCreateRootProlongation(*coarser, space, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalCreateCoarser(KwSpace space, KwSpace *coarser, Mat *P) {
  if (space->levelCount == 1) return HalveRoots(space, coarser, P);
  const int added = CountLevelsToAdd(space);
  return added ? MergeOnLargerRoots(space, added, coarser, P)
               : MergeEnough(space, &KwHierarchyOf(space)->mesh, coarser, P);
}

PetscErrorCode KwHierarchicalCreateStableTwin(KwSpace space, KwSpace *twin, Mat *change) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  if (space->options.type == KW_SPACE_HB && __builtin_popcountll(mesh->activeLevels) > 1)
    PetscCall(KwHierarchicalCreateTruncated(space, twin, change));
  PetscFunctionReturn(PETSC_SUCCESS);
}
