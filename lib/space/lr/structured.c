/* Structured refinement (Johannessen, Kvamsdal and Dokken), and its reverse. */
#include "space/lr/strategy.h"

static PetscErrorCode HalveFunction(KwLrMesh *mesh, KwLocal function) {
  PetscFunctionBegin;
  const KwLrBox support = KwLrSupport(mesh, function);
  for (int d = 0; d < 2; d++)
    for (int i = 0; i <= mesh->degree[d]; i++) {
      const KwLrKnot *knots = KwLrKnots(mesh, function, d);
      if (knots[i + 1] - knots[i] <= mesh->finest) continue;
      KwLrKnot middle = 0;
      PetscCall(KwLrMidpoint(mesh, knots[i], knots[i + 1], &middle));
      PetscCall(KwLrInsertLine(mesh, KwLrAnchor(mesh, function), &support, d, middle));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Draws the line of the lowest level strictly inside an interval across the function. Mostly that is the midpoint;
   where it is not, the midpoint would leave slivers beside the lines of the neighbours. */
static PetscErrorCode Divide(KwLrMesh *mesh, KwLocal function, int direction, KwLrKnot from, KwLrKnot to,
                             KwLrKnot *line) {
  PetscFunctionBegin;
  const KwLrBox support = KwLrSupport(mesh, function);
  for (KwLrKnot lower = from & -((KwLrKnot)1 << mesh->depth), upper = lower + ((KwLrKnot)1 << mesh->depth);;) {
    PetscCall(KwLrMidpoint(mesh, lower, upper, line));
    if (from < *line && *line < to) break;
    *(*line <= from ? &lower : &upper) = *line;
  }
  PetscCall(KwLrInsertLine(mesh, KwLrAnchor(mesh, function), &support, direction, *line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Refines a function in one direction to half the cell's longer side, and no further: halving the shorter side too
   would let thin cells grow thinner from step to step. */
static PetscErrorCode RefineForCell(KwLrMesh *mesh, KwLocal function, const KwLrBox *cell, int d) {
  PetscFunctionBegin;
  const KwLrKnot *knots = KwLrKnots(mesh, function, d), longer = KwLrLongerSide(cell);
  const bool cut = 2 * KwLrWidth(cell, d) > longer;
  for (int i = 0; i <= mesh->degree[d]; i++) {
    KwLrKnot from = knots[i], to = knots[i + 1], line = 0;
    if (to - from >= longer) PetscCall(Divide(mesh, function, d, from, to, &line));
    /* The interval that holds the cell may be much longer than it. */
    while (cut && from <= cell->lower[d] && cell->upper[d] <= to) {
      PetscCall(Divide(mesh, function, d, from, to, &line));
      *(line <= cell->lower[d] ? &from : &to) = line;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HalveCell(KwLrMesh *mesh, KwLocal cell, KwLrList *cores) {
  PetscFunctionBegin;
  const KwLrBox box = *KwLrNodeBox(mesh, cell);
  const KwLrPoint centre = KwLrCentre(&box);
  if (KwLrLongerSide(&box) <= mesh->finest) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwLrFindCores(mesh, &centre, cores));
  for (size_t i = 0; i < cores->count; i++)
    for (int d = 0; d < 2; d++) PetscCall(RefineForCell(mesh, cores->items[i], &box, d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrRefineStructured(KwLrMesh *mesh, const KwLrList *functions, const KwLrList *cells) {
  PetscFunctionBegin;
  if (!functions->count && !cells->count) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t i = 0; i < functions->count; i++) PetscCall(HalveFunction(mesh, functions->items[i]));
  KwLrList cores = {0};
  PetscErrorCode code = PETSC_SUCCESS;
  for (size_t i = 0; i < cells->count && !code; i++) code = HalveCell(mesh, cells->items[i], &cores);
  PetscCall(PetscFree(cores.items));
  PetscCall(code);
  PetscCall(KwLrRecover(mesh, mesh->steps++ % 2, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the spline may not stand in for a finer function that is nested in it. Gives the longest knot intervals that
   it may have over that function's support. */
static bool IsTooCoarse(const KwLrMesh *fine, KwLocal function, bool offered, const KwLrSpline *spline,
                        KwLrKnot longest[2]) {
  longest[0] = longest[1] = 0;
  if (!offered) return true;
  bool exceeds = false;
  for (int d = 0; d < 2; d++) {
    const KwLrKnot *inner = KwLrKnots(fine, function, d), *outer = spline->knots[d];
    const int degree = fine->degree[d];
    for (int i = 0; i <= degree; i++) longest[d] = PetscMax(longest[d], 2 * (inner[i + 1] - inner[i]));
    for (int i = 0; i <= degree; i++)
      exceeds |= outer[i] < inner[degree + 1] && outer[i + 1] > inner[0] && outer[i + 1] - outer[i] > longest[d];
  }
  return exceeds;
}

/* Splits the function if some function of the fine mesh asks for it. */
static PetscErrorCode SplitIfNeeded(KwLrMesh *mesh, KwLocal function, const KwLrMesh *fine, const bool offered[]) {
  PetscFunctionBegin;
  const KwLrSpline spline = KwLrGetSpline(mesh, function);
  for (KwLrWalk walk = KwLrWalkCells(fine, spline.patch, KwLrSupport(mesh, function)); KwLrNextCell(&walk);)
    for (KwLocal f = fine->nodes.items[walk.cell].function; f != KW_LR_NONE; f = fine->functions.items[f].next) {
      KwLrKnot longest[2];
      if (!KwLrIsNested(fine, f, &spline) || !IsTooCoarse(fine, f, offered[f], &spline, longest)) continue;
      const KwLrBox target = KwLrSupport(fine, f);
      bool drawn = false;
      PetscCall(KwLrSplitTowards(mesh, KwLrAnchor(mesh, function), &spline, fine, &target, longest, &drawn));
      PetscCall(KwLrSettle(mesh));
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaying the steps without some marks would draw lines that the fine mesh lacks. Drawing only its lines gives a
   subspace, and needs no history. */
PetscErrorCode KwLrCoarsenStructured(KwLrMesh *mesh, const KwLrMesh *fine, const bool offered[]) {
  PetscFunctionBegin;
  for (KwLocal f = 0; f < (KwLocal)mesh->functions.count; f++) {
    mesh->functions.items[f].created = KwLrIsAlive(mesh, f);
    KwArrayAppend(&mesh->created, f);
  }
  for (size_t i = 0; i < mesh->created.count; i++) {
    const KwLocal function = mesh->created.items[i];
    if (!mesh->functions.items[function].created) continue;
    mesh->functions.items[function].created = false;
    PetscCall(SplitIfNeeded(mesh, function, fine, offered));
  }
  for (size_t i = 0; i < mesh->created.count; i++)
    mesh->functions.items[mesh->created.items[i]].created = KwLrIsAlive(mesh, mesh->created.items[i]);
  mesh->steps = fine->steps;
  PetscCall(KwLrRecover(mesh, mesh->steps % 2, fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}
