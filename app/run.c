#include "io/run.h"
#include "arguments.h"
#include "io/directory.h"
#include "terminal.h"

static void PrintOutcome(Terminal *terminal, KwCase input, const KwRunResult *result, const char *directory) {
  const KwHistory *history = &result->history;
  const double rate = KwHistoryRate(history, history->steps.count - 1);
  TerminalPrint(terminal, "\nStopped after %.2f s because %s.\n", result->seconds, KwStopExplanation(result->stop));
  if (isfinite(rate))
    TerminalPrint(terminal, "The %s goes like unknowns^%.2f; the optimal exponent is %.3g.\n",
                  KwHistoryQuantityName(history, KwHistoryAccuracy(history)), -rate, -history->optimalRate);
  for (int i = 0; i < input->output.probeCount; i++) {
    for (int d = 0; d < input->geometry->spaceDim; d++)
      TerminalPrint(terminal, "%s%g", d ? ", " : "u(", input->output.probes[i][d]);
    TerminalPrint(terminal, ") = %.12g\n", result->probes[i]);
  }
  TerminalPrint(terminal, "Results are in %s%s.\n", directory, input->output.report ? "; open " KW_FILE_REPORT : "");
}

static PetscErrorCode RunInDirectory(MPI_Comm comm, KwCase input, const Arguments *arguments) {
  PetscFunctionBegin;
  const KwDirectoryRequest request = {arguments->output, arguments->input, KW_FILE_HISTORY, arguments->overwrite};
  KwDirectory directory;
  KwRunResult result = {0};
  Terminal terminal = TerminalCreate(comm, &result.history);
  const KwMonitor display = TerminalMonitor(&terminal);
  const int ranks = KwRankCount(comm);
  PetscCall(KwDirectoryClaim(comm, &request, &directory));
  TerminalPrint(&terminal, "Running %s on %d rank%s, writing to %s\n\n", arguments->input, ranks, ranks > 1 ? "s" : "",
                directory.path.text);
  PetscCall(KwRunCase(comm, input, directory.path.text, &display, &result));
  KwDirectoryRelease(&directory);
  TerminalClearBar(&terminal);
  if (!result.failure.code) PrintOutcome(&terminal, input, &result, directory.path.text);
  PetscCall(KwRunResultDestroy(&result));
  PetscCall(KwFaultRaise(comm, &result.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(MPI_Comm comm, const Arguments *arguments) {
  PetscFunctionBegin;
  KwCase input = NULL;
  PetscCall(KwCaseLoad(comm, arguments->input, arguments->overrideCount, arguments->overrides, &input));
  const PetscErrorCode code = RunInDirectory(comm, input, arguments);
  PetscCall(KwCaseDestroy(&input));
  PetscFunctionReturn(code);
}

const Command runCommand = {
    .name = "run",
    .input = "CASE",
    .purpose = "Solve a case, alone or under mpirun.",
    .details = "It shows a row for each step, and writes history.csv, summary.json, case.yaml,\n"
               "report.html and the solution for ParaView.",
    .options = OPTION_OUTPUT | OPTION_OVERWRITE | OPTION_SET | OPTION_PETSC,
    .execute = Run,
};
