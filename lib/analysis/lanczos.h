/* The eigenvalues of largest size of an operator, by SLEPc's Krylov-Schur method. No other file knows SLEPc. */
#pragma once
#include "base/base.h"

#include <petscmat.h>

/* Whether this build has it. */
bool KwHasSlepc(void);

typedef struct {
  /* The operator must be symmetric in the product of `mass`. */
  PetscErrorCode (*apply)(void *context, Vec in, Vec out);
  void *context;
  Mat mass;
  Vec start;
  int wanted;
  double tolerance; /* of a pair's residual, against its eigenvalue */

  /* The caller provides room for `wanted` pairs. The vectors are orthonormal in that product. */
  int found;
  double *values;
  Vec *vectors;
  double largest; /* of all approximations, also of those that have not converged */
} KwLanczos;

/* Collective. It may find fewer than are wanted, and only one of several equal eigenvalues. */
PetscErrorCode KwRunLanczos(KwLanczos *lanczos);
