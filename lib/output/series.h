#pragma once
#include "output/history.h"

/* Collective. Lists the solution files that the directory has, with their times, for ParaView to play. */
PetscErrorCode KwSeriesWrite(MPI_Comm comm, const char *directory, const KwHistory *history);
