/* The primitives of geometry.shapes. */
#include "geometry/net.h"
#include "input/case_shapes.h"

static PetscErrorCode ReadBox(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  double lower[KW_MAX_DIM] = {0}, upper[KW_MAX_DIM] = {0};
  int dim = strcmp(node->key, "rectangle") == 0 ? 2 : 0;
  PetscCall(KwCaseReadCorners(reader, node, &dim, lower, upper));
  KwCallAt(node, KwShapesAddBox(shapes, dim, lower, upper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCorners(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  static const char *const wanted[] = {"the two ends", "four corners, in their order round the edge",
                                       "eight corners: those round one face, and then those opposite them"};
  const int dim = strcmp(node->key, "line") == 0 ? 1 : strcmp(node->key, "quadrilateral") == 0 ? 2 : 3;
  double corners[8][KW_MAX_DIM] = {{0}};
  KwYamlCheck(node->kind == KW_YAML_LIST && node->count == 1 << dim, node, "expected %s", wanted[dim - 1]);
  KwYamlForEach (item, node) PetscCall(KwShapeReadPoint(reader, item, corners[item->index ^ (item->index >> 1 & 1)]));
  KwCallAt(node, KwShapesAddCorners(shapes, dim, (const double *)corners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadAngles(KwCaseReader *reader, KwYamlNode map, const char *key, KwAngles *angles) {
  PetscFunctionBegin;
  KwYamlNode node = KwYamlFind(map, key);
  *angles = (KwAngles){.given = node != NULL};
  if (!node) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlCheck(node->kind == KW_YAML_LIST && node->count == 2, node, "expected two angles in degrees, such as [0, 90]");
  PetscCall(KwShapeReadAngle(reader, node->first, &angles->from));
  PetscCall(KwShapeReadAngle(reader, node->last, &angles->to));
  KwYamlCheck(angles->from < angles->to && angles->to - angles->from <= 360 + 1e-12, node,
              "the second angle must lie above the first, by at most 360 degrees");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A number or, if `elliptic`, also two half axes. A radius that is not required is 0 if it is left out. */
static PetscErrorCode ReadRadius(KwCaseReader *reader, KwYamlNode map, const char *key, bool required, bool elliptic,
                                 double radius[2]) {
  PetscFunctionBegin;
  KwYamlNode node = KwYamlFind(map, key);
  radius[0] = radius[1] = 0;
  if (!node && !required) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlGet(map, key, NULL, &node));
  const bool axes = elliptic && node->kind == KW_YAML_LIST;
  KwYamlCheck(!axes || node->count == 2, node, "expected a radius, or the two half axes of an ellipse");
  PetscCall(
      KwCaseReadReal(reader, axes ? node->first : node, required || axes ? KW_POSITIVE : KW_NOT_NEGATIVE, radius));
  radius[1] = radius[0];
  if (axes) PetscCall(KwCaseReadReal(reader, node->last, KW_POSITIVE, &radius[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  double inner[2], outer[2];
  KwAngles angles;
} Round;

static PetscErrorCode ReadRound(KwCaseReader *reader, KwYamlNode node, bool elliptic, Round *round) {
  PetscFunctionBegin;
  const bool ring = strcmp(node->key, "annulus") == 0;
  PetscCall(KwShapeOpen(node));
  PetscCall(ReadRadius(reader, node, ring ? "outer" : "radius", true, elliptic, round->outer));
  PetscCall(ReadRadius(reader, node, "inner", ring, elliptic, round->inner));
  KwYamlCheck(round->inner[0] < round->outer[0] && round->inner[1] < round->outer[1], KwYamlFind(node, "inner"),
              "must be less than `%s`", ring ? "outer" : "radius");
  PetscCall(ReadAngles(reader, node, "angles", &round->angles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveToCentre(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  double centre[KW_MAX_DIM] = {0};
  PetscCall(KwShapeReadPoint(reader, KwYamlFind(node, "centre"), centre));
  const KwMotion shift = KwMotionShift(centre);
  PetscCall(KwShapesMove(shapes, &shift, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadArc(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  Round round;
  PetscCall(ReadRound(reader, node, true, &round));
  KwCallAt(node, KwShapesAddArc(shapes, round.outer, round.angles));
  PetscCall(MoveToCentre(reader, node, shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A disk, a sector or an annulus. */
static PetscErrorCode ReadAnnulus(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  Round round;
  PetscCall(ReadRound(reader, node, true, &round));
  KwYamlCheckKey(round.angles.given || strcmp(node->key, "sector") != 0, node,
                 "the key 'angles' is missing; add it, or write `disk`");
  KwCallAt(node, KwShapesAddAnnulus(shapes, round.inner, round.outer, round.angles));
  PetscCall(MoveToCentre(reader, node, shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCylinder(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  KwYamlNode height = NULL;
  double vector[KW_MAX_DIM] = {0};
  PetscCall(ReadAnnulus(reader, node, shapes));
  PetscCall(KwYamlGet(node, "height", NULL, &height));
  PetscCall(KwCaseReadReal(reader, height, KW_POSITIVE, &vector[2]));
  KwCallAt(node, KwShapesExtrude(shapes, vector, KwBoxSideNames + 4));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A ball, or the surface of one. */
static PetscErrorCode ReadBall(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  Round round;
  KwAngles latitudes;
  PetscCall(ReadRound(reader, node, false, &round));
  PetscCall(ReadAngles(reader, node, "latitudes", &latitudes));
  KwYamlCheck(latitudes.from >= -90 && latitudes.to <= 90, KwYamlFind(node, "latitudes"),
              "latitudes lie between -90 degrees, at the south pole, and 90");
  const double inner = strcmp(node->key, "sphere") == 0 ? round.outer[0] : round.inner[0];
  KwCallAt(node, KwShapesAddBall(shapes, inner, round.outer[0], round.angles, latitudes));
  PetscCall(MoveToCentre(reader, node, shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPlateWithHole(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  KwYamlNode corners = NULL, given = NULL;
  double lower[KW_MAX_DIM], upper[KW_MAX_DIM], centre[KW_MAX_DIM], radius[2];
  int size = 2;
  PetscCall(KwShapeOpen(node));
  PetscCall(KwYamlGet(node, "corners", NULL, &corners));
  PetscCall(KwCaseReadCorners(reader, corners, &size, lower, upper));
  for (int c = 0; c < 2; c++) centre[c] = (lower[c] + upper[c]) / 2;
  if ((given = KwYamlFind(node, "centre"))) PetscCall(KwCaseReadPoint(reader, given, &size, centre));
  PetscCall(ReadRadius(reader, node, "radius", true, false, radius));
  KwCallAt(node, KwShapesAddPlateWithHole(shapes, lower, upper, centre, radius[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a and b from `through` to the ends and n = a x b, the centre is through + (|a|^2 b - |b|^2 a) x n / (2 |n|^2).
 */
static PetscErrorCode FindCentre(KwYamlNode node, const double from[], const double to[], double point[KW_MAX_DIM]) {
  PetscFunctionBegin;
  double a[KW_MAX_DIM], b[KW_MAX_DIM], normal[KW_MAX_DIM], mixed[KW_MAX_DIM], offset[KW_MAX_DIM];
  for (int c = 0; c < KW_MAX_DIM; c++) {
    a[c] = from[c] - point[c];
    b[c] = to[c] - point[c];
  }
  KwCross(a, b, normal);
  KwYamlCheck(KwNorm(normal) > 1e-6 * KwNorm(a) * KwNorm(b), node,
              "lies on the line through the curve's ends; remove it to get that line");
  KwYamlCheck(KwDot(a, b) < 0, node, "the arc spans 180 degrees or more; use two patches");
  for (int c = 0; c < KW_MAX_DIM; c++) mixed[c] = KwDot(a, a) * b[c] - KwDot(b, b) * a[c];
  KwCross(mixed, normal, offset);
  for (int c = 0; c < KW_MAX_DIM; c++) point[c] += offset[c] / (2 * KwDot(normal, normal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadControlPoints(KwCaseReader *reader, KwYamlNode list, KwCurve *curve) {
  PetscFunctionBegin;
  PetscCall(KwYamlExpect(list, KW_YAML_LIST, "a list of points"));
  PetscCall(KwYamlMakeList(list, KW_MAX_CURVE_DEGREE - 1));
  KwCurveElevate(curve, list->count + 1);
  KwYamlForEach (item, list) {
    PetscCall(KwYamlExpect(item, KW_YAML_LIST, "a point, in a list such as [[0.5, 0.2]]"));
    PetscCall(KwShapeReadPoint(reader, item, curve->points[item->index + 1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCurve(KwCaseReader *reader, KwYamlNode entry, const double from[], const double to[],
                                KwCurve *curve) {
  PetscFunctionBegin;
  enum { CENTRE, THROUGH, CONTROL };
  KwYamlNode node = NULL;
  double centre[KW_MAX_DIM] = {0};
  int kind = 0;
  *curve = KwCurveLine(from, to);
  PetscCall(KwYamlFindOneOf(entry, (const char *const[]){"centre", "through", "control", NULL}, &kind, &node));
  if (!node) PetscFunctionReturn(PETSC_SUCCESS);
  if (kind == CONTROL) PetscFunctionReturn(ReadControlPoints(reader, node, curve));
  PetscCall(KwShapeReadPoint(reader, node, centre));
  if (kind == THROUGH) PetscCall(FindCentre(node, from, to, centre));
  const double radius = KwDistance(from, centre);
  KwYamlCheck(radius > 0 && fabs(KwDistance(to, centre) - radius) <= KW_GEOMETRY_TOLERANCE * radius, node,
              "is %.9g from the curve's start, but %.9g from its end; an arc needs them equal", radius,
              KwDistance(to, centre));
  *curve = KwCurveArc(from, to, centre);
  KwYamlCheck(curve->points[1][KW_MAX_DIM] > 1e-3, node, "the arc spans 180 degrees; use two patches");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCurves(KwCaseReader *reader, KwYamlNode list, KwShapes *shapes) {
  PetscFunctionBegin;
  double corners[4][KW_MAX_DIM] = {{0}};
  KwCurve curves[4];
  KwYamlCheck(list->kind == KW_YAML_LIST && list->count == 4, list,
              "expected four curves in their order round the patch, each such as {from: [1, 0], centre: [0, 0]}");
  KwYamlForEach (entry, list) {
    KwYamlNode from = NULL;
    PetscCall(KwYamlOpen(entry, KwKeysOf("geometry.shapes[].curves[]")));
    PetscCall(KwYamlGet(entry, "from", NULL, &from));
    PetscCall(KwShapeReadPoint(reader, from, corners[entry->index]));
  }
  KwYamlForEach (entry, list)
    PetscCall(ReadCurve(reader, entry, corners[entry->index], corners[(entry->index + 1) % 4], &curves[entry->index]));
  KwCallAt(list, KwShapesAddWithin(shapes, curves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNurbs(KwCaseReader *reader, KwYamlNode node, KwShapes *shapes) {
  PetscFunctionBegin;
  KwNurbsPatch patch = {0};
  PetscCall(KwShapeOpen(node));
  PetscCall(KwCaseReadNurbs(reader, node, &patch));
  KwCallAt(node, KwShapesAddNurbs(shapes, &patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const KwShapeStep KwPrimitives[] = {{"line", ReadCorners},      {"arc", ReadArc},
                                    {"rectangle", ReadBox},     {"quadrilateral", ReadCorners},
                                    {"disk", ReadAnnulus},      {"sector", ReadAnnulus},
                                    {"annulus", ReadAnnulus},   {"plate-with-hole", ReadPlateWithHole},
                                    {"curves", ReadCurves},     {"sphere", ReadBall},
                                    {"box", ReadBox},           {"hexahedron", ReadCorners},
                                    {"cylinder", ReadCylinder}, {"ball", ReadBall},
                                    {"nurbs", ReadNurbs},       {0}};
