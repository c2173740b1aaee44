/* Effective grading (Patrizi), as a closure: a cut implies cuts of the next coarser grid in its shadow, and cuts beyond
   an interface. The mesh depends only on the set of marked cuts, so any marking is valid, in any order. */
#include "space/lr/strategy.h"

typedef KW_ARRAY(KwLrGridCell) GridCells;

static int Halvings(const KwLrMesh *mesh, const KwLrBox *box, int direction) {
  return mesh->depth - ilogb((double)KwLrWidth(box, direction));
}

static int GridOf(const KwLrMesh *mesh, KwLocal node) {
  const KwLrBox *box = KwLrNodeBox(mesh, node);
  return Halvings(mesh, box, 0) + Halvings(mesh, box, 1);
}

/* Appends the cells of `grid` at the box and at its translates, as far as a support can reach in this direction. */
static PetscErrorCode AppendDilated(const KwLrMesh *mesh, const KwLrBox *box, int direction, int grid,
                                    GridCells *cells) {
  PetscFunctionBegin;
  const KwLrAxis *axis = &mesh->axes[box->patch][direction];
  const int reach = axis->degree / axis->multiplicity;
  KwLrGridCell cell = {{box->patch, {box->lower[0], box->lower[1]}}, grid};
  for (int step = -reach; step <= reach; step++) {
    const KwLrKnot at = box->lower[direction] + step * KwLrWidth(box, direction);
    cell.point.at[direction] = at;
    if (at >= 0 && at < axis->length) KwArrayAppend(cells, cell);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cut that ends on an interface goes on beyond it. One that runs along it may leave the cell beyond, whose patch
   can have its directions the other way round, at most twice as wide. */
static PetscErrorCode AppendBeyond(const KwLrMesh *mesh, const KwLrBox *box, int grid, int side, GridCells *cells) {
  PetscFunctionBegin;
  const KwLrBox strip = KwLrCrossBox(mesh, box, side);
  const int direction = grid % 2, theirs = mesh->geometry->patches[box->patch].side[side].direction[direction];
  const int halvings = grid / 2 - (direction == KwSideDirection(side));
  if (halvings >= 0)
    KwArrayAppend(cells, (KwLrGridCell){{strip.patch, {strip.lower[0], strip.lower[1]}}, 2 * halvings + theirs});
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cuts the cells and all that they imply. Empties the list. */
static PetscErrorCode Close(KwLrMesh *mesh, KwLocal near, GridCells *wanted) {
  PetscFunctionBegin;
  while (wanted->count) {
    const KwLrGridCell next = wanted->items[wanted->count - 1];
    if (KwLrNodeBox(mesh, near)->patch != next.point.patch) near = next.point.patch;
    near = KwLrLocate(mesh, near, next.point.at);
    const int grid = GridOf(mesh, near), direction = grid % 2;
    if (grid >= next.grid) wanted->count--;
    if (grid > next.grid) continue;
    const KwLrBox box = *KwLrNodeBox(mesh, near);
    KwLrKnot middle = 0;
    PetscCall(KwLrMidpoint(mesh, box.lower[direction], box.upper[direction], &middle));
    PetscCall(KwLrInsertLine(mesh, near, &box, direction, middle));
    if (grid > 0) PetscCall(AppendDilated(mesh, &box, direction, grid - 1, wanted));
    for (int side = 0; side < 4; side++)
      if (KwLrOnInterface(mesh, &box, side)) PetscCall(AppendBeyond(mesh, &box, grid, side, wanted));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The line of a marked cut is drawn long enough to cross every support that it enters from its cell. */
static PetscErrorCode Halve(KwLrMesh *mesh, KwLrGridCell cell, bool mark, GridCells *wanted) {
  PetscFunctionBegin;
  KwLocal node = KwLrLocate(mesh, cell.point.patch, cell.point.at);
  KwArrayAppend(wanted, cell);
  PetscCall(Close(mesh, node, wanted));
  node = KwLrLocate(mesh, node, cell.point.at);
  while (GridOf(mesh, node) > cell.grid) node = mesh->nodes.items[node].parent;
  if (!mark || mesh->nodes.items[node].marked) PetscFunctionReturn(PETSC_SUCCESS);
  mesh->nodes.items[node].marked = true;
  PetscCall(AppendDilated(mesh, KwLrNodeBox(mesh, node), 1 - cell.grid % 2, cell.grid, wanted));
  PetscCall(Close(mesh, node, wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrHalveGraded(KwLrMesh *mesh, size_t count, const KwLrGridCell cells[]) {
  PetscFunctionBegin;
  GridCells wanted = {0};
  PetscErrorCode code = PETSC_SUCCESS;
  for (size_t i = 0; i < count && !code; i++) code = Halve(mesh, cells[i], true, &wanted);
  PetscCall(PetscFree(wanted.items));
  PetscCall(code);
  PetscCall(KwLrSettle(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the cuts that take a cell to the grid `target`, at most two finer than its own. */
static PetscErrorCode AppendCuts(const KwLrMesh *mesh, KwLocal cell, int target, GridCells *cuts) {
  PetscFunctionBegin;
  const KwLrBox *box = KwLrNodeBox(mesh, cell);
  const KwLrPoint corner = {box->patch, {box->lower[0], box->lower[1]}};
  const int grid = GridOf(mesh, cell);
  if (mesh->finest) target = PetscMin(target, 2 * (mesh->depth - ilogb((double)mesh->finest)));
  if (grid < target) KwArrayAppend(cuts, (KwLrGridCell){corner, grid});
  if (grid + 1 < target) {
    KwArrayAppend(cuts, (KwLrGridCell){corner, grid + 1});
    KwArrayAppend(cuts, (KwLrGridCell){KwLrCentre(box), grid + 1});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrRefineGraded(KwLrMesh *mesh, const KwLrList *functions, const KwLrList *cells) {
  PetscFunctionBegin;
  int *target = NULL;
  PetscCall(PetscCalloc1(mesh->nodes.count, &target));
  for (size_t i = 0; i < functions->count; i++) {
    int coarsest = INT_MAX;
    for (KwLrWalk walk = KwLrWalkSupport(mesh, functions->items[i]); KwLrNextCell(&walk);)
      coarsest = PetscMin(coarsest, GridOf(mesh, walk.cell));
    for (KwLrWalk walk = KwLrWalkSupport(mesh, functions->items[i]); KwLrNextCell(&walk);)
      target[walk.cell] = PetscMax(target[walk.cell], coarsest + 2);
  }
  for (size_t i = 0; i < cells->count; i++) target[cells->items[i]] = GridOf(mesh, cells->items[i]) + 2;
  GridCells cuts = {0};
  for (KwLocal n = 0; n < (KwLocal)mesh->nodes.count; n++)
    if (target[n]) PetscCall(AppendCuts(mesh, n, target[n], &cuts));
  PetscCall(PetscFree(target));
  const PetscErrorCode code = KwLrHalveGraded(mesh, cuts.count, cuts.items);
  PetscCall(PetscFree(cuts.items));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the node is an offered cell, or is cut into two. */
static bool IsOfferedWhole(const KwLrMesh *mesh, KwLocal node, const bool offered[]) {
  const KwLocal child = mesh->nodes.items[node].child;
  return child == KW_LR_NONE ? offered[node] : offered[child] && offered[child + 1];
}

static bool IsKept(const KwLrMesh *mesh, KwLocal node, const bool offered[]) {
  const KwLrBox *box = KwLrNodeBox(mesh, node);
  const KwLocal child = mesh->nodes.items[node].child;
  if (child == KW_LR_NONE || KwLrLongerSide(box) > mesh->axes[box->patch][0].unit) return false;
  return !IsOfferedWhole(mesh, child, offered) || !IsOfferedWhole(mesh, child + 1, offered);
}

PetscErrorCode KwLrCoarsenGraded(KwLrMesh *mesh, const KwLrMesh *fine, const bool offered[]) {
  PetscFunctionBegin;
  GridCells wanted = {0};
  int *keptGrid = NULL, finest = -1;
  PetscCall(PetscMalloc1(fine->nodes.count, &keptGrid));
  for (KwLocal n = 0; n < (KwLocal)fine->nodes.count; n++) {
    keptGrid[n] = IsKept(fine, n, offered) ? GridOf(fine, n) : -1;
    finest = PetscMax(finest, keptGrid[n]);
  }
  /* Grid by grid, so that a function is split along few lines at a time. */
  for (int grid = 0; grid <= finest; grid++) {
    for (KwLocal n = 0; n < (KwLocal)fine->nodes.count; n++)
      if (keptGrid[n] == grid)
        PetscCall(
            Halve(mesh, (KwLrGridCell){KwLrCentre(KwLrNodeBox(fine, n)), grid}, fine->nodes.items[n].marked, &wanted));
    PetscCall(KwLrSettle(mesh));
  }
  PetscCall(PetscFree(keptGrid));
  PetscCall(PetscFree(wanted.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
