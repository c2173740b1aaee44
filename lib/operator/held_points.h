/* The points at which a solid is held. Each is a spring that is far stiffer than its cell. One that only keeps the body
   from moving rigidly bears no force, and is then exact. Both functions are collective, and note bad values in the
   equation's fault. */
#pragma once
#include "form/equation.h"
#include "operator/point_state.h"

bool KwProblemHasHeldPoints(KwProblem problem);

/* Adds the Jacobian to the matrix and -F to the vector; either may be NULL. */
PetscErrorCode KwAddHeldPoints(KwSpace space, KwEquation *equation, const KwStateFields *fields, Mat *matrix,
                               Vec vector);

typedef struct {
  double force;
  double energy; /* about what such a force puts into a cell as large as the body */
} KwReaction;

/* For each of problem->points; 0 for a source. */
PetscErrorCode KwMeasureReactions(KwSpace space, KwEquation *equation, const KwStateFields *fields,
                                  KwReaction reactions[]);
