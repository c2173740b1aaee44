/* An equation's coefficients and boundary conditions. */
#pragma once
#include <knotwork/types.h>

/* The text has the sections `let` and `problem` of a case file; "" gives the defaults. */
KW_API PetscErrorCode KwProblemCreateFromText(KwGeometry geometry, const char *text, KwProblem *problem);
KW_API PetscErrorCode KwProblemDestroy(KwProblem *problem);

/* These replace the coefficient that a key names: diffusion, reaction, source, capacity, exact, initial, or one of an
   entry of a list, as in boundary[1].alpha, materials[0].diffusion and points[0].value. Call them on every rank alike,
   and not during a run. */
KW_API PetscErrorCode KwProblemSetFormula(KwProblem problem, const char *key, const char *formula);
KW_API PetscErrorCode KwProblemSetFunction(KwProblem problem, const char *key, KwCoefficientFunction *function,
                                           void *context);
/* This replaces `form`, or one like boundary[0].form or materials[0].form, in a problem of the type `form`. */
KW_API PetscErrorCode KwProblemSetForm(KwProblem problem, const char *key, KwFormFunction *function, void *context);
