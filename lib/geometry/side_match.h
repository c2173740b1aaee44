/* Two sides of patches as an interface: its orientations, and how well the maps agree along it. */
#pragma once
#include "geometry/builder.h"
#include "geometry/motion.h"
#include "geometry/net.h"

typedef struct {
  double gap, where[KW_MAX_DIM];
  double leastRatio, largestRatio; /* of the first side's weight function to the second's */
} KwSideComparison;

static inline int KwOrientationCount(int dim) {
  return dim == 3 ? 8 : dim;
}

/* Bits 0 and 1 of `orientation` reverse the first side's two directions, and bit 2 exchanges their partners. */
void KwInterfaceOrient(int dim, int orientation, KwInterface *interface);
/* Sets the entries of the normal direction and of those beyond the dimension. */
void KwInterfaceComplete(int dim, KwInterface *interface);
/* The same interface seen from its second patch. */
KwInterface KwInterfaceOpposite(const KwInterface *interface);

/* The interface of a side that is joined, and the other way round. */
KwInterface KwInterfaceAt(KwGeometry geometry, int patch, int side);
void KwLinkSides(KwGeometry geometry, const KwInterface *interface, bool periodic);

/* Whether the handedness of the two patches contradicts the orientation. In full dimension, they then lie on the same
   side of the interface. */
bool KwInterfaceFlips(KwGeometry geometry, const KwInterface *interface);
/* From the first side to the second. */
KwPatchPoint KwPointAcross(const KwInterface *interface, const KwPatchPoint *point);
/* The unit vector that leaves a span through a side, tangent to the patch and normal to the side; or 0. */
void KwConormal(int dim, const KwNetPoint *point, int side, double conormal[KW_MAX_DIM]);

/* Samples every span of both sides, but gives up once the gap is above `limit`. The motion, which may be NULL, is
   applied to the first side. */
KwSideComparison KwCompareSides(KwGeometry geometry, const KwInterface *interface, const KwMotion *motion,
                                double limit);
