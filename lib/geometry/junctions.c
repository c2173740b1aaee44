/* Mends sides that touch without matching. Where the rim of one lies on the other, that one is cut, and with it the
   chain of its neighbours. The cuts may end on further sides, so the builder repeats this until nothing is left.

   A piece of an arc is not parametrised like an arc with the same ends. So sides that cover each other get the
   parametrisation with equal weights at both ends, which all share. */
#include "geometry/chain.h"
#include "geometry/draft.h"

enum { MOST_ROUNDS = 40, MOST_PIECES = 5000 };

/* Along an edge of a face; the ends are closer, for a narrow contact. */
static const double ALONG[] = {0,    1e-4, 1e-3, 0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3,  0.35,  0.4,    0.45, 0.5,
                               0.55, 0.6,  0.65, 0.7,  0.75, 0.8, 0.85, 0.9, 0.95, 0.99, 0.999, 0.9999, 1};

typedef struct {
  int patch, direction;
  double at;
} Cut;

typedef struct {
  KwGeometryBuilder builder;
  KW_ARRAY(Cut) cuts;
  KW_ARRAY(double) at;
  KwChain chain;
  char (*seen)[KW_MAX_DIM];
} Mending;

static void Refuse(KwGeometryBuilder builder, const KwContact *contact, const char *why) {
  const KwSide *sides = contact->sides;
  const KwDraftPatch *first = &builder->patches.items[sides[0].patch],
                     *second = &builder->patches.items[sides[1].patch];
  KwDraftRefuse(builder, "%sside %d of %s and side %d of %s touch near the point %s, %s", second->prefix,
                sides[0].side + 1, first->name, sides[1].side + 1, second->name,
                KwFormatPoint(builder->geometry, contact->where).text, why);
}

static double DistanceTo(KwGeometry geometry, KwPatchPoint point, int d, double at) {
  const KwNetPoint here = KwPatchEvaluate(geometry, &point);
  point.parameter[d] = at;
  return KwDistance(here.x, KwPatchEvaluate(geometry, &point).x);
}

