/* The domains that a case can name. */
#include "geometry/builder.h"

#include <math.h>

static const double LINEAR[] = {0, 0, 1, 1}, QUADRATIC[] = {0, 0, 0, 1, 1, 1};

static KwNurbsPatch BezierPatch(int dim, const int degree[KW_MAX_DIM], const double points[], const double weights[]) {
  KwNurbsPatch patch = {.dim = dim, .spaceDim = dim, .pointCount = 1, .points = points, .weights = weights};
  for (int d = 0; d < dim; d++) {
    patch.degree[d] = degree[d];
    patch.knots[d] = degree[d] == 1 ? LINEAR : QUADRATIC;
    patch.knotCount[d] = 2 * (size_t)degree[d] + 2;
    patch.pointCount *= degree[d] + 1;
  }
  return patch;
}

static PetscErrorCode AddBox(KwGeometryBuilder builder, int dim, const double lower[], const double upper[]) {
  PetscFunctionBegin;
  double points[8 * KW_MAX_DIM];
  for (int corner = 0; corner < 1 << dim; corner++)
    for (int d = 0; d < dim; d++) points[corner * dim + d] = corner >> d & 1 ? upper[d] : lower[d];
  const KwNurbsPatch patch = BezierPatch(dim, (const int[]){1, 1, 1}, points, NULL);
  PetscCall(KwGeometryBuilderAddPatch(builder, &patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddUnitBox(KwGeometryBuilder builder, int dim) {
  return AddBox(builder, dim, (const double[]){0, 0, 0}, (const double[]){1, 1, 1});
}

/* The unit boxes of (-1, 1)^dim, x fastest, but for one. */
static PetscErrorCode AddNotchedBox(KwGeometryBuilder builder, int dim) {
  PetscFunctionBegin;
  const int missing = dim == 2 ? 1 : 7;
  for (int box = 0; box < 1 << dim; box++) {
    const double upper[] = {box & 1, box >> 1 & 1, box >> 2}, lower[] = {upper[0] - 1, upper[1] - 1, upper[2] - 1};
    if (box != missing) PetscCall(AddBox(builder, dim, lower, upper));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddAnnulus(KwGeometryBuilder builder, int dim) {
  PetscFunctionBegin;
  static const double arc[3][2] = {{1, 0}, {1, 1}, {0, 1}};
  double points[12 * KW_MAX_DIM], weights[12];
  for (int n = 0; n < 6 * (dim - 1); n++) {
    const int radius = 1 + n % 2, angle = n / 2 % 3, height = n / 6;
    const double x[] = {radius * arc[angle][0], radius * arc[angle][1], height};
    memcpy(points + n * dim, x, dim * sizeof *x);
    weights[n] = angle == 1 ? M_SQRT1_2 : 1;
  }
  const KwNurbsPatch patch = BezierPatch(dim, (const int[]){1, 2, 1}, points, weights);
  PetscCall(KwGeometryBuilderAddPatch(builder, &patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sectors about (2, 0), with u running upwards along the arc and v outwards. Angles count from the negative x axis,
   which makes the re-entrant corner exactly 0. */
static PetscErrorCode AddCurvedLShape(KwGeometryBuilder builder, int dim) {
  PetscFunctionBegin;
  static const struct { int firstAngle, innerRadius; } sectors[] = {{-1, 2}, {0, 2}, {0, 1}};
  const double half = M_PI / 16;
  for (int s = 0; s < 3; s++) {
    double points[6][2], weights[6];
    for (int n = 0; n < 6; n++) {
      const int step = 2 * sectors[s].firstAngle + n % 3, radius = sectors[s].innerRadius + n / 3;
      const bool middle = n % 3 == 1;
      points[n][0] = 2 - radius * (middle ? 1 : cos(step * half));
      points[n][1] = radius * (middle ? tan(step * half) : sin(step * half));
      weights[n] = middle ? cos(half) : 1;
    }
    const KwNurbsPatch patch = BezierPatch(dim, (const int[]){2, 1, 0}, (const double *)points, weights);
    PetscCall(KwGeometryBuilderAddPatch(builder, &patch));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const struct {
  const char *name;
  int dim;
  PetscErrorCode (*add)(KwGeometryBuilder, int dim);
} BUILT_INS[] = {{"interval", 1, AddUnitBox},
                 {"square", 2, AddUnitBox},
                 {"cube", 3, AddUnitBox},
                 {"lshape", 2, AddNotchedBox},
                 {"curved-lshape", 2, AddCurvedLShape},
                 {"quarter-annulus", 2, AddAnnulus},
                 {"thick-annulus", 3, AddAnnulus},
                 {"fichera", 3, AddNotchedBox}};

PetscErrorCode KwGeometryCreateBuiltIn(const char *name, KwGeometry *geometry) {
  PetscFunctionBegin;
  KwRequire(name);
  KwRequire(geometry);
  char known[256] = "";
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(BUILT_INS); i++) {
    if (strcasecmp(name, BUILT_INS[i].name) == 0) {
      KwGeometryBuilder builder = NULL;
      PetscCall(KwGeometryBuilderCreate(0, &builder));
      PetscCall(KwGeometryBuilderClose(BUILT_INS[i].add(builder, BUILT_INS[i].dim), &builder, geometry));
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
  for (int d = 0; d < dim; d++)
    PetscCheck(lower[d] < upper[d], PETSC_COMM_SELF, KW_ERR_INPUT,
               "the box runs from %.6g to %.6g in %c; its lower corner must lie below its upper one", lower[d],
               upper[d], "xyz"[d]);
  KwGeometryBuilder builder = NULL;
  PetscCall(KwGeometryBuilderCreate(0, &builder));
  PetscCall(KwGeometryBuilderClose(AddBox(builder, dim, lower, upper), &builder, geometry));
  PetscFunctionReturn(PETSC_SUCCESS);
}
