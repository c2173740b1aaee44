#include "arguments.h"
#include "io/case.h"
#include "io/output_file.h"

#include <errno.h>

static PetscErrorCode Check(MPI_Comm comm, const Arguments *arguments) {
  PetscFunctionBegin;
  KwCase input = NULL;
  KwFault fault = {0};
  PetscCall(KwCaseLoad(comm, arguments->input, arguments->overrideCount, arguments->overrides, &input));
  if (KwRank(comm) == 0) {
    fputs(input->text, stdout);
    if ((fflush(stdout) != 0 || ferror(stdout)) && errno != EPIPE)
      KwFaultNoteWrite(&fault, "standard output", strerror(errno));
  }
  PetscCall(KwCaseDestroy(&input));
  PetscCall(KwFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Command checkCommand = {
    .name = "check",
    .input = "CASE",
    .purpose = "Validate a case and its geometry, without solving.",
    .details = "It prints the case with the defaults filled in.",
    .options = OPTION_SET,
    .execute = Check,
};
