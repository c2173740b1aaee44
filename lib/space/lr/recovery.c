/* The tensor expansions of N2S2 (Patrizi, Manni, Pelosi and Speleers, Algorithm 3.4), and agreement of traces. */
#include "space/lr/strategy.h"

/* A function that may hold a nested one. The support tells whether its slot has been reused since. */
typedef struct {
  KwLrBox support;
  KwLocal function;
} Suspect;

typedef struct {
  KwLrMesh *mesh;
  const KwLrMesh *bound;
  int direction;
  KW_ARRAY(Suspect) heap;
  KwLrList found;
} Recovery;

static int Repeats(const KwLrKnot knots[], int first, int step) {
  int count = 1;
  while (knots[first + count * step] == knots[first]) count++;
  return count;
}

bool KwLrIsNested(const KwLrMesh *mesh, KwLocal inner, const KwLrSpline *outer) {
  bool same = true;
  for (int d = 0; d < 2; d++) {
    const KwLrKnot *in = KwLrKnots(mesh, inner, d), *out = outer->knots[d];
    const int last = mesh->degree[d] + 1;
    if (in[0] < out[0] || in[last] > out[last]) return false;
    if (in[0] == out[0] && Repeats(in, 0, 1) > Repeats(out, 0, 1)) return false;
    if (in[last] == out[last] && Repeats(in, last, -1) > Repeats(out, last, -1)) return false;
    for (int i = 0; i <= last && same; i++) same = in[i] == out[i];
  }
  return !same;
}

