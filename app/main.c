#include "arguments.h"
#include "base/large_pages.h"
#include "completion.h"
#include "launch.h"
#include "petsc_options.h"
#include "signals.h"

#include <signal.h>

enum { EXIT_DONE, EXIT_FAILED, EXIT_BAD_INPUT };

static bool warnOfUnusedOptions;

/* Called late in PetscFinalize, which itself reads some options. */
static PetscErrorCode WarnOfUnusedOptions(void) {
  PetscFunctionBegin;
  PetscInt count = 0;
  char **names = NULL, **values = NULL;
  if (!warnOfUnusedOptions) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++)
    fprintf(stderr, "warning: the PETSc option -%s was not used; is it spelt right?\n", names[i]);
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Report(const KwFault *fault, bool speaks) {
  fflush(stdout);
  if (fault->code && speaks) fprintf(stderr, "%s\n", fault->message);
  return !fault->code ? EXIT_DONE : fault->code == KW_ERR_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED;
}

/* While PETSc starts and ends, it does only what its options ask for. */
static PetscErrorCode BlameOptions(MPI_Comm comm PETSC_UNUSED, int line PETSC_UNUSED, const char *function PETSC_UNUSED,
                                   const char *file PETSC_UNUSED, PetscErrorCode code, PetscErrorType type,
                                   const char *message, void *context PETSC_UNUSED) {
  if (type == PETSC_ERROR_INITIAL && IsFirstProcess())
    fprintf(stderr, "PETSc failed; check its options: %.*s\n", (int)strcspn(message, "\n"), message);
  return code;
}

/* Only the first rank reads files of options, so only its fault counts. */
static PetscErrorCode CheckAndExecute(MPI_Comm comm, const Arguments *arguments, const KwFault *ofOptionFiles) {
  PetscFunctionBegin;
  PetscCall(KwFaultRaise(comm, KwRank(comm) == 0 ? ofOptionFiles : &(KwFault){0}));
  if (arguments->command->options & OPTION_PETSC) PetscCall(CheckSolverOptions(comm));
  PetscCall(arguments->command->execute(comm, arguments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Other ranks may be waiting for this one, so a defect ends them all, once PETSc has printed its trace. */
static int Execute(Arguments *arguments, const KwFault *ofOptionFiles, bool speaks) {
  const MPI_Comm comm = PETSC_COMM_WORLD;
  KwFault *fault = &arguments->fault;
  if (!fault->code) {
    PetscCallAbort(comm, PetscPushErrorHandler(KwCaptureError, fault));
    const PetscErrorCode code = CheckAndExecute(comm, arguments, ofOptionFiles);
    if (code && !KwIsUserError(code)) MPI_Abort(comm, EXIT_FAILED);
    PetscCallAbort(comm, PetscPopErrorHandler());
    fault->code = code;
  }
  return Report(fault, speaks);
}

static int RunUnderPetsc(Arguments *arguments) {
  KeepToOneThread();
  const Launch launch = DescribeLaunch();
  if (launch.launcher == LAUNCHER_NONE) StartMpiLightly();
  KwFault ofOptionFiles = {0};
  CheckOptionFiles(arguments->petscCount, arguments->petsc, &ofOptionFiles);
  /* Never popped: PetscInitialize may change the allocator. */
  if (PetscPushErrorHandler(BlameOptions, NULL)) return EXIT_FAILED;
  if (PetscInitialize(&arguments->petscCount, &arguments->petsc, NULL, NULL)) return EXIT_BAD_INPUT;
  KwUseLargePages();
  /* A reader of the table that goes away must not end the run, and a file size limit is reported as a failed write. */
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);
  CheckTasksAreJoined(&launch, KwRankCount(PETSC_COMM_WORLD), &arguments->fault);
  if (!arguments->fault.code && arguments->command->options & OPTION_PETSC)
    CatchSignals(launch.launcher, KwRank(PETSC_COMM_WORLD) == 0);
  PetscCallAbort(PETSC_COMM_WORLD, PetscRegisterFinalize(WarnOfUnusedOptions));
  const bool first =
      KwRankCount(PETSC_COMM_WORLD) > 1 ? KwRank(PETSC_COMM_WORLD) == 0 : launch.task == 0 || launch.tasks == 1;
  const int status = Execute(arguments, &ofOptionFiles, first);
  warnOfUnusedOptions = status == EXIT_DONE && KwRank(PETSC_COMM_WORLD) == 0;
  return PetscFinalize() ? EXIT_FAILED : status;
}

int main(int argc, char **argv) {
  Arguments arguments;
  int status = EXIT_DONE;
  if (argc > 1 && strcmp(argv[1], "--complete") == 0) {
    PrintCompletions(argc - 2, argv + 2);
    return status;
  }
  ArgumentsParse(argc, argv, &arguments);
  if (arguments.help) {
    if (IsFirstProcess()) PrintHelp(arguments.command);
  } else if (arguments.version) {
    if (IsFirstProcess()) puts("knotwork " KW_VERSION);
  } else if (arguments.command && arguments.command->executeAlone) {
    if (IsFirstProcess() && !arguments.fault.code) arguments.command->executeAlone(&arguments, &arguments.fault);
    status = Report(&arguments.fault, IsFirstProcess());
  } else {
    status = RunUnderPetsc(&arguments);
  }
  ArgumentsDestroy(&arguments);
  return status;
}
