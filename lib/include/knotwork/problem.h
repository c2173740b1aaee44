/* An equation's coefficients and boundary conditions. */
#pragma once
#include <knotwork/types.h>

/* The text has the sections `let` and `problem` of a case file; "" gives the defaults. */
KW_API PetscErrorCode KwProblemCreateFromText(KwGeometry geometry, const char *text, KwProblem *problem);
KW_API PetscErrorCode KwProblemDestroy(KwProblem *problem);

/* These replace the coefficient that a key names: diffusion, reaction, source, exact, initial, or one of an entry of
   `boundary`, as in boundary[0].neumann and boundary[1].alpha. Call them on every rank alike, and not during a run. */
KW_API PetscErrorCode KwProblemSetFormula(KwProblem problem, const char *key, const char *formula);
KW_API PetscErrorCode KwProblemSetFunction(KwProblem problem, const char *key, KwCoefficientFunction *function,
                                           void *context);
