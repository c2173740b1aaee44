/* Incomplete Cholesky as a PETSc preconditioner. Each rank factors its own rows with those that they touch. */
#pragma once
#include "base/base.h"

#include <petscksp.h>

/* Places an unknown in an order that spans the ranks; words compare from the first. At high degree the factorisation is
   only stable in the order of the B-splines' indices, which the global numbers break at every rank's border. */
typedef struct {
  int64_t word[4];
} KwOrderKey;

typedef struct {
  /* Ascending, for the owned unknowns, from PetscMalloc. NULL on all ranks or on none; the global numbers then serve.
   */
  KwOrderKey *keys;
  /* With 0 the factor has the pattern of the matrix's panels. Otherwise the threshold of KwFillRule is 10^-(2 + fill).
   * Where a pivot fails, more fill is tried until it takes too long, and then none. */
  int fill;
  bool thrifty;    /* a failed pivot gets only one more try, because another solver is at hand */
  bool restricted; /* Schwarz that keeps only the owner's value: a far better smoother, but not symmetric */
  bool gathered;   /* the first rank factors all rows, so that the partition does not matter */
} KwSchwarzOptions;

/* Collective. The PC takes over the keys. */
PetscErrorCode KwUseIncompleteCholesky(PC pc, KwSchwarzOptions options);

/* Collective. Makes the PC a complete factorisation of its matrix, on the first rank, if the matrix is definite and
   that takes at most `mostWork` products for each of its entries. */
PetscErrorCode KwTryCholesky(PC pc, double mostWork, bool *factored);

int KwCompareOrderKeys(const void *first, const void *second);
