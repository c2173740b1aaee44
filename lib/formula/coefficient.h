/* A scalar function of position and time with its derivatives, from a formula or from the user's C function. */
#pragma once
#include "formula/formula.h"

typedef struct KwCoefficient_ *KwCoefficient;

typedef struct {
  KwLocal count;
  int spaceDim;
  const double *x[KW_MAX_DIM]; /* [spaceDim][count] */
  double time;
} KwPositions;

typedef struct {
  char text[160];
} KwPositionName;

/* As in "x = 0.5, y = 1", and with the time if the coefficient depends on it. */
KwPositionName KwNamePosition(KwCoefficient coefficient, const KwPositions *positions, KwLocal point);

/* Where the results go, each an array of `count`. What is NULL is not computed. */
typedef struct {
  double *value;
  double *gradient[KW_MAX_DIM];
  double *hessian[KW_MAX_DIM][KW_MAX_DIM]; /* [i][j] with i <= j */
  double *rate;                            /* d/dt */
} KwJet;

/* `name` is how messages call it, such as "case.yaml:3:10: problem.exact". */
PetscErrorCode KwCoefficientCreateFromText(const char *name, const char *text, KwCoefficient *coefficient);
/* The same with only these variables. */
PetscErrorCode KwCoefficientParse(const char *name, const char *text, KwVariableSet allowed,
                                  KwCoefficient *coefficient);
/* Takes over the formula, and sets the caller's handle to NULL. */
PetscErrorCode KwCoefficientCreateFromFormula(const char *name, KwFormula *formula, KwCoefficient *coefficient);

PetscErrorCode KwCoefficientCreateFromFunction(const char *name, KwCoefficientFunction *function, void *context,
                                               bool dependsOnTime, KwCoefficient *coefficient);
PetscErrorCode KwCoefficientDestroy(KwCoefficient *coefficient);

const char *KwCoefficientName(KwCoefficient coefficient);
bool KwCoefficientIsConstant(KwCoefficient coefficient, double *value);
bool KwCoefficientDependsOnTime(KwCoefficient coefficient);

/* A result that is NaN or infinite is noted in `fault`, with the name and the point, and replaced by 0. */
PetscErrorCode KwCoefficientEvaluate(KwCoefficient coefficient, const KwPositions *positions, const KwJet *jet,
                                     KwFault *fault);
