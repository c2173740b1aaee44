/* Finds free sides that lie on each other without matching. Left alone they would become a slit that nobody asked for.

   A side touches another if a small segment or triangle of it does, so that meeting in a corner or an edge does not
   count. */
#include "geometry/draft.h"

static const double SAMPLES[] = {0.02, 0.11, 0.24, 0.37, 0.51, 0.63, 0.76, 0.89, 0.98};
static const double STEP = 0.01;
/* Further contacts are left to the next round. */
enum { SAMPLE_COUNT = PETSC_STATIC_ARRAY_LENGTH(SAMPLES), MOST_CONTACTS = 2000 };

typedef struct {
  int count;
  KwPatchPoint point[KW_MAX_DIM];
  double x[KW_MAX_DIM][KW_MAX_DIM];
} Probe;

static void AddProbePoint(KwGeometry geometry, KwPatchPoint point, Probe *probe) {
  probe->point[probe->count] = point;
  KwGeometryEvaluate(geometry, &point, probe->x[probe->count++], NULL);
}

/* The shortest height of the segment or triangle. */
static double ProbeWidth(const Probe *probe) {
  if (probe->count == 2) return KwDistance(probe->x[0], probe->x[1]);
  double a[KW_MAX_DIM], b[KW_MAX_DIM], normal[KW_MAX_DIM];
  for (int c = 0; c < KW_MAX_DIM; c++) {
    a[c] = probe->x[1][c] - probe->x[0][c];
    b[c] = probe->x[2][c] - probe->x[0][c];
  }
  KwCross(a, b, normal);
  return KwNorm(normal) > 0 ? KwNorm(normal) / (KwNorm(a) + KwNorm(b)) : 0;
}

/* Whether x, the image of `point`, is on the side at a place other than `point` itself. */
static bool LiesOn(KwGeometry geometry, const KwPatchPoint *point, const double x[], const KwLooseSide *side,
                   double tolerance) {
  for (int n = 0; n < KwNetCount(&geometry->patches[side->patch], side->side); n++) {
    const KwNet net = KwNetOfSide(geometry, side->patch, side->side, n);
    const KwBounds bounds = KwNetBounds(&net, side->side);
    double t[KW_MAX_DIM];
    if (!KwBoundsHold(&bounds, x, tolerance) || KwNetProject(&net, side->side, x, tolerance, t) > tolerance) continue;
    const KwPatchPoint foot = KwNetToPatch(geometry, side->patch, &net, t);
    if (foot.patch != point->patch || KwDistance(foot.parameter, point->parameter) > STEP) return true;
  }
  return false;
}

bool KwFindOnSide(KwGeometry geometry, KwSide side, const double x[KW_MAX_DIM], double tolerance, KwPatchPoint *foot) {
  double nearest = INFINITY;
  for (int n = 0; n < KwNetCount(&geometry->patches[side.patch], side.side); n++) {
    const KwNet net = KwNetOfSide(geometry, side.patch, side.side, n);
    const KwBounds bounds = KwNetBounds(&net, side.side);
    double t[KW_MAX_DIM];
    const double distance = KwBoundsHold(&bounds, x, tolerance) ? KwNetProject(&net, side.side, x, 0, t) : INFINITY;
    if (distance >= nearest) continue;
    nearest = distance;
    *foot = KwNetToPatch(geometry, side.patch, &net, t);
  }
  return nearest <= tolerance;
}

/* Whether a sample of side a, and the points just beside it, lie on side b. */
static bool TouchesAt(KwGeometryBuilder builder, const KwLooseSide *a, const KwLooseSide *b, int sample, Probe *probe) {
  KwGeometry geometry = builder->geometry;
  KwPatchPoint point = {.patch = a->patch};
  for (int d = 0; d < geometry->dim; d++) {
    point.parameter[d] = KwIsNormalTo(a->side, d) ? KwSideIsUpper(a->side) : SAMPLES[sample % SAMPLE_COUNT];
    if (!KwIsNormalTo(a->side, d)) sample /= SAMPLE_COUNT;
  }
  probe->count = 0;
  AddProbePoint(geometry, point, probe);
  if (!KwBoundsHold(&b->bounds, probe->x[0], 0)) return false;
  for (int d = 0; d < geometry->dim; d++) {
    if (KwIsNormalTo(a->side, d)) continue;
    KwPatchPoint beside = point;
    beside.parameter[d] += point.parameter[d] < 0.5 ? STEP : -STEP;
    AddProbePoint(geometry, beside, probe);
  }
  const double tolerance = fmin(builder->patches.items[a->patch].tolerance, 1e-3 * ProbeWidth(probe));
  for (int i = 0; i < probe->count; i++)
    if (!LiesOn(geometry, &probe->point[i], probe->x[i], b, tolerance)) return false;
  return tolerance > 0;
}

