/* Spheres and balls. A whole one is a blown-up cube, so that it has no poles; a part is revolved about the z axis. */
#include "geometry/shapes.h"

enum { WIDTH = KW_MAX_DIM + 1, ORDER = 5 };

/* Half the edge of a ball's core, as a share of its radius. */
static const double CORE = 0.35;

typedef struct {
  double points[ORDER][ORDER][WIDTH];
} Tile;

/* The sixth of the unit sphere about +z. Stereographic projection from the south pole makes it a plane figure within
   four circular arcs, which is a rational biquadratic (X, Y) / W. The way back is
   (2 X W, 2 Y W, W^2 - X^2 - Y^2) / (W^2 + X^2 + Y^2), of degree 4. */
static Tile SphereTile(void) {
  static const double binomial2[] = {1, 2, 1}, binomial4[] = {1, 4, 6, 4, 1};
  /* The arc on the right has the centre (-1, 0), the radius sqrt(2), and spans 30 degrees. */
  const double corner = (sqrt(3) - 1) / 2, weight = KwCosDegrees(15), tip = M_SQRT2 / weight - 1;
  const double scale = 1 / (1 + 2 * corner * corner);
  double plane[9][3];
  for (int n = 0; n < 9; n++) {
    const int i = n % 3 - 1, j = n / 3 - 1;
    const double w = (i ? 1 : weight) * (j ? 1 : weight), reach = i && j ? corner : tip;
    memcpy(plane[n], (const double[]){w * reach * i, w * reach * j, w}, sizeof plane[n]);
  }
  Tile tile = {0};
  for (int m = 0; m < 9; m++)
    for (int n = 0; n < 9; n++) {
      const int i = m % 3 + n % 3, j = m / 3 + n / 3;
      const double *a = plane[m], *b = plane[n], square = a[0] * b[0] + a[1] * b[1];
      const double share =
          binomial2[m % 3] * binomial2[n % 3] * binomial2[m / 3] * binomial2[n / 3] / (binomial4[i] * binomial4[j]);
      const double product[WIDTH] = {2 * a[0] * b[2], 2 * a[1] * b[2], a[2] * b[2] - square, a[2] * b[2] + square};
      for (int c = 0; c < WIDTH; c++) tile.points[j][i][c] += scale * share * product[c];
    }
  return tile;
}

/* The tile at a radius or, for radius 0, the face of the core; turned from +z to the cube's side `face`. */
static void PlacePoint(const Tile *tile, int i, int j, double radius, double core, int face, double placed[WIDTH]) {
  const double flat[KW_MAX_DIM] = {i / 2.0 - 1, j / 2.0 - 1, 1};
  for (int c = 0; c < KW_MAX_DIM; c++) {
    const double sign = c > 0 && !KwSideIsUpper(face) ? -1 : 1;
    placed[(c + KwSideDirection(face) + 1) % KW_MAX_DIM] =
        sign * (radius > 0 ? radius * tile->points[j][i][c] : core * flat[c]);
  }
  placed[KW_MAX_DIM] = radius > 0 ? tile->points[j][i][KW_MAX_DIM] : 1;
}

static PetscErrorCode AddWhole(KwShapes *shapes, double inner, double outer) {
  PetscFunctionBegin;
  const Tile tile = SphereTile();
  const double core = CORE * outer;
  const int layers = inner < outer ? 2 : 1;
  const char *sides[KW_MAX_SIDES] = {layers == 2 && inner > 0 ? "inner" : NULL, layers == 2 ? "outer" : NULL};
  if (inner == 0) {
    PetscCall(KwShapesAddBox(shapes, 3, (const double[]){-core, -core, -core}, (const double[]){core, core, core}));
    memset(shapes->pieces.items[shapes->pieces.count - 1].sides, 0, sizeof shapes->pieces.items->sides);
  }
  for (int face = 0; face < KW_MAX_SIDES; face++) {
    double points[2 * ORDER * ORDER][WIDTH];
    for (int n = 0; n < layers * ORDER * ORDER; n++)
      PlacePoint(&tile, n / layers % ORDER, n / layers / ORDER, n % layers ? outer : inner, core, face, points[n]);
    PetscCall(KwShapesAppendBezier(shapes, layers == 2 ? (const int[]){1, 4, 4} : (const int[]){4, 4, 0},
                                   (const double *)points, sides));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The section runs from north to south, which makes a solid right-handed and lets a surface's normal point outwards. */
static PetscErrorCode AddPart(KwShapes *shapes, double inner, double outer, KwAngles angles, KwAngles latitudes) {
  PetscFunctionBegin;
  const size_t first = shapes->pieces.count;
  const KwAngles meridian = {latitudes.given ? latitudes.to : 90, latitudes.given ? latitudes.from : -90, true};
  const double from = angles.given ? angles.from : 0, cosine = KwCosDegrees(from), sine = KwSinDegrees(from);
  const KwMotion upright = {{{cosine, 0, sine}, {sine, 0, -cosine}, {0, 1, 0}}, {0}};
  const double radii[2][2] = {{inner, inner}, {outer, outer}};
  PetscCall(inner < outer ? KwShapesAddAnnulus(shapes, radii[0], radii[1], meridian)
                          : KwShapesAddArc(shapes, radii[1], meridian));
  for (size_t i = first; i < shapes->pieces.count; i++) {
    const char **ends = shapes->pieces.items[i].sides + (inner < outer ? 2 : 0);
    if (ends[0]) ends[0] = "north";
    if (ends[1]) ends[1] = "south";
  }
  PetscCall(KwShapesMove(shapes, &upright, 0));
  PetscCall(KwShapesRevolve(shapes, &(const KwAxisLine){.direction = {0, 0, 1}},
                            angles.given ? angles.to - angles.from : 360,
                            (const char *[]){angles.given ? "start" : NULL, angles.given ? "end" : NULL}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwShapesAddBall(KwShapes *shapes, double inner, double outer, KwAngles angles, KwAngles latitudes) {
  return angles.given || latitudes.given ? AddPart(shapes, inner, outer, angles, latitudes)
                                         : AddWhole(shapes, inner, outer);
}
