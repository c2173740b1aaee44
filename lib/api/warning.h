#pragma once
#include "base/base.h"

/* For KwMonitor's `warn`, with the address of a communicator as context. */
static inline PetscErrorCode KwPrintWarning(void *comm, const char *message) {
  return PetscFPrintf(*(MPI_Comm *)comm, PETSC_STDERR, "warning: %s\n", message);
}
