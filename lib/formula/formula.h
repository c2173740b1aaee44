/* Formulas: parsed once, differentiated symbolically, evaluated on batches of points. No MPI. */
#pragma once
#include "base/error.h"

/* r and phi are written in terms of x, y and z. */
typedef enum {
  KW_VARIABLE_X,
  KW_VARIABLE_Y,
  KW_VARIABLE_Z,
  KW_VARIABLE_T,
  KW_VARIABLE_U,
  KW_VARIABLE_V,
  KW_VARIABLE_W,
  KW_VARIABLE_PATCH,
  KW_VARIABLE_LEVEL,
  KW_VARIABLE_COUNT
} KwVariable;

typedef struct KwFormula_ *KwFormula;

/* Evaluates at `count` points. variables[v] has a value for each point; NULL stands for zeros. */
PetscErrorCode KwFormulaEvaluate(KwFormula formula, KwLocal count, const double *const variables[KW_VARIABLE_COUNT],
                                 double values[]);
PetscErrorCode KwFormulaDestroy(KwFormula *formula);
