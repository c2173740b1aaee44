#include "geometry/side_match.h"

KwInterface KwInterfaceOpposite(const KwInterface *interface) {
  KwInterface opposite = {.patch = {interface->patch[1], interface->patch[0]},
                          .side = {interface->side[1], interface->side[0]}};
  for (int d = 0; d < KW_MAX_DIM; d++) {
    opposite.direction[interface->direction[d]] = d;
    opposite.reversed[interface->direction[d]] = interface->reversed[d];
  }
  return opposite;
}

void KwInterfaceComplete(int dim, KwInterface *interface) {
  const int normal = KwSideDirection(interface->side[0]);
  interface->direction[normal] = KwSideDirection(interface->side[1]);
  interface->reversed[normal] = KwSideIsUpper(interface->side[0]) == KwSideIsUpper(interface->side[1]);
  for (int d = dim; d < KW_MAX_DIM; d++) {
    interface->direction[d] = d;
    interface->reversed[d] = false;
  }
}

void KwInterfaceOrient(int dim, int orientation, KwInterface *interface) {
  for (int k = 0; k < dim - 1; k++) {
    const int partner = k ^ (orientation >> 2), own = k + (k >= KwSideDirection(interface->side[0]));
    interface->direction[own] = partner + (partner >= KwSideDirection(interface->side[1]));
    interface->reversed[own] = orientation >> k & 1;
  }
  KwInterfaceComplete(dim, interface);
}

KwInterface KwInterfaceAt(KwGeometry geometry, int patch, int side) {
  const KwPatchSide *link = &geometry->patches[patch].side[side];
  KwInterface interface = {.patch = {patch, link->patch}, .side = {side, link->side}};
  memcpy(interface.direction, link->direction, sizeof interface.direction);
  memcpy(interface.reversed, link->reversed, sizeof interface.reversed);
  return interface;
}

void KwLinkSides(KwGeometry geometry, const KwInterface *interface, bool periodic) {
  const KwInterface views[2] = {*interface, KwInterfaceOpposite(interface)};
  for (const KwInterface *view = views; view < views + 2; view++) {
    KwPatchSide *link = &geometry->patches[view->patch[0]].side[view->side[0]];
    *link = (KwPatchSide){.patch = view->patch[1], .side = view->side[1], .periodic = periodic};
    memcpy(link->direction, view->direction, sizeof link->direction);
    memcpy(link->reversed, view->reversed, sizeof link->reversed);
  }
}

bool KwInterfaceFlips(KwGeometry geometry, const KwInterface *interface) {
  bool mirrored = geometry->patches[interface->patch[0]].leftHanded;
  for (int d = 0; d < KW_MAX_DIM; d++) {
    mirrored ^= interface->reversed[d];
    for (int e = 0; e < d; e++) mirrored ^= interface->direction[e] > interface->direction[d];
  }
  return mirrored != geometry->patches[interface->patch[1]].leftHanded;
}

KwPatchPoint KwPointAcross(const KwInterface *interface, const KwPatchPoint *point) {
  KwPatchPoint there = {.patch = interface->patch[1]};
  for (int d = 0; d < KW_MAX_DIM; d++)
    there.parameter[interface->direction[d]] = interface->reversed[d] ? 1 - point->parameter[d] : point->parameter[d];
  there.parameter[KwSideDirection(interface->side[1])] = KwSideIsUpper(interface->side[1]);
  return there;
}

void KwConormal(int dim, const KwNetPoint *point, int side, double conormal[KW_MAX_DIM]) {
  const int d = KwSideDirection(side);
  const double *along = point->tangent[(d + 1) % dim];
  double normal[KW_MAX_DIM];
  memcpy(conormal, point->tangent[d], sizeof point->tangent[d]);
  if (dim == 2) KwCross(along, point->tangent[d], normal);
  if (dim == 2) KwCross(normal, along, conormal);
  if (dim == 3) KwCross(along, point->tangent[(d + 2) % 3], conormal);
  const double length = KwNorm(conormal),
               sign = (KwDot(conormal, point->tangent[d]) > 0) == KwSideIsUpper(side) ? 1 : -1;
  for (int c = 0; c < KW_MAX_DIM; c++) conormal[c] *= length > 0 ? sign / length : 0;
}

typedef struct {
  KwGeometry geometry;
  const KwInterface *interface;
  const KwMotion *motion;
  const KwNet *net;
  bool opposite;
  KwSideComparison *comparison;
} Walk;

static void ComparePoint(const KwNetPoint *point, void *context) {
  const Walk *walk = context;
  const KwInterface *interface = walk->interface;
  const KwPatchPoint here = KwNetToPatch(walk->geometry, interface->patch[0], walk->net, point->t);
  const KwPatchPoint there = KwPointAcross(interface, &here);
  KwNetPoint own = *point, other = KwPatchEvaluate(walk->geometry, &there);
  if (walk->motion) KwMotionApply(walk->motion, 1, walk->opposite ? other.x : own.x);

  KwSideComparison *comparison = walk->comparison;
  const double gap = KwDistance(own.x, other.x);
  if (gap > comparison->gap) {
    comparison->gap = gap;
    memcpy(comparison->where, point->x, sizeof point->x);
  }
  const double ratio = walk->opposite ? other.weight / point->weight : point->weight / other.weight;
  comparison->leastRatio = fmin(comparison->leastRatio, ratio);
  comparison->largestRatio = fmax(comparison->largestRatio, ratio);
}

KwSideComparison KwCompareSides(KwGeometry geometry, const KwInterface *interface, const KwMotion *motion,
                                double limit) {
  KwSideComparison comparison = {.leastRatio = INFINITY};
  const KwInterface views[2] = {*interface, KwInterfaceOpposite(interface)};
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
      KwNetVisit(&net, &grid, ComparePoint, &(Walk){geometry, &views[v], motion, &net, v == 1, &comparison});
    }
  }
  return comparison;
}
