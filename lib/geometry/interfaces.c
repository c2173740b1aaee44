/* Joins the sides of patches. Two sides match if their maps agree point by point, whatever their knots and degrees. */
#include "geometry/draft.h"

/* Undeclared sides within this many tolerances were probably meant to match, so leaving them apart is refused. */
static const double NEAR_MISS = 100;

typedef struct {
  double gap, where[KW_MAX_DIM];
  double leastRatio, largestRatio; /* of the first side's weight function to the second's */
} Comparison;

/* The same interface seen from its second patch. */
static KwInterface Opposite(const KwInterface *interface) {
  KwInterface opposite = {.patch = {interface->patch[1], interface->patch[0]},
                          .side = {interface->side[1], interface->side[0]}};
  for (int d = 0; d < KW_MAX_DIM; d++) {
    opposite.direction[interface->direction[d]] = d;
    opposite.reversed[interface->direction[d]] = interface->reversed[d];
  }
  return opposite;
}

/* Sets the entries of the normal direction and of those beyond the dimension. */
static void Complete(int dim, KwInterface *interface) {
  const int normal = KwSideDirection(interface->side[0]);
  interface->direction[normal] = KwSideDirection(interface->side[1]);
  interface->reversed[normal] = KwSideIsUpper(interface->side[0]) == KwSideIsUpper(interface->side[1]);
  for (int d = dim; d < KW_MAX_DIM; d++) {
    interface->direction[d] = d;
    interface->reversed[d] = false;
  }
}

/* Bits 0 and 1 of `orientation` reverse the first side's two directions, and bit 2 exchanges their partners. */
static void Orient(int dim, int orientation, KwInterface *interface) {
  for (int k = 0; k < dim - 1; k++) {
    const int partner = k ^ (orientation >> 2), own = k + (k >= KwSideDirection(interface->side[0]));
    interface->direction[own] = partner + (partner >= KwSideDirection(interface->side[1]));
    interface->reversed[own] = orientation >> k & 1;
  }
  Complete(dim, interface);
}

typedef struct {
  KwGeometry geometry;
  const KwInterface *interface;
  const KwNet *net;
  bool opposite;
  Comparison *comparison;
} Walk;

static void ComparePoint(const KwNetPoint *point, void *context) {
  const Walk *walk = context;
  const KwInterface *interface = walk->interface;
  const KwPatchPoint here = KwNetToPatch(walk->geometry, interface->patch[0], walk->net, point->t);
  KwPatchPoint there = {.patch = interface->patch[1]};
  for (int d = 0; d < KW_MAX_DIM; d++)
    there.parameter[interface->direction[d]] = interface->reversed[d] ? 1 - here.parameter[d] : here.parameter[d];
  there.parameter[KwSideDirection(interface->side[1])] = KwSideIsUpper(interface->side[1]);
  const KwNetPoint other = KwPatchEvaluate(walk->geometry, &there);

  Comparison *comparison = walk->comparison;
  const double gap = KwDistance(point->x, other.x);
  if (gap > comparison->gap) {
    comparison->gap = gap;
    memcpy(comparison->where, point->x, sizeof point->x);
  }
  const double ratio = walk->opposite ? other.weight / point->weight : point->weight / other.weight;
  comparison->leastRatio = fmin(comparison->leastRatio, ratio);
  comparison->largestRatio = fmax(comparison->largestRatio, ratio);
}

/* Samples every span of both sides, but gives up once the gap is above `limit`. */
static Comparison Compare(KwGeometry geometry, const KwInterface *interface, double limit) {
  Comparison comparison = {.leastRatio = INFINITY};
  const KwInterface views[2] = {*interface, Opposite(interface)};
  for (int v = 0; v < 2; v++) {
    const int patch = views[v].patch[0], side = views[v].side[0];
    for (int n = 0; n < KwNetCount(&geometry->patches[patch], side) && comparison.gap <= limit; n++) {
      const KwNet net = KwNetOfSide(geometry, patch, side, n);
      KwNetGrid grid;
      for (int d = 0; d < KW_MAX_DIM; d++) {
        const bool along = d < net.dim && !KwIsNormalTo(side, d);
        grid.count[d] = along ? net.degree[d] + (geometry->patches[patch].rational ? 3 : 1) : 1;
        for (int i = 0; i < grid.count[d]; i++) grid.t[d][i] = along ? i / (grid.count[d] - 1.0) : KwSideIsUpper(side);
      }
      KwNetVisit(&net, &grid, ComparePoint, &(Walk){geometry, &views[v], &net, v == 1, &comparison});
    }
  }
  return comparison;
}

