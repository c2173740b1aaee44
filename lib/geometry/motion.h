/* Affine maps of space. Angles are in degrees, so that right angles are exact. */
#pragma once
#include "geometry/geometry.h"

typedef struct {
  double matrix[KW_MAX_DIM][KW_MAX_DIM], shift[KW_MAX_DIM]; /* x goes to matrix x + shift */
} KwMotion;

/* A line, or the plane that is normal to it. The direction has length 1. */
typedef struct {
  double point[KW_MAX_DIM], direction[KW_MAX_DIM];
} KwAxisLine;

double KwCosDegrees(double angle);
double KwSinDegrees(double angle);

/* Scales each coordinate, and then shifts. */
KwMotion KwMotionStretch(const double factors[KW_MAX_DIM], const double shift[KW_MAX_DIM]);
KwMotion KwMotionShift(const double shift[KW_MAX_DIM]);
/* Anticlockwise, seen against the axis. Distances from the axis grow by the factor `widening`. */
KwMotion KwMotionTurn(const KwAxisLine *axis, double angle, double widening);
KwMotion KwMotionMirror(const KwAxisLine *normal);

double KwMotionDeterminant(const KwMotion *motion);
/* Moves the point with the weighted coordinates x; a plain point has the weight 1, and a vector 0. */
void KwMotionApply(const KwMotion *motion, double weight, double x[KW_MAX_DIM]);

/* Multiplies all lengths. No space may exist on the geometry yet. */
void KwGeometryScale(KwGeometry geometry, double factor);
