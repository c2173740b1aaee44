/* Approximating a given function in a space. Both are collective, and fill a vector of that space. */
#pragma once
#include "formula/coefficient.h"
#include "space/space.h"

#define KW_NO_QUASI_INTERPOLANT                                                                                        \
  "structured LR B-splines have no quasi-interpolant; use problem.method: l2, or space.strategy: n2s2"

/* The L2 projection. */
PetscErrorCode KwProjectFunction(KwSpace space, KwCoefficient function, double time, Vec result);

/* Each coefficient comes from the polynomial that interpolates the function on one cell, at equally spaced points with
   the ends included. Functions of the space are reproduced, and nothing is solved. */
PetscErrorCode KwQuasiInterpolate(KwSpace space, KwCoefficient function, double time, Vec result);
