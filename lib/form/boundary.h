/* Which conditions hold on the sides, and the Dirichlet data. The equation says of which component. */
#pragma once
#include "form/equation.h"

/* The side's conditions in the order in which they count, for k = 0, 1, ...; -1 after the last. */
int KwSideCondition(KwProblem problem, int component, int patch, int side, int k);
/* The first of them that is Dirichlet, or that is not; -1 if there is none. */
int KwFirstCondition(KwProblem problem, int component, int patch, int side, bool dirichlet);

/* For KwTraceCreate: that first condition on the sides that are collapsed, or that are not; else -1. PetscFree it.
   `any` may be NULL. */
PetscErrorCode KwSelectSides(const KwEquation *equation, bool dirichlet, bool collapsed,
                             int (**conditionOfSide)[KW_MAX_SIDES], bool *any);
/* The same with 0 on the sides that have an integrand. */
PetscErrorCode KwSelectNaturalSides(KwProblem problem, int (**groupOfSide)[KW_MAX_SIDES]);

/* The number of the condition that holds at each point, or -1. */
PetscErrorCode KwEquationConditions(KwEquation *equation, const KwPoints *points, double numbers[]);

/* The Dirichlet data, continued by the formula of condition `extension` where no such condition holds. */
PetscErrorCode KwEquationDirichlet(KwEquation *equation, const KwPoints *points, int extension, double values[]);
/* g - u, and the square of its gradient along the side; both are 0 where no Dirichlet condition holds. */
PetscErrorCode KwEquationDirichletDefect(KwEquation *equation, const KwPoints *points, double defect[],
                                         double slopeSquared[]);
