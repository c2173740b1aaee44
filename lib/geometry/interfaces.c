/* Joins the sides of patches. Two sides match if their maps agree point by point, whatever their knots and degrees. */
#include "geometry/draft.h"
#include "geometry/side_match.h"

/* Leaves in `interface` the orientation with the smallest gap, if that is at most `limit`. */
static KwSideComparison CompareBest(KwGeometry geometry, KwInterface *interface, double limit) {
  KwSideComparison best = {.gap = INFINITY};
  KwInterface trial = *interface;
  for (int orientation = 0; orientation < KwOrientationCount(geometry->dim); orientation++) {
    KwInterfaceOrient(geometry->dim, orientation, &trial);
    const KwSideComparison comparison = KwCompareSides(geometry, &trial, NULL, fmin(limit, best.gap));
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

static void Join(KwGeometryBuilder builder, const char *prefix, const KwInterface *interface,
                 const KwSideComparison *comparison) {
  if (builder->dim == builder->geometry->spaceDim && KwInterfaceFlips(builder->geometry, interface))
    KwDraftRefuse(builder, "%s%s match, but the patches lie on top of each other there; remove or move one", prefix,
                  NamePair(builder, interface).text);
  const KwInterface views[2] = {*interface, KwInterfaceOpposite(interface)};
  const bool proportional = comparison->largestRatio <= comparison->leastRatio * (1 + 10 * builder->tolerance + 1e-13);
  const double ratio = (comparison->leastRatio + comparison->largestRatio) / 2;
  for (int v = 0; v < 2; v++) {
    const KwInterface *view = &views[v];
    const KwPatchSide *link = &builder->geometry->patches[view->patch[0]].side[view->side[0]];
    if (link->patch >= 0 && (link->patch != view->patch[1] || link->side != view->side[1]))
      KwDraftRefuse(builder,
                    "%s%s match, but side %d of %s is joined to %s already; a side can have one neighbour only", prefix,
                    NamePair(builder, interface).text, view->side[0] + 1, builder->patches.items[view->patch[0]].name,
                    builder->patches.items[link->patch].name);
    if (proportional) builder->patches.items[view->patch[0]].weightRatio[view->side[0]] = v ? 1 / ratio : ratio;
  }
  KwLinkSides(builder->geometry, interface, false);
  builder->geometry->gap = fmax(builder->geometry->gap, comparison->gap);
}

static void JoinDeclared(KwGeometryBuilder builder, const KwDraftInterface *declared) {
  KwGeometry geometry = builder->geometry;
  KwInterface interface = declared->interface;
  KwInterfaceComplete(geometry->dim, &interface);
  const PairName pair = NamePair(builder, &interface);
  const KwSideComparison comparison = KwCompareSides(geometry, &interface, NULL, INFINITY);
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

/* Then the gap is along the sides, and may close when they are parametrised alike. */
static bool LiesOnBoth(KwGeometry geometry, const KwInterface *interface, const double x[], double tolerance) {
  KwPatchPoint foot;
  return KwFindOnSide(geometry, (KwSide){interface->patch[0], interface->side[0]}, x, tolerance, &foot) &&
         KwFindOnSide(geometry, (KwSide){interface->patch[1], interface->side[1]}, x, tolerance, &foot);
}

static void JoinIfMatching(KwGeometryBuilder builder, const KwLooseSide *a, const KwLooseSide *b) {
  KwInterface interface = {.patch = {a->patch, b->patch}, .side = {a->side, b->side}};
  if (a->patch > b->patch || (a->patch == b->patch && a->side > b->side))
    interface = (KwInterface){.patch = {b->patch, a->patch}, .side = {b->side, a->side}};
  const KwDraftPatch *first = &builder->patches.items[interface.patch[0]];
  const KwDraftPatch *second = &builder->patches.items[interface.patch[1]];
  const double tolerance = Tolerance(builder, &interface);
  const double near = fmin(KW_NEAR_MISS * tolerance, 0.1 * fmin(first->thickness, second->thickness));
  const KwSideComparison comparison = CompareBest(builder->geometry, &interface, near);
  if (comparison.gap <= tolerance) {
    Join(builder, second->prefix, &interface, &comparison);
  } else if (comparison.gap <= near && !LiesOnBoth(builder->geometry, &interface, comparison.where, tolerance)) {
    KwDraftRefuse(builder,
                  "%s%s nearly match, with a gap of %.3g at the point %s; set geometry.tolerance to %.1e to join them, "
                  "or to %.1e to keep them apart",
                  second->prefix, NamePair(builder, &interface).text, comparison.gap,
                  KwFormatPoint(builder->geometry, comparison.where).text,
                  2 * comparison.gap / builder->geometry->diameter,
                  comparison.gap / builder->geometry->diameter / (2 * KW_NEAR_MISS));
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
  for (size_t i = 0; i < builder->interfaces.count && !builder->fault.code && !builder->givenCount; i++)
    JoinDeclared(builder, &builder->interfaces.items[i]);

  size_t count = 0;
  KwLooseSide *sides = NULL;
  PetscCall(KwDraftListLooseSides(builder, false, KW_NEAR_MISS / 2, &count, &sides));
  for (size_t i = 0; i < count; i++)
    for (size_t j = i + 1; j < count && sides[j].from <= sides[i].to && !builder->fault.code; j++)
      if (KwLooseSidesMeet(&sides[i], &sides[j])) JoinIfMatching(builder, &sides[i], &sides[j]);
  PetscCall(PetscFree(sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}