static PetscErrorCode FindNested(const KwLrMesh *mesh, KwLocal outer, KwLrList *nested) {
  PetscFunctionBegin;
  const KwLrSpline spline = KwLrGetSpline(mesh, outer);
  nested->count = 0;
  for (KwLrWalk walk = KwLrWalkSupport(mesh, outer); KwLrNextCell(&walk);)
    for (KwLocal f = mesh->nodes.items[walk.cell].function; f != KW_LR_NONE; f = mesh->functions.items[f].next)
      if (KwLrIsNested(mesh, f, &spline)) KwArrayAppend(nested, f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasLine(const KwLrMesh *mesh, const KwLrBox *box, int direction, KwLrKnot at) {
  KwLocal near = box->patch;
  return KwLrNextLine(mesh, &near, box, direction, at - 1, at + 1) == at;
}

/* Of the lines across the box strictly between `from` and `to`, the one of the lowest level; 0 if there is none. */
static KwLrKnot CoarsestLine(const KwLrMesh *mesh, const KwLrBox *box, int direction, KwLrKnot from, KwLrKnot to) {
  const KwLrKnot middle = from + (to - from) / 2;
  if ((from | to) % (to - from) == 0 && middle > from && HasLine(mesh, box, direction, middle)) return middle;
  KwLrKnot best = 0;
  KwLocal near = box->patch;
  for (KwLrKnot at = from; (at = KwLrNextLine(mesh, &near, box, direction, at, to)) < to;)
    if ((at & -at) > (best & -best)) best = at;
  return best;
}

PetscErrorCode KwLrSplitTowards(KwLrMesh *mesh, KwLocal near, const KwLrSpline *spline, const KwLrMesh *bound,
                                const KwLrBox *target, const KwLrKnot longest[2], bool *drawn) {
  PetscFunctionBegin;
  const KwLrBox support = KwLrSplineSupport(mesh, spline);
  KwLrKnot line = 0, length = 0;
  int direction = 0;
  for (int pass = 0; pass < 2 && !line; pass++)
    for (int d = 0; d < 2; d++)
      for (int i = 0; i <= mesh->degree[d]; i++) {
        const KwLrKnot from = spline->knots[d][i], to = spline->knots[d][i + 1];
        const bool preferred = from < target->upper[d] && to > target->lower[d] && to - from > longest[d];
        if (to - from <= length || preferred != (pass == 0)) continue;
        const KwLrKnot at = CoarsestLine(bound, &support, d, from, to);
        if (!at) continue;
        line = at;
        length = to - from;
        direction = d;
      }
  *drawn = line != 0;
  if (line) PetscCall(KwLrInsertLine(mesh, near, &support, direction, line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The function must split: it is none of the bound's, so one of the bound's lines traverses it. */
static PetscErrorCode SplitWithinBound(const Recovery *recovery, KwLocal function, const KwLrBox *target) {
  PetscFunctionBegin;
  const KwLrSpline spline = KwLrGetSpline(recovery->mesh, function);
  bool drawn = false;
  PetscCall(KwLrSplitTowards(recovery->mesh, KwLrAnchor(recovery->mesh, function), &spline, recovery->bound, target,
                             (KwLrKnot[]){0, 0}, &drawn));
  PetscCheck(drawn, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the finer LR mesh has no line that mends the coarser one");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsKnot(const KwLrMesh *mesh, KwLocal function, int direction, KwLrKnot at) {
  for (int i = 0; i < mesh->degree[direction] + 2; i++)
    if (KwLrKnots(mesh, function, direction)[i] == at) return true;
  return false;
}

/* Makes the contact a knot of every function that is nonzero there. */
static PetscErrorCode ImposeContact(Recovery *recovery, KwLrContact contact) {
  PetscFunctionBegin;
  KwLrMesh *mesh = recovery->mesh;
  const int normal = KwSideDirection(contact.side), along = 1 - normal;
  KwLrBox probe = {.patch = contact.patch};
  probe.lower[along] = probe.upper[along] = contact.at;
  probe.lower[normal] = KwSideIsUpper(contact.side) ? mesh->axes[contact.patch][normal].length - 1 : 0;
  probe.upper[normal] = probe.lower[normal] + 1;
  for (bool changed = true; changed;) {
    changed = false;
    PetscCall(KwLrFindFunctions(mesh, &probe, &recovery->found));
    for (size_t i = 0; i < recovery->found.count && !changed; i++) {
      const KwLocal function = recovery->found.items[i];
      changed = KwLrHasTrace(mesh, function, contact.side) && !IsKnot(mesh, function, along, contact.at);
      if (!changed) continue;
      const KwLrBox support = KwLrSupport(mesh, function);
      if (recovery->bound && !HasLine(recovery->bound, &support, along, contact.at))
        PetscCall(SplitWithinBound(recovery, function, &probe));
      else
        PetscCall(KwLrInsertLine(mesh, KwLrAnchor(mesh, function), &support, along, contact.at));
      PetscCall(KwLrSettle(mesh));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CarryLines(Recovery *recovery) {
  PetscFunctionBegin;
  KwLrMesh *mesh = recovery->mesh;
  for (size_t i = 0; i < mesh->contacts.count; i++) {
    PetscCall(ImposeContact(recovery, mesh->contacts.items[i]));
    PetscCall(ImposeContact(recovery, KwLrCrossContact(mesh, mesh->contacts.items[i])));
  }
  mesh->contacts.count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareBoxes(const KwLrBox *a, const KwLrBox *b) {
  if (a->patch != b->patch) return a->patch < b->patch ? -1 : 1;
  for (int d = 0; d < 2; d++) {
    if (a->lower[d] != b->lower[d]) return a->lower[d] < b->lower[d] ? -1 : 1;
    if (a->upper[d] != b->upper[d]) return a->upper[d] < b->upper[d] ? -1 : 1;
  }
  return 0;
}

/* The largest support first: the paper leaves the order open, and this one gives its Table 1. */
static bool Precedes(const Suspect *a, const Suspect *b) {
  const double areaA = KwLrArea(&a->support), areaB = KwLrArea(&b->support);
  return areaA != areaB ? areaA > areaB : CompareBoxes(&a->support, &b->support) < 0;
}

static PetscErrorCode Push(Recovery *recovery, KwLocal function) {
  PetscFunctionBegin;
  const Suspect suspect = {KwLrSupport(recovery->mesh, function), function};
  recovery->mesh->functions.items[function].suspect = true;
  KwArrayAppend(&recovery->heap, suspect);
  Suspect *heap = recovery->heap.items;
  size_t i = recovery->heap.count - 1;
  for (; i && Precedes(&suspect, &heap[(i - 1) / 2]); i = (i - 1) / 2) heap[i] = heap[(i - 1) / 2];
  heap[i] = suspect;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Suspect Pop(Recovery *recovery) {
  Suspect *heap = recovery->heap.items;
  const size_t count = --recovery->heap.count;
  const Suspect first = heap[0], last = heap[count];
  size_t i = 0;
  for (size_t child = 1; child < count; i = child, child = 2 * i + 1) {
    child += child + 1 < count && Precedes(&heap[child + 1], &heap[child]);
    if (!Precedes(&heap[child], &last)) break;
    heap[i] = heap[child];
  }
  heap[i] = last;
  return first;
}

/* Every new nested pair has a new function in it, as the inner or the outer one. */
static PetscErrorCode ExamineCreated(Recovery *recovery) {
  PetscFunctionBegin;
  KwLrMesh *mesh = recovery->mesh;
  for (size_t i = 0; i < mesh->created.count; i++) {
    const KwLocal function = mesh->created.items[i];
    if (!mesh->functions.items[function].created) continue;
    mesh->functions.items[function].created = false;
    const KwLrBox support = KwLrSupport(mesh, function);
    const KwLrBox around = {
        support.patch, {support.upper[0] - 1, support.upper[1] - 1}, {support.lower[0] + 1, support.lower[1] + 1}};
    PetscCall(KwLrFindFunctions(mesh, &around, &recovery->found));
    for (size_t j = 0; j < recovery->found.count; j++) {
      const KwLocal outer = recovery->found.items[j];
      if (outer == function || mesh->functions.items[outer].suspect) continue;
      const KwLrSpline spline = KwLrGetSpline(mesh, outer);
      if (KwLrIsNested(mesh, function, &spline)) PetscCall(Push(recovery, outer));
    }
    if (mesh->functions.items[function].suspect) continue;
    PetscCall(FindNested(mesh, function, &recovery->found));
    if (recovery->found.count) PetscCall(Push(recovery, function));
  }
  mesh->created.count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the bound has the lines of an expansion in this direction. */
static bool MayExpand(const Recovery *recovery, KwLocal function, int direction) {
  const KwLrMesh *mesh = recovery->mesh;
  const KwLrBox support = KwLrSupport(mesh, function);
  for (size_t i = 0; recovery->bound && i < recovery->found.count; i++)
    for (int k = 0; k < mesh->degree[direction] + 2; k++) {
      const KwLrKnot at = KwLrKnots(mesh, recovery->found.items[i], direction)[k];
      if (!IsKnot(mesh, function, direction, at) && !HasLine(recovery->bound, &support, direction, at)) return false;
    }
  return true;
}

static PetscErrorCode Expand(Recovery *recovery, KwLocal function) {
  PetscFunctionBegin;
  KwLrMesh *mesh = recovery->mesh;
  const KwLrBox support = KwLrSupport(mesh, function);
  PetscCall(FindNested(mesh, function, &recovery->found));
  if (!recovery->found.count) PetscFunctionReturn(PETSC_SUCCESS);
  int direction = recovery->direction;
  if (!MayExpand(recovery, function, direction)) direction = 1 - direction;
  if (!MayExpand(recovery, function, direction)) {
    const KwLrBox target = KwLrSupport(mesh, recovery->found.items[0]);
    PetscCall(SplitWithinBound(recovery, function, &target));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (size_t i = 0; i < recovery->found.count; i++)
    for (int k = 0; k < mesh->degree[direction] + 2; k++) {
      const KwLrKnot at = KwLrKnots(mesh, recovery->found.items[i], direction)[k];
      if (!IsKnot(mesh, function, direction, at))
        PetscCall(KwLrInsertLine(mesh, KwLrAnchor(mesh, function), &support, direction, at));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrRecover(KwLrMesh *mesh, int direction, const KwLrMesh *bound) {
  PetscFunctionBegin;
  Recovery recovery = {.mesh = mesh, .bound = bound, .direction = direction};
  while (true) {
    PetscCall(KwLrSettle(mesh));
    PetscCall(CarryLines(&recovery));
    if (mesh->strategy == KW_LR_N2S2) PetscCall(ExamineCreated(&recovery));
    if (!recovery.heap.count) break;
    const Suspect suspect = Pop(&recovery);
    if (!mesh->functions.items[suspect.function].suspect) continue;
    const KwLrBox support = KwLrSupport(mesh, suspect.function);
    if (CompareBoxes(&support, &suspect.support)) continue;
    mesh->functions.items[suspect.function].suspect = false;
    PetscCall(Expand(&recovery, suspect.function));
  }
  PetscCall(PetscFree(recovery.heap.items));
  PetscCall(PetscFree(recovery.found.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
