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
  KwOrderKey
      *keys; /* ascending, for the owned unknowns, from PetscMalloc; with NULL on all ranks the global numbers serve */
  int fill;  /* see KwIncompleteCholeskyCreate */
  bool restricted; /* Schwarz that keeps only the owner's value: a far better smoother, but not symmetric */
} KwSchwarzOptions;

/* Collective. The PC takes over the keys. */
PetscErrorCode KwUseIncompleteCholesky(PC pc, KwSchwarzOptions options);

int KwCompareOrderKeys(const void *first, const void *second);
