/* One span of a patch, as a rational Bezier map on the unit box. Where a function takes a side, -1 is the whole. */
#pragma once
#include "geometry/geometry.h"

#include <math.h>

#define KW_MAX_NET_GRID (2 * KW_MAX_GEOMETRY_DEGREE + 2)

typedef struct {
  int dim, spaceDim;
  int span[KW_MAX_DIM], degree[KW_MAX_DIM];
  const double *values; /* as from KwPatchBezier */
} KwNet;

typedef struct {
  int count[KW_MAX_DIM];
  double t[KW_MAX_DIM][KW_MAX_NET_GRID];
} KwNetGrid;

typedef struct {
  int index[KW_MAX_DIM]; /* in the grid */
  double t[KW_MAX_DIM], x[KW_MAX_DIM], weight;
  double tangent[KW_MAX_DIM][KW_MAX_DIM]; /* [j]: dx/dt_j */
} KwNetPoint;

typedef struct {
  double lower[KW_MAX_DIM], upper[KW_MAX_DIM];
} KwBounds;

/* The spans that touch a side of a patch, first direction fastest. */
int KwNetCount(const KwPatch *patch, int side);
KwNet KwNetOfSide(KwGeometry geometry, int patch, int side, int number);
/* The span that holds a point, and the point's coordinates in it. */
KwNet KwNetAt(KwGeometry geometry, const KwPatchPoint *point, double t[KW_MAX_DIM]);
KwPatchPoint KwNetToPatch(KwGeometry geometry, int patch, const KwNet *net, const double t[KW_MAX_DIM]);

/* The same map on the box from `from` to `to`, which may be flat. The result's values are stored in `values`. */
KwNet KwNetRestrict(const KwNet *net, const double from[KW_MAX_DIM], const double to[KW_MAX_DIM], double values[]);

/* Evaluates a tensor grid by sum factorisation, first direction fastest. */
void KwNetVisit(const KwNet *net, const KwNetGrid *grid, void (*visit)(const KwNetPoint *, void *), void *context);
KwNetPoint KwNetEvaluate(const KwNet *net, const double t[KW_MAX_DIM]);
KwNetPoint KwPatchEvaluate(KwGeometry geometry, const KwPatchPoint *point);

/* Finds the point nearest to x and returns its distance. The search ends early once that is at most `enough`. */
double KwNetProject(const KwNet *net, int side, const double x[KW_MAX_DIM], double enough, double t[KW_MAX_DIM]);

/* The box of the control points, which holds the image. */
KwBounds KwNetBounds(const KwNet *net, int side);
KwBounds KwBoundsEmpty(void);
void KwBoundsInclude(KwBounds *bounds, const double x[KW_MAX_DIM]);
bool KwBoundsHold(const KwBounds *bounds, const double x[KW_MAX_DIM], double margin);
/* The largest absolute coordinate, which sets the size of rounding errors. */
double KwBoundsMagnitude(const KwBounds *bounds);

/* The signed determinant of the Jacobian or, for curves and surfaces in space, the length or area element. */
double KwNetDensity(const KwNet *net, const KwNetPoint *point);

/* "(x, y)", for messages. */
typedef struct {
  char text[96];
} KwTuple;
KwTuple KwFormatTuple(int count, const double values[]);
/* With six digits of the domain's size, however far that is from the origin. */
KwTuple KwFormatPoint(KwGeometry geometry, const double x[KW_MAX_DIM]);

static inline double KwDot(const double a[KW_MAX_DIM], const double b[KW_MAX_DIM]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double KwNorm(const double a[KW_MAX_DIM]) {
  return sqrt(KwDot(a, a));
}

static inline double KwDistance(const double a[KW_MAX_DIM], const double b[KW_MAX_DIM]) {
  return KwNorm((const double[]){a[0] - b[0], a[1] - b[1], a[2] - b[2]});
}

static inline void KwCross(const double a[KW_MAX_DIM], const double b[KW_MAX_DIM], double product[KW_MAX_DIM]) {
  for (int i = 0; i < 3; i++) product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

static inline bool KwIsNormalTo(int side, int direction) {
  return side >= 0 && KwSideDirection(side) == direction;
}

static inline KwPatchPoint KwSideMiddle(int patch, int side) {
  KwPatchPoint middle = {patch, {0.5, 0.5, 0.5}};
  if (side >= 0) middle.parameter[KwSideDirection(side)] = KwSideIsUpper(side);
  return middle;
}
