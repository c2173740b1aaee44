/* Patches from primitives and operations, all exact. Primitives append pieces to a list; operations work on the pieces
   that are `chosen`. Angles are in degrees. Strings are borrowed. Bad input is a KW_ERR_INPUT without a place. */
#pragma once
#include "base/array.h"
#include "geometry/builder.h"
#include "geometry/motion.h"
#include "geometry/nurbs.h"

#define KW_MAX_SHAPE_PIECES 10000
#define KW_MAX_CURVE_DEGREE 8

typedef struct {
  KwNurbs nurbs;
  const char *source, *name;       /* either may be NULL */
  const char *sides[KW_MAX_SIDES]; /* their names, or NULL */
  bool slit[KW_MAX_SIDES];
  bool chosen; /* a new piece is */
} KwPiece;

typedef struct {
  KW_ARRAY(KwPiece) pieces;
  size_t pointCount;
} KwShapes;

PetscErrorCode KwShapesDestroy(KwShapes *shapes);
/* Appends a piece that is `like` another but for its patch, which the list takes over, also after an error. */
PetscErrorCode KwShapesAppend(KwShapes *shapes, KwPiece like, KwNurbs *nurbs);
/* Appends one span, whose points are weighted. */
PetscErrorCode KwShapesAppendBezier(KwShapes *shapes, const int degree[KW_MAX_DIM], const double *points,
                                    const char *const sides[KW_MAX_SIDES]);
PetscErrorCode KwShapesAddToBuilder(const KwShapes *shapes, KwGeometryBuilder builder);

/* Primitives. They expect that no piece is chosen. Round ones lie about the origin. */

typedef struct {
  double from, to;
  bool given; /* otherwise a whole turn, whose ends have no names */
} KwAngles;

/* A rational Bezier curve whose ends have the weight 1. */
typedef struct {
  int degree;
  double points[KW_MAX_CURVE_DEGREE + 1][KW_MAX_DIM + 1]; /* weighted */
} KwCurve;

KwCurve KwCurveLine(const double from[KW_MAX_DIM], const double to[KW_MAX_DIM]);
/* The shorter way round. Both ends are equally far from the centre, and not opposite. */
KwCurve KwCurveArc(const double from[KW_MAX_DIM], const double to[KW_MAX_DIM], const double centre[KW_MAX_DIM]);
void KwCurveElevate(KwCurve *curve, int degree);
/* How many equal arcs an angle takes. */
int KwArcCount(double angle);

extern const char *const KwBoxSideNames[KW_MAX_SIDES];

/* A line, a quadrilateral or a hexahedron from its 2^dim corners, as [corner][KW_MAX_DIM], first direction fastest. */
PetscErrorCode KwShapesAddCorners(KwShapes *shapes, int dim, const double corners[]);
PetscErrorCode KwShapesAddBox(KwShapes *shapes, int dim, const double lower[], const double upper[]);
/* The patch within four curves that follow each other: bottom, right, top and left. */
PetscErrorCode KwShapesAddWithin(KwShapes *shapes, const KwCurve curves[4]);
/* A radius is the two half axes of an ellipse. */
PetscErrorCode KwShapesAddArc(KwShapes *shapes, const double radius[2], KwAngles angles);
/* With an inner radius of 0, a sector or a disk. */
PetscErrorCode KwShapesAddAnnulus(KwShapes *shapes, const double inner[2], const double outer[2], KwAngles angles);
/* The centre of the hole is inside the rectangle, on an edge or at a corner. */
PetscErrorCode KwShapesAddPlateWithHole(KwShapes *shapes, const double lower[2], const double upper[2],
                                        const double centre[2], double radius);
PetscErrorCode KwShapesAddNurbs(KwShapes *shapes, const KwNurbsPatch *patch);
/* With equal radii, the surface. */
PetscErrorCode KwShapesAddBall(KwShapes *shapes, double inner, double outer, KwAngles angles, KwAngles latitudes);

/* Operations. What they make is chosen afterwards, and nothing else. */

/* With `copies` above 0 the pieces stay, and each copy is moved once more than the one before. */
PetscErrorCode KwShapesMove(KwShapes *shapes, const KwMotion *motion, int copies);
/* `ends` name the two new sides. */
PetscErrorCode KwShapesExtrude(KwShapes *shapes, const double vector[KW_MAX_DIM], const char *const ends[2]);
PetscErrorCode KwShapesRevolve(KwShapes *shapes, const KwAxisLine *axis, double angle, const char *const ends[2]);
/* At a parameter of direction d, given in ascending order. */
PetscErrorCode KwShapesSplit(KwShapes *shapes, int d, int count, const double at[]);
/* Where coordinate c has a value. That must be along a parameter line of each piece that it crosses. */
PetscErrorCode KwShapesSplitAtPlane(KwShapes *shapes, int c, double value);
