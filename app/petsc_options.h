/* Mistakes in PETSc's options, found before PETSc meets them in the middle of a run and prints its trace. */
#pragma once
#include "base/error.h"

/* Before PetscInitialize. A file of options that cannot be read is noted, and replaced by an empty one, since the
   ranks must read alike. */
void CheckOptionFiles(int count, char *words[], KwFault *fault);

/* Collective. Refuses solvers that this PETSc lacks, under any prefix. */
PetscErrorCode CheckSolverOptions(MPI_Comm comm);
