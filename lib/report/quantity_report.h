/* The quantities of a run, in its report. */
#pragma once
#include "output/result.h"

/* The name of the plot of a quantity, in runs and in studies. */
KwTableEntry KwQuantityPlotName(int number);

/* Collective. Each quantity against the unknowns, or the time. */
PetscErrorCode KwQuantityPlotsWrite(MPI_Comm comm, const char *directory, KwCase input, const KwHistory *history);
/* A section with a table and those plots; nothing without quantities. */
void KwPageQuantities(FILE *out, const char *directory, KwCase input, const KwRunResult *result);
