#include "space/lr/mesh.h"
#include "spline/blossom.h"

/* Beyond this, neighbouring lines would have the same parameter in double precision. */
#define MOST_HALVINGS 50

static bool Holds(const KwLrBox *box, const KwLrKnot at[2]) {
  /* By the sign bits, since branches here cannot be predicted. */
  return ((at[0] - box->lower[0]) | (box->upper[0] - 1 - at[0]) | (at[1] - box->lower[1]) |
          (box->upper[1] - 1 - at[1])) >= 0;
}

static KwLocal Descend(const KwLrNode nodes[], KwLocal node, const KwLrKnot at[2]) {
  const KwLocal child = nodes[node].child;
  const int direction = nodes[node].direction;
  return child + (at[direction] >= nodes[child].box.upper[direction]);
}

KwLocal KwLrLocate(const KwLrMesh *mesh, KwLocal near, const KwLrKnot at[2]) {
  const KwLrNode *nodes = mesh->nodes.items;
  while (!Holds(&nodes[near].box, at)) near = nodes[near].parent;
  while (nodes[near].child != KW_LR_NONE) near = Descend(nodes, near, at);
  return near;
}

KwLrWalk KwLrWalkCells(const KwLrMesh *mesh, KwLocal near, KwLrBox box) {
  const KwLrKnot last[2] = {box.upper[0] - 1, box.upper[1] - 1};
  while (!Holds(KwLrNodeBox(mesh, near), box.lower) || !Holds(KwLrNodeBox(mesh, near), last))
    near = mesh->nodes.items[near].parent;
  return (KwLrWalk){mesh, box, near, KW_LR_NONE};
}

bool KwLrNextCell(KwLrWalk *walk) {
  const KwLrMesh *mesh = walk->mesh;
  const KwLrBox *box = &walk->box;
  KwLocal n = walk->cell == KW_LR_NONE ? walk->top : KwLrSkip(mesh, walk->top, walk->cell);
  while (n != KW_LR_NONE) {
    const KwLrBox *own = KwLrNodeBox(mesh, n);
    const bool overlaps = own->lower[0] < box->upper[0] && own->upper[0] > box->lower[0] &&
                          own->lower[1] < box->upper[1] && own->upper[1] > box->lower[1];
    if (overlaps && KwLrIsCell(mesh, n)) break;
    n = overlaps ? mesh->nodes.items[n].child : KwLrSkip(mesh, walk->top, n);
  }
  walk->cell = n;
  return n != KW_LR_NONE;
}

KwLrKnot KwLrNextLine(const KwLrMesh *mesh, KwLocal *near, const KwLrBox *box, int direction, KwLrKnot from,
                      KwLrKnot to) {
  const KwLrNode *nodes = mesh->nodes.items;
  const int along = 1 - direction;
  KwLrKnot at[2];
  at[direction] = from + 1;
  at[along] = box->lower[along];
  for (KwLocal n = *near; at[direction] < to; *near = n) {
    while (!Holds(&nodes[n].box, at)) n = nodes[n].parent;
    /* The side of any node is a line, so the descent may end early. */
    while (nodes[n].child != KW_LR_NONE && nodes[n].box.lower[direction] < at[direction]) n = Descend(nodes, n, at);
    const KwLrBox *found = &nodes[n].box;
    if (found->lower[direction] < at[direction]) {
      at[direction] = found->upper[direction];
      at[along] = box->lower[along];
    } else {
      at[along] = found->upper[along];
      if (at[along] >= box->upper[along]) return at[direction];
    }
  }
  return to;
}

