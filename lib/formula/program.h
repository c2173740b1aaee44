/* Nodes of a graph, compiled to instructions on registers that each hold a run of points. */
#pragma once
#include "formula/call.h"

typedef struct KwProgram_ *KwProgram;

PetscErrorCode KwProgramCreate(const KwGraph *graph, int resultCount, const KwNodeId results[],
                               KwKernel (*chooseKernel)(KwOperation), KwProgram *program);
PetscErrorCode KwProgramDestroy(KwProgram *program);

/* A symbol that the program needs, and where the caller has put its value at each point. */
typedef struct {
  KwSymbol symbol;
  const double *values;
  int32_t place; /* the program's */
} KwProgramInput;

KwProgramInput *KwProgramInputs(KwProgram program, int *count);

/* What the program wants of a C function, at a run of points. */
typedef struct {
  int function, argumentCount, resultCount;
  const double *arguments[KW_MAX_ARGUMENTS];
  KwResultName *names;
  double **results;
} KwCall;

typedef void KwCaller(void *context, const KwCall *call, int count);

/* A program with C functions needs one. */
void KwProgramSetCaller(KwProgram program, KwCaller *caller, void *context);

/* Where variables[v] is NULL, all points have the value `time` for t, and 0 for the others. Returns whether all results
   are finite. */
bool KwProgramRun(KwProgram program, KwLocal count, const double *const variables[KW_VARIABLE_COUNT], double time,
                  double *const results[]);
