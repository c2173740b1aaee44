/* What is assembled: the factors of each derivative of the test function, and of each pair of it and a trial function.
   With F for the weak form, the vector is -F and the matrix is its Jacobian. */
#pragma once
#include "form/integrand.h"

typedef struct {
  int test, trial;     /* components; a vector's terms have no trial function */
  int ofTest, ofTrial; /* partials */
  const double *values;
} KwTerm;

/* Those of one pair of components follow each other. Terms with equal values have the same array. */
typedef struct KwTerms_ {
  KW_ARRAY(KwTerm) matrix, vector;
} KwTerms;

PetscErrorCode KwTermsDestroy(KwTerms **terms);

typedef enum {
  KW_MATRIX_NONE,
  KW_MATRIX_STIFFNESS, /* dF/du */
  KW_MATRIX_MASS,      /* dF/d(du/dt) */
  KW_MATRIX_STAGE,     /* the first plus a shift times the second */
  KW_MATRIX_ENERGY,    /* of the energy norm: symmetric, and within each unknown */
  KW_MATRIX_KINDS
} KwMatrixKind;

typedef enum {
  KW_VECTOR_NONE,
  KW_VECTOR_LOAD,     /* -F at u = 0 */
  KW_VECTOR_RESIDUAL, /* -F */
  KW_VECTOR_ROW_SUMS, /* the matrix times the function 1, in place of the matrix itself */
  KW_VECTOR_KINDS
} KwVectorKind;

typedef struct {
  KwMatrixKind matrix;
  KwVectorKind vector;
  double shift;
  int only; /* for row sums: the one component that is 1, counted from 1; 0 for all */
} KwTermRequest;

/* The terms belong to the integrand, and hold until it is asked for the same again. A key that is not positive is noted
   in the fault. */
PetscErrorCode KwEvaluateTerms(KwIntegrand *integrand, KwTermRequest request, const KwPoints *points, KwFault *fault,
                               const KwTerms **terms);

/* The entries of the Jacobian that are not 0 by their form. */
typedef struct {
  KwSymbol test, trial;
  KwNodeId value;
} KwJacobianEntry;

typedef KW_ARRAY(KwJacobianEntry) KwJacobian;

/* In the order of the test's component, and then of the trial's. PetscFree its items. */
PetscErrorCode KwListJacobian(KwIntegrand *integrand, KwJacobian *jacobian);
