/* The factored rows of a rank; see KwLocalRows. All functions are collective. */
#pragma once
#include "sparse/local_rows.h"

typedef struct {
  KwLocal ownedCount, ghostCount;
  KwLocal *place; /* in the factor's order, of the owned unknowns and then of the ghosts */
  KwHalo halo;
  double *ghostValues;
  KwCholesky factor;
  KwFactorOutcome outcome; /* the worst of all ranks */
  double *work;            /* by place */
} KwSubdomain;

PetscErrorCode KwSubdomainCreateIncomplete(Mat matrix, const KwSchwarzOptions *options, KwSubdomain *subdomain);
/* The first rank factors the whole matrix, unless that takes more than `mostWork`; see KwTryCholesky. */
PetscErrorCode KwSubdomainCreateComplete(Mat matrix, double mostWork, KwSubdomain *subdomain);
PetscErrorCode KwSubdomainDestroy(KwSubdomain *subdomain);
