#include "analysis/modes.h"
#include "arguments.h"
#include "form/boundary.h"
#include "geometry/net.h"
#include "output/directory.h"
#include "output/probes.h"
#include "report/case_run.h"
#include "study.h"
#include "terminal.h"

static void PrintProbes(Terminal *terminal, KwCase input, const double rows[]) {
  const KwFieldList *fields = &input->output.list;
  for (int i = 0; i < input->output.probeCount; i++)
    for (int f = 0; f < fields->count; f++)
      TerminalPrint(
          terminal, "%s(%s) = %s\n", fields->at[f].name,
          KwNamePoint(input->geometry, input->output.probes[i], ", ").text,
          KwFormatValue(fields->at[f].shape, rows + (size_t)i * fields->width + fields->column[f], false).text);
}

static void PrintQuantities(Terminal *terminal, KwCase input, const KwRunResult *result) {
  const KwHistory *history = &result->history;
  for (int k = 0; k < history->quantities.count; k++) {
    const double *place = KwPlaceOfExtremum(input, result, k);
    const double value = KwHistoryValue(history, history->steps.count - 1, KwGaugeOfQuantity(k));
    const KwInterval range = KwHistoryRange(history, KwGaugeOfQuantity(k));
    TerminalPrint(terminal, "%s = %s", history->quantities.name[k], KwTableNumber('g', 12, value).text);
    const int mode = k - (int)KwFirstEigenvalue(&input->loop);
    if (mode >= 0 && result->eigenvalueEstimates)
      TerminalPrint(terminal, " (estimate %.1e)", result->eigenvalueEstimates[mode]);
    if (mode >= 0 && isfinite(KwFrequency(input->loop.problem, value)))
      TerminalPrint(terminal, "; frequency %.9g", KwFrequency(input->loop.problem, value));
    if (place) TerminalPrint(terminal, " at %s", KwFormatPoint(input->geometry, place).text);
    if (k == input->loop.adapt.goal)
      TerminalPrint(terminal, "; corrected by the estimate of its error, %s",
                    KwTableNumber('g', 12, history->steps.items[history->steps.count - 1].corrected).text);
    if (history->traits.timed && range.lower < range.upper)
      TerminalPrint(terminal, "; over time, between %.6g and %.6g", range.lower, range.upper);
    TerminalPrint(terminal, "\n");
  }
}

static void PrintOutcome(Terminal *terminal, KwCase input, const KwRunResult *result, const char *directory) {
  const KwHistory *history = &result->history;
  const double rate = KwHistoryRate(history, history->steps.count - 1);
  TerminalPrint(terminal, "\nStopped after %.2f s because %s.\n", result->seconds, KwStopExplanation(result->stop));
  if (isfinite(rate))
    TerminalPrint(terminal, "The %s goes like unknowns^%.2f; the optimal exponent is %.3g.\n",
                  KwHistoryGaugeName(history, KwHistoryAccuracy(history)), -rate, -history->optimalRate);
  if (history->traits.timed)
    TerminalPrint(terminal, "Up to t = %g, the %s was at most %.3e, with at most %.0f unknowns.\n",
                  KwHistoryOutcome(history, KW_GAUGE_TIME), KwHistoryGaugeName(history, KwHistoryAccuracy(history)),
                  KwHistoryOutcome(history, KwHistoryAccuracy(history)), KwHistoryOutcome(history, KW_GAUGE_DOFS));
  const KwStepRecord *last = &history->steps.items[history->steps.count - 1];
  /* The factor keeps the printed digits from rounding the bound down. */
  if (KwUsesEstimator(&input->loop.adapt, KW_ESTIMATOR_MAJORANT) && last->guaranteed > 0)
    TerminalPrint(terminal, "The error in the energy norm is guaranteed to be at most %.3e.\n",
                  1.0005 * (input->loop.adapt.estimator == KW_ESTIMATOR_MAJORANT
                                ? last->estimate
                                : last->compared[KW_ESTIMATOR_MAJORANT]));
  const double errorInTime = KwHistoryValue(history, history->steps.count - 1, KW_GAUGE_ESTIMATE_TIME);
  if (isfinite(errorInTime))
    TerminalPrint(terminal, "The error in time is about %.1e in L2, and was at most %.1e.\n", errorInTime,
                  KwHistoryOutcome(history, KW_GAUGE_ESTIMATE_TIME));
  PrintProbes(terminal, input, result->probes);
  for (int k = 0; k < input->output.lineCount; k++)
    if (input->output.lines[k].outside)
      TerminalPrint(terminal, "In " KW_FILE_LINE ", %d of the %d points lie outside the domain, and have no values.\n",
                    k + 1, input->output.lines[k].outside, input->output.lines[k].count);
  PrintQuantities(terminal, input, result);
  TerminalPrint(terminal, "Results are in %s%s.\n", directory, input->output.report ? "; open " KW_FILE_REPORT : "");
  if (input->output.checkpoint && (result->stop == KW_STOP_SECONDS || result->stop == KW_STOP_INTERRUPTED))
    TerminalPrint(terminal, "To go on, give that directory to knotwork resume.\n");
}

static bool IsHeldByDefault(KwProblem problem, const KwBoundary *boundary, int component) {
  for (int i = 0; i < boundary->count; i++)
    if (KwSideIsBoundary(problem->geometry, boundary->patch[i], boundary->side[i]) &&
        KwFirstCondition(problem, component, boundary->patch[i], boundary->side[i], true) == component)
      return true;
  return false;
}

