/* Supports of B-splines, and the twins that glue patches together. */
#include "space/hierarchical/hierarchy.h"

static int64_t FunctionCount(const KwHierarchy *hierarchy, const KwCell *name, int direction) {
  return KwKnotsFunctionCount(&hierarchy->knots[name->patch][direction],
                              KwMeshCellsPerSpan(&hierarchy->mesh, name->level, direction));
}

static void PlaceBSpline(const KwHierarchy *hierarchy, const KwCell *cell, int i, int place, int left, int right,
                         KwBSpline *spline) {
  spline->name.index[i] =
      place + KwKnotsFirstFunction(&hierarchy->knots[cell->patch][i],
                                   KwMeshCellsPerSpan(&hierarchy->mesh, cell->level, i), cell->index[i]);
  spline->support.lower.index[i] = cell->index[i] - left;
  spline->support.upper[i] = cell->index[i] + right;
}

/* Member by member: copying a cell whose members were just written stalls the processor. */
KwBSpline KwDescribeFunction(const KwHierarchy *hierarchy, int level, const KwFunction *function) {
  const KwMesh *mesh = &hierarchy->mesh;
  const KwBlock *block = hierarchy->levels[level].block;
  const KwCell *within = &mesh->cells[block->cell[function->node]];
  const int steps = within->level - level, patch = within->patch;
  int64_t name[KW_MAX_DIM] = {0}, lower[KW_MAX_DIM] = {0}, upper[KW_MAX_DIM] = {0};
  for (int i = 0; i < KW_MAX_DIM && i < mesh->dim; i++) {
    const KwCellTable *table = &hierarchy->directions[i].tables.items[block->table[function->node][i]];
    const int64_t index = mesh->subdivision == 2 ? within->index[i] >> steps : within->index[i] / mesh->power[steps];
    const int place = function->place[i];
    name[i] = place + KwKnotsFirstFunction(&hierarchy->knots[patch][i], KwMeshCellsPerSpan(mesh, level, i), index);
    lower[i] = index - table->reach[0][place];
    upper[i] = index + table->reach[1][place];
  }
  return (KwBSpline){{{name[0], name[1], name[2]}, patch, level},
                     {{{lower[0], lower[1], lower[2]}, patch, level}, {upper[0], upper[1], upper[2]}}};
}

static bool CrossesSide(const KwHierarchy *hierarchy, const KwCell *name, int side) {
  const int i = KwSideDirection(side);
  return hierarchy->mesh.geometry->patches[name->patch].side[side].patch >= 0 &&
         name->index[i] == (KwSideIsUpper(side) ? FunctionCount(hierarchy, name, i) - 1 : 0);
}

bool KwIsOnInterface(const KwHierarchy *hierarchy, const KwBSpline *spline) {
  for (int side = 0; side < 2 * hierarchy->mesh.dim; side++)
    if (CrossesSide(hierarchy, &spline->name, side)) return true;
  return false;
}

/* A B-spline that is not zero on a side is one cell thick there, in both patches. */
static KwBSpline TwinAcross(const KwHierarchy *hierarchy, const KwBSpline *spline, int side) {
  const KwMesh *mesh = &hierarchy->mesh;
  const KwPatchSide *join = &mesh->geometry->patches[spline->name.patch].side[side];
  KwCell last = spline->support.lower;
  memcpy(last.index, spline->support.upper, sizeof last.index);
  const KwCell a = KwCellAcrossInterface(mesh, &spline->support.lower, side),
               b = KwCellAcrossInterface(mesh, &last, side);
  KwBSpline twin = {.name = a, .support.lower = a};
  for (int i = 0; i < mesh->dim; i++) {
    const int j = join->direction[i];
    const int64_t top = FunctionCount(hierarchy, &twin.name, j) - 1;
    if (i == KwSideDirection(side))
      twin.name.index[j] = KwSideIsUpper(join->side) ? top : 0;
    else
      twin.name.index[j] = join->reversed[i] ? top - spline->name.index[i] : spline->name.index[i];
    twin.support.lower.index[j] = PetscMin(a.index[j], b.index[j]);
    twin.support.upper[j] = PetscMax(a.index[j], b.index[j]);
  }
  return twin;
}

