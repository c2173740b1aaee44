/* summary.json */
#pragma once
#include "output/result.h"

/* Collective. */
PetscErrorCode KwSummaryWrite(MPI_Comm comm, const char *directory, KwCase input, const KwRunResult *result);
