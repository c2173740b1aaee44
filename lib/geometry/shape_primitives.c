/* Straight primitives, and round ones in the plane. Each piece is one span, so it is smooth throughout. */
#include "geometry/net.h"
#include "geometry/shapes.h"

enum { WIDTH = KW_MAX_DIM + 1, MAX_ORDER = KW_MAX_CURVE_DEGREE + 1 };

const char *const KwBoxSideNames[KW_MAX_SIDES] = {"left", "right", "bottom", "top", "back", "front"};

/* Whole circles are cut at the diagonals, where a square plate cuts its hole, so that they all fit each other. */
static const KwAngles WHOLE_TURN = {-45, 315, false};
/* The corners of a disk's core, as a share of its radius. */
static const double CORE = 0.55;

KwCurve KwCurveLine(const double from[KW_MAX_DIM], const double to[KW_MAX_DIM]) {
  return (KwCurve){1, {{from[0], from[1], from[2], 1}, {to[0], to[1], to[2], 1}}};
}

/* The middle weight is the cosine of half the angle, and the middle point is where the tangents meet. */
KwCurve KwCurveArc(const double from[KW_MAX_DIM], const double to[KW_MAX_DIM], const double centre[KW_MAX_DIM]) {
  double chord[KW_MAX_DIM];
  for (int c = 0; c < KW_MAX_DIM; c++) chord[c] = ((from[c] - centre[c]) + (to[c] - centre[c])) / 2;
  const double weight = KwNorm(chord) / KwDistance(from, centre);
  KwCurve arc = {2, {{from[0], from[1], from[2], 1}, {0, 0, 0, weight}, {to[0], to[1], to[2], 1}}};
  for (int c = 0; c < KW_MAX_DIM; c++) arc.points[1][c] = weight * centre[c] + chord[c] / weight;
  return arc;
}

void KwCurveElevate(KwCurve *curve, int degree) {
  for (; curve->degree < degree; curve->degree++) {
    const int n = curve->degree + 1;
    memcpy(curve->points[n], curve->points[n - 1], sizeof *curve->points);
    for (int i = n - 1; i > 0; i--)
      for (int c = 0; c < WIDTH; c++) curve->points[i][c] += (curve->points[i - 1][c] - curve->points[i][c]) * i / n;
  }
}

int KwArcCount(double angle) {
  return fabs(angle) <= 120 ? 1 : (int)ceil(fabs(angle) / 90 - 1e-9);
}

