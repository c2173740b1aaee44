/* summary.json */
#pragma once
#include "output/run.h"

/* Collective. */
PetscErrorCode KwSummaryWrite(MPI_Comm comm, const char *directory, KwCase input, const KwRunResult *result);
