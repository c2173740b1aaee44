#include "fuzz/fuzz.h"

#ifdef KW_LIBFUZZER
#include <sanitizer/lsan_interface.h>
#define WATCH_LEAKS(on) ((on) ? __lsan_enable() : __lsan_disable())
#else
#define WATCH_LEAKS(on) ((void)0)
#endif

static KwFault lastError;

int LLVMFuzzerInitialize(int *argc PETSC_UNUSED, char ***argv PETSC_UNUSED) {
  WATCH_LEAKS(false); /* Open MPI keeps what it allocates here */
  Require(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  Require(PetscInitializeNoArguments());
  Require(PetscPushErrorHandler(KwCaptureError, &lastError));
  WATCH_LEAKS(true);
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
