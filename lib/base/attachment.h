/* Data that lives as long as a PETSc object. */
#pragma once
#include "base/base.h"

/* Replaces what the key held. `destroy` frees the data when the object goes; for NULL, PetscFree does. */
PetscErrorCode KwAttach(PetscObject object, const char *key, void *data, PetscErrorCode (*destroy)(void *data));
/* Sets the pointer at `dataAddress`, to NULL if the key holds nothing. */
PetscErrorCode KwGetAttached(PetscObject object, const char *key, void *dataAddress);
