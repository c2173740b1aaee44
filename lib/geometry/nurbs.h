/* A NURBS patch that owns its knots and points, and can be cut. */
#pragma once
#include "base/base.h"

typedef struct {
  int degree, count; /* of B-splines */
  double *knots;     /* [count + degree + 1], with knots[degree] = 0 and knots[count] = 1 */
} KwNurbsAxis;

typedef struct {
  KwNurbsAxis axis[KW_MAX_DIM];     /* directions beyond the dimension have degree 0 and one B-spline */
  double (*points)[KW_MAX_DIM + 1]; /* w x, w y, w z, w; first direction fastest */
} KwNurbs;

static inline size_t KwNurbsSize(const KwNurbs *nurbs) {
  return (size_t)nurbs->axis[0].count * nurbs->axis[1].count * nurbs->axis[2].count;
}

static inline int KwNurbsDim(const KwNurbs *nurbs) {
  return (nurbs->axis[0].degree > 0) + (nurbs->axis[1].degree > 0) + (nurbs->axis[2].degree > 0);
}

/* Copies the axes, of which one without knots is a single span. The points are left to be filled. */
PetscErrorCode KwNurbsCreate(const KwNurbsAxis axis[KW_MAX_DIM], KwNurbs *nurbs);
PetscErrorCode KwNurbsCopy(const KwNurbs *nurbs, KwNurbs *copy);
PetscErrorCode KwNurbsDestroy(KwNurbs *nurbs);

/* The part between two parameters of direction d, as a patch of its own. */
PetscErrorCode KwNurbsRestrict(const KwNurbs *nurbs, int d, double from, double to, KwNurbs *part);
/* Lets the first direction run the other way. */
void KwNurbsReverse(KwNurbs *nurbs);

void KwNurbsEvaluate(const KwNurbs *nurbs, const double parameter[KW_MAX_DIM], double x[KW_MAX_DIM]);