/* Leaves in `interface` the orientation with the smallest gap, if that is at most `limit`. */
static Comparison CompareBest(KwGeometry geometry, KwInterface *interface, double limit) {
  static const int orientations[] = {1, 2, 8};
  Comparison best = {.gap = INFINITY};
  KwInterface trial = *interface;
  for (int orientation = 0; orientation < orientations[geometry->dim - 1]; orientation++) {
    Orient(geometry->dim, orientation, &trial);
    const Comparison comparison = Compare(geometry, &trial, fmin(limit, best.gap));
    if (comparison.gap >= best.gap) continue;
    best = comparison;
    *interface = trial;
  }
  return best;
}

typedef struct {
  char text[256];
} PairName;

static PairName NamePair(KwGeometryBuilder builder, const KwInterface *interface) {
  PairName name;
  (void)snprintf(name.text, sizeof name.text, "side %d of %s and side %d of %s", interface->side[0] + 1,
                 builder->patches.items[interface->patch[0]].name, interface->side[1] + 1,
                 builder->patches.items[interface->patch[1]].name);
  return name;
}

static double Tolerance(KwGeometryBuilder builder, const KwInterface *interface) {
  const KwDraftPatch *patches = builder->patches.items;
  return fmin(patches[interface->patch[0]].tolerance, patches[interface->patch[1]].tolerance);
}

/* Whether the patches lie on the same side of their interface: then their handedness contradicts its orientation. */
static bool Overlap(KwGeometryBuilder builder, const KwInterface *interface) {
  if (builder->dim < builder->geometry->spaceDim) return false;
  bool mirrored = builder->geometry->patches[interface->patch[0]].leftHanded;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    mirrored ^= interface->reversed[d];
    for (int e = 0; e < d; e++) mirrored ^= interface->direction[e] > interface->direction[d];
  }
  return mirrored != builder->geometry->patches[interface->patch[1]].leftHanded;
}

static void Join(KwGeometryBuilder builder, const char *prefix, const KwInterface *interface,
                 const Comparison *comparison) {
  if (Overlap(builder, interface))
    KwDraftRefuse(builder, "%s%s match, but the patches lie on top of each other there; remove or move one", prefix,
                  NamePair(builder, interface).text);
  const KwInterface views[2] = {*interface, Opposite(interface)};
  const bool proportional = comparison->largestRatio <= comparison->leastRatio * (1 + 10 * builder->tolerance + 1e-13);
  const double ratio = (comparison->leastRatio + comparison->largestRatio) / 2;
  for (int v = 0; v < 2; v++) {
    const KwInterface *view = &views[v];
    KwPatchSide *link = &builder->geometry->patches[view->patch[0]].side[view->side[0]];
    if (link->patch >= 0 && (link->patch != view->patch[1] || link->side != view->side[1]))
      KwDraftRefuse(builder,
                    "%s%s match, but side %d of %s is joined to %s already; a side can have one neighbour only", prefix,
                    NamePair(builder, interface).text, view->side[0] + 1, builder->patches.items[view->patch[0]].name,
                    builder->patches.items[link->patch].name);
    *link = (KwPatchSide){.patch = view->patch[1], .side = view->side[1]};
    memcpy(link->direction, view->direction, sizeof link->direction);
    memcpy(link->reversed, view->reversed, sizeof link->reversed);
    if (proportional) builder->patches.items[view->patch[0]].weightRatio[view->side[0]] = v ? 1 / ratio : ratio;
  }
  builder->geometry->gap = fmax(builder->geometry->gap, comparison->gap);
}

static void JoinDeclared(KwGeometryBuilder builder, const KwDraftInterface *declared) {
  KwGeometry geometry = builder->geometry;
  KwInterface interface = declared->interface;
  Complete(geometry->dim, &interface);
  const PairName pair = NamePair(builder, &interface);
  const Comparison comparison = Compare(geometry, &interface, INFINITY);
  const double tolerance = Tolerance(builder, &interface);
  bool collapsed = false, open = false;
  for (int k = 0; k < 2; k++) {
    collapsed |= geometry->patches[interface.patch[k]].side[interface.side[k]].collapsed;
    open |= builder->patches.items[interface.patch[k]].open[interface.side[k]];
  }
  if (comparison.gap <= tolerance) {
    if (collapsed) return;
    if (open)
      KwDraftRefuse(builder, "%s%s are declared an interface, but one is declared boundary too; remove either entry",
                    declared->prefix, pair.text);
    Join(builder, declared->prefix, &interface, &comparison);
    return;
  }
  const bool turned = CompareBest(geometry, &interface, tolerance).gap <= tolerance;
  KwDraftRefuse(builder,
                "%s%s are declared an interface, but have a gap of %.3g at the point %s, where %.3g is allowed; %s",
                declared->prefix, pair.text, comparison.gap, KwFormatPoint(geometry, comparison.where).text, tolerance,
                turned ? "they match in another orientation, so correct the declared one"
                       : "correct the interface or the patches, or raise geometry.tolerance");
}

