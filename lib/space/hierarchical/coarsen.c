/* Coarsening as the inverse of refinement: section 4.1.2 of Garau and Vazquez. */
#include "space/hierarchical/hierarchy.h"

static PetscErrorCode ChooseByCells(const KwMesh *mesh, const bool offered[], KwCellList *firstChildren) {
  PetscFunctionBegin;
  for (KwLocal k = 0; k < mesh->count; k++) {
    bool all = KwMeshStartsFamily(mesh, k);
    for (int child = 0; all && child < mesh->childCount; child++) all = offered[k + child];
    if (all) KwArrayAppend(firstChildren, mesh->cells[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Deactivated functions have no owner, so ranks meet at the first corner of the support to pool their marks. */
typedef struct {
  KwCell meetingPoint, name;
  int64_t marked;
} Report;

static PetscErrorCode Pool(const KwMesh *mesh, KwLocal count, const Report reports[], bool pooled[]) {
  PetscFunctionBegin;
  KwExchange exchange = NULL;
  KwKeySet marked = KwKeySetEmpty(sizeof(KwCell));
  Report *received = NULL;
  bool *given = NULL;
  PetscCall(KwMeshRoute(mesh, count, sizeof(Report), reports, &exchange, &received));
  const KwLocal receivedCount = KwExchangeReceivedCount(exchange);
  for (KwLocal k = 0, number = 0; k < receivedCount; k++)
    if (received[k].marked) PetscCall(KwKeySetAdd(&marked, &received[k].name, &number));
  PetscCall(PetscMalloc1(receivedCount, &given));
  for (KwLocal k = 0; k < receivedCount; k++) given[k] = KwKeySetFind(&marked, &received[k].name) >= 0;
  PetscCall(KwExchangeAnswer(exchange, sizeof(bool), given, pooled));
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(KwKeySetDestroy(&marked));
  PetscCall(PetscFree(received));
  PetscCall(PetscFree(given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { MARKED = 1, ON_CANDIDATE = 2 };

static PetscErrorCode PoolSharedMarks(KwSpace space, uint8_t *const notes[]) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  KW_ARRAY(Report) reports = {0};
  KW_ARRAY(uint8_t *) reported = {0};
  KwTwins twins = {0};
  bool *pooled = NULL;
  for (int l = 0; l < space->blockCount; l++)
    for (size_t f = 0; f < hierarchy->levels[l].functions.count; f++) {
      const KwFunction *function = &hierarchy->levels[l].functions.items[f];
      if (!notes[l][f] || !function->shared || function->state != KW_DEACTIVATED) continue;
      const KwBSpline spline = KwDescribeFunction(hierarchy, l, function);
      PetscCall(KwFindTwins(hierarchy, &spline, &twins));
      KwArrayAppend(&reports, (Report){twins.items[0].support.lower, twins.items[0].name, notes[l][f] & MARKED});
      KwArrayAppend(&reported, &notes[l][f]);
    }
  PetscCall(PetscMalloc1(reports.count, &pooled));
  PetscCall(Pool(&hierarchy->mesh, (KwLocal)reports.count, reports.items, pooled));
  for (size_t k = 0; k < reported.count; k++) *reported.items[k] |= pooled[k] ? MARKED : 0;
  PetscCall(PetscFree(pooled));
  PetscCall(PetscFree(reports.items));
  PetscCall(PetscFree(reported.items));
  PetscCall(PetscFree(twins.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const KwLocal *FunctionsOnParent(const KwHierarchy *hierarchy, KwLocal cell) {
  const KwLevel *level = &hierarchy->levels[hierarchy->mesh.cells[cell].level];
  return KwNodeFunctions(level - 1, level->parent[hierarchy->nodeOfCell[cell]]);
}

static void NoteOfferedChildren(KwSpace space, const bool offered[], uint8_t *const notes[]) {
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  KwParents parents;
  for (int l = 1; l < space->blockCount; l++)
    for (size_t f = 0; f < hierarchy->levels[l].functions.count; f++) {
      const KwFunction *function = &hierarchy->levels[l].functions.items[f];
      if (function->dof < 0 || function->dof >= space->dofs.ownedCount || !offered[function->dof]) continue;
      KwFindParents(hierarchy, l, function, &parents);
      for (int k = 0; k < parents.count; k++) notes[l - 1][parents.function[k]] |= MARKED;
    }
}

static void NoteChosen(KwSpace space, KwFunctionChoice *choose, void *context, uint8_t *const notes[]) {
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  for (int l = 0; l < space->blockCount; l++)
    for (size_t f = 0; f < hierarchy->levels[l].functions.count; f++) {
      const KwFunction *function = &hierarchy->levels[l].functions.items[f];
      const KwBSpline spline = KwDescribeFunction(hierarchy, l, function);
      if (function->state == KW_DEACTIVATED && choose(context, &spline.name)) notes[l][f] = MARKED;
    }
}

/* Equation (15): a cell is reactivated if deactivated functions live on it, and all are marked: by `choose` if that is
   given, else by having an offered child. */
static PetscErrorCode ChooseByFunctions(KwSpace space, const bool offered[], KwFunctionChoice *choose, void *context,
                                        KwCellList *firstChildren) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  const KwMesh *mesh = &hierarchy->mesh;
  PetscCheck(space->setUp, space->comm, PETSC_ERR_ARG_WRONGSTATE, "Marks on functions need a space that is set up");
  const int size = space->blockCount ? KwBlockSize(space->blocks) : 0;
  uint8_t *notes[KW_MAX_LEVELS + 1] = {0};
  for (int l = 0; l < space->blockCount; l++) PetscCall(PetscCalloc1(hierarchy->levels[l].functions.count, &notes[l]));
  if (choose)
    NoteChosen(space, choose, context, notes);
  else
    NoteOfferedChildren(space, offered, notes);
  for (KwLocal k = 0; k < mesh->count; k++)
    for (int a = KwMeshStartsFamily(mesh, k) ? 0 : size; a < size; a++)
      notes[mesh->cells[k].level - 1][FunctionsOnParent(hierarchy, k)[a]] |= ON_CANDIDATE;
  PetscCall(PoolSharedMarks(space, notes));

  for (KwLocal k = 0; k < mesh->count; k++) {
    if (!KwMeshStartsFamily(mesh, k)) continue;
    const int l = mesh->cells[k].level - 1;
    int deactivated = 0, marked = 0;
    for (int a = 0; a < size; a++) {
      const KwLocal f = FunctionsOnParent(hierarchy, k)[a];
      if (hierarchy->levels[l].functions.items[f].state != KW_DEACTIVATED) continue;
      deactivated++;
      marked += notes[l][f] & MARKED;
    }
    if (marked > 0 && marked == deactivated) KwArrayAppend(firstChildren, mesh->cells[k]);
  }
  for (int l = 0; l < space->blockCount; l++) PetscCall(PetscFree(notes[l]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mesh with each of the chosen families, if it is still one, replaced by its parent. */
static PetscErrorCode Merge(const KwMesh *mesh, const KwCellList *firstChildren, KwMesh *merged) {
  PetscFunctionBegin;
  KwExchange exchange = NULL;
  KwCell *received = NULL;
  bool *chosen = NULL;
  KwCellList cells = {0};
  PetscCall(
      KwMeshRoute(mesh, (KwLocal)firstChildren->count, sizeof(KwCell), firstChildren->items, &exchange, &received));
  PetscCall(PetscCalloc1(mesh->count, &chosen));
  for (KwLocal k = 0, found = 0; k < KwExchangeReceivedCount(exchange); k++) {
    found = KwMeshFind(mesh, &received[k], found);
    chosen[found] = mesh->cells[found].level == received[k].level && KwMeshStartsFamily(mesh, found);
  }
  for (KwLocal k = 0; k < mesh->count; k += chosen[k] ? mesh->childCount : 1)
    KwArrayAppend(&cells, KwCellAncestor(mesh, &mesh->cells[k], mesh->cells[k].level - chosen[k]));
  *merged = KwMeshLike(mesh);
  PetscCall(KwMeshFillInPlace(merged, &cells));
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(received));
  PetscCall(PetscFree(chosen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Merges all that is chosen, and then splits again what the cells that stay split demand. Empties the list. */
static PetscErrorCode MergeAdmissibly(KwSpace space, KwCellList *firstChildren, KwSpace *coarsened) {
  PetscFunctionBegin;
  KwMesh merged;
  bool *needed = NULL;
  PetscCall(Merge(&KwHierarchyOf(space)->mesh, firstChildren, &merged));
  PetscCall(PetscFree(firstChildren->items));
  PetscCall(PetscCalloc1(merged.count, &needed));
  PetscCall(KwMarkInadmissible(space, &space->options, &merged, needed));
  PetscCall(KwSplitMarked(&space->options, &merged, needed, coarsened));
  PetscCall(KwMeshDestroy(&merged));
  PetscCall(PetscFree(needed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalCoarsen(KwSpace space, KwMarks offered, KwSpace refined, KwSpace *coarsened) {
  PetscFunctionBegin;
  KwCellList firstChildren = {0};
  if (offered.kind == KW_MARK_CELLS)
    PetscCall(ChooseByCells(&KwHierarchyOf(space)->mesh, offered.flags, &firstChildren));
  else
    PetscCall(ChooseByFunctions(space, offered.flags, NULL, NULL, &firstChildren));
  PetscCall(MergeAdmissibly(refined, &firstChildren, coarsened));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalReactivate(KwSpace space, KwFunctionChoice *choose, void *context, KwSpace *coarsened) {
  PetscFunctionBegin;
  KwCellList firstChildren = {0};
  PetscCall(ChooseByFunctions(space, NULL, choose, context, &firstChildren));
  PetscCall(MergeAdmissibly(space, &firstChildren, coarsened));
  PetscFunctionReturn(PETSC_SUCCESS);
}