/* Whoever comes from a finite element program expects a forgotten side to be insulated. */
static void PrintDefaultSides(Terminal *terminal, KwProblem problem, const KwUnknown *unknown) {
  enum { MOST_LISTED = 8 };
  KwGeometry geometry = problem->geometry;
  int count = 0;
  if (KwProblemHasExact(problem) || problem->conditions.count == (size_t)problem->componentCount) return;
  for (int b = 0; b < geometry->boundaryCount && count <= MOST_LISTED; b++) {
    const KwBoundary *boundary = &geometry->boundaries[b];
    if (!IsHeldByDefault(problem, boundary, unknown->first)) continue;
    if (!count) TerminalPrint(terminal, "Where problem.boundary says nothing, %s is held at 0: on side", unknown->name);
    TerminalPrint(terminal, count++ ? ", " : " ");
    if (count > MOST_LISTED)
      TerminalPrint(terminal, "...");
    else if (boundary->name)
      TerminalPrint(terminal, "%d (%s)", b + 1, boundary->name);
    else
      TerminalPrint(terminal, "%d", b + 1);
  }
  if (count) TerminalPrint(terminal, ". A last entry {neumann: 0} would insulate the rest.\n\n");
}

static PetscErrorCode Start(MPI_Comm comm, KwCase input, const char *directory) {
  PetscFunctionBegin;
  KwRunResult result = {0};
  Terminal terminal = TerminalCreate(comm, &result.history);
  const KwMonitor display = TerminalMonitor(&terminal);
  const int ranks = KwRankCount(comm);
  TerminalPrint(&terminal, "Running %s on %d rank%s, writing to %s\n\n", input->path, ranks, ranks > 1 ? "s" : "",
                directory);
  for (int k = 0; k < input->loop.problem->unknownCount; k++)
    PrintDefaultSides(&terminal, input->loop.problem, &input->loop.problem->unknowns[k]);
  PetscCall(KwRunCase(comm, input, directory, &display, &result));
  TerminalClearBar(&terminal);
  if (!result.failure.code) PrintOutcome(&terminal, input, &result, directory);
  PetscCall(KwRunResultDestroy(&result));
  PetscCall(KwFaultRaise(comm, &result.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ResumeFrom(MPI_Comm comm, KwCheckpoint *checkpoint, const char *directory) {
  PetscFunctionBegin;
  const KwRunResult *result = &checkpoint->result;
  Terminal terminal = TerminalCreate(comm, &result->history);
  const KwMonitor display = TerminalMonitor(&terminal);
  const int ranks = KwRankCount(comm);
  const size_t stored = result->history.steps.count;
  TerminalPrint(&terminal, "Resuming %s from step %zu on %d rank%s\n\n", directory, stored - 1, ranks,
                ranks > 1 ? "s" : "");
  PetscCall(KwResumeCase(comm, checkpoint, directory, &display));
  TerminalClearBar(&terminal);
  PetscCall(KwFaultRaise(comm, &result->failure));
  PrintOutcome(&terminal, checkpoint->input, result, directory);
  if (result->history.steps.count == stored && result->stop != KW_STOP_INTERRUPTED)
    TerminalPrint(&terminal, "No step was left to do; --set can move %s.\n",
                  result->stop == KW_STOP_END_TIME ? "problem.time.end" : "the limits in adapt.stop");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `wanted` may be NULL; see KwCheckpointRead. */
static PetscErrorCode GoOn(MPI_Comm comm, KwCase wanted, const char *directory, const Arguments *arguments) {
  PetscFunctionBegin;
  KwCheckpoint checkpoint = {0};
  PetscErrorCode code =
      KwCheckpointRead(comm, directory, wanted, arguments->overrideCount, arguments->overrides, &checkpoint);
  if (!code) code = ResumeFrom(comm, &checkpoint, directory);
  if (code && !KwIsUserError(code)) PetscCall(code); /* perhaps on this rank alone: it must not communicate */
  PetscCall(KwCheckpointDestroy(&checkpoint));
  PetscFunctionReturn(code);
}

static PetscErrorCode RunInDirectory(MPI_Comm comm, KwCase input, const Arguments *arguments) {
  PetscFunctionBegin;
  const KwDirectoryRequest request = {arguments->output, arguments->input, KW_FILE_HISTORY, arguments->overwrite,
                                      arguments->continues};
  KwDirectory directory;
  PetscCheck(input->output.checkpoint || !arguments->continues, comm, KW_ERR_INPUT,
             "%s: --continue needs checkpoints; set output.checkpoint to true", input->path);
  PetscCall(KwDirectoryClaim(comm, &request, &directory));
  const char *path = directory.path.text;
  const PetscErrorCode code = directory.hasCheckpoint ? GoOn(comm, input, path, arguments) : Start(comm, input, path);
  KwDirectoryRelease(&directory);
  PetscFunctionReturn(code);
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
               "report.html, checkpoint.h5 and the solution for ParaView.",
    .options = OPTION_OUTPUT | OPTION_OVERWRITE | OPTION_CONTINUE | OPTION_SET | OPTION_PETSC,
    .execute = Run,
};

static PetscErrorCode Resume(MPI_Comm comm, const Arguments *arguments) {
  PetscFunctionBegin;
  KwDirectory directory;
  bool study = false;
  PetscCall(HoldsStudy(comm, arguments->input, &study));
  PetscCall(KwDirectoryReclaim(comm, arguments->input, &directory));
  const PetscErrorCode code = study ? ResumeStudy(comm, arguments) : GoOn(comm, NULL, arguments->input, arguments);
  KwDirectoryRelease(&directory);
  PetscFunctionReturn(code);
}

const Command resumeCommand = {
    .name = "resume",
    .input = "DIR",
    .purpose = "Continue a run or a study, on any number of ranks.",
    .details = "DIR is its output directory. For a run, --set can change adapt, solver, output,\n"
               "quantities and problem.time; with a larger limit, a finished run goes on.",
    .options = OPTION_SET | OPTION_PETSC,
    .execute = Resume,
};
