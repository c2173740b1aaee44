#pragma once
#include "base/base.h"

/* Collective. The bytes that each rank may use, counting what it holds now: the least that its share of the machine,
   its control group or its address space allows. The PETSc option -knotwork_memory (MB a rank) overrides that. */
PetscErrorCode KwMemoryBudget(MPI_Comm comm, double *bytes);

/* The most bytes that this process has held. */
int64_t KwMemoryPeak(void);