PetscErrorCode KwLrMidpoint(const KwLrMesh *mesh, KwLrKnot lower, KwLrKnot upper, KwLrKnot *middle) {
  PetscFunctionBegin;
  PetscCheck(
      (upper - lower) % 2 == 0, mesh->comm, KW_ERR_FAILED,
      "this LR mesh cannot halve a level-0 cell more than %d times; refine less deeply, or set adapt.stop.levels",
      mesh->depth);
  *middle = lower + (upper - lower) / 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cut(KwLrMesh *mesh, KwLocal cell, int direction, KwLrKnot at) {
  PetscFunctionBegin;
  PetscCheck(mesh->nodes.count < INT32_MAX / 2, mesh->comm, KW_ERR_FAILED,
             "this mesh has too many cells for an LR space, which every rank holds whole; use space.type: thb");
  PetscCall(KwArrayReserve(&mesh->nodes, mesh->nodes.count + 2));
  const KwLocal child = (KwLocal)mesh->nodes.count;
  KwLrNode *node = &mesh->nodes.items[cell], *lower = &mesh->nodes.items[child], *upper = lower + 1;
  *lower = (KwLrNode){node->box, {node->reach[0], node->reach[1]}, cell, KW_LR_NONE, node->function, 0, false};
  *upper = (KwLrNode){node->box, {0, 0}, cell, KW_LR_NONE, KW_LR_NONE, 0, false};
  lower->box.upper[direction] = upper->box.lower[direction] = at;
  for (KwLocal f = node->function; f != KW_LR_NONE; f = mesh->functions.items[f].next)
    mesh->functions.items[f].cell = child;
  node->child = child;
  node->function = KW_LR_NONE;
  node->direction = (uint8_t)direction;
  mesh->nodes.count += 2;
  mesh->cellCount++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Notes the functions and interfaces that a new piece of line, given as a flat box, may concern. */
static PetscErrorCode NoteLine(KwLrMesh *mesh, const KwLrBox *line, int direction) {
  PetscFunctionBegin;
  PetscCall(KwLrFindFunctions(mesh, line, &mesh->scratch));
  for (size_t i = 0; i < mesh->scratch.count; i++) {
    KwLrFunction *function = &mesh->functions.items[mesh->scratch.items[i]];
    if (!function->unsettled) KwArrayAppend(&mesh->unsettled, mesh->scratch.items[i]);
    function->unsettled |= 1 << direction;
  }
  const int along = 1 - direction;
  const bool touches[2] = {line->lower[along] == 0, line->upper[along] == mesh->axes[line->patch][along].length};
  for (int side = 2 * along; side < 2 * along + 2; side++)
    if (touches[KwSideIsUpper(side)] && mesh->geometry->patches[line->patch].side[side].patch >= 0)
      KwArrayAppend(&mesh->contacts, (KwLrContact){line->patch, side, line->lower[direction]});
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrInsertLine(KwLrMesh *mesh, KwLocal near, const KwLrBox *box, int direction, KwLrKnot at) {
  PetscFunctionBegin;
  const int along = 1 - direction;
  const KwLrKnot end = box->upper[along];
  KwLrBox added = {.patch = box->patch};
  KwLrKnot point[2];
  point[direction] = added.lower[direction] = added.upper[direction] = at;
  point[along] = box->lower[along];
  while (point[along] < end) {
    near = KwLrLocate(mesh, near, point);
    const KwLrBox cell = *KwLrNodeBox(mesh, near);
    if (cell.lower[direction] < at) {
      PetscCall(Cut(mesh, near, direction, at));
      if (!KwLrWidth(&added, along)) added.lower[along] = cell.lower[along];
      added.upper[along] = cell.upper[along];
    }
    point[along] = cell.upper[along];
  }
  if (KwLrWidth(&added, along)) PetscCall(NoteLine(mesh, &added, direction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateAxes(KwLrMesh *mesh, const KwSpaceOptions *options) {
  PetscFunctionBegin;
  const KwGeometry geometry = mesh->geometry;
  double cells = 0;
  mesh->depth = MOST_HALVINGS;
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    double product = 1;
    for (int d = 0; d < 2; d++) {
      const double count = (double)geometry->patches[patch].axis[d].spanCount * options->cells[d];
      mesh->depth = PetscMin(mesh->depth, 61 - ilogb(count));
      product *= count;
    }
    cells += product;
  }
  PetscCheck(cells < INT32_MAX / 4.0, mesh->comm, KW_ERR_INPUT,
             "mesh.cells: %.0f cells are too many for an LR space, which every rank holds whole; use space.type: thb",
             cells);
  PetscCall(PetscMalloc1(geometry->patchCount, &mesh->axes));
  const KwLrKnot unit = (KwLrKnot)1 << mesh->depth;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int d = 0; d < 2; d++) {
      const KwPatchAxis *axis = &geometry->patches[patch].axis[d];
      const KwLrKnot spanLength = unit * options->cells[d];
      mesh->axes[patch][d] = (KwLrAxis){.geometry = axis,
                                        .degree = options->degree[d],
                                        .multiplicity = options->degree[d] - options->continuity[d],
                                        .unit = unit,
                                        .spanLength = spanLength,
                                        .length = spanLength * axis->spanCount};
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateTensorCells(KwLrMesh *mesh) {
  PetscFunctionBegin;
  for (int patch = 0; patch < mesh->geometry->patchCount; patch++) {
    const KwLrBox box = {patch, {0, 0}, {mesh->axes[patch][0].length, mesh->axes[patch][1].length}};
    KwArrayAppend(&mesh->nodes, (KwLrNode){box, {0, 0}, KW_LR_NONE, KW_LR_NONE, KW_LR_NONE, 0, false});
    mesh->cellCount++;
  }
  for (KwLocal n = 0; n < (KwLocal)mesh->nodes.count; n++) {
    const KwLrBox box = *KwLrNodeBox(mesh, n);
    const int d = KwLrWidth(&box, 1) > KwLrWidth(&box, 0);
    const KwLrKnot half = (KwLrWidth(&box, d) >> mesh->depth) / 2;
    if (half) PetscCall(Cut(mesh, n, d, box.lower[d] + (half << mesh->depth)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coefficient of a level-0 B-spline in the weight function: the blossom of its piece on one span. */
static double RationalWeight(const KwLrMesh *mesh, const KwLrSpline *spline) {
  const KwPatch *patch = &mesh->geometry->patches[spline->patch];
  int span[KW_MAX_DIM] = {0};
  double blossom[2][KW_MAX_ORDER * KW_MAX_ORDER];
  for (int d = 0; d < 2; d++) {
    const KwLrAxis *axis = &mesh->axes[spline->patch][d];
    const KwLrKnot *knots = spline->knots[d];
    span[d] = KwLrAxisSpan(axis, knots[0] + (knots[axis->degree + 1] - knots[0]) / 2);
    const KwLrKnot start = span[d] * axis->spanLength;
    double window[2 * KW_MAX_DEGREE] = {0};
    for (int i = 0; i < axis->degree; i++)
      window[i] = KwLrAxisDistance(axis, start, knots[i + 1]) / KwLrAxisDistance(axis, start, start + axis->spanLength);
    KwBezierReconstruction(axis->degree, window, patch->axis[d].degree, blossom[d]);
  }
  const double *weights =
      KwPatchBezier(mesh->geometry, patch, span) + (size_t)mesh->geometry->spaceDim * KwPatchBezierSize(patch);
  double sum = 0;
  for (int j = 0; j <= patch->axis[1].degree; j++)
    for (int i = 0; i <= patch->axis[0].degree; i++) sum += blossom[0][i] * blossom[1][j] * *weights++;
  return sum;
}

static PetscErrorCode CreateTensorFunctions(KwLrMesh *mesh, int patch, bool rational) {
  PetscFunctionBegin;
  KW_ARRAY(KwLrKnot) knots[2] = {{0}};
  for (int d = 0; d < 2; d++) {
    const KwLrAxis *axis = &mesh->axes[patch][d];
    for (KwLrKnot at = 0; at <= axis->length; at += axis->unit)
      for (int m = KwLrAxisMultiplicity(axis, at); m > 0; m--) KwArrayAppend(&knots[d], at);
  }
  KwLrSpline spline = {.patch = patch};
  for (size_t j = 0; j + mesh->degree[1] + 1 < knots[1].count; j++)
    for (size_t i = 0; i + mesh->degree[0] + 1 < knots[0].count; i++) {
      PetscCall(PetscArraycpy(spline.knots[0], knots[0].items + i, mesh->degree[0] + 2));
      PetscCall(PetscArraycpy(spline.knots[1], knots[1].items + j, mesh->degree[1] + 2));
      PetscCall(
          KwLrAddFunction(mesh, patch, &spline, (KwLrWeights){1, rational ? RationalWeight(mesh, &spline) : 1}, 0));
    }
  for (int d = 0; d < 2; d++) PetscCall(PetscFree(knots[d].items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrMeshCreate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwLrMesh *mesh) {
  PetscFunctionBegin;
  *mesh = (KwLrMesh){.comm = comm,
                     .geometry = geometry,
                     .strategy = options->strategy,
                     .degree = {options->degree[0], options->degree[1]},
                     .freeFunction = KW_LR_NONE};
  PetscCall(CreateAxes(mesh, options));
  PetscCall(CreateTensorCells(mesh));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    PetscCall(CreateTensorFunctions(mesh, patch, options->rational && geometry->patches[patch].rational));
  PetscCall(KwLrMeshFinish(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define COPY_ARRAY(to, from)                                                                                           \
  do {                                                                                                                 \
    PetscCall(KwArrayReserve(&(to), (from).count));                                                                    \
    PetscCall(PetscArraycpy((to).items, (from).items, (from).count));                                                  \
    (to).count = (from).count;                                                                                         \
  } while (0)

PetscErrorCode KwLrMeshCopy(const KwLrMesh *mesh, KwLrMesh *copy) {
  PetscFunctionBegin;
  *copy = (KwLrMesh){.comm = mesh->comm,
                     .geometry = mesh->geometry,
                     .strategy = mesh->strategy,
                     .degree = {mesh->degree[0], mesh->degree[1]},
                     .depth = mesh->depth,
                     .steps = mesh->steps,
                     .cellCount = mesh->cellCount,
                     .freeFunction = mesh->freeFunction};
  PetscCall(PetscMalloc1(mesh->geometry->patchCount, &copy->axes));
  PetscCall(PetscArraycpy(copy->axes, mesh->axes, mesh->geometry->patchCount));
  COPY_ARRAY(copy->nodes, mesh->nodes);
  COPY_ARRAY(copy->functions, mesh->functions);
  COPY_ARRAY(copy->knots, mesh->knots);
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define RELEASE_ARRAY(array)                                                                                           \
  do {                                                                                                                 \
    PetscCall(PetscFree((array).items));                                                                               \
    (array).count = (array).capacity = 0;                                                                              \
  } while (0)

PetscErrorCode KwLrMeshFinish(KwLrMesh *mesh) {
  PetscFunctionBegin;
  for (size_t i = 0; i < mesh->created.count; i++) mesh->functions.items[mesh->created.items[i]].created = false;
  RELEASE_ARRAY(mesh->unsettled);
  RELEASE_ARRAY(mesh->created);
  RELEASE_ARRAY(mesh->contacts);
  RELEASE_ARRAY(mesh->scratch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrMeshDestroy(KwLrMesh *mesh) {
  PetscFunctionBegin;
  PetscCall(KwLrMeshFinish(mesh));
  RELEASE_ARRAY(mesh->nodes);
  RELEASE_ARRAY(mesh->functions);
  RELEASE_ARRAY(mesh->knots);
  PetscCall(PetscFree(mesh->axes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
