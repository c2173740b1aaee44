/* A multipatch NURBS domain in Bezier form. Every rank holds all of it; nothing here communicates.

   A finished geometry conforms: along each interface both patches have the same breaks and smoothness. */
#pragma once
#include "base/error.h"

#include <knotwork/geometry.h>

#define KW_MAX_GEOMETRY_DEGREE 20

/* The smoothness at a break that is no knot of any patch. */
#define KW_SMOOTH 1000

typedef struct {
  int degree;
  int spanCount;
  double *breaks;  /* [spanCount + 1], from 0 to 1 */
  int *smoothness; /* [spanCount + 1]: the map is C^k at inner break i. The least over all patches that share it. */
} KwPatchAxis;

typedef struct {
  int patch; /* the neighbour, which may be this patch; -1 on the boundary */
  int side;  /* the neighbour's side */
  /* Our direction i is the neighbour's direction[i], running against it if reversed[i]. For the normal direction,
     reversed is true when both sides are lower or both are upper. */
  int direction[KW_MAX_DIM];
  bool reversed[KW_MAX_DIM];
  bool collapsed; /* a boundary side without measure */
  bool periodic;  /* the neighbour's side lies elsewhere: it is this one, moved or turned */
} KwPatchSide;

typedef struct {
  KwPatchAxis axis[KW_MAX_DIM]; /* directions beyond dim have degree 0 and one span */
  KwPatchSide side[KW_MAX_SIDES];
  bool rational;   /* false if all weights are 1 */
  bool leftHanded; /* the determinant of the Jacobian is negative */
  double *bezier;  /* see KwPatchBezier */
  char *name;      /* may be NULL, and several patches may have the same */
  /* Joining a T-junction cuts a patch into pieces, of which the first keeps its number. This patch is the box from
     `from` to `to` of the parameters of the patch that was given with the number `whole`. */
  int whole;
  double from[KW_MAX_DIM], to[KW_MAX_DIM];
} KwPatch;

/* A numbered, and perhaps named, set of boundary sides. */
typedef struct {
  char *name; /* may be NULL */
  int count;
  int *patch, *side;
} KwBoundary;

struct KwGeometry_ {
  int dim, spaceDim; /* of the parameters, and of the points; dim <= spaceDim <= 3 */
  int patchCount;
  KwPatch *patches;
  int boundaryCount;
  KwBoundary *boundaries;                      /* the user's side n is boundaries[n - 1] */
  double lower[KW_MAX_DIM], upper[KW_MAX_DIM]; /* the control points' bounding box */
  double diameter;                             /* of that box */
  double tolerance;       /* a length: points nearer than this count as one. It is at most a tenth of any patch. */
  double gap;             /* the largest distance between two joined sides */
  bool continuousWeights; /* whether the weight function is continuous across all interfaces */
  bool turnedPeriod;      /* whether two periodic sides differ by a rotation */
};

/* A point of a patch, by its parameters in [0, 1]. */
typedef struct {
  int patch;
  double parameter[KW_MAX_DIM];
} KwPatchPoint;

/* A box of patch parameters. */
typedef struct {
  int patch;
  double lower[KW_MAX_DIM], upper[KW_MAX_DIM];
} KwPatchBox;

/* Whether a side is boundary of the domain: neither an interface nor collapsed. */
static inline bool KwSideIsBoundary(KwGeometry geometry, int patch, int side) {
  return geometry->patches[patch].side[side].patch < 0 && !geometry->patches[patch].side[side].collapsed;
}

typedef struct {
  int patch, side;
} KwSide;

/* For a side that is no interface: the next such side, beyond the edge in which it meets side `across` of its patch. */
KwSide KwSideBeyond(KwGeometry geometry, KwSide from, int across);

static inline int KwPatchBezierSize(const KwPatch *patch) {
  return (patch->axis[0].degree + 1) * (patch->axis[1].degree + 1) * (patch->axis[2].degree + 1);
}

/* The Bezier net of one span, as [spaceDim + 1][k][j][i]: the weighted coordinates w x, then the weights. */
static inline const double *KwPatchBezier(KwGeometry geometry, const KwPatch *patch, const int span[KW_MAX_DIM]) {
  const size_t element =
      span[0] + (size_t)patch->axis[0].spanCount * (span[1] + (size_t)patch->axis[1].spanCount * span[2]);
  return patch->bezier + element * (geometry->spaceDim + 1) * KwPatchBezierSize(patch);
}

/* The sum of a span's Bezier weights, each times one factor for each direction. */
double KwPatchCombineWeights(KwGeometry geometry, const KwPatch *patch, const int span[KW_MAX_DIM],
                             const double *const factors[KW_MAX_DIM]);

/* x, and jacobian[i][j] = dx_i/du_j, at one point; either may be NULL. Entries beyond spaceDim and dim are 0. */
void KwGeometryEvaluate(KwGeometry geometry, const KwPatchPoint *point, double x[KW_MAX_DIM],
                        double jacobian[KW_MAX_DIM][KW_MAX_DIM]);

/* All preimages of x, in order of patch: none outside the domain by more than the tolerance, several on an
   interface. A parameter within rounding of a break is that break exactly. PetscFree the points. */
PetscErrorCode KwGeometryLocate(KwGeometry geometry, const double x[KW_MAX_DIM], int *count, KwPatchPoint **points);
/* The first preimage of x; the patch is -1 outside the domain. */
PetscErrorCode KwPlaceOf(KwGeometry geometry, const double x[KW_MAX_DIM], KwPatchPoint *point);

/* Length, area or volume, to about 12 digits. */
PetscErrorCode KwGeometryMeasure(KwGeometry geometry, double *measure);
