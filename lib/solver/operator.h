/* A system's matrix A, with a product that is exact for constants.

   The rounding of a row's entries acts like a reaction of eps times the diffusion. That swamps whatever holds a good
   conductor, or a body with a weak Robin side. So with e the coefficients of 1, and m the level of x near row i,
       (A x)_i = sum over j of A_ij (x_j - m e_j) + m (A e)_i,
   where A e is assembled on its own. All functions are collective. */
#pragma once
#include "solver/system.h"
#include "sparse/halo.h"

typedef struct {
  Mat matrix; /* owns this */
  Vec unity;  /* e, but 0 at the constrained unknowns */
  Vec sums;   /* A e */
  Vec diagonal;
  double hold;     /* e . A e */
  bool floating;   /* it is scalar and not `general`, no unknown is constrained, and `hold` is positive */
  bool negative;   /* it is scalar and symmetric, and the unconstrained matrix times 1 is negative somewhere */
  bool general;    /* it is not symmetric, or has a diagonal entry that is not positive */
  bool indefinite; /* it may be, for all that is known */

  bool used;       /* by a solve */
  bool ones;       /* e is 1 wherever it is not constrained */
  KwLocal *anchor; /* [row]: the local column that gives m */
  double *doubt;   /* [row]: the sum of the sizes of the terms of (A e)_i */
  double *e, *x;   /* [local column]: owned, then ghosts */
  KwHalo halo;
} KwOperator;

/* KwConstraintsApply, after it has noted how the rows hold on to the constrained unknowns. Without that note, the rows
   beside them have the rounding of the plain product. */
PetscErrorCode KwConstrainSystem(const KwLinearSystem *system);

/* Once for each solve. The operator belongs to the matrix. */
PetscErrorCode KwGetOperator(const KwLinearSystem *system, KwOperator **op);

/* y = A x, for an x that is 0 at the constrained unknowns. */
PetscErrorCode KwOperatorApply(KwOperator *op, Vec x, Vec y);
/* The same. `noise` bounds the rounding of each entry of y. `flux` is the sum over all rows of the first term's size.
 */
PetscErrorCode KwOperatorApplyWithNoise(KwOperator *op, Vec x, Vec y, Vec noise, double *flux);

/* Raises the matrix's diagonal by some roundings, so that they cannot make it indefinite. The product stays. */
PetscErrorCode KwOperatorStiffen(KwOperator *op);
