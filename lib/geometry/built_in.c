/* The domains that a case can name. */
#include "geometry/shapes.h"

#include <math.h>

enum { WIDTH = KW_MAX_DIM + 1 };

static const KwAngles WHOLE = {0};

static PetscErrorCode AddUnitBox(KwShapes *shapes, int dim) {
  return KwShapesAddBox(shapes, dim, (const double[]){0, 0, 0}, (const double[]){1, 1, 1});
}

/* The unit boxes of (-1, 1)^dim, x fastest, but for one. */
static PetscErrorCode AddNotchedBox(KwShapes *shapes, int dim) {
  PetscFunctionBegin;
  const int missing = dim == 2 ? 1 : 7;
  for (int box = 0; box < 1 << dim; box++) {
    const double upper[] = {box & 1, box >> 1 & 1, box >> 2}, lower[] = {upper[0] - 1, upper[1] - 1, upper[2] - 1};
    if (box == missing) continue;
    PetscCall(KwShapesAddBox(shapes, dim, lower, upper));
    for (int d = 0; d < dim; d++)
      shapes->pieces.items[shapes->pieces.count - 1].sides[2 * d + !(box >> d & 1)] = "notch";
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddQuarterAnnulus(KwShapes *shapes, int dim) {
  static const char *const sides[] = {"inner", "outer", "bottom", "left", "back", "front"};
  static const double arc[3][2] = {{1, 0}, {1, 1}, {0, 1}};
  double points[12][WIDTH];
  for (int n = 0; n < 6 * (dim - 1); n++) {
    const int radius = 1 + n % 2, angle = n / 2 % 3, height = n / 6;
    const double x[] = {radius * arc[angle][0], radius * arc[angle][1], height, 1};
    for (int c = 0; c < WIDTH; c++) points[n][c] = x[c] * (angle == 1 ? M_SQRT1_2 : 1);
  }
  return KwShapesAppendBezier(shapes, (const int[]){1, 2, dim - 2}, (const double *)points, sides);
}

/* Sectors about (2, 0), with u running upwards along the arc and v outwards. Angles count from the negative x axis,
   which makes the re-entrant corner exactly 0. */
static PetscErrorCode AddCurvedLShape(KwShapes *shapes, int dim) {
  PetscFunctionBegin;
  static const struct {
    int firstAngle, innerRadius;
    const char *sides[KW_MAX_SIDES];
  } sectors[] = {{-1, 2, {"bottom", NULL, "notch", "outer"}},
                 {0, 2, {NULL, "top", NULL, "outer"}},
                 {0, 1, {"notch", "top", "inner", NULL}}};
  const double half = M_PI / 16;
  for (int s = 0; s < 3; s++) {
    double points[6][WIDTH] = {{0}};
    for (int n = 0; n < 6; n++) {
      const int step = 2 * sectors[s].firstAngle + n % 3, radius = sectors[s].innerRadius + n / 3;
      const bool middle = n % 3 == 1;
      const double weight = middle ? cos(half) : 1;
      points[n][0] = weight * (2 - radius * (middle ? 1 : cos(step * half)));
      points[n][1] = weight * (radius * (middle ? tan(step * half) : sin(step * half)));
      points[n][KW_MAX_DIM] = weight;
    }
    PetscCall(KwShapesAppendBezier(shapes, (const int[]){2, dim - 1, 0}, (const double *)points, sectors[s].sides));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddUnitBall(KwShapes *shapes, int dim) {
  return dim == 2 ? KwShapesAddAnnulus(shapes, (const double[]){0, 0}, (const double[]){1, 1}, WHOLE)
                  : KwShapesAddBall(shapes, 0, 1, WHOLE, WHOLE);
}

static PetscErrorCode AddAnnulus(KwShapes *shapes, PETSC_UNUSED int dim) {
  return KwShapesAddAnnulus(shapes, (const double[]){1, 1}, (const double[]){2, 2}, WHOLE);
}

static PetscErrorCode AddPlateWithHole(KwShapes *shapes, PETSC_UNUSED int dim) {
  return KwShapesAddPlateWithHole(shapes, (const double[]){0, 0}, (const double[]){4, 4}, (const double[]){0, 0}, 1);
}

static const struct {
  const char *name;
  int dim;
  PetscErrorCode (*add)(KwShapes *, int dim);
  bool numbersEachSide; /* although several have one name */
} BUILT_INS[] = {{"interval", 1, AddUnitBox, false},
                 {"square", 2, AddUnitBox, false},
                 {"cube", 3, AddUnitBox, false},
                 {"lshape", 2, AddNotchedBox, true},
                 {"curved-lshape", 2, AddCurvedLShape, true},
                 {"quarter-annulus", 2, AddQuarterAnnulus, false},
                 {"thick-annulus", 3, AddQuarterAnnulus, false},
                 {"fichera", 3, AddNotchedBox, true},
                 {"disk", 2, AddUnitBall, false},
                 {"ball", 3, AddUnitBall, false},
                 {"annulus", 2, AddAnnulus, false},
                 {"plate-with-hole", 2, AddPlateWithHole, false}};

/* `added` is the result of making the shapes, which are destroyed in any case. */
static PetscErrorCode Build(PetscErrorCode added, KwShapes *shapes, bool numberEachSide, KwGeometry *geometry) {
  PetscFunctionBegin;
  KwGeometryBuilder builder = NULL;
  PetscCall(KwGeometryBuilderCreate(0, &builder));
  if (numberEachSide) KwGeometryBuilderNumberEachSide(builder);
  if (!added) added = KwShapesAddToBuilder(shapes, builder);
  PetscCall(KwShapesDestroy(shapes));
  PetscCall(KwGeometryBuilderClose(added, &builder, geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwGeometryCreateBuiltIn(const char *name, KwGeometry *geometry) {
  PetscFunctionBegin;
  KwRequire(name);
  KwRequire(geometry);
  char known[256] = "";
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(BUILT_INS); i++) {
    if (strcasecmp(name, BUILT_INS[i].name) == 0) {
      KwShapes shapes = {0};
      PetscCall(Build(BUILT_INS[i].add(&shapes, BUILT_INS[i].dim), &shapes, BUILT_INS[i].numbersEachSide, geometry));
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    if (i) PetscCall(PetscStrlcat(known, ", ", sizeof known));
    PetscCall(PetscStrlcat(known, BUILT_INS[i].name, sizeof known));
  }
  SETERRQ(PETSC_COMM_SELF, KW_ERR_INPUT, "there is no built-in geometry '%s'; there are %s", name, known);
}

PetscErrorCode KwGeometryCreateBox(int dim, const double lower[], const double upper[], KwGeometry *geometry) {
  PetscFunctionBegin;
  KwRequire(lower);
  KwRequire(upper);
  KwRequire(geometry);
  PetscCheck(dim >= 1 && dim <= KW_MAX_DIM, PETSC_COMM_SELF, KW_ERR_INPUT,
             "the corners of a box have 1, 2 or 3 coordinates, not %d", dim);
  KwShapes shapes = {0};
  PetscCall(Build(KwShapesAddBox(&shapes, dim, lower, upper), &shapes, false, geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}
