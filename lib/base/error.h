/* Errors meant for the user.

   A check that all ranks make alike is PetscCheck(..., comm, KW_ERR_INPUT or KW_ERR_FAILED, ...). A check that one
   rank may fail alone notes a KwFault and goes on to the next KwFaultRaise, so that no rank is left waiting. */
#pragma once
#include "base/base.h"

#define KW_MESSAGE_LENGTH 1024

typedef struct {
  PetscErrorCode code; /* 0 while nothing is wrong */
  char message[KW_MESSAGE_LENGTH];
} KwFault;

/* For an argument of a public function. */
#define KwRequire(pointer) PetscCheck(pointer, PETSC_COMM_SELF, KW_ERR_INPUT, "%s: " #pointer " is NULL", __func__)

/* Keeps the first fault only. */
void KwFaultNote(KwFault *fault, PetscErrorCode code, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(3, 4);

/* Collective. Fails on all ranks with the fault of the lowest rank that has one. */
PetscErrorCode KwFaultRaise(MPI_Comm comm, const KwFault *fault);
/* The same where only rank 0's fault counts. */
PetscErrorCode KwFaultRaiseFromFirst(MPI_Comm comm, const KwFault *fault);

/* A handler for PetscPushErrorHandler, whose context is a KwFault. It stores an error meant for the user there,
   replacing the one before, and prints nothing. Any other error is a defect and gets PETSc's trace. */
PetscErrorCode KwCaptureError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                              PetscErrorType type, const char *message, void *fault);

static inline bool KwIsUserError(PetscErrorCode code) {
  return code == KW_ERR_INPUT || code == KW_ERR_FAILED;
}

/* A statement, like PetscCall, but an error meant for the user is noted in the fault and the function goes on. */
#define KwTry(fault, ...)                                                                                              \
  do {                                                                                                                 \
    KwFault caught_ = {0};                                                                                             \
    PetscCall(PetscPushErrorHandler(KwCaptureError, &caught_));                                                        \
    const PetscErrorCode code_ = (__VA_ARGS__);                                                                        \
    PetscCall(PetscPopErrorHandler());                                                                                 \
    if (!KwIsUserError(code_)) PetscCall(code_);                                                                       \
    if (code_) KwFaultNote(fault, code_, "%s", caught_.message);                                                       \
  } while (0)
