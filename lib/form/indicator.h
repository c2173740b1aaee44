/* A user's integrands of the squared error indicator: two formulas, or a C function. No MPI. */
#pragma once
#include "form/observable.h"

/* The scalars that the formulas know beside the unknowns: h, and R or J. */
enum { KW_SCALAR_SIZE, KW_SCALAR_DEFECT };

/* It owns the formulas, each of which may be NULL for 0. */
typedef struct {
  KwObservable cell, face;
  KwIndicatorFunction *function; /* counts in their place */
  void *context;
} KwCustomIndicator;

PetscErrorCode KwCustomIndicatorDestroy(KwCustomIndicator *indicator);

/* `scalars` and `values` have a number for each point. A value that is negative or not finite is noted in the fault. */
PetscErrorCode KwCustomIndicatorEvaluate(const KwCustomIndicator *indicator, KwProblem problem, int component,
                                         const KwPoints *points, const double *const scalars[KW_MAX_SCALARS],
                                         KwFault *fault, double values[]);