/* A cut near a knot falls on it. */
static PetscErrorCode NoteCut(Mending *mending, const KwContact *contact, const KwPatchPoint *foot, int d) {
  PetscFunctionBegin;
  KwGeometry geometry = mending->builder->geometry;
  const double tolerance = mending->builder->patches.items[foot->patch].tolerance;
  double t[KW_MAX_DIM];
  const KwNet net = KwNetAt(geometry, foot, t);
  const double knot = geometry->patches[foot->patch].axis[d].breaks[net.span[d] + (t[d] > 0.5)];
  const double distance = DistanceTo(geometry, *foot, d, knot), at = distance <= tolerance ? knot : foot->parameter[d];
  if (at > 0 && at < 1) KwArrayAppend(&mending->cuts, (Cut){foot->patch, d, at});
  if ((knot == 0 || knot == 1) && distance > tolerance && distance < KW_NEAR_MISS * tolerance) {
    char why[200];
    (void)snprintf(why, sizeof why,
                   "but their ends miss each other by %.3g; set geometry.tolerance to %.1e to join them", distance,
                   2 * distance / geometry->diameter);
    Refuse(mending->builder, contact, why);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rim is where side k of the contact meets side `across` of its patch: a point, or in 3D an edge. What lies of it
   on the other side must be a parameter line there. */
static PetscErrorCode CutAtRim(Mending *mending, const KwContact *contact, int k, int across) {
  PetscFunctionBegin;
  KwGeometry geometry = mending->builder->geometry;
  const KwSide own = contact->sides[k], other = contact->sides[1 - k];
  const double tolerance = mending->builder->patches.items[other.patch].tolerance;
  const int samples = geometry->dim == 3 ? PETSC_STATIC_ARRAY_LENGTH(ALONG) : 1;
  KwPatchPoint first = {.patch = -1}, foot;
  bool level[KW_MAX_DIM] = {true, true, true}, moves = false;
  for (int i = 0; i < samples; i++) {
    KwPatchPoint point = {own.patch, {ALONG[i], ALONG[i], ALONG[i]}};
    point.parameter[KwSideDirection(own.side)] = KwSideIsUpper(own.side);
    point.parameter[KwSideDirection(across)] = KwSideIsUpper(across);
    if (!KwFindOnSide(geometry, other, KwPatchEvaluate(geometry, &point).x, tolerance, &foot)) continue;
    if (first.patch < 0) first = foot;
    for (int d = 0; d < KW_MAX_DIM; d++) {
      level[d] = level[d] && DistanceTo(geometry, foot, d, first.parameter[d]) <= 2 * tolerance;
      moves = moves || !level[d];
    }
  }
  if (first.patch < 0 || (geometry->dim == 3 && !moves)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int d = 0; d < KW_MAX_DIM; d++)
    if (d < geometry->dim && level[d] && !KwIsNormalTo(other.side, d))
      PetscFunctionReturn(NoteCut(mending, contact, &first, d));
  Refuse(mending->builder, contact,
         "but the edge of one follows no parameter line of the other, so splitting cannot join them; build the larger "
         "part from patches that have this edge");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindCuts(Mending *mending, const KwContact *contact) {
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++)
    for (int across = 0; across < 2 * mending->builder->dim; across++)
      if (!KwIsNormalTo(contact->sides[k].side, KwSideDirection(across)))
        PetscCall(CutAtRim(mending, contact, k, across));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the cuts of the present chain to `at`: along its first member, ascending, and each once. */
static PetscErrorCode GatherCuts(Mending *mending) {
  PetscFunctionBegin;
  size_t kept = 0;
  mending->at.count = 0;
  for (size_t i = 0; i < mending->cuts.count; i++) {
    const Cut cut = mending->cuts.items[i];
    const char mark = mending->seen[cut.patch][cut.direction];
    if (!mark) mending->cuts.items[kept++] = cut;
    if (mark == 1 || (mark && mending->chain.twisted)) KwArrayAppend(&mending->at, cut.at);
    if (mark == 2 || (mark && mending->chain.twisted)) KwArrayAppend(&mending->at, 1 - cut.at);
  }
  mending->cuts.count = kept;
  double *at = mending->at.items;
  PetscCall(PetscSortReal((PetscInt)mending->at.count, at));
  /* What is only near another cut is met again in the next round, where lengths decide. */
  kept = 0;
  for (size_t i = 0; i < mending->at.count; i++)
    if (!kept || at[i] - at[kept - 1] > 1e-3) at[kept++] = at[i];
  mending->at.count = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SnapToKnots(const KwPatchAxis *axis, double tolerance, size_t count, double at[]) {
  for (size_t k = 0; k < count; k++)
    for (int i = 1; i < axis->spanCount; i++)
      if (fabs(axis->breaks[i] - at[k]) <= tolerance) at[k] = axis->breaks[i];
}

/* Cuts a patch of the present geometry. Its pieces from cuts in other directions follow it in the list of its whole. */
static PetscErrorCode CutMember(Mending *mending, const KwChainMember *member, bool *fits) {
  PetscFunctionBegin;
  KwGeometryBuilder builder = mending->builder;
  const int present = builder->geometry->patchCount, d = member->direction;
  const size_t count = mending->at.count;
  double *at = NULL;
  PetscErrorCode code = PETSC_SUCCESS;
  PetscCall(PetscMalloc1(count, &at));
  for (size_t k = 0; k < count; k++)
    at[k] = member->reversed ? 1 - mending->at.items[count - 1 - k] : mending->at.items[k];
  SnapToKnots(&builder->geometry->patches[member->patch].axis[d], KwKnotTolerance(builder->tolerance), count, at);
  int patch = member->patch;
  do {
    const int next = builder->patches.items[patch].nextPiece;
    const size_t limit = PetscMin(KW_MAX_PATCHES, builder->givenCount + MOST_PIECES);
    *fits = builder->patches.count + count <= limit && builder->pointCount <= KW_MAX_GEOMETRY_POINTS;
    if (*fits) code = KwDraftPatchCut(builder, patch, d, count, at);
    patch = next;
  } while (patch >= present && *fits && !code);
  PetscCall(PetscFree(at));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyCuts(Mending *mending, bool *fits) {
  PetscFunctionBegin;
  while (mending->cuts.count && *fits) {
    const KwChainMember first = {mending->cuts.items->patch, mending->cuts.items->direction, false};
    PetscCall(KwChainFollow(mending->builder->geometry, first, mending->seen, &mending->chain));
    PetscCall(GatherCuts(mending));
    for (size_t m = 0; m < mending->chain.members.count && *fits; m++)
      PetscCall(CutMember(mending, &mending->chain.members.items[m], fits));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Multiplying weight i of a Bezier curve by factor^i changes its parametrisation, and not its shape. */
static void ScaleWeights(KwDraftPatch *patch, int d, double factor) {
  KwNurbs *nurbs = &patch->nurbs;
  size_t stride = 1;
  for (int e = 0; e < d; e++) stride *= nurbs->axis[e].count;
  for (size_t n = 0; n < KwNurbsSize(nurbs); n++)
    for (int c = 0; c <= KW_MAX_DIM; c++)
      nurbs->points[n][c] *= pow(factor, (double)(n / stride % nurbs->axis[d].count));
  patch->rational = patch->warped[d] = true;
}

static PetscErrorCode BalanceWeights(Mending *mending, KwSide side, int d, bool *changed) {
  PetscFunctionBegin;
  KwGeometry geometry = mending->builder->geometry;
  KwDraftPatch *drafts = mending->builder->patches.items;
  KwPatchPoint ends[2] = {KwSideMiddle(side.patch, side.side), KwSideMiddle(side.patch, side.side)};
  for (int end = 0; end < 2; end++) ends[end].parameter[d] = end;
  const double ratio = KwPatchEvaluate(geometry, &ends[0]).weight / KwPatchEvaluate(geometry, &ends[1]).weight;
  const double factor = pow(ratio, 1.0 / geometry->patches[side.patch].axis[d].degree);
  if (mending->seen[side.patch][d] || fabs(factor - 1) < 1e-9 || fabs(log(factor)) > 3)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwChainFollow(geometry, (KwChainMember){side.patch, d, false}, mending->seen, &mending->chain));
  const KwChainMember *members = mending->chain.members.items;
  bool possible = !mending->chain.twisted;
  for (size_t m = 0; m < mending->chain.members.count; m++) {
    const KwNurbsAxis *axis = &drafts[members[m].patch].nurbs.axis[members[m].direction];
    possible =
        possible && axis->count == axis->degree + 1 && axis->knots[0] == 0 && axis->knots[2 * axis->degree + 1] == 1;
  }
  for (size_t m = 0; m < mending->chain.members.count && possible; m++)
    ScaleWeights(&drafts[members[m].patch], members[m].direction, members[m].reversed ? 1 / factor : factor);
  *changed = *changed || possible;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mend(Mending *mending, int round) {
  PetscFunctionBegin;
  KwGeometryBuilder builder = mending->builder;
  const KwContact *contacts = builder->contacts.items, *end = contacts + builder->contacts.count;
  bool fits = round < MOST_ROUNDS, changed = false;
  for (const KwContact *contact = contacts; contact < end && !builder->fault.code; contact++)
    PetscCall(FindCuts(mending, contact));
  if (builder->fault.code) PetscFunctionReturn(PETSC_SUCCESS);
  if (mending->cuts.count) {
    PetscCall(ApplyCuts(mending, &fits));
    if (!fits)
      Refuse(builder, contacts,
             "but only along a part of a side (a T-junction), and splitting the patches there leads to ever more "
             "such places; let the patches meet along whole sides");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (const KwContact *contact = contacts; contact < end && fits; contact++)
    for (int n = 0; n < 2 * builder->dim && contact->whole; n++)
      if (!KwIsNormalTo(contact->sides[n % 2].side, n / 2))
        PetscCall(BalanceWeights(mending, contact->sides[n % 2], n / 2, &changed));
  if (!changed)
    Refuse(builder, contacts,
           contacts->whole ? "but are parametrised differently, so knot insertion cannot make them match; give both "
                             "the same parametrisation"
                           : "but only along a part of a side (a T-junction) that ends at no corner; split the patches "
                             "so that whole sides meet");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDraftMendContacts(KwGeometryBuilder builder, int round) {
  PetscFunctionBegin;
  Mending mending = {.builder = builder};
  if (!builder->givenCount) builder->givenCount = builder->patches.count;
  PetscCall(PetscCalloc1(builder->geometry->patchCount, &mending.seen));
  const PetscErrorCode code = Mend(&mending, round);
  PetscCall(PetscFree(mending.cuts.items));
  PetscCall(PetscFree(mending.at.items));
  PetscCall(PetscFree(mending.chain.members.items));
  PetscCall(PetscFree(mending.seen));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
