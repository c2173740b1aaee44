/* Makes joined patches agree in their breaks, their smoothness and the scale of their weights.

   All members of a chain get the union of their breaks. */
#include "geometry/chain.h"
#include "geometry/draft.h"

typedef struct {
  double at[2];  /* along the chain and against it; both are kept, so that the owner's value stays exact */
  double radius; /* how far it may move */
  int smoothness;
  size_t owner;
} Break;

typedef struct {
  KwChain links;
  KW_ARRAY(Break) breaks; /* the inner ones */
} Chain;

static Break Mirror(Break original) {
  return (Break){{original.at[1], original.at[0]}, original.radius, original.smoothness, original.owner};
}

/* The breaks of a twisted chain must be symmetric, so it gets only the lower half. */
static PetscErrorCode CollectBreaks(KwGeometry geometry, double tolerance, Chain *chain) {
  PetscFunctionBegin;
  chain->breaks.count = 0;
  for (size_t m = 0; m < chain->links.members.count; m++) {
    const KwChainMember *member = &chain->links.members.items[m];
    const KwPatchAxis *axis = &geometry->patches[member->patch].axis[member->direction];
    for (int i = 1; i < axis->spanCount; i++) {
      const double *t = axis->breaks + i, radius = fmin(tolerance, fmin(t[0] - t[-1], t[1] - t[0]) / 4);
      Break next = {{*t, 1 - *t}, radius, axis->smoothness[i], m};
      if (chain->links.twisted ? *t > 0.5 : member->reversed) next = Mirror(next);
      if (chain->links.twisted && 0.5 - next.at[0] <= radius) next.at[0] = next.at[1] = 0.5;
      KwArrayAppend(&chain->breaks, next);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareBreaks(const void *first, const void *second) {
  const Break *a = first, *b = second;
  if (a->at[0] != b->at[0]) return a->at[0] < b->at[0] ? -1 : 1;
  return (a->owner > b->owner) - (a->owner < b->owner);
}

/* Breaks within each other's radius become one, at the value of the earliest member. */
static PetscErrorCode UniteBreaks(Chain *chain) {
  PetscFunctionBegin;
  Break *breaks = chain->breaks.items;
  if (chain->breaks.count) qsort(breaks, chain->breaks.count, sizeof *breaks, CompareBreaks);
  size_t kept = 0;
  for (size_t i = 0; i < chain->breaks.count;) {
    Break united = breaks[i];
    const double start = united.at[0];
    for (i++; i < chain->breaks.count && breaks[i].at[0] - start <= fmin(united.radius, breaks[i].radius); i++) {
      united.radius = fmin(united.radius, breaks[i].radius);
      united.smoothness = PetscMin(united.smoothness, breaks[i].smoothness);
      if (breaks[i].owner >= united.owner) continue;
      united.owner = breaks[i].owner;
      memcpy(united.at, breaks[i].at, sizeof united.at);
    }
    breaks[kept++] = united;
  }
  chain->breaks.count = kept;
  for (size_t i = kept; chain->links.twisted && i-- > 0;) {
    const Break mirrored = Mirror(chain->breaks.items[i]);
    if (mirrored.at[0] > mirrored.at[1]) KwArrayAppend(&chain->breaks, mirrored);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveBreaks(KwGeometry geometry, const Chain *chain, const KwChainMember *member) {
  PetscFunctionBegin;
  KwPatchAxis *axis = &geometry->patches[member->patch].axis[member->direction];
  const int spans = (int)chain->breaks.count + 1;
  PetscCall(PetscFree(axis->breaks));
  PetscCall(PetscFree(axis->smoothness));
  PetscCall(PetscCalloc1(spans + 1, &axis->breaks));
  PetscCall(PetscCalloc1(spans + 1, &axis->smoothness));
  axis->spanCount = spans;
  for (int i = 1; i < spans; i++) {
    const Break *shared = &chain->breaks.items[member->reversed ? spans - 1 - i : i - 1];
    axis->breaks[i] = shared->at[member->reversed];
    axis->smoothness[i] = shared->smoothness;
  }
  axis->breaks[spans] = 1;
  axis->smoothness[0] = axis->smoothness[spans] = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryShareBreaks(KwGeometry geometry, double tolerance, int *crowded) {
  PetscFunctionBegin;
  char(*seen)[KW_MAX_DIM] = NULL;
  Chain chain = {0};
  size_t total = 0;
  *crowded = -1;
  PetscCall(PetscCalloc1(geometry->patchCount, &seen));
  for (int n = 0; n < geometry->patchCount * geometry->dim && *crowded < 0; n++) {
    const KwChainMember first = {n / geometry->dim, n % geometry->dim, false};
    if (seen[first.patch][first.direction]) continue;
    PetscCall(KwChainFollow(geometry, first, seen, &chain.links));
    PetscCall(CollectBreaks(geometry, tolerance, &chain));
    PetscCall(UniteBreaks(&chain));
    total += chain.links.members.count * chain.breaks.count;
    if (total > KW_MAX_GEOMETRY_POINTS) *crowded = first.patch;
    for (size_t m = 0; m < chain.links.members.count && *crowded < 0; m++)
      PetscCall(GiveBreaks(geometry, &chain, &chain.links.members.items[m]));
  }
  PetscCall(PetscFree(chain.links.members.items));
  PetscCall(PetscFree(chain.breaks.items));
  PetscCall(PetscFree(seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moving the knots, rather than the Bezier pieces, keeps the map as smooth as it was. */
static bool MoveKnotsToBreaks(const KwPatchAxis *axis, KwNurbsAxis *knots) {
  bool moved = false;
  for (int i = knots->degree + 1, nearest = 0; i < knots->count; i++) {
    const double knot = knots->knots[i];
    while (nearest < axis->spanCount && axis->breaks[nearest + 1] - knot < knot - axis->breaks[nearest]) nearest++;
    knots->knots[i] = axis->breaks[nearest];
    moved |= knots->knots[i] != knot;
  }
  return moved;
}

static size_t CountSpans(KwGeometry geometry) {
  size_t count = 0;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int d = 0; d < geometry->dim; d++) count += geometry->patches[patch].axis[d].spanCount;
  return count;
}

PetscErrorCode KwDraftConform(KwGeometryBuilder builder, bool *changed) {
  PetscFunctionBegin;
  KwGeometry geometry = builder->geometry;
  KwDraftPatch *drafts = builder->patches.items;
  const size_t spans = CountSpans(geometry);
  int crowded = -1;
  PetscCall(KwGeometryShareBreaks(geometry, KwKnotTolerance(builder->tolerance), &crowded));
  if (crowded >= 0)
    KwDraftRefuse(builder, "%smaking the knots of %s match its neighbours' needs more than the limit of %d knots",
                  drafts[crowded].prefix, drafts[crowded].name, KW_MAX_GEOMETRY_POINTS);
  *changed = CountSpans(geometry) != spans;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int d = 0; d < geometry->dim; d++)
      *changed |= MoveKnotsToBreaks(&geometry->patches[patch].axis[d], &drafts[patch].nurbs.axis[d]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a scale to every patch that proportional weights link to `first`. The queue has room for all patches. */
static void SpreadScale(KwGeometryBuilder builder, int first, double scale[], int queue[]) {
  KwGeometry geometry = builder->geometry;
  scale[first] = 1;
  queue[0] = first;
  for (int head = 0, tail = 1; head < tail; head++) {
    for (int side = 0; side < 2 * geometry->dim; side++) {
      const int patch = queue[head], next = geometry->patches[patch].side[side].patch;
      if (next < 0) continue;
      const double wanted = scale[patch] * builder->patches.items[patch].weightRatio[side];
      if (scale[next] == 0 && wanted > 1e-30 && wanted < 1e30) {
        scale[next] = fabs(wanted - 1) < 1e-13 ? 1 : wanted;
        queue[tail++] = next;
      }
      if (scale[next] == 0 || fabs(wanted / scale[next] - 1) > 10 * builder->tolerance + 1e-12)
        geometry->continuousWeights = false;
    }
  }
}

PetscErrorCode KwDraftScaleWeights(KwGeometryBuilder builder) {
  PetscFunctionBegin;
  KwGeometry geometry = builder->geometry;
  double *scale = NULL;
  int *queue = NULL;
  PetscCall(PetscCalloc2(geometry->patchCount, &scale, geometry->patchCount, &queue));
  geometry->continuousWeights = true;
  /* Polynomial patches lead, so that they stay polynomial. */
  for (int rational = 0; rational < 2; rational++)
    for (int i = 0; i < geometry->patchCount; i++)
      if (scale[i] == 0 && geometry->patches[i].rational == rational) SpreadScale(builder, i, scale, queue);
  for (int i = 0; i < geometry->patchCount; i++) {
    KwPatch *patch = &geometry->patches[i];
    if (scale[i] == 1) continue;
    patch->rational = true;
    const size_t count = (size_t)KwNetCount(patch, -1) * KwPatchBezierSize(patch) * (geometry->spaceDim + 1);
    for (size_t n = 0; n < count; n++) patch->bezier[n] *= scale[i];
  }
  PetscCall(PetscFree2(scale, queue));
  PetscFunctionReturn(PETSC_SUCCESS);
}
