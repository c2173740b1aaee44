#include "space/lr/mesh.h"

KwLrSpline KwLrGetSpline(const KwLrMesh *mesh, KwLocal function) {
  KwLrSpline spline = {.patch = KwLrNodeBox(mesh, KwLrAnchor(mesh, function))->patch};
  for (int d = 0; d < 2; d++)
    for (int i = 0; i < mesh->degree[d] + 2; i++) spline.knots[d][i] = KwLrKnots(mesh, function, d)[i];
  return spline;
}

KwLrBox KwLrSplineSupport(const KwLrMesh *mesh, const KwLrSpline *spline) {
  return (KwLrBox){spline->patch,
                   {spline->knots[0][0], spline->knots[1][0]},
                   {spline->knots[0][mesh->degree[0] + 1], spline->knots[1][mesh->degree[1] + 1]}};
}

static bool HasKnots(const KwLrMesh *mesh, KwLocal function, const KwLrSpline *spline) {
  for (int d = 0; d < 2; d++)
    for (int i = mesh->degree[d] + 1; i >= 0; i--)
      if (KwLrKnots(mesh, function, d)[i] != spline->knots[d][i]) return false;
  return true;
}

static KwLocal LocateCorner(const KwLrMesh *mesh, KwLocal near, const KwLrSpline *spline) {
  return KwLrLocate(mesh, near, (KwLrKnot[]){spline->knots[0][0], spline->knots[1][0]});
}

KwLocal KwLrFindFunction(const KwLrMesh *mesh, KwLocal near, const KwLrSpline *spline) {
  KwLocal function = mesh->nodes.items[LocateCorner(mesh, near, spline)].function;
  while (function != KW_LR_NONE && !HasKnots(mesh, function, spline)) function = mesh->functions.items[function].next;
  return function;
}

/* After the functions on a cell have changed. */
static void UpdateReach(KwLrMesh *mesh, KwLocal cell) {
  KwLrNode *nodes = mesh->nodes.items;
  KwLrKnot reach[2] = {0, 0};
  for (KwLocal f = nodes[cell].function; f != KW_LR_NONE; f = mesh->functions.items[f].next)
    for (int d = 0; d < 2; d++) reach[d] = PetscMax(reach[d], KwLrKnots(mesh, f, d)[mesh->degree[d] + 1]);
  for (KwLocal n = cell; nodes[n].reach[0] != reach[0] || nodes[n].reach[1] != reach[1];) {
    for (int d = 0; d < 2; d++) nodes[n].reach[d] = reach[d];
    n = nodes[n].parent;
    if (n == KW_LR_NONE) return;
    const KwLrNode *children = &nodes[nodes[n].child];
    for (int d = 0; d < 2; d++) reach[d] = PetscMax(children[0].reach[d], children[1].reach[d]);
  }
}

