/* rho du/dt - div(a grad u) + c u = f and its boundary conditions, as terms at points. Arrays have a value a point. */
#pragma once
#include "base/array.h"
#include "form/problem.h"

typedef struct {
  KwPositions positions;
  int patch, side; /* the side is -1 in cells */
  /* On a side: like positions.inside, but moved only along the side. Formulas for that side decide their switches here.
   */
  const double *along[KW_MAX_DIM];
  const double *normal[KW_MAX_DIM]; /* on a face: outwards, of length 1 */
  /* On a curve or surface in space, else NULL: the projector onto the tangents, and in cells the Laplacian of x. */
  const double *projector[KW_MAX_DIM][KW_MAX_DIM];
  const double *curvature[KW_MAX_DIM];
} KwPoints;

/* The weak form is the integral of diffusion grad u . grad v + reaction u v = source v. NULL is not wanted. */
typedef struct {
  double *diffusion, *reaction, *source;
} KwTerms;

typedef struct {
  const double *value, *gradient[KW_MAX_DIM], *laplacian;
  const double *rate; /* NULL if stationary */
} KwSolutionValues;

/* Start from {.problem, .time}. Bad values are noted in `fault`, for the caller to raise. */
typedef struct {
  KwProblem problem;
  double time;
  KwFault fault;
  /* If set, KwEquationCellTerms holds a typed source against the exact solution: the largest difference and term. */
  bool checkSource;
  double sourceDefect, sourceScale;
  KW_ARRAY(double) scratch;
} KwEquation;

PetscErrorCode KwEquationDestroy(KwEquation *equation);

bool KwProblemHasReaction(KwProblem problem);
bool KwProblemHasSource(KwProblem problem);

PetscErrorCode KwEquationCellTerms(KwEquation *equation, const KwPoints *points, const KwTerms *terms);
PetscErrorCode KwEquationCapacity(KwEquation *equation, const KwPoints *points, double capacity[]);
/* Sets all three terms, with f - rho du/dt + div(a grad u) - c u as the source. */
PetscErrorCode KwEquationResidual(KwEquation *equation, const KwPoints *points, const KwSolutionValues *u,
                                  const KwTerms *terms);

/* The exact solution and, unless `gradient` is NULL, its gradient along the domain. */
PetscErrorCode KwEquationExact(KwEquation *equation, const KwPoints *points, double value[],
                               double *const gradient[KW_MAX_DIM]);
