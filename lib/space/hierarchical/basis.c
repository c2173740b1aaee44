/* Numbering the active functions, and the matrices C of the levels. */
#include "space/hierarchical/hierarchy.h"

/* Shared functions by name, each with its owner and, where that is this rank, its unknown. */
typedef struct {
  KwKeySet names;
  KW_ARRAY(PetscSFNode) homes;
  KwTwins twins;
} Directory;

/* Owned functions get the next unknown; one of another rank gets -2 - its number in the directory, for now. */
static PetscErrorCode NumberFunction(const KwHierarchy *hierarchy, int l, KwFunction *function, Directory *directory,
                                     KwLocal *ownedCount) {
  PetscFunctionBegin;
  if (!function->shared) {
    function->dof = (*ownedCount)++;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const KwBSpline spline = KwDescribeFunction(hierarchy, l, function);
  const int owner = function->dof;
  const bool owned = owner == hierarchy->mesh.rank;
  KwLocal entry = 0;
  PetscCall(KwFindTwins(hierarchy, &spline, &directory->twins));
  PetscCall(KwKeySetAdd(&directory->names, &directory->twins.items[0].name, &entry));
  if ((size_t)entry == directory->homes.count)
    KwArrayAppend(&directory->homes, (PetscSFNode){owner, owned ? (*ownedCount)++ : -1});
  function->dof = owned ? (KwLocal)directory->homes.items[entry].index : -2 - entry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Asks the owners for the numbers of the ghosts. Afterwards the directory's homes hold local unknowns. */
static PetscErrorCode NumberGhosts(KwSpace space, Directory *directory, KwLocal ownedCount) {
  PetscFunctionBegin;
  const KwCell *names = KwKeySetKeys(&directory->names);
  const int rank = KwRank(space->comm);
  KwLocal ghostCount = 0;
  KwCell *wanted = NULL, *asked = NULL;
  int *owners = NULL;
  PetscSFNode *given = NULL, *ghostOwner = NULL;
  KwExchange exchange = NULL;
  PetscCall(PetscMalloc2(directory->names.count, &wanted, directory->names.count, &owners));
  for (KwLocal entry = 0; entry < directory->names.count; entry++) {
    PetscSFNode *home = &directory->homes.items[entry];
    if (home->rank == rank) continue;
    wanted[ghostCount] = names[entry];
    owners[ghostCount] = (int)home->rank;
    home->index = ownedCount + ghostCount++;
  }
  PetscCall(KwExchangeStartInCode(space->comm, ghostCount, owners, sizeof(KwCell), wanted, &exchange, &asked));
  PetscCall(PetscMalloc1(KwExchangeReceivedCount(exchange), &given));
  for (KwLocal k = 0; k < KwExchangeReceivedCount(exchange); k++) {
    const KwLocal entry = KwKeySetFind(&directory->names, &asked[k]);
    PetscCheck(entry >= 0 && directory->homes.items[entry].rank == rank, PETSC_COMM_SELF, PETSC_ERR_PLIB,
               "Ranks disagree on the owner of a function");
    given[k] = directory->homes.items[entry];
  }
  PetscCall(PetscMalloc1(ghostCount, &ghostOwner));
  PetscCall(KwExchangeAnswer(exchange, sizeof(PetscSFNode), given, ghostOwner));
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree2(wanted, owners));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(given));
  PetscCall(KwDofMapCreate(space->comm, ownedCount, ghostCount, ghostOwner, &space->dofs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By level, patch and index: matrix rows then come out almost sorted, and incomplete factorisations are at their best.
 */
static PetscErrorCode NumberUnknowns(KwSpace space, KwLocal *const ordered[]) {
  PetscFunctionBegin;
  KwHierarchy *hierarchy = KwHierarchyOf(space);
  Directory directory = {.names = KwKeySetEmpty(sizeof(KwCell))};
  KwLocal ownedCount = 0;
  for (int l = 0; l < space->blockCount; l++)
    for (size_t k = 0; k < hierarchy->levels[l].functions.count; k++) {
      KwFunction *function = &hierarchy->levels[l].functions.items[ordered[l][k]];
      if (function->state == KW_ACTIVE) PetscCall(NumberFunction(hierarchy, l, function, &directory, &ownedCount));
    }
  PetscCall(NumberGhosts(space, &directory, ownedCount));
  for (int l = 0; l < space->blockCount; l++)
    for (size_t f = 0; f < hierarchy->levels[l].functions.count; f++) {
      KwFunction *function = &hierarchy->levels[l].functions.items[f];
      if (function->dof < -1) function->dof = (KwLocal)directory.homes.items[-2 - function->dof].index;
    }
  PetscCall(KwKeySetDestroy(&directory.names));
  PetscCall(PetscFree(directory.homes.items));
  PetscCall(PetscFree(directory.twins.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The order of NumberUnknowns, where the first of a function's twins on this rank decides. */
void KwHierarchicalGetOrderKeys(KwSpace space, KwOrderKey keys[]) {
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  for (KwLocal i = 0; i < space->dofs.ownedCount; i++) keys[i] = (KwOrderKey){{INT64_MAX}};
  for (int l = 0; l < space->blockCount; l++)
    for (size_t f = 0; f < hierarchy->levels[l].functions.count; f++) {
      const KwFunction *function = &hierarchy->levels[l].functions.items[f];
      if (function->dof < 0 || function->dof >= space->dofs.ownedCount) continue;
      const KwCell name = KwDescribeFunction(hierarchy, l, function).name;
      const KwOrderKey key = {
          {(int64_t)l * space->geometry->patchCount + name.patch, name.index[2], name.index[1], name.index[0]}};
      if (KwCompareOrderKeys(&key, &keys[function->dof]) < 0) keys[function->dof] = key;
    }
}

/* C_l = [R C_(l-1), J_l]. Truncation leaves the first part only to passive functions. */
static PetscErrorCode BuildMatrices(KwSpace space) {
  PetscFunctionBegin;
  KwHierarchy *hierarchy = KwHierarchyOf(space);
  const bool truncated = space->options.type == KW_SPACE_THB;
  KwRowSum row;
  PetscCall(KwRowSumCreate(KwDofMapLocalCount(&space->dofs), &row));
  for (int l = 0; l < space->blockCount; l++) {
    const KwLevel *level = &hierarchy->levels[l];
    KwSparse *C = &level->block->C;
    PetscCall(KwSparseCreate(level->functions.count, level->functions.count, C));
    for (size_t f = 0; f < level->functions.count; f++) {
      const KwFunction *function = &level->functions.items[f];
      if (l > 0 && (!truncated || function->state == KW_PASSIVE))
        KwAddInherited(hierarchy, l, function, &level[-1].block->C, 1, &row);
      if (function->state == KW_ACTIVE) KwRowSumAdd(&row, function->dof, 1);
      PetscCall(KwRowSumMoveTo(&row, C));
    }
  }
  for (int l = 0; l < space->blockCount; l++)
    KwSparseKeepRows(&space->blocks[l].C, hierarchy->levels[l].blockFunctionCount);
  PetscCall(KwRowSumDestroy(&row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalSetUp(KwSpace space) {
  PetscFunctionBegin;
  KwLocal *ordered[KW_MAX_LEVELS + 1] = {0};
  PetscCall(KwBuildTree(space));
  for (int l = 0; l < space->blockCount; l++) PetscCall(KwConnectLevel(space, l, &ordered[l]));
  PetscCall(KwClassifyFunctions(space));
  PetscCall(NumberUnknowns(space, ordered));
  for (int l = 0; l < space->blockCount; l++) PetscCall(PetscFree(ordered[l]));
  PetscCall(BuildMatrices(space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
