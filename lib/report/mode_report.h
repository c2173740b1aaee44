/* The eigenvalues and the modes in report.html. */
#pragma once
#include "output/result.h"

/* Collective. One plot of how the lowest eigenvalues settle. */
PetscErrorCode KwEigenvaluePlotWrite(MPI_Comm comm, const char *directory, KwCase input, const KwHistory *history);
void KwPageEigenvalues(FILE *out, KwCase input, const KwRunResult *result);
/* The pictures of the modes, and that plot. */
void KwPageModes(FILE *out, const char *directory, KwCase input);