static bool NamedBefore(const KwCell *a, const KwCell *b) {
  if (a->patch != b->patch) return a->patch < b->patch;
  for (int i = KW_MAX_DIM - 1; i >= 0; i--)
    if (a->index[i] != b->index[i]) return a->index[i] < b->index[i];
  return false;
}

PetscErrorCode KwFindTwins(const KwHierarchy *hierarchy, const KwBSpline *spline, KwTwins *twins) {
  PetscFunctionBegin;
  size_t naming = 0;
  twins->count = 0;
  KwArrayAppend(twins, *spline);
  for (size_t k = 0; k < twins->count; k++) {
    if (NamedBefore(&twins->items[k].name, &twins->items[naming].name)) naming = k;
    for (int side = 0; side < 2 * hierarchy->mesh.dim; side++) {
      if (!CrossesSide(hierarchy, &twins->items[k].name, side)) continue;
      const KwBSpline twin = TwinAcross(hierarchy, &twins->items[k], side);
      size_t seen = 0;
      while (seen < twins->count && !KwCellEqual(&twins->items[seen].name, &twin.name)) seen++;
      if (seen == twins->count) KwArrayAppend(twins, twin);
    }
  }
  const KwBSpline first = twins->items[naming];
  twins->items[naming] = twins->items[0];
  twins->items[0] = first;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool TouchesInterface(const KwMesh *mesh, const KwCell *cell) {
  for (int side = 0; side < 2 * mesh->dim; side++) {
    const int i = KwSideDirection(side);
    if (mesh->geometry->patches[cell->patch].side[side].patch >= 0 &&
        cell->index[i] == (KwSideIsUpper(side) ? KwMeshCellsPerPatch(mesh, cell->patch, cell->level, i) - 1 : 0))
      return true;
  }
  return false;
}

PetscErrorCode KwSupportExtension(const KwHierarchy *hierarchy, const KwCell *cell, KwTwins *twins,
                                  KwRangeList *ranges) {
  PetscFunctionBegin;
  const KwMesh *mesh = &hierarchy->mesh;
  const KwKnots *knots = hierarchy->knots[cell->patch];
  int reach[KW_MAX_DIM][2][KW_MAX_ORDER];
  KwCellRange own = {.lower = *cell}, places = {0};
  for (int i = 0; i < mesh->dim; i++) {
    KwKnotPattern pattern;
    KwKnotsGetPattern(&knots[i], KwMeshCellsPerSpan(mesh, cell->level, i), cell->index[i], &pattern);
    KwKnotPatternReach(knots[i].degree, &pattern, reach[i]);
    own.lower.index[i] -= reach[i][0][0];
    own.upper[i] = cell->index[i] + reach[i][1][knots[i].degree];
    places.upper[i] = knots[i].degree;
  }
  ranges->count = 0;
  KwArrayAppend(ranges, own);
  if (!TouchesInterface(mesh, cell)) PetscFunctionReturn(PETSC_SUCCESS);

  KwCell place = places.lower;
  do {
    KwBSpline spline = {.name = *cell, .support.lower = *cell};
    for (int i = 0; i < mesh->dim; i++) {
      const int a = (int)place.index[i];
      PlaceBSpline(hierarchy, cell, i, a, reach[i][0][a], reach[i][1][a], &spline);
    }
    PetscCall(KwFindTwins(hierarchy, &spline, twins));
    for (size_t k = 0; k < twins->count; k++)
      if (!KwCellEqual(&twins->items[k].name, &spline.name)) KwArrayAppend(ranges, twins->items[k].support);
  } while (KwCellRangeNext(&places, &place));
  PetscFunctionReturn(PETSC_SUCCESS);
}
