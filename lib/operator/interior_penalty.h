/* The ties of a fourth-order equation's slopes across patch interfaces and C0 lines; see form/ties.h. The gap is the
   jump of the slope. With the penalties p and q of the two sides, the penalty is p q / (p + q), and the force is the
   mean of theirs with the weights q and p, which suits any contrast of the materials or the cells. Both functions are
   collective, and note bad values in the equation's fault. */
#pragma once
#include "form/equation.h"
#include "operator/point_state.h"

/* Adds the Jacobian to the matrix and -F to the vector; either may be NULL. */
PetscErrorCode KwAddInteriorPenalty(KwSpace space, KwEquation *equation, const KwStateFields *fields, Mat *matrix,
                                    Vec vector);
/* Adds half of the integral of penalty gap^2 to each of the two cells. */
PetscErrorCode KwMeasureKinks(KwSpace space, KwEquation *equation, const KwStateFields *fields, double squares[]);
