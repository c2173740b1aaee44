/* The rank's cells and their ancestors, level by level, with the B-splines that live on them. */
#include "space/hierarchical/grid.h"
#include "space/hierarchical/hierarchy.h"
#include "spline/blossom.h"

static PetscErrorCode FindTable(KwSpace space, const KwCell *cell, int direction, int32_t *number) {
  PetscFunctionBegin;
  KwHierarchy *hierarchy = KwHierarchyOf(space);
  KwDirectionTables *known = &hierarchy->directions[direction];
  const int degree = space->options.degree[direction];
  const size_t square = (size_t)(degree + 1) * (degree + 1);
  KwKnotPattern pattern;
  KwKnotsGetPattern(&hierarchy->knots[cell->patch][direction],
                    KwMeshCellsPerSpan(&hierarchy->mesh, cell->level, direction), cell->index[direction], &pattern);
  PetscCall(KwKeySetAdd(&known->patterns, &pattern, number));
  if ((size_t)*number < known->tables.count) PetscFunctionReturn(PETSC_SUCCESS);

  KwCellTable table = {.endMultiplicity = {pattern.multiplicity[0][0], pattern.multiplicity[1][0]},
                       .child = {-1, -1, -1}};
  double window[2 * KW_MAX_ORDER];
  KwKnotPatternReach(degree, &pattern, table.reach);
  KwArrayAppend(&known->tables, table);
  PetscCall(KwArrayReserve(&known->twoScale, known->tables.count * hierarchy->mesh.subdivision * square));
  PetscCall(KwArrayReserve(&space->extraction[direction], known->tables.count * square));
  space->extraction[direction].count = known->tables.count * square;
  KwKnotPatternWindow(degree, &pattern, window);
  KwBezierExtraction(degree, window, space->extraction[direction].items + *number * square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cell's pattern and its place among its siblings settle its parent's table's entry for it, once and for all. */
static PetscErrorCode FindChildTable(KwSpace space, const KwCell *cell, int direction, int32_t parent,
                                     int32_t *number) {
  PetscFunctionBegin;
  KwDirectionTables *known = &KwHierarchyOf(space)->directions[direction];
  const int degree = space->options.degree[direction], subdivision = space->options.subdivision;
  const int child = (int)(subdivision == 2 ? cell->index[direction] & 1 : cell->index[direction] % 3);
  *number = known->tables.items[parent].child[child];
  if (*number >= 0) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(FindTable(space, cell, direction, number));
  known->tables.items[parent].child[child] = *number;
  const KwKnotPattern *patterns = KwKeySetKeys(&known->patterns);
  double coarse[2 * KW_MAX_ORDER], fine[2 * KW_MAX_ORDER];
  KwKnotPatternWindow(degree, &patterns[parent], coarse);
  KwKnotPatternWindow(degree, &patterns[*number], fine);
  for (int k = 0; k < 2 * degree; k++) coarse[k] = subdivision * coarse[k] - child;
  double *weights = known->twoScale.items + ((size_t)parent * subdivision + child) * (degree + 1) * (degree + 1);
  KwTwoScale(degree, coarse, fine, weights);
  for (int a = 0; a <= degree; a++, weights += degree + 1) {
    uint8_t *first = &known->tables.items[parent].first[child][a], *end = &known->tables.items[parent].end[child][a];
    while (weights[*first] == 0) ++*first;
    for (*end = degree + 1; weights[*end - 1] == 0;) --*end;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Level 0 may be fine, so its tables are remembered by index in a small direct-mapped cache. */
enum { CACHED_ROOTS = 64 };

typedef struct {
  int64_t index;
  int32_t patch, table;
} CachedRoot;

static PetscErrorCode FindRootTable(KwSpace space, const KwCell *cell, int direction, CachedRoot cache[],
                                    int32_t *number) {
  PetscFunctionBegin;
  CachedRoot *slot = &cache[cell->index[direction] % CACHED_ROOTS];
  if (slot->index != cell->index[direction] || slot->patch != cell->patch) {
    *slot = (CachedRoot){.index = cell->index[direction], .patch = cell->patch};
    PetscCall(FindTable(space, cell, direction, &slot->table));
  }
  *number = slot->table;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindAllTables(KwSpace space) {
  PetscFunctionBegin;
  KwHierarchy *hierarchy = KwHierarchyOf(space);
  CachedRoot cache[KW_MAX_DIM][CACHED_ROOTS];
  memset(cache, -1, sizeof cache);
  for (int i = 0; i < KW_MAX_DIM; i++) hierarchy->directions[i].patterns = KwKeySetEmpty(sizeof(KwKnotPattern));
  for (int l = 0; l < space->blockCount; l++) {
    const KwLevel *level = &hierarchy->levels[l];
    for (KwLocal node = 0; node < level->nodeCount; node++) {
      const KwCell cell = KwNodeCell(hierarchy, l, node);
      int32_t *table = level->block->table[node];
      for (int i = 0; i < KW_MAX_DIM; i++) {
        if (l == 0)
          PetscCall(FindRootTable(space, &cell, i, cache[i], &table[i]));
        else
          PetscCall(FindChildTable(space, &cell, i, level[-1].block->table[level->parent[node]][i], &table[i]));
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coarsest level at which a cell's line of ancestors parts from that of the cell before it. */
static int FirstNewLevel(const KwMesh *mesh, KwLocal k) {
  if (k == 0) return 0;
  int level = PetscMin(mesh->cells[k].level, mesh->cells[k - 1].level);
  if (mesh->subdivision == 2 && mesh->cells[k].patch == mesh->cells[k - 1].patch) {
    const KwCell *mine = &mesh->cells[k], *before = mine - 1;
    int64_t differing = 0;
    for (int i = 0; i < KW_MAX_DIM; i++)
      differing |= mine->index[i] >> (mine->level - level) ^ before->index[i] >> (before->level - level);
    return PetscMax(0, level - (63 - __builtin_clzll(differing | 1)));
  }
  for (; level > 0; level--) {
    const KwCell mine = KwCellAncestor(mesh, &mesh->cells[k], level - 1);
    if (KwCellContains(mesh, &mine, &mesh->cells[k - 1])) break;
  }
  return level;
}

static PetscErrorCode AllocateLevels(KwSpace space) {
  PetscFunctionBegin;
  KwHierarchy *hierarchy = KwHierarchyOf(space);
  const KwMesh *mesh = &hierarchy->mesh;
  KwLocal nodes[KW_MAX_LEVELS + 1] = {0}, active[KW_MAX_LEVELS + 1] = {0};
  int levelCount = 0;
  for (KwLocal k = 0; k < mesh->count; k++) {
    for (int l = FirstNewLevel(mesh, k); l <= mesh->cells[k].level; l++) nodes[l]++;
    active[mesh->cells[k].level]++;
    levelCount = PetscMax(levelCount, mesh->cells[k].level + 1);
  }
  PetscCall(PetscCalloc1(levelCount, &space->blocks));
  PetscCall(PetscCalloc1(levelCount, &hierarchy->levels));
  PetscCall(PetscMalloc1(mesh->count, &hierarchy->nodeOfCell));
  space->blockCount = levelCount;
  for (int l = 0; l < levelCount; l++) {
    KwBlock *block = &space->blocks[l];
    *block = (KwBlock){.side = -1, .cellCount = active[l]};
    for (int i = 0; i < KW_MAX_DIM; i++) block->shape[i] = space->options.degree[i] + 1;
    hierarchy->levels[l] = (KwLevel){.nodeCount = nodes[l], .block = block};
    PetscCall(PetscMalloc1(nodes[l], &hierarchy->levels[l].parent));
    PetscCall(PetscMalloc1(nodes[l], &block->cell));
    PetscCall(PetscMalloc1(nodes[l], &block->table));
    PetscCall(PetscMalloc1((size_t)nodes[l] * KwBlockSize(block), &block->function));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBuildTree(KwSpace space) {
  PetscFunctionBegin;
  KwHierarchy *hierarchy = KwHierarchyOf(space);
  const KwMesh *mesh = &hierarchy->mesh;
  PetscCall(AllocateLevels(space));
  KwLocal active[KW_MAX_LEVELS + 1] = {0}, ancestors[KW_MAX_LEVELS + 1] = {0}, line[KW_MAX_LEVELS + 1] = {0};
  for (KwLocal k = 0; k < mesh->count; k++) {
    const int own = mesh->cells[k].level;
    for (int l = FirstNewLevel(mesh, k); l <= own; l++) {
      KwLevel *level = &hierarchy->levels[l];
      line[l] = l == own ? active[l]++ : level->block->cellCount + ancestors[l]++;
      level->block->cell[line[l]] = k;
      level->parent[line[l]] = l > 0 ? line[l - 1] : -1;
    }
    hierarchy->nodeOfCell[k] = line[own];
  }
  PetscCall(FindAllTables(space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConnectNode(KwHierarchy *hierarchy, int l, KwLocal node, KwGrid *numbers) {
  PetscFunctionBegin;
  KwLevel *level = &hierarchy->levels[l];
  const int *shape = level->block->shape;
  KwLocal *functions = level->block->function + (size_t)node * KwBlockSize(level->block);
  KwCell first = KwNodeCell(hierarchy, l, node);
  for (int i = 0; i < hierarchy->mesh.dim; i++)
    first.index[i] = KwKnotsFirstFunction(&hierarchy->knots[first.patch][i], KwMeshCellsPerSpan(&hierarchy->mesh, l, i),
                                          first.index[i]);
  PetscCall(KwArrayReserve(&level->functions, level->functions.count + KwBlockSize(level->block)));
  KwGridWindow window;
  KwFunction *items = level->functions.items;
  KwLocal count = (KwLocal)level->functions.count;
  PetscCall(KwGridOpenWindow(numbers, &first, shape, &window));
  for (int z = 0; z < shape[2]; z++)
    for (int y = 0; y < shape[1]; y++)
      for (int x = 0; x < shape[0]; x++) {
        KwLocal *number = KwGridWindowEntry(&window, x, y, z);
        if (*number < 0) {
          *number = count++;
          items[*number] = (KwFunction){.node = node, .place = {x, y, z}, .dof = -1};
        }
        *functions++ = *number;
      }
  level->functions.count = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwConnectLevel(KwSpace space, int l, KwLocal **ordered) {
  PetscFunctionBegin;
  KwHierarchy *hierarchy = KwHierarchyOf(space);
  KwLevel *level = &hierarchy->levels[l];
  KwGrid numbers = KwGridEmpty(space->dim);
  for (KwLocal node = 0; node < level->nodeCount; node++) {
    PetscCall(ConnectNode(hierarchy, l, node, &numbers));
    if (node < level->block->cellCount) level->blockFunctionCount = (KwLocal)level->functions.count;
  }
  PetscCall(PetscMalloc1(level->functions.count, ordered));
  PetscCall(KwGridListInOrder(&numbers, *ordered));
  PetscCall(KwGridDestroy(&numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}
