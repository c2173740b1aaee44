/* A scalar function of position and time with its derivatives, from a formula or from the user's C function. */
#pragma once
#include "formula/enclosure.h"

typedef struct KwCoefficient_ *KwCoefficient;

typedef struct {
  KwLocal count;
  int spaceDim;
  const double *x[KW_MAX_DIM]; /* [spaceDim][count] */
  double time;
  const double *inside[KW_MAX_DIM]; /* points nearby, at which switches are decided; NULL for the same */
} KwPositions;

typedef struct {
  char text[160];
} KwPositionName;

/* As in "x = 0.5, y = 1", and with the time if the coefficient depends on it or, for NULL, if it is not 0. */
KwPositionName KwNamePosition(KwCoefficient coefficient, const KwPositions *positions, KwLocal point);

enum { KW_JET_ENTRIES = 11 };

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
KwCoefficient KwCoefficientReference(KwCoefficient coefficient);
PetscErrorCode KwCoefficientDestroy(KwCoefficient *coefficient);

const char *KwCoefficientName(KwCoefficient coefficient);
bool KwCoefficientIsConstant(KwCoefficient coefficient, double *value);
bool KwCoefficientDependsOnTime(KwCoefficient coefficient);
bool KwCoefficientHasSwitches(KwCoefficient coefficient);

/* A result that is NaN or infinite is noted in `fault`, with the name and the point, and replaced by 0. Without a fault
 * it stays. */
PetscErrorCode KwCoefficientEvaluate(KwCoefficient coefficient, const KwPositions *positions, const KwJet *jet,
                                     KwFault *fault);

/* KW_SLOPE is a sum of the first derivatives. */
typedef enum { KW_VALUE, KW_SLOPE, KW_LAPLACIAN, KW_DERIVATIVE_COUNT } KwDerivative;

/* Whether some box could raise doubt. */
PetscErrorCode KwCoefficientMayDoubt(KwCoefficient coefficient, KwDerivative derivative, int spaceDim, bool *may);
/* A C function cannot be enclosed. Its doubt is by how much its values on the lattice fail to look smooth. */
PetscErrorCode KwCoefficientEnclose(KwCoefficient coefficient, KwDerivative derivative, int spaceDim,
                                    const KwRegion *region, KwVerdict *verdict);
bool KwCoefficientIsFormula(KwCoefficient coefficient);

/* The range on a box during an interval of time, and the doubt that features in time leave. For a C function these
   are everything and 0. Either result may be NULL. */
PetscErrorCode KwCoefficientDoubt(KwCoefficient coefficient, const KwInterval box[KW_MAX_DIM], KwInterval time,
                                  KwInterval *range, double *doubt);
