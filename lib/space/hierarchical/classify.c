/* Which B-splines are active, deactivated or passive.

   Counting the nodes that a B-spline lives on settles most. For those that reach another rank or another patch, one
   batch of questions gives the state of every cell in their supports. */
#include "space/hierarchical/grid.h"
#include "space/hierarchical/hierarchy.h"

typedef struct {
  int level;
  KwFunction *function;
} Doubt;

typedef struct {
  KW_ARRAY(Doubt) doubts;
  KwTwins twins;
  KwGrid numbers; /* of the asked cells */
  KwCellList asked;
  KwCellAnswer *answers;
} Inquiry;

static int64_t RangeSize(const KwCellRange *range) {
  int64_t size = 1;
  for (int i = 0; i < KW_MAX_DIM; i++) size *= range->upper[i] - range->lower.index[i] + 1;
  return size;
}

static PetscErrorCode ClassifyLocally(KwHierarchy *hierarchy, int l, Inquiry *inquiry) {
  PetscFunctionBegin;
  KwLevel *level = &hierarchy->levels[l];
  const bool allSplit = l < __builtin_ctzll(hierarchy->mesh.activeLevels);
  uint16_t *nodes = NULL;
  PetscCall(PetscCalloc1(level->functions.count, &nodes));
  const size_t links = (size_t)level->nodeCount * KwBlockSize(level->block);
  for (size_t k = 0; k < links; k++) nodes[level->block->function[k]]++;

  for (KwLocal f = 0; f < (KwLocal)level->functions.count; f++) {
    KwFunction *function = &level->functions.items[f];
    const KwBSpline spline = KwDescribeFunction(hierarchy, l, function);
    const bool covered = nodes[f] == RangeSize(&spline.support),
               owned = KwMeshOwnsRange(&hierarchy->mesh, &spline.support);
    function->shared = !owned || KwIsOnInterface(hierarchy, &spline);
    if (allSplit) {
      function->state = KW_DEACTIVATED;
      function->dof = -1;
    } else if (owned && !covered) {
      function->state = KW_PASSIVE;
    } else if (!function->shared) {
      function->state = f < level->blockFunctionCount ? KW_ACTIVE : KW_DEACTIVATED;
      function->dof = function->state == KW_ACTIVE ? hierarchy->mesh.rank : -1;
    } else {
      KwArrayAppend(&inquiry->doubts, (Doubt){l, function});
      PetscCall(KwFindTwins(hierarchy, &spline, &inquiry->twins));
      for (size_t k = 0; k < inquiry->twins.count; k++)
        PetscCall(KwGridAddRange(&inquiry->numbers, &inquiry->twins.items[k].support, &inquiry->asked));
    }
  }
  PetscCall(PetscFree(nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ranks follow the order of the cells, so the lowest rank with an active cell has the first one. */
static PetscErrorCode SettleDoubt(const KwHierarchy *hierarchy, Inquiry *inquiry, const Doubt *doubt) {
  PetscFunctionBegin;
  const KwBSpline spline = KwDescribeFunction(hierarchy, doubt->level, doubt->function);
  int owner = INT_MAX;
  doubt->function->state = KW_PASSIVE;
  PetscCall(KwFindTwins(hierarchy, &spline, &inquiry->twins));
  for (size_t k = 0; k < inquiry->twins.count; k++) {
    const KwCellRange *support = &inquiry->twins.items[k].support;
    KwCell cell = support->lower;
    do {
      KwLocal *number = NULL;
      PetscCall(KwGridEntry(&inquiry->numbers, &cell, &number));
      const KwCellAnswer *answer = &inquiry->answers[*number];
      if (answer->level < doubt->level) PetscFunctionReturn(PETSC_SUCCESS);
      if (answer->level == doubt->level) owner = PetscMin(owner, answer->rank);
    } while (KwCellRangeNext(support, &cell));
  }
  doubt->function->state = owner == INT_MAX ? KW_DEACTIVATED : KW_ACTIVE;
  doubt->function->dof = owner == INT_MAX ? -1 : owner;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The simplified basis keeps only the children of deactivated functions. */
static void Simplify(KwHierarchy *hierarchy, int l) {
  const KwLevel *level = &hierarchy->levels[l];
  KwParents parents;
  for (size_t f = 0; f < level->functions.count; f++) {
    KwFunction *function = &level->functions.items[f];
    if (function->state == KW_PASSIVE) continue;
    KwFindParents(hierarchy, l, function, &parents);
    int k = 0;
    while (k < parents.count && level[-1].functions.items[parents.function[k]].state != KW_DEACTIVATED) k++;
    if (k < parents.count) continue;
    function->state = KW_PASSIVE;
    function->dof = -1;
  }
}

PetscErrorCode KwClassifyFunctions(KwSpace space) {
  PetscFunctionBegin;
  KwHierarchy *hierarchy = KwHierarchyOf(space);
  Inquiry inquiry = {.numbers = KwGridEmpty(space->dim)};
  for (int l = 0; l < space->blockCount; l++) PetscCall(ClassifyLocally(hierarchy, l, &inquiry));
  PetscCall(PetscMalloc1(inquiry.asked.count, &inquiry.answers));
  PetscCall(KwMeshAsk(&hierarchy->mesh, (KwLocal)inquiry.asked.count, inquiry.asked.items, inquiry.answers));
  for (size_t k = 0; k < inquiry.doubts.count; k++)
    PetscCall(SettleDoubt(hierarchy, &inquiry, &inquiry.doubts.items[k]));
  if (space->options.basis == KW_BASIS_SIMPLIFIED)
    for (int l = 1; l < space->blockCount; l++) Simplify(hierarchy, l);
  PetscCall(PetscFree(inquiry.doubts.items));
  PetscCall(PetscFree(inquiry.twins.items));
  PetscCall(PetscFree(inquiry.asked.items));
  PetscCall(PetscFree(inquiry.answers));
  PetscCall(KwGridDestroy(&inquiry.numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}
