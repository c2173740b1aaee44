#pragma once
#include "base/base.h"

#include <petscksp.h>

/* Incomplete Cholesky without fill; on several ranks, additive Schwarz with it. The PC must have its operators. */
PetscErrorCode KwUseIncompleteCholesky(PC pc);
