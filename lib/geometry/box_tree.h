/* Finds the boxes of a list that meet another box. It is quick if neighbours in the list lie close together, as cells
   in Morton order do. */
#pragma once
#include "base/array.h"
#include "geometry/geometry.h"

/* A closed box of patch parameters, whose last coordinate is the number of the patch. */
typedef struct {
  double lower[KW_MAX_DIM + 1], upper[KW_MAX_DIM + 1];
} KwHull;

enum { KW_BOX_TREE_BRANCHES = 16 };

/* Node n is the hull of nodes 2 n and 2 n + 1. The leaves are the boxes, filled up with empty ones. */
typedef struct {
  size_t firstLeaf;
  KwHull *nodes; /* PetscFree them */
} KwBoxTree;

typedef KW_ARRAY(KwLocal) KwBoxNumbers;

PetscErrorCode KwBoxTreeCreate(size_t count, const KwHull boxes[], KwBoxTree *tree);
/* Replaces the list. The numbers rise. */
PetscErrorCode KwBoxTreeSearch(const KwBoxTree *tree, const KwHull *box, KwBoxNumbers *found);

/* So many hulls, some perhaps empty, that together hold all boxes. */
static inline const KwHull *KwBoxTreeBranches(const KwBoxTree *tree) {
  return tree->nodes + KW_BOX_TREE_BRANCHES;
}
