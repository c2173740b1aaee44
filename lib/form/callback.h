/* A weak form that a C function gives point by point, as part of a graph. */
#pragma once
#include "formula/expression.h"
#include "formula/program.h"

/* The sum of its factors times the test functions. */
PetscErrorCode KwExpressionCreateFromCallback(const KwCallback *callback, int spaceDim, KwExpression *expression);

/* What the calls of a program's run have in common. */
typedef struct {
  const KwAlgebra *algebra;
  double time, diameter;
  KwFault *fault; /* notes a function that breaks its contract; may be NULL */
  int64_t calls;  /* so far; some are checked against differences */
} KwCallSite;

/* Its context is a KwCallSite. */
KwCaller KwRunCallback;
