#include "arguments.h"
#include "input/case.h"
#include "output/directory.h"
#include "report/equation_view.h"
#include "report/geometry_view.h"

static PetscErrorCode WritePicture(FILE *out, const void *input) {
  return KwGeometryDraw(out, ((const struct KwCase_ *)input)->geometry);
}

static PetscErrorCode Show(MPI_Comm comm, KwCase input, const char *directory) {
  PetscFunctionBegin;
  if (directory) {
    PetscCall(KwDirectoryMake(comm, directory));
    PetscCall(KwFileReplace(comm, KwPathJoin(directory, KW_FILE_GEOMETRY).text, WritePicture, input));
  }
  KwFault fault = {0};
  if (KwRank(comm) == 0) {
    printf("%s\n", input->text);
    KwEquationDescribe(stdout, &input->loop);
    PetscCall(KwGeometryDescribe(stdout, input->geometry));
    puts(directory ? "# The picture is " KW_FILE_GEOMETRY " in the output directory."
                   : "# With -o DIR, check draws these numbers in DIR/" KW_FILE_GEOMETRY ".");
    FinishPrinting(&fault);
    for (size_t i = 0; i < input->loop.problem->warnings.count; i++)
      fprintf(stderr, "warning: %s\n", input->loop.problem->warnings.items[i]);
  }
  PetscCall(KwFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Check(MPI_Comm comm, const Arguments *arguments) {
  PetscFunctionBegin;
  KwCase input = NULL;
  PetscCall(KwCaseLoad(comm, arguments->input, arguments->overrideCount, arguments->overrides, &input));
  const PetscErrorCode code = Show(comm, input, arguments->output);
  PetscCall(KwCaseDestroy(&input));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Command checkCommand = {
    .name = "check",
    .input = "CASE",
    .purpose = "Validate a case and its geometry, without solving.",
    .details = "It prints the case with its defaults, the kind of equation and its solver, and the patches and sides.",
    .output = "Draw the geometry with its numbers in DIR/" KW_FILE_GEOMETRY ".",
    .options = OPTION_OUTPUT | OPTION_SET,
    .execute = Check,
};