static PetscErrorCode TakeSlot(KwLrMesh *mesh, KwLocal *function) {
  PetscFunctionBegin;
  *function = mesh->freeFunction;
  if (*function != KW_LR_NONE) {
    mesh->freeFunction = mesh->functions.items[*function].next;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCheck(mesh->functions.count < INT32_MAX, mesh->comm, KW_ERR_FAILED,
             "this mesh has too many functions for an LR space, which every rank holds whole; use space.type: thb");
  const size_t knotCount = mesh->knots.count + mesh->degree[0] + mesh->degree[1] + 4;
  PetscCall(KwArrayReserve(&mesh->knots, knotCount));
  PetscCall(KwArrayReserve(&mesh->functions, mesh->functions.count + 1));
  mesh->knots.count = knotCount;
  *function = (KwLocal)mesh->functions.count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrAddFunction(KwLrMesh *mesh, KwLocal near, const KwLrSpline *spline, KwLrWeights weights,
                               int unsettled) {
  PetscFunctionBegin;
  const KwLocal cell = LocateCorner(mesh, near, spline);
  KwLocal function = KwLrFindFunction(mesh, cell, spline);
  if (function != KW_LR_NONE) {
    mesh->functions.items[function].weights.unity += weights.unity;
    mesh->functions.items[function].weights.rational += weights.rational;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(TakeSlot(mesh, &function));
  KwLrKnot *knots = mesh->knots.items + (KwLrKnots(mesh, function, 0) - mesh->knots.items);
  for (int d = 0; d < 2; d++)
    for (int i = 0; i < mesh->degree[d] + 2; i++) *knots++ = spline->knots[d][i];
  KwLocal *link = &mesh->nodes.items[cell].function;
  while (*link != KW_LR_NONE && KwLrPrecedes(mesh, *link, function)) link = &mesh->functions.items[*link].next;
  mesh->functions.items[function] = (KwLrFunction){weights, cell, *link, (uint8_t)unsettled, true, false};
  *link = function;
  UpdateReach(mesh, cell);
  if (unsettled) KwArrayAppend(&mesh->unsettled, function);
  KwArrayAppend(&mesh->created, function);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwLrRemoveFunction(KwLrMesh *mesh, KwLocal function) {
  KwLrFunction *functions = mesh->functions.items;
  const KwLocal cell = functions[function].cell;
  KwLocal *link = &mesh->nodes.items[cell].function;
  while (*link != function) link = &functions[*link].next;
  *link = functions[function].next;
  functions[function] = (KwLrFunction){.cell = KW_LR_NONE, .next = mesh->freeFunction};
  mesh->freeFunction = function;
  UpdateReach(mesh, cell);
}

PetscErrorCode KwLrFindFunctions(const KwLrMesh *mesh, const KwLrBox *box, KwLrList *functions) {
  PetscFunctionBegin;
  functions->count = 0;
  for (KwLocal n = box->patch; n != KW_LR_NONE;) {
    const KwLrNode *node = &mesh->nodes.items[n];
    const bool reaches = node->box.lower[0] < box->upper[0] && node->box.lower[1] < box->upper[1] &&
                         node->reach[0] > box->lower[0] && node->reach[1] > box->lower[1];
    for (KwLocal f = reaches ? node->function : KW_LR_NONE; f != KW_LR_NONE; f = mesh->functions.items[f].next)
      if (KwLrKnots(mesh, f, 0)[mesh->degree[0] + 1] > box->lower[0] &&
          KwLrKnots(mesh, f, 1)[mesh->degree[1] + 1] > box->lower[1])
        KwArrayAppend(functions, f);
    n = reaches && node->child != KW_LR_NONE ? node->child : KwLrSkip(mesh, box->patch, n);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool CoreHolds(const KwLrMesh *mesh, KwLocal function, const KwLrPoint *point) {
  for (int d = 0; d < 2; d++) {
    const KwLrKnot *knots = KwLrKnots(mesh, function, d);
    if (point->at[d] < knots[mesh->degree[d] / 2] || point->at[d] >= knots[(mesh->degree[d] + 3) / 2]) return false;
  }
  return true;
}

bool KwLrPrecedes(const KwLrMesh *mesh, KwLocal first, KwLocal second) {
  const KwLrKnot *a = KwLrKnots(mesh, first, 0), *b = KwLrKnots(mesh, second, 0);
  for (int i = 0; i < mesh->degree[0] + mesh->degree[1] + 4; i++)
    if (a[i] != b[i]) return a[i] < b[i];
  return false;
}

static bool IsSmaller(const KwLrMesh *mesh, KwLocal first, KwLocal second) {
  const KwLrBox a = KwLrSupport(mesh, first), b = KwLrSupport(mesh, second);
  return KwLrArea(&a) != KwLrArea(&b) ? KwLrArea(&a) < KwLrArea(&b) : KwLrPrecedes(mesh, first, second);
}

PetscErrorCode KwLrFindCores(const KwLrMesh *mesh, const KwLrPoint *point, KwLrList *functions) {
  PetscFunctionBegin;
  const KwLrBox box = {point->patch, {point->at[0], point->at[1]}, {point->at[0] + 1, point->at[1] + 1}};
  PetscCall(KwLrFindFunctions(mesh, &box, functions));
  KwLocal *items = functions->items;
  size_t cores = 0;
  for (size_t i = 0; i < functions->count; i++)
    if (CoreHolds(mesh, items[i], point)) items[cores++] = items[i];
  for (size_t i = 1; !cores && i < functions->count; i++)
    if (IsSmaller(mesh, items[i], items[0])) items[0] = items[i];
  functions->count = PetscMax(cores, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
