/* A user's formula in the solution: a scalar, vector or matrix in the unknowns, their derivatives, the place, the time
   and the equation's keys, each of which has the value of the material at the point. No MPI. */
#pragma once
#include "form/pointwise.h"
#include "form/problem.h"

enum { KW_MAX_ENTRIES = KW_MAX_DIM * KW_MAX_DIM, KW_MAX_SCALARS = 2 };

typedef struct {
  KwExpression expression; /* NULL for a material that no patch has */
  KwPointwise pointwise;
} KwObservableVariant;

typedef struct KwObservable_ {
  KwProblem problem; /* borrowed */
  const char *name;  /* for messages, such as "case.yaml:9:18: quantities.peak.max" */
  KwShape shape;
  int entryCount;         /* rows times columns */
  int order;              /* of the rule whose points it can be evaluated at: 1 or 2 */
  bool hasSlope, hasRate; /* it holds a derivative of an unknown in space, or in time */
  int variantCount;
  KwObservableVariant *variants;    /* [1 + material] */
  const KwAlgebra **algebraOfPatch; /* for KW_TOPIC_ALGEBRA */
} * KwObservable;

/* The problem is derived. `onSides` allows the normal n. On an error the observable is NULL. */
PetscErrorCode KwObservableParse(KwProblem problem, KwScope scope, bool onSides, const char *name, const char *text,
                                 KwObservable *observable, KwFormulaError *error);
/* The same with further scalars, up to a NULL. Their symbols are those of components beyond the problem's, and whoever
   supplies the points knows their values. They have no derivatives. */
PetscErrorCode KwObservableParseWith(KwProblem problem, KwScope scope, bool onSides, const char *const scalars[],
                                     const char *name, const char *text, KwObservable *observable,
                                     KwFormulaError *error);
PetscErrorCode KwObservableDestroy(KwObservable *observable);

/* Changes the value of each material's expression, all to one shape. */
typedef PetscErrorCode KwExpressionRule(void *context, KwExpression expression);
PetscErrorCode KwObservableRewrite(KwObservable observable, KwExpressionRule *rule, void *context);

/* results[row * columns + column] has a value for each point, until the next evaluation. One that is not finite is
   noted in the fault, and replaced by 0; without a fault it stays. */
PetscErrorCode KwObservableEvaluate(KwObservable observable, const KwPoints *points, KwFault *fault,
                                    const double *const **results);
