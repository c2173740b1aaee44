/* An LR mesh is stored as the cuts that made it from level 0, in their order. Its functions follow from those. */
#include "space/lr/lr.h"

/* Coordinates count level-0 cells that are halved `level` times. */
typedef struct {
  int64_t patch, direction, level, at, from, to, marked;
} Cut;

enum { WIDTH = sizeof(Cut) / sizeof(int64_t) };

/* Of level 0 if the tensor mesh has it. */
static Cut CutOf(const KwLrMesh *mesh, KwLocal lowerChild) {
  const KwLrNode *lower = &mesh->nodes.items[lowerChild], *parent = &mesh->nodes.items[lower->parent];
  const int d = parent->direction;
  const KwLrKnot at = lower->box.upper[d], from = lower->box.lower[1 - d], to = lower->box.upper[1 - d];
  const int shift = PetscMin(__builtin_ctzll(at | from | to), mesh->depth);
  return (Cut){lower->box.patch, d, mesh->depth - shift, at >> shift, from >> shift, to >> shift, parent->marked};
}

PetscErrorCode KwLrSaveMesh(KwSpace space, KwMeshTable *table) {
  PetscFunctionBegin;
  const KwLrMesh *mesh = &KwLrOf(space)->mesh;
  const int roots = mesh->geometry->patchCount, rank = KwRank(space->comm), ranks = KwRankCount(space->comm);
  const int64_t total = mesh->cellCount - roots;
  KW_ARRAY(Cut) cuts = {0};
  for (int64_t k = total * rank / ranks; k < total * (rank + 1) / ranks; k++) {
    const Cut cut = CutOf(mesh, (KwLocal)(roots + 2 * k));
    if (cut.level > 0) KwArrayAppend(&cuts, cut);
  }
  *table = (KwMeshTable){"patch direction level at from to marked", WIDTH, (KwLocal)cuts.count, (int64_t *)cuts.items,
                         mesh->steps};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cell that the cut divides, or KW_LR_NONE. */
static KwLocal FindCell(const KwLrMesh *mesh, const Cut *cut) {
  if (cut->patch < 0 || cut->patch >= mesh->geometry->patchCount || cut->direction < 0 || cut->direction > 1 ||
      cut->level < 1 || cut->level > mesh->depth)
    return KW_LR_NONE;
  const int d = (int)cut->direction, shift = mesh->depth - (int)cut->level;
  const KwLrAxis *axes = mesh->axes[cut->patch];
  if (cut->at < 0 || cut->at >= axes[d].length >> shift || cut->from < 0 || cut->from >= axes[1 - d].length >> shift)
    return KW_LR_NONE;
  KwLrKnot point[2];
  point[d] = cut->at << shift;
  point[1 - d] = cut->from << shift;
  const KwLocal cell = KwLrLocate(mesh, (KwLocal)cut->patch, point);
  const KwLrBox *box = KwLrNodeBox(mesh, cell);
  const bool fits =
      box->lower[d] < point[d] && box->lower[1 - d] == point[1 - d] && box->upper[1 - d] >> shift == cut->to;
  return fits ? cell : KW_LR_NONE;
}

static PetscErrorCode Replay(KwLrMesh *mesh, int count, const Cut cuts[]) {
  PetscFunctionBegin;
  for (int k = 0; k < count; k++) {
    const KwLocal cell = FindCell(mesh, &cuts[k]);
    PetscCheck(cell != KW_LR_NONE, mesh->comm, KW_ERR_INPUT, "cut %d of the LR mesh divides no cell", k);
    const KwLrBox box = *KwLrNodeBox(mesh, cell);
    PetscCall(KwLrInsertLine(mesh, cell, &box, (int)cuts[k].direction, cuts[k].at << (mesh->depth - cuts[k].level)));
    mesh->nodes.items[cell].marked = cuts[k].marked;
  }
  PetscCall(KwLrSettle(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrLoadMesh(KwSpace first, const KwMeshTable *table, KwLrMesh *result) {
  PetscFunctionBegin;
  const int ranks = KwRankCount(first->comm);
  int *counts = NULL, *starts = NULL;
  Cut *cuts = NULL;
  MPI_Datatype row;
  PetscCheck(table->width == WIDTH, first->comm, KW_ERR_INPUT, "the mesh has %d columns, not %d", table->width, WIDTH);
  PetscCall(PetscCalloc2(ranks, &counts, ranks + 1, &starts));
  PetscCallMPI(MPI_Allgather(&table->count, 1, MPI_INT, counts, 1, MPI_INT, first->comm));
  for (int r = 0; r < ranks; r++) starts[r + 1] = starts[r] + counts[r];
  PetscCall(PetscMalloc1(starts[ranks], &cuts));
  PetscCallMPI(MPI_Type_contiguous(WIDTH, MPI_INT64_T, &row));
  PetscCallMPI(MPI_Type_commit(&row));
  PetscCallMPI(MPI_Allgatherv(table->rows, table->count, row, cuts, counts, starts, row, first->comm));
  PetscCallMPI(MPI_Type_free(&row));

  PetscCall(KwLrMeshCopy(&KwLrOf(first)->mesh, result));
  result->steps = (int)table->refinements;
  const PetscErrorCode status = Replay(result, starts[ranks], cuts);
  PetscCall(PetscFree2(counts, starts));
  PetscCall(PetscFree(cuts));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The numbering goes by cells and knots, so it is the same on any number of ranks. */
PetscErrorCode KwLrGetStoredOrder(KwSpace space, KwLocal unknowns[]) {
  for (KwLocal k = 0; k < space->dofs.ownedCount; k++) unknowns[k] = k;
  return PETSC_SUCCESS;
}