static int CountContacts(KwGeometryBuilder builder, const KwLooseSide *a, const KwLooseSide *b, int samples,
                         double where[KW_MAX_DIM]) {
  int count = 0;
  for (int sample = 0; sample < samples; sample++) {
    Probe probe;
    if (TouchesAt(builder, a, b, sample, &probe) && !count++) memcpy(where, probe.x[0], sizeof probe.x[0]);
  }
  return count;
}

/* Whether the common part of two boxes is big enough to hold a probe of either side. */
static bool ShareRoom(KwGeometryBuilder builder, const KwLooseSide *a, const KwLooseSide *b) {
  const double margins = builder->patches.items[a->patch].tolerance + builder->patches.items[b->patch].tolerance;
  int wide = 0;
  for (int c = 0; c < KW_MAX_DIM; c++)
    wide += fmin(a->bounds.upper[c], b->bounds.upper[c]) - fmax(a->bounds.lower[c], b->bounds.lower[c]) > 2 * margins;
  return wide >= builder->dim - 1;
}

/* The box, in the parameters of side a, of the corners of either side that lie on the other. */
static KwBounds CommonCorners(KwGeometry geometry, const KwSide sides[2], double tolerance) {
  KwBounds box = KwBoundsEmpty();
  for (int k = 0; k < 2; k++)
    for (int corner = 0; corner < 1 << geometry->dim; corner++) {
      const KwPatchPoint own = {sides[k].patch, {corner & 1, corner >> 1 & 1, corner >> 2}};
      KwPatchPoint foot;
      if (own.parameter[KwSideDirection(sides[k].side)] == KwSideIsUpper(sides[k].side) &&
          KwFindOnSide(geometry, sides[1 - k], KwPatchEvaluate(geometry, &own).x, tolerance, &foot))
        KwBoundsInclude(&box, k ? foot.parameter : own.parameter);
    }
  return box;
}

/* A contact that is too narrow for the samples lies between corners. */
static bool TouchBetweenCorners(KwGeometryBuilder builder, KwContact *contact) {
  KwGeometry geometry = builder->geometry;
  const KwSide a = contact->sides[0];
  const double tolerance = builder->patches.items[a.patch].tolerance;
  const KwBounds box = CommonCorners(geometry, contact->sides, tolerance);
  KwPatchPoint middle = {.patch = a.patch}, foot;
  if (box.lower[0] > box.upper[0]) return false;
  for (int d = 0; d < geometry->dim; d++) middle.parameter[d] = (box.lower[d] + box.upper[d]) / 2;
  KwGeometryEvaluate(geometry, &middle, contact->where, NULL);
  for (int d = 0; d < geometry->dim; d++) {
    KwPatchPoint end = middle;
    end.parameter[d] = box.lower[d];
    if (!KwIsNormalTo(a.side, d) &&
        KwDistance(KwPatchEvaluate(geometry, &end).x, contact->where) <= KW_NEAR_MISS * tolerance)
      return false;
  }
  return KwFindOnSide(geometry, contact->sides[1], contact->where, tolerance, &foot);
}

static PetscErrorCode CheckPair(KwGeometryBuilder builder, const KwLooseSide *a, const KwLooseSide *b) {
  PetscFunctionBegin;
  const int samples = builder->dim == 2 ? SAMPLE_COUNT : SAMPLE_COUNT * SAMPLE_COUNT;
  /* One span is too simple to run back along itself. */
  if (a == b && KwNetCount(&builder->geometry->patches[a->patch], a->side) == 1) PetscFunctionReturn(PETSC_SUCCESS);
  KwContact contact = {.sides = {{a->patch, a->side}, {b->patch, b->side}}};
  const int onB = CountContacts(builder, a, b, samples, contact.where);
  const int onA = a == b ? 0 : CountContacts(builder, b, a, samples, contact.where);
  contact.whole = onA == samples && onB == samples;
  if (onA || onB || (a != b && TouchBetweenCorners(builder, &contact))) KwArrayAppend(&builder->contacts, contact);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDraftFindContacts(KwGeometryBuilder builder) {
  PetscFunctionBegin;
  builder->contacts.count = 0;
  if (builder->dim == 1) PetscFunctionReturn(PETSC_SUCCESS);
  size_t count = 0;
  KwLooseSide *sides = NULL;
  PetscCall(KwDraftListLooseSides(builder, true, 1, &count, &sides));
  for (size_t i = 0; i < count; i++) {
    for (size_t j = i; j < count && sides[j].from <= sides[i].to && builder->contacts.count < MOST_CONTACTS; j++) {
      const KwLooseSide *a = &sides[i], *b = &sides[j];
      if (!KwLooseSidesMeet(a, b) || !ShareRoom(builder, a, b)) continue;
      PetscCall(a->patch <= b->patch ? CheckPair(builder, a, b) : CheckPair(builder, b, a));
    }
  }
  PetscCall(PetscFree(sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}
