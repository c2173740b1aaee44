/* Admissible refinement by many levels. Which cells must be split follows from the plans alone, whatever the mesh is,
   so each rank works that out for its own plans, and one exchange tells the owners. */
#include "space/hierarchical/neighbourhood.h"

typedef struct {
  KwGrid grid;
  KwCellList cells;
} CellSet;

static PetscErrorCode Add(CellSet *set, const KwCell *cell) {
  KwLocal number = 0;
  return KwGridAddCell(&set->grid, cell, &set->cells, &number);
}

static PetscErrorCode Destroy(CellSet *set) {
  PetscFunctionBegin;
  PetscCall(KwGridDestroy(&set->grid));
  PetscCall(PetscFree(set->cells.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PushChildren(const KwMesh *mesh, const KwCell *cell, KwCellList *stack) {
  PetscFunctionBegin;
  for (int child = mesh->childCount - 1; child >= 0; child--) KwArrayAppend(stack, KwCellChild(mesh, cell, child));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsPlanned(const KwMesh *mesh, const KwCell *origin, const KwCellPlan *plan, const KwCell *cell) {
  const int64_t parts = mesh->power[cell->level - origin->level];
  double from[KW_MAX_DIM], width[KW_MAX_DIM];
  for (int i = 0; i < mesh->dim; i++) {
    width[i] = 1 / (double)parts;
    from[i] = (double)(cell->index[i] - origin->index[i] * parts) * width[i];
  }
  return cell->level < mesh->levelLimit && KwPlanSplits(plan, mesh->dim, from, width);
}

static PetscErrorCode ListPlanned(const KwMesh *mesh, const KwCellPlan plans[], CellSet *split) {
  PetscFunctionBegin;
  KwCellList stack = {0};
  for (KwLocal k = 0; k < mesh->count; k++) {
    KwArrayAppend(&stack, mesh->cells[k]);
    while (stack.count) {
      const KwCell cell = stack.items[--stack.count];
      if (!IsPlanned(mesh, &mesh->cells[k], &plans[k], &cell)) continue;
      PetscCall(Add(split, &cell));
      PetscCall(PushChildren(mesh, &cell, &stack));
    }
  }
  PetscCall(PetscFree(stack.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the parents and the neighbourhoods of its cells, and theirs. */
static PetscErrorCode Close(KwSpace space, CellSet *split) {
  PetscFunctionBegin;
  KwCellList newest = {0};
  for (size_t done = 0; space->options.admissibility != KW_ADMISSIBILITY_NONE && done < split->cells.count;) {
    for (newest.count = 0; done < split->cells.count; done++) KwArrayAppend(&newest, split->cells.items[done]);
    PetscCall(KwListNeighbourhoods(space, &space->options, ~(uint64_t)0, &newest, &split->grid, &split->cells));
    for (const KwCell *cell = newest.items; cell < newest.items + newest.count; cell++) {
      const KwCell parent = KwCellAncestor(&KwHierarchyOf(space)->mesh, cell, PetscMax(cell->level - 1, 0));
      PetscCall(Add(split, &parent));
    }
  }
  PetscCall(PetscFree(newest.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListLeaves(const KwMesh *mesh, KwGrid *split, KwCellList *leaves) {
  PetscFunctionBegin;
  KwCellList stack = {0};
  PetscCall(KwArrayReserve(leaves, mesh->count + 1));
  for (KwLocal k = 0; k < mesh->count; k++) {
    KwArrayAppend(&stack, mesh->cells[k]);
    while (stack.count) {
      const KwCell cell = stack.items[--stack.count];
      KwLocal *entry = NULL;
      PetscCall(KwGridEntry(split, &cell, &entry));
      if (*entry >= 0) PetscCall(PushChildren(mesh, &cell, &stack));
      if (*entry < 0) KwArrayAppend(leaves, cell);
    }
  }
  PetscCall(PetscFree(stack.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalRefineByPlans(KwSpace space, const KwCellPlan plans[], KwSpace *refined) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  CellSet split = {.grid = KwGridEmpty(mesh->dim)};
  KwCellList leaves = {0};
  KwExchange exchange = NULL;
  KwCell *received = NULL;
  PetscCall(ListPlanned(mesh, plans, &split));
  PetscCall(Close(space, &split));
  PetscCall(KwMeshRoute(mesh, (KwLocal)split.cells.count, sizeof(KwCell), split.cells.items, &exchange, &received));
  for (KwLocal k = 0; k < KwExchangeReceivedCount(exchange); k++) PetscCall(Add(&split, &received[k]));
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(received));
  PetscCall(ListLeaves(mesh, &split.grid, &leaves));
  PetscCall(Destroy(&split));
  KwMesh finer = KwMeshLike(mesh);
  PetscCall(KwMeshFillBalanced(&finer, &leaves));
  PetscCall(KwHierarchicalSpaceFromMesh(&space->options, &finer, refined));
  PetscFunctionReturn(PETSC_SUCCESS);
}
