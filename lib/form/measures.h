/* What estimators and norms need at points, all derived from the form. With J its Jacobian, the energy of a function e
   is the sum over the unknowns of |grad e . J grad e| + c e^2 in cells, and of alpha e^2 on sides. In a fourth-order
   equation hess e stands for grad e, and in a shell's beside it. */
#pragma once
#include "form/terms.h"

typedef enum {
  KW_MEASURE_RESIDUAL,         /* of one component; all of the results below, for cells or for sides */
  KW_MEASURE_INITIAL_RESIDUAL, /* the same of the stationary problem that the exact solution solves at this time */
  KW_MEASURE_WEIGHTS,          /* the same without the residual */
  KW_MEASURE_DOUBT, /* of one component: by how much R, and then each entry of f1, may differ from what the points show
                     */
  KW_MEASURE_FLUX,  /* of one component, on faces of the cells: f1 . n */
  KW_MEASURE_CAPACITY, /* of one component: the positive weight of its projections */
  KW_MEASURE_ERRORS,   /* see below */
  KW_MEASURE_MISMATCH, /* of one component: the exact solution's residual, and the size of its terms */
  KW_MEASURE_SIGNS,    /* of one component; see below */
  KW_MEASURE_GAPS,     /* on sides: the penalty of all ties */
  KW_MEASURE_KINDS
} KwMeasureKind;

enum {
  KW_RESULT_RESIDUAL,
  KW_RESULT_DIFFUSION, /* a: the harmonic mean of the eigenvalues of df1/d(grad u) */
  KW_RESULT_REACTION,  /* c or alpha; it may be negative */
  KW_RESULT_MASS,      /* |df0/d(du/dt)| */
  KW_RESULT_VALUE,
  KW_RESULT_ENERGY /* of the solution; that of a vector counts for its first component */
};

/* Squares, summed over the components. On sides only the two energies are not 0. */
enum {
  KW_RESULT_L2,
  KW_RESULT_H1,
  KW_RESULT_ERROR_ENERGY,
  KW_RESULT_SOLUTION_ENERGY,
  KW_RESULT_FIRST_DIFFUSION /* a of the first component */
};

enum {
  KW_RESULT_SIGNED_DIFFUSION, /* the trace of df1/d(grad u) */
  KW_RESULT_SIGNED_MASS,
  KW_RESULT_PRESENCE /* positive where the equation has a term in the unknowns, at an arbitrary state */
};

/* See KwPointwiseEvaluate. */
PetscErrorCode KwMeasure(KwIntegrand *integrand, KwMeasureKind kind, int component, const KwPoints *points,
                         KwFault *fault, const double *const **results);

/* The same energy as a bilinear form, listed like KwListJacobian. */
PetscErrorCode KwListEnergy(KwIntegrand *integrand, KwJacobian *entries);
