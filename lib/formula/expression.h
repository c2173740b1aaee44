/* A formula that may be a vector or a matrix, and may hold the unknowns. Its largest parts that depend on the place and
   the time alone are coefficients, so that their features can be looked for, and a C function can stand for one. */
#pragma once
#include "formula/algebra.h"
#include "formula/frame.h"

typedef struct KwExpression_ {
  char *name; /* for messages, such as "case.yaml:3:10: problem.form" */
  KwAlgebra algebra;
  KwTensor value;
} * KwExpression;

typedef struct {
  char name[KW_MAX_NAME_LENGTH + 1];
  KwShape shape; /* a scalar or a vector */
  int first;     /* its first component among all */
} KwUnknown;

typedef struct {
  const char *name;
  KwExpression value;
} KwBinding;

/* What a formula may use, besides the names of its scope. */
typedef struct {
  KwVariableSet allowed; /* variables, and the symbols of unknowns, tests and the normal */
  int spaceDim;
  bool embedded, surface; /* a curve or surface in space; the latter has a `normal` */
  bool strict;            /* a name that is both built in and in the scope is an error; otherwise the scope's counts */
  int unknownCount, bindingCount;
  const KwUnknown *unknowns;
  const KwBinding *bindings; /* the scope's names come before these */
} KwVocabulary;

/* The scope and the frame may be NULL. On an error the expression is NULL. */
PetscErrorCode KwExpressionParse(KwScope scope, const KwVocabulary *vocabulary, const KwFrame *frame, const char *name,
                                 const char *text, KwExpression *expression, KwFormulaError *error);
/* A scalar. Takes over the coefficient. */
PetscErrorCode KwExpressionCreateFromCoefficient(KwCoefficient *coefficient, KwExpression *expression);
PetscErrorCode KwExpressionDestroy(KwExpression *expression);

/* Whether the scope's definitions have a meaning with this vocabulary. Some cannot be checked without one. */
PetscErrorCode KwScopeCheck(KwScope scope, const KwVocabulary *vocabulary, KwFormulaError *error);
/* Why a name cannot be that of an unknown, or NULL. */
const char *KwObjectToUnknown(const char *name);

/* What any entry depends on: symbols, and the variables of its coefficients. */
KwVariableSet KwExpressionDependence(KwExpression expression);
/* Whether it is a scalar and a number. `value` may be NULL. */
bool KwExpressionIsConstant(KwExpression expression, double *value);
/* An entry that depends on the place and the time alone, as a coefficient for the caller to destroy. */
PetscErrorCode KwExpressionGetCoefficient(KwExpression expression, int row, KwCoefficient *coefficient);
/* Marks its coefficients as written for a side. */
void KwExpressionPlaceOnSide(KwExpression expression);

static inline KwTensor KwImport(KwAlgebra *algebra, KwExpression expression) {
  return KwAlgebraImport(algebra, &expression->algebra, expression->value);
}
