/* Shared by the parts of the residual estimator. */
#pragma once
#include "assembly/field.h"
#include "estimate/estimate.h"

/* Integrals of a square: over each local cell or its faces and, if wanted, against each function of the blocks. */
typedef struct {
  double *cell;
  KwField function; /* its space is NULL if not wanted */
} KwSquareIntegrals;

/* Adds the integrals of values^2, overwriting the values. Functions get `share` of theirs. */
void KwAddSquares(KwBatch *batch, KwLanes values[], double share, const KwSquareIntegrals *integrals);

/* Collective. Adds J^2: jumps of the flux, and defects of Neumann and Robin conditions. */
PetscErrorCode KwIntegrateFaces(KwEquation *equation, const KwField *solution, const KwSquareIntegrals *integrals);
