/* A rank's rows of a symmetric matrix, with the ghosts that they touch, incompletely factored. */
#pragma once
#include "sparse/incomplete_cholesky.h"
#include "sparse/preconditioner.h"

#include <petscsf.h>

typedef struct {
  KwLocal ownedCount, ghostCount;
  KwLocal *place; /* of each owned unknown and then each ghost, in the factor's order */
  PetscSF ghosts; /* its leaves are places */
  KwIncompleteCholesky factor;
  bool definite; /* on all ranks */
  double *work;  /* by place */
} KwSubdomain;

/* Collective. */
PetscErrorCode KwSubdomainCreate(Mat matrix, const KwOrderKey keys[], int fill, KwSubdomain *subdomain);
PetscErrorCode KwSubdomainDestroy(KwSubdomain *subdomain);
