/* PETSc is started before the first input, and messages meant for the user are not printed. */
#pragma once
#include "base/error.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Whether the call succeeded. Any error but bad input is a finding. */
bool Accepted(PetscErrorCode code);
/* Anything but success is a finding. */
void Require(PetscErrorCode code);
