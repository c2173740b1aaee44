/* Admissible refinement by one level. */
#include "space/hierarchical/neighbourhood.h"

/* Adds to the marks what admissibility demands, given that the `split` cells are or will be deactivated. Empties that
 * list. */
static PetscErrorCode CloseMarks(KwSpace space, const KwSpaceOptions *rule, const KwMesh *mesh, KwCellList *split,
                                 bool marked[]) {
  PetscFunctionBegin;
  KwGrid listed = KwGridEmpty(mesh->dim);
  KwCellList needed = {0};
  for (int going = rule->admissibility != KW_ADMISSIBILITY_NONE; going;) {
    KwExchange exchange = NULL;
    KwCell *received = NULL;
    needed.count = 0;
    PetscCall(KwListNeighbourhoods(space, rule, mesh->activeLevels, split, &listed, &needed));
    PetscCall(KwMeshRoute(mesh, (KwLocal)needed.count, sizeof(KwCell), needed.items, &exchange, &received));
    split->count = 0;
    for (KwLocal k = 0, found = 0; k < KwExchangeReceivedCount(exchange); k++) {
      found = KwMeshFind(mesh, &received[k], found);
      if (marked[found] || mesh->cells[found].level != received[k].level) continue;
      marked[found] = true;
      KwArrayAppend(split, received[k]);
    }
    PetscCall(KwExchangeDestroy(&exchange));
    PetscCall(PetscFree(received));
    going = split->count > 0;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &going, 1, MPI_INT, MPI_LOR, mesh->comm));
  }
  PetscCall(KwGridDestroy(&listed));
  PetscCall(PetscFree(needed.items));
  PetscCall(PetscFree(split->items));
  *split = (KwCellList){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each deactivated cell, on the rank that has its first descendant. */
static PetscErrorCode ListDeactivated(const KwMesh *mesh, KwCellList *deactivated) {
  PetscFunctionBegin;
  for (KwLocal k = 0; k < mesh->count; k++)
    for (KwCell cell = mesh->cells[k]; KwCellIsFirstChild(mesh, &cell);) {
      cell = KwCellAncestor(mesh, &cell, cell.level - 1);
      KwArrayAppend(deactivated, cell);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMarkInadmissible(KwSpace space, const KwSpaceOptions *rule, const KwMesh *mesh, bool marked[]) {
  PetscFunctionBegin;
  KwCellList deactivated = {0};
  if (rule->admissibility != KW_ADMISSIBILITY_NONE) PetscCall(ListDeactivated(mesh, &deactivated));
  PetscCall(CloseMarks(space, rule, mesh, &deactivated, marked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwListSplitCells(const KwMesh *mesh, const bool marked[], KwCellList *cells) {
  PetscFunctionBegin;
  size_t count = 0;
  for (KwLocal k = 0; k < mesh->count; k++) count += marked[k] ? mesh->childCount : 1;
  PetscCall(KwArrayReserve(cells, PetscMax(count, 1)));
  for (KwLocal k = 0; k < mesh->count; k++) {
    if (!marked[k]) cells->items[cells->count++] = mesh->cells[k];
    for (int child = 0; marked[k] && child < mesh->childCount; child++)
      cells->items[cells->count++] = KwCellChild(mesh, &mesh->cells[k], child);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSplitMarked(const KwSpaceOptions *options, const KwMesh *mesh, const bool marked[], KwSpace *result) {
  PetscFunctionBegin;
  KwFault fault = {0};
  for (KwLocal k = 0; k < mesh->count; k++)
    if (marked[k] && mesh->cells[k].level >= mesh->levelLimit)
      KwFaultNote(&fault, KW_ERR_FAILED,
                  "this mesh can have at most %d levels; refine less deeply, or set adapt.stop.levels",
                  mesh->levelLimit + 1);
  if (mesh->levelCount > mesh->levelLimit) PetscCall(KwFaultRaise(mesh->comm, &fault));

  KwCellList cells = {0};
  PetscCall(KwListSplitCells(mesh, marked, &cells));
  KwMesh refined = KwMeshLike(mesh);
  PetscCall(KwMeshFillBalanced(&refined, &cells));
  PetscCall(KwHierarchicalSpaceFromMesh(options, &refined, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShareFlags(KwSpace space, const bool owned[], int **local) {
  PetscFunctionBegin;
  PetscCheck(space->setUp, space->comm, PETSC_ERR_ARG_WRONGSTATE, "Marks on functions need a space that is set up");
  PetscCall(PetscMalloc1(KwDofMapLocalCount(&space->dofs), local));
  for (KwLocal i = 0; i < space->dofs.ownedCount; i++) (*local)[i] = owned[i];
  PetscCall(KwDofMapUpdateGhosts(&space->dofs, MPI_INT, *local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A marked function marks the active cells of its level in its support. */
static PetscErrorCode MarkSupports(KwSpace space, const bool functionFlags[], bool marked[]) {
  PetscFunctionBegin;
  int *flags = NULL;
  PetscCall(KwShareFlags(space, functionFlags, &flags));
  for (int l = 0; l < space->blockCount; l++) {
    const KwLevel *level = &KwHierarchyOf(space)->levels[l];
    for (KwLocal node = 0; node < level->block->cellCount; node++)
      for (int a = 0; a < KwBlockSize(level->block); a++) {
        const KwLocal dof = level->functions.items[KwNodeFunctions(level, node)[a]].dof;
        if (dof >= 0 && flags[dof]) marked[level->block->cell[node]] = true;
      }
  }
  PetscCall(PetscFree(flags));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalRefine(KwSpace space, KwMarks marks, int mostLevels, KwSpace *refined) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  KwCellList split = {0};
  bool *marked = NULL;
  PetscCall(PetscCalloc1(mesh->count, &marked));
  if (marks.kind == KW_MARK_CELLS)
    PetscCall(PetscArraycpy(marked, marks.flags, mesh->count));
  else
    PetscCall(MarkSupports(space, marks.flags, marked));
  for (KwLocal k = 0; k < mesh->count; k++) marked[k] = marked[k] && mesh->cells[k].level < mostLevels - 1;
  for (KwLocal k = 0; k < mesh->count && space->options.admissibility != KW_ADMISSIBILITY_NONE; k++)
    if (marked[k]) KwArrayAppend(&split, mesh->cells[k]);
  PetscCall(CloseMarks(space, &space->options, mesh, &split, marked));
  const PetscErrorCode status = KwSplitMarked(&space->options, mesh, marked, refined);
  PetscCall(PetscFree(marked));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalRefineAtPoints(KwSpace space, int count, const KwPatchPoint points[], KwSpace *refined) {
  PetscFunctionBegin;
  bool *marked = NULL;
  PetscCall(PetscCalloc1(space->cellCount, &marked));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    KwCellBox box;
    double local[KW_MAX_DIM];
    KwSpaceGetCell(space, cell, &box);
    for (int k = 0; k < count && !marked[cell]; k++)
      marked[cell] = KwCellHolds(space->geometry, &box, &points[k], local);
  }
  const PetscErrorCode status = KwHierarchicalRefine(space, (KwMarks){KW_MARK_CELLS, marked}, INT_MAX, refined);
  PetscCall(PetscFree(marked));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
