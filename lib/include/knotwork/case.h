/* A case file, and the adaptive loop that solves it. */
#pragma once
#include <knotwork/types.h>
#include <petscvec.h>

/* Collective: one rank reads the files. Each override is "KEY=VALUE", as for --set. */
KW_API PetscErrorCode KwCaseLoad(MPI_Comm comm, const char *path, int overrideCount, const char *const overrides[],
                                 KwCase *loaded);
/* The same for UTF-8 text that every rank holds. `path` names it in messages, and relative paths start beside it. */
KW_API PetscErrorCode KwCaseLoadText(MPI_Comm comm, const char *path, const char *text, int overrideCount,
                                     const char *const overrides[], KwCase *loaded);
KW_API PetscErrorCode KwCaseDestroy(KwCase *loaded);

/* Borrowed from the case. */
KW_API PetscErrorCode KwCaseGetProblem(KwCase input, KwProblem *problem);

/* These replace adapt.estimator and adapt.marking. Call them on every rank alike, and not during a run. */
KW_API PetscErrorCode KwCaseSetEstimator(KwCase input, KwIndicatorFunction *function, void *context);
KW_API PetscErrorCode KwCaseSetMarking(KwCase input, KwMarkingFunction *function, void *context);

/* Called on every rank after each step. An error, which all ranks must return alike, ends the run. */
typedef PetscErrorCode KwStepFunction(const KwStep *step, void *context);

/* Collective. Writes no file, whatever the case's `output` says. The function may be NULL. */
KW_API PetscErrorCode KwCaseRun(MPI_Comm comm, KwCase input, KwStepFunction *function, void *context);

/* By the name of its column in history.csv; NaN where it does not apply. */
KW_API PetscErrorCode KwStepGetValue(const KwStep *step, const char *column, double *value);
/* The case's quantities, counted from 0. The name is borrowed, and NULL after the last. */
KW_API PetscErrorCode KwStepGetQuantity(const KwStep *step, int number, const char **name, double *value);
/* Collective. The text is like an entry of `quantities`, such as "{flux: u, sides: [1]}". */
KW_API PetscErrorCode KwStepEvaluateQuantity(const KwStep *step, const char *text, double *value);
/* NULL but in the last step, where it is `stop` of summary.json. */
KW_API PetscErrorCode KwStepGetStop(const KwStep *step, const char **reason);
/* Borrowed until the step function returns. There is an indicator for each local cell. Any may be NULL. */
KW_API PetscErrorCode KwStepGetSolution(const KwStep *step, KwSpace *space, Vec *solution, const double **indicators);
/* Collective. Writes mesh and solution as VTKHDF, replacing the file. */
KW_API PetscErrorCode KwStepWriteSolution(const KwStep *step, const char *path);
