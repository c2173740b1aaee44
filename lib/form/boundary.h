/* Boundary conditions and fluxes, as terms at the points of one side of a patch. */
#pragma once
#include "form/equation.h"

/* The side's conditions in the order in which they count, for k = 0, 1, ...; -1 after the last. */
int KwSideCondition(KwProblem problem, int patch, int side, int k);

/* For KwTraceCreate: each side's first condition that is Dirichlet or is not, on sides that are collapsed or are not;
   else -1. PetscFree it. `any` may be NULL. */
PetscErrorCode KwSelectSides(KwProblem problem, bool dirichlet, bool collapsed, int (**conditionOfSide)[KW_MAX_SIDES],
                             bool *any);

/* The number of the condition that holds at each point, or -1. */
PetscErrorCode KwEquationConditions(KwEquation *equation, const KwPoints *points, double numbers[]);

/* Of the Neumann and Robin conditions: `source` is g, and `reaction` the factor of u. Both are 0 where neither holds.
 */
PetscErrorCode KwEquationNaturalTerms(KwEquation *equation, const KwPoints *points, const KwTerms *terms);
/* The same, but `source` is by how much the condition fails. */
PetscErrorCode KwEquationNaturalDefect(KwEquation *equation, const KwPoints *points, const KwSolutionValues *u,
                                       const KwTerms *terms);

/* The Dirichlet data, continued by the formula of condition `extension` where no such condition holds. */
PetscErrorCode KwEquationDirichlet(KwEquation *equation, const KwPoints *points, int extension, double values[]);
/* g - u, and the square of its gradient along the side; both are 0 where no Dirichlet condition holds. */
PetscErrorCode KwEquationDirichletDefect(KwEquation *equation, const KwPoints *points, const KwSolutionValues *u,
                                         double defect[], double slopeSquared[]);

/* a du/dn, with a taken from inside the cell. The face need not be on the boundary. */
PetscErrorCode KwEquationFlux(KwEquation *equation, const KwPoints *points, const double *const gradient[KW_MAX_DIM],
                              double flux[]);
