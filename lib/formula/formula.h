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

/* Bit v stands for variable v. */
typedef unsigned KwVariableSet;

#define KW_SPACE_VARIABLES(spaceDim) ((1U << (spaceDim)) - 1)
#define KW_TIME_VARIABLE (1U << KW_VARIABLE_T)
#define KW_MESH_VARIABLES(dim)                                                                                         \
  (KW_SPACE_VARIABLES(dim) << KW_VARIABLE_U | 1U << KW_VARIABLE_PATCH | 1U << KW_VARIABLE_LEVEL)

#define KW_MAX_NAME_LENGTH 64       /* bytes */
#define KW_MAX_FORMULA_LENGTH 65536 /* bytes */
#define KW_MAX_FORMULA_DEPTH 200    /* brackets, signs, powers and names within each other */
#define KW_MAX_FORMULA_NODES 10000  /* distinct operations and numbers, with those of the scope */
#define KW_MAX_SCOPE_WORK 2000000   /* bytes and nodes of all formulas that are parsed in one scope */

typedef struct KwFormula_ *KwFormula;

/* Named constants and sub-formulas. They may use each other in any order. */
typedef struct KwScope_ *KwScope;

typedef struct {
  const char *name, *text;
} KwDefinition;

/* Why a text is no formula. This is a result, not a PETSc error: only the caller knows where the text came from. */
typedef struct {
  KwFault fault;
  int definition; /* the one at fault, or -1 for the formula itself */
  int offset;     /* in bytes from the start of its text, or -1 for its name */
} KwFormulaError;

/* The names differ from each other; the strings are borrowed. On an error the scope is NULL. Definitions that need a
   domain or unknowns are read where they are used; see KwScopeCheck. */
PetscErrorCode KwScopeCreate(int count, const KwDefinition definitions[], KwScope *scope, KwFormulaError *error);
PetscErrorCode KwScopeDestroy(KwScope *scope);

/* A scalar. The scope may be NULL, and the formula outlives it. On an error the formula is NULL. */
PetscErrorCode KwFormulaParse(KwScope scope, const char *text, KwVariableSet allowed, KwFormula *formula,
                              KwFormulaError *error);

/* `value` may be NULL. */
bool KwFormulaIsConstant(KwFormula formula, double *value);

/* Evaluates at `count` points. variables[v] has a value for each point; NULL stands for zeros. A value may
   come out as NaN or infinite. */
PetscErrorCode KwFormulaEvaluate(KwFormula formula, KwLocal count, const double *const variables[KW_VARIABLE_COUNT],
                                 double values[]);
PetscErrorCode KwFormulaDestroy(KwFormula *formula);
