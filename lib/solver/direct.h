/* Sparse Cholesky or LU, by panels where that is quickest and else by the best package that PETSc has. */
#pragma once
#include "base/option_defaults.h"

#include <petscksp.h>

/* Later attempts suit matrices that are not definite, and give MUMPS more room: it can underestimate its needs. */
enum { KW_DIRECT_ATTEMPTS = 4 };

/* The KSP must have its operators. A `general` matrix gets LU with pivoting. */
PetscErrorCode KwUseDirect(KSP ksp, bool general, int attempt);
/* What that comes to in a PETSc without packages. Every rank factors the whole matrix. */
PetscErrorCode KwUsePetscsOwnFactor(PC pc, bool general);
/* These stop the warning that CHOLMOD prints for a matrix that is not definite, where the next attempt takes over. */
extern const KwOptionDefaults KwDirectSilence;
/* After the options are read, because it fixes the package. */
PetscErrorCode KwWidenDirectWorkspace(KSP ksp, int attempt);
