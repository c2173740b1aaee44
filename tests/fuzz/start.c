#include "fuzz/fuzz.h"

#include <sanitizer/lsan_interface.h>

static KwFault lastError;

int LLVMFuzzerInitialize(int *argc PETSC_UNUSED, char ***argv PETSC_UNUSED) {
  __lsan_disable(); /* Open MPI keeps what it allocates here */
  Require(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  Require(PetscInitializeNoArguments());
  Require(PetscPushErrorHandler(KwCaptureError, &lastError));
  __lsan_enable();
  return 0;
}

void Require(PetscErrorCode code) {
  if (!code) return;
  (void)fprintf(stderr, "Error %d. The last message: %s\n", (int)code, lastError.message);
  abort();
}

bool Accepted(PetscErrorCode code) {
  if (code != KW_ERR_INPUT) Require(code);
  return !code;
}
