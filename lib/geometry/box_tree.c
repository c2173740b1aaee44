#include "geometry/box_tree.h"

PetscErrorCode KwBoxTreeCreate(size_t count, const KwHull boxes[], KwBoxTree *tree) {
  PetscFunctionBegin;
  KwHull empty;
  for (int i = 0; i <= KW_MAX_DIM; i++) empty.lower[i] = INFINITY, empty.upper[i] = -INFINITY;
  tree->firstLeaf = KW_BOX_TREE_BRANCHES;
  while (tree->firstLeaf < count) tree->firstLeaf *= 2;
  PetscCall(PetscMalloc1(2 * tree->firstLeaf, &tree->nodes));
  KwHull *nodes = tree->nodes;
  for (size_t k = 0; k < tree->firstLeaf; k++) nodes[tree->firstLeaf + k] = k < count ? boxes[k] : empty;
  for (size_t n = tree->firstLeaf - 1; n > 0; n--)
    for (int i = 0; i <= KW_MAX_DIM; i++) {
      nodes[n].lower[i] = PetscMin(nodes[2 * n].lower[i], nodes[2 * n + 1].lower[i]);
      nodes[n].upper[i] = PetscMax(nodes[2 * n].upper[i], nodes[2 * n + 1].upper[i]);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Meet(const KwHull *a, const KwHull *b) {
  for (int i = 0; i <= KW_MAX_DIM; i++)
    if (a->lower[i] > b->upper[i] || b->lower[i] > a->upper[i]) return false;
  return true;
}

PetscErrorCode KwBoxTreeSearch(const KwBoxTree *tree, const KwHull *box, KwBoxNumbers *found) {
  PetscFunctionBegin;
  size_t stack[CHAR_BIT * sizeof(size_t)] = {1};
  found->count = 0;
  for (int height = 1; height > 0;) {
    const size_t node = stack[--height];
    if (!Meet(&tree->nodes[node], box)) continue;
    if (node >= tree->firstLeaf) {
      KwArrayAppend(found, (KwLocal)(node - tree->firstLeaf));
    } else {
      stack[height++] = 2 * node + 1;
      stack[height++] = 2 * node;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
