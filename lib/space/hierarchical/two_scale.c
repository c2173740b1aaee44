/* Rows of the two-scale matrix R. Every parent of a B-spline on a cell lives on that cell's parent. */
#include "space/hierarchical/hierarchy.h"

void KwFindParents(const KwHierarchy *hierarchy, int l, const KwFunction *function, KwParents *parents) {
  parents->count = 0;
  if (l == 0) return;
  const KwLevel *coarse = &hierarchy->levels[l - 1];
  const KwLocal node = hierarchy->levels[l].parent[function->node], *candidates = KwNodeFunctions(coarse, node);
  const KwCell *within = &hierarchy->mesh.cells[hierarchy->levels[l].block->cell[function->node]];
  const int steps = within->level - l;
  const int *shape = coarse->block->shape, subdivision = hierarchy->mesh.subdivision;
  const double *weights[KW_MAX_DIM];
  int first[KW_MAX_DIM], end[KW_MAX_DIM];
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const int64_t child =
        subdivision == 2 ? within->index[i] >> steps & 1 : within->index[i] / hierarchy->mesh.power[steps] % 3;
    const size_t matrix = (size_t)coarse->block->table[node][i] * subdivision + child;
    weights[i] = hierarchy->directions[i].twoScale.items + (matrix * shape[i] + function->place[i]) * shape[i];
    const KwCellTable *table = &hierarchy->directions[i].tables.items[coarse->block->table[node][i]];
    first[i] = table->first[child][function->place[i]];
    end[i] = table->end[child][function->place[i]];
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
  KwRowSum own = *sum;
  for (int k = 0; k < parents.count; k++)
    KwRowSumAddRow(&own, factor * parents.weight[k], parentRows, parents.function[k]);
  sum->count = own.count;
}
