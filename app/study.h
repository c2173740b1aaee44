/* What `knotwork resume` needs of studies. Both are collective. */
#pragma once
#include "arguments.h"

PetscErrorCode HoldsStudy(MPI_Comm comm, const char *directory, bool *holds);
/* The directory, which is the input, has been claimed. */
PetscErrorCode ResumeStudy(MPI_Comm comm, const Arguments *arguments);
