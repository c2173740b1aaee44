#pragma once
#include "base/base.h"

#include <petscmat.h>

/* Collective. P^T A P, with every diagonal entry present; both are AIJ matrices. It needs no symbolic
   pass and never stores A P, which makes it faster and smaller than MatPtAP. Entries that cancel exactly are left out,
   so the pattern need not be symmetric, and PETSc must not be told that it is. */
PetscErrorCode KwGalerkinProduct(Mat A, Mat P, Mat *result);