static void JoinIfMatching(KwGeometryBuilder builder, const KwLooseSide *a, const KwLooseSide *b) {
  KwInterface interface = {.patch = {a->patch, b->patch}, .side = {a->side, b->side}};
  if (a->patch > b->patch || (a->patch == b->patch && a->side > b->side))
    interface = (KwInterface){.patch = {b->patch, a->patch}, .side = {b->side, a->side}};
  const KwDraftPatch *first = &builder->patches.items[interface.patch[0]];
  const KwDraftPatch *second = &builder->patches.items[interface.patch[1]];
  const double tolerance = Tolerance(builder, &interface);
  const double near = fmin(NEAR_MISS * tolerance, 0.1 * fmin(first->thickness, second->thickness));
  const Comparison comparison = CompareBest(builder->geometry, &interface, near);
  if (comparison.gap <= tolerance) {
    Join(builder, second->prefix, &interface, &comparison);
  } else if (comparison.gap <= near) {
    KwDraftRefuse(builder,
                  "%s%s nearly match, with a gap of %.3g at the point %s; set geometry.tolerance to %.1e to join them, "
                  "or to %.1e to keep them apart",
                  second->prefix, NamePair(builder, &interface).text, comparison.gap,
                  KwFormatPoint(builder->geometry, comparison.where).text,
                  2 * comparison.gap / builder->geometry->diameter,
                  comparison.gap / builder->geometry->diameter / (2 * NEAR_MISS));
  }
}

typedef struct {
  int dim, normal;
  double tolerance, speed[KW_MAX_DIM]; /* the spans in each direction, to scale a tangent to the whole side */
  bool wide;
} Width;

static void ObserveWidth(const KwNetPoint *point, void *context) {
  Width *width = context;
  const int first = width->normal == 0, second = width->normal == 2 ? 1 : 2;
  const double a = width->speed[first] * KwNorm(point->tangent[first]);
  if (width->dim == 2) {
    width->wide |= a > width->tolerance;
    return;
  }
  double normal[KW_MAX_DIM];
  KwCross(point->tangent[first], point->tangent[second], normal);
  const double area = width->speed[first] * width->speed[second] * KwNorm(normal);
  width->wide |= area > width->tolerance * fmax(a, width->speed[second] * KwNorm(point->tangent[second]));
}

/* Whether a side is a point or, in 3D, a line. */
static bool IsCollapsed(KwGeometryBuilder builder, int number, int side) {
  const KwPatch *patch = &builder->geometry->patches[number];
  if (builder->dim == 1) return false;
  Width width = {builder->dim, KwSideDirection(side), builder->patches.items[number].tolerance, {0}, false};
  KwNetGrid grid;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    const bool along = d < builder->dim && d != width.normal;
    width.speed[d] = patch->axis[d].spanCount;
    grid.count[d] = along ? patch->axis[d].degree + 1 : 1;
    for (int i = 0; i < grid.count[d]; i++) grid.t[d][i] = along ? (i + 0.5) / grid.count[d] : KwSideIsUpper(side);
  }
  for (int n = 0; n < KwNetCount(patch, side) && !width.wide; n++) {
    const KwNet net = KwNetOfSide(builder->geometry, number, side, n);
    KwNetVisit(&net, &grid, ObserveWidth, &width);
  }
  return !width.wide;
}

PetscErrorCode KwDraftJoin(KwGeometryBuilder builder) {
  PetscFunctionBegin;
  for (int patch = 0; patch < builder->geometry->patchCount; patch++)
    for (int side = 0; side < 2 * builder->dim; side++)
      builder->geometry->patches[patch].side[side].collapsed = IsCollapsed(builder, patch, side);
  for (size_t i = 0; i < builder->interfaces.count && !builder->fault.code; i++)
    JoinDeclared(builder, &builder->interfaces.items[i]);

  size_t count = 0;
  KwLooseSide *sides = NULL;
  PetscCall(KwDraftListLooseSides(builder, false, NEAR_MISS / 2, &count, &sides));
  for (size_t i = 0; i < count; i++)
    for (size_t j = i + 1; j < count && sides[j].from <= sides[i].to && !builder->fault.code; j++)
      if (KwLooseSidesMeet(&sides[i], &sides[j])) JoinIfMatching(builder, &sides[i], &sides[j]);
  PetscCall(PetscFree(sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}
