#include "base/error.h"

#include <stdarg.h>

void KwFaultNote(KwFault *fault, PetscErrorCode code, const char *format, ...) {
  if (fault->code) return;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(fault->message, sizeof fault->message, format, arguments);
  va_end(arguments);
  fault->code = code;
}

PetscErrorCode KwFaultRaise(MPI_Comm comm, const KwFault *fault) {
  PetscFunctionBegin;
  const int none = KwRankCount(comm);
  int first = fault->code ? KwRank(comm) : none;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == none) PetscFunctionReturn(PETSC_SUCCESS);
  KwFault shared = *fault;
  PetscCallMPI(MPI_Bcast(&shared, sizeof shared, MPI_BYTE, first, comm));
  SETERRQ(comm, shared.code, "%s", shared.message);
}

PetscErrorCode KwFaultRaiseFromFirst(MPI_Comm comm, const KwFault *fault) {
  PetscFunctionBegin;
  KwFault shared = *fault;
  PetscCallMPI(MPI_Bcast(&shared, sizeof shared, MPI_BYTE, 0, comm));
  PetscCheck(!shared.code, comm, shared.code, "%s", shared.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaptureError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                              PetscErrorType type, const char *message, void *fault) {
  if (!KwIsUserError(code)) return PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, NULL);
  if (type == PETSC_ERROR_INITIAL) {
    ((KwFault *)fault)->code = PETSC_SUCCESS;
    KwFaultNote(fault, code, "%s", message);
  }
  return code;
}
