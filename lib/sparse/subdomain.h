/* The factored rows of a rank; see KwLocalRows. All functions are collective. */
#pragma once
#include "sparse/local_rows.h"

typedef struct {
  KwLocal ownedCount;
  KwLocal *place; /* of each owned unknown, in the factor's order */
  PetscSF ghosts; /* its leaves are places */
  KwCholesky factor;
  KwFactorOutcome outcome; /* the worst of all ranks */
  double *work;            /* by place */
} KwSubdomain;

PetscErrorCode KwSubdomainCreateIncomplete(Mat matrix, const KwSchwarzOptions *options, KwSubdomain *subdomain);
/* The first rank factors the whole matrix, unless that takes more than `mostWork`; see KwTryCholesky. */
PetscErrorCode KwSubdomainCreateComplete(Mat matrix, double mostWork, KwSubdomain *subdomain);
PetscErrorCode KwSubdomainDestroy(KwSubdomain *subdomain);