PetscErrorCode KwShapesAddCorners(KwShapes *shapes, int dim, const double corners[]) {
  PetscFunctionBegin;
  double points[8][WIDTH];
  for (size_t n = 0; n < 1U << dim; n++) {
    memcpy(points[n], corners + n * KW_MAX_DIM, KW_MAX_DIM * sizeof *corners);
    points[n][KW_MAX_DIM] = 1;
  }
  PetscCall(KwShapesAppendBezier(shapes, (const int[]){1, dim > 1, dim > 2}, (const double *)points, KwBoxSideNames));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShapesAddBox(KwShapes *shapes, int dim, const double lower[], const double upper[]) {
  PetscFunctionBegin;
  double corners[8 * KW_MAX_DIM] = {0};
  for (int d = 0; d < dim; d++) {
    PetscCheck(lower[d] < upper[d], PETSC_COMM_SELF, KW_ERR_INPUT,
               "the box runs from %.6g to %.6g in %c; its lower corner must lie below its upper one", lower[d],
               upper[d], "xyz"[d]);
    for (int corner = 0; corner < 1 << dim; corner++)
      corners[corner * KW_MAX_DIM + d] = corner >> d & 1 ? upper[d] : lower[d];
  }
  PetscCall(KwShapesAddCorners(shapes, dim, corners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Coordinate(const KwCurve *curve, int i, int c) {
  return curve->points[i][c] / curve->points[i][KW_MAX_DIM];
}

static double Blend(double from, double to, double share) {
  return share == 1 ? to : from + share * (to - from);
}

/* Coons' blend of the control points. The weights are products, which keeps them positive. */
PetscErrorCode KwShapesAddWithin(KwShapes *shapes, const KwCurve curves[4]) {
  PetscFunctionBegin;
  KwCurve bottom = curves[0], right = curves[1], top = curves[2], left = curves[3];
  const int m = PetscMax(bottom.degree, top.degree), n = PetscMax(left.degree, right.degree);
  double points[MAX_ORDER * MAX_ORDER][WIDTH];
  KwCurveElevate(&bottom, m);
  KwCurveElevate(&top, m);
  KwCurveElevate(&left, n);
  KwCurveElevate(&right, n);
  for (int j = 0; j <= n; j++)
    for (int i = 0; i <= m; i++) {
      const double u = (double)i / m, v = (double)j / n;
      double *point = points[j * (m + 1) + i];
      point[KW_MAX_DIM] = Blend(bottom.points[i][KW_MAX_DIM], top.points[m - i][KW_MAX_DIM], v) *
                          Blend(left.points[n - j][KW_MAX_DIM], right.points[j][KW_MAX_DIM], u);
      for (int c = 0; c < KW_MAX_DIM; c++) {
        const double lowBulge = Coordinate(&bottom, i, c) - Blend(bottom.points[0][c], bottom.points[m][c], u);
        const double highBulge = Coordinate(&top, m - i, c) - Blend(top.points[m][c], top.points[0][c], u);
        point[c] = point[KW_MAX_DIM] *
                   (Blend(Coordinate(&left, n - j, c), Coordinate(&right, j, c), u) + Blend(lowBulge, highBulge, v));
      }
    }
  PetscCall(KwShapesAppendBezier(shapes, (const int[]){m, n, 0}, (const double *)points, KwBoxSideNames));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* u runs from the inner curve to the outer one, and v along them. */
static PetscErrorCode AddBetween(KwShapes *shapes, KwCurve inner, KwCurve outer, const char *const sides[]) {
  double points[3][2][WIDTH];
  KwCurveElevate(&inner, 2);
  KwCurveElevate(&outer, 2);
  for (int j = 0; j < 3; j++) {
    memcpy(points[j][0], inner.points[j], sizeof points[j][0]);
    memcpy(points[j][1], outer.points[j], sizeof points[j][1]);
  }
  return KwShapesAppendBezier(shapes, (const int[]){1, 2, 0}, (const double *)points, sides);
}

/* Arc k of those that the angles take. */
static KwCurve EllipticArc(const double radius[2], KwAngles angles, int k) {
  const double half = (angles.to - angles.from) / KwArcCount(angles.to - angles.from) / 2;
  KwCurve arc = {.degree = 2};
  for (int i = 0; i < 3; i++) {
    arc.points[i][0] = radius[0] * KwCosDegrees(angles.from + (2 * k + i) * half);
    arc.points[i][1] = radius[1] * KwSinDegrees(angles.from + (2 * k + i) * half);
    arc.points[i][KW_MAX_DIM] = i == 1 ? KwCosDegrees(half) : 1;
  }
  return arc;
}

static void NameEnds(KwAngles angles, int k, const char *ends[2]) {
  ends[0] = angles.given && k == 0 ? "start" : NULL;
  ends[1] = angles.given && k + 1 == KwArcCount(angles.to - angles.from) ? "end" : NULL;
}

PetscErrorCode KwShapesAddArc(KwShapes *shapes, const double radius[2], KwAngles angles) {
  PetscFunctionBegin;
  if (!angles.given) angles = WHOLE_TURN;
  for (int k = 0; k < KwArcCount(angles.to - angles.from); k++) {
    const KwCurve arc = EllipticArc(radius, angles, k);
    const char *sides[KW_MAX_SIDES] = {NULL};
    NameEnds(angles, k, sides);
    PetscCall(KwShapesAppendBezier(shapes, (const int[]){2, 0, 0}, (const double *)arc.points, sides));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A core and four patches round it, so that no side is collapsed. */
static PetscErrorCode AddDisk(KwShapes *shapes, const double radius[2]) {
  PetscFunctionBegin;
  const double core[2] = {CORE * radius[0], CORE * radius[1]};
  const double x = core[0] * KwCosDegrees(45), y = core[1] * KwCosDegrees(45);
  PetscCall(KwShapesAddBox(shapes, 2, (const double[]){-x, -y}, (const double[]){x, y}));
  memset(shapes->pieces.items[shapes->pieces.count - 1].sides, 0, sizeof shapes->pieces.items->sides);
  for (int k = 0; k < 4; k++) {
    const KwCurve corners = EllipticArc(core, WHOLE_TURN, k);
    PetscCall(AddBetween(shapes, KwCurveLine(corners.points[0], corners.points[2]), EllipticArc(radius, WHOLE_TURN, k),
                         (const char *[KW_MAX_SIDES]){NULL, "outer"}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShapesAddAnnulus(KwShapes *shapes, const double inner[2], const double outer[2], KwAngles angles) {
  PetscFunctionBegin;
  if (inner[0] == 0 && !angles.given) PetscFunctionReturn(AddDisk(shapes, outer));
  if (!angles.given) angles = WHOLE_TURN;
  for (int k = 0; k < KwArcCount(angles.to - angles.from); k++) {
    const char *sides[KW_MAX_SIDES] = {inner[0] == 0 ? "centre" : "inner", "outer"};
    NameEnds(angles, k, sides + 2);
    PetscCall(AddBetween(shapes, EllipticArc(inner, angles, k), EllipticArc(outer, angles, k), sides));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One patch between the hole and each edge that does not pass through its centre. */
PetscErrorCode KwShapesAddPlateWithHole(KwShapes *shapes, const double lower[2], const double upper[2],
                                        const double centre[2], double radius) {
  PetscFunctionBegin;
  static const char *const edges[] = {"right", "top", "left", "bottom"};
  const double corners[5][KW_MAX_DIM] = {
      {upper[0], lower[1]}, {upper[0], upper[1]}, {lower[0], upper[1]}, {lower[0], lower[1]}, {upper[0], lower[1]}};
  const double middle[KW_MAX_DIM] = {centre[0], centre[1]};
  const double room[] = {upper[0] - centre[0], upper[1] - centre[1], centre[0] - lower[0], centre[1] - lower[1]};
  bool cut[4];
  for (int k = 0; k < 4; k++) {
    cut[k] = fabs(room[k]) <= 1e-12 * radius;
    PetscCheck(room[k] > radius || (cut[k] && room[(k + 2) % 4] > radius), PETSC_COMM_SELF, KW_ERR_INPUT,
               "the hole reaches the %s edge; it must stay clear of an edge, or have its centre on it", edges[k]);
  }
  for (int k = 0; k < 4; k++) {
    if (cut[k]) continue;
    double ends[2][KW_MAX_DIM] = {{0}};
    for (int e = 0; e < 2; e++)
      for (int c = 0; c < 2; c++)
        ends[e][c] = centre[c] + radius * ((corners[k + e][c] - centre[c]) / KwDistance(corners[k + e], middle));
    const int before = (k + 3) % 4, after = (k + 1) % 4;
    const char *sides[KW_MAX_SIDES] = {"hole", edges[k], cut[before] ? edges[before] : NULL,
                                       cut[after] ? edges[after] : NULL};
    PetscCall(AddBetween(shapes, KwCurveArc(ends[0], ends[1], middle), KwCurveLine(corners[k], corners[k + 1]), sides));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
