/* Rows of the two-scale matrix R. Every parent of a B-spline on a cell lives on that cell's parent. */
#include "space/hierarchical/hierarchy.h"

void KwFindParents(const KwHierarchy *hierarchy, int l, const KwFunction *function, KwParents *parents) {
  parents->count = 0;
  if (l == 0) return;
  const KwLevel *coarse = &hierarchy->levels[l - 1];
  const KwLocal node = hierarchy->levels[l].parent[function->node], *candidates = KwNodeFunctions(coarse, node);
  const KwCell cell = KwNodeCell(hierarchy, l, function->node);
  const int *shape = coarse->block->shape, subdivision = hierarchy->mesh.subdivision;
  const double *weights[KW_MAX_DIM];
  int first[KW_MAX_DIM], end[KW_MAX_DIM];
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const int64_t child = subdivision == 2 ? cell.index[i] & 1 : cell.index[i] % 3;
    const size_t matrix = (size_t)coarse->block->table[node][i] * subdivision + child;
    weights[i] = hierarchy->directions[i].twoScale.items + (matrix * shape[i] + function->place[i]) * shape[i];
    for (first[i] = 0; weights[i][first[i]] == 0;) first[i]++;
    for (end[i] = shape[i]; weights[i][end[i] - 1] == 0;) end[i]--;
  }
  int count = 0;
  for (int z = first[2]; z < end[2]; z++)
    for (int y = first[1]; y < end[1]; y++)
      for (int x = first[0]; x < end[0]; x++, count++) {
        parents->function[count] = candidates[x + shape[0] * (y + shape[1] * z)];
        parents->weight[count] = weights[0][x] * weights[1][y] * weights[2][z];
      }
  parents->count = count;
}

void KwAddInherited(const KwHierarchy *hierarchy, int level, const KwFunction *function, const KwSparse *parentRows,
                    double factor, KwRowSum *sum) {
  if (level == 0 || parentRows->column.count == 0) return;
  KwParents parents;
  KwFindParents(hierarchy, level, function, &parents);
  for (int k = 0; k < parents.count; k++)
    KwRowSumAddRow(sum, factor * parents.weight[k], parentRows, parents.function[k]);
}
