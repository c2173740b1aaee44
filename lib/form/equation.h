/* A problem at one time and one state. */
#pragma once
#include "form/form.h"

#include <petscvec.h>

/* Start from {.problem, .time}. Bad values are noted in `fault`, for the caller to raise. */
typedef struct {
  KwProblem problem;
  double time;
  Vec state, rate; /* u and du/dt, borrowed; NULL for 0. The matrices of a linear problem do not depend on them. */
  double relief;   /* see KW_SYMBOL_RELIEF */
  int component;   /* for the functions of boundary.h */
  KwFault fault;
  KW_ARRAY(double) scratch;
} KwEquation;

static inline PetscErrorCode KwEquationDestroy(KwEquation *equation) {
  return PetscFree(equation->scratch.items);
}
