/* Searching the tree of boxes, and cutting its cells. */
#include "space/lr/mesh.h"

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

PetscErrorCode KwLrCut(KwLrMesh *mesh, KwLocal cell, int direction, KwLrKnot at) {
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
      PetscCall(KwLrCut(mesh, near, direction, at));
      if (!KwLrWidth(&added, along)) added.lower[along] = cell.lower[along];
      added.upper[along] = cell.upper[along];
    }
    point[along] = cell.upper[along];
  }
  if (KwLrWidth(&added, along)) PetscCall(NoteLine(mesh, &added, direction));
  PetscFunctionReturn(PETSC_SUCCESS);
}
