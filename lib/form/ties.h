/* Conditions that the space does not hold, and that the form imposes on faces: slopes on the boundary and across C0
   lines, and the motion across a slanted plane of symmetry. With the gap g(u) that is to vanish, and the force m(u)
   that integration by parts pairs with it, Nitsche's method adds

       -m(u) g(v) - m'(u)[v] g(u) + penalty g(u) g(v).

   The exact solution satisfies that for any penalty. Stability needs m^2 on the face, over the penalty, to be below the
   energy in the cell, so the penalty is the stiffness of m times the constant of the splines' trace inequality. No MPI.
 */
#pragma once
#include "form/terms.h"

/* In the algebra of an integrand, on a face of its cells. */
typedef struct {
  int first, count;               /* its components */
  int order;                      /* of the derivative along the face's normal that the gap has: 0 or 1 */
  KwNodeId direction[KW_MAX_DIM]; /* the gap is the sum over the components of this times that derivative */
  KwNodeId gap, force, stiffness, penalty;
} KwTie;

/* f1 . n for the order 1, and n . f2 n for the order 2, of the integrand's cells. */
KwNodeId KwConormalFlux(KwIntegrand *integrand, int component, int order);

/* How many components share the tie of a slope. Those of a vector on a surface do: its gap is the angle by which the
   surface turns about the face, so that it may have a fold there. */
int KwSlopeWidth(KwProblem problem, const KwUnknown *unknown);
/* Moves on to the first component of the next such tie, if there is one. Start from -1. */
bool KwNextSlopeTie(KwProblem problem, int *first);
KwTie KwTieSlope(KwIntegrand *integrand, int first);
KwTie KwTieAcross(KwIntegrand *integrand, const KwUnknown *unknown);
/* KW_ERR_INPUT, on PETSC_COMM_SELF, if a fourth-order form in cells has slopes that cannot be tied. */
PetscErrorCode KwCheckTies(KwIntegrand *integrand);

/* To a side's integrand, where the node is 1. */
void KwAddTie(KwIntegrand *integrand, KwTie tie, KwNodeId where);

/* The tie of a slope, seen from the cell on one side of a face. Arrays have a value for each point. */
typedef struct {
  const double *gap, *force, *stiffness, *penalty;
  const double *ofGap[KW_MAX_COMPONENTS][KW_PARTIALS],
      *ofForce[KW_MAX_COMPONENTS][KW_PARTIALS]; /* by the unknown; NULL for 0 */
} KwTieValues;

/* They hold until the integrand is asked for the same again. */
PetscErrorCode KwEvaluateSlopeTie(KwIntegrand *integrand, int first, const KwPoints *points, KwFault *fault,
                                  KwTieValues *values);
