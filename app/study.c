#include "study/study.h"
#include "arguments.h"
#include "signals.h"
#include "study/study_report.h"
#include "terminal.h"

static int LabelWidth(KwStudy study) {
  size_t width = strlen("settings");
  for (int run = 0; run < study->file->runCount; run++)
    width = PetscMax(width, strlen(KwStudyRunLabel(study, run, NULL).text));
  return (int)width;
}

static void PrintRun(Terminal *terminal, KwStudy study, int run, int labelWidth) {
  const KwRunResult *result = &study->results[run];
  const KwHistory *history = &result->history;
  const KwStudyLabel label = KwStudyRunLabel(study, run, NULL);
  if (result->failure.code) {
    TerminalPrint(terminal, "%3d  %-*s  failed\n", run + 1, labelWidth, label.text);
    if (terminal->speaks) fprintf(stderr, "run %d: %s\n", run + 1, result->failure.message);
    return;
  }
  const KwGauge accuracy = KwHistoryAccuracy(history);
  TerminalPrint(terminal, "%3d  %-*s  %7.0f unknowns, %s %.2e, %.1f s\n", run + 1, labelWidth, label.text,
                KwHistoryOutcome(history, KW_GAUGE_DOFS), KwHistoryGaugeName(history, accuracy),
                KwHistoryOutcome(history, accuracy), result->seconds);
  for (int k = 0; k < history->quantities.count; k++)
    TerminalPrint(terminal, "%s%s = %s%s", k ? ", " : "     ", history->quantities.name[k],
                  KwTableNumber('g', 7, KwHistoryValue(history, history->steps.count - 1, KwGaugeOfQuantity(k))).text,
                  k + 1 == history->quantities.count ? "\n" : "");
}

static void PrintEntries(Terminal *terminal, const KwTableEntry entries[KW_RANKING_COLUMNS]) {
  static const int widths[KW_RANKING_COLUMNS] = {9, 5, 8, 5, 5, 7, 10};
  for (int i = 0; i < KW_RANKING_COLUMNS; i++) TerminalPrint(terminal, " %*s", widths[i], entries[i].text);
  TerminalPrint(terminal, "\n");
}

static void PrintRanking(Terminal *terminal, KwStudy study, const KwRanking *ranking) {
  if (isnan(ranking->target)) return;
  const int width = LabelWidth(study);
  KwTableEntry entries[KW_RANKING_COLUMNS];
  TerminalPrint(terminal, "\nNeeded to bring the %s to %.2e:\n\nrun  %-*s", ranking->gaugeName, ranking->target, width,
                "settings");
  KwRankingTableHeader(ranking, entries);
  PrintEntries(terminal, entries);
  for (const KwStanding *standing = ranking->standings; standing < ranking->standings + ranking->count; standing++) {
    TerminalPrint(terminal, "%3d  %-*s", standing->run + 1, width, KwStudyRunLabel(study, standing->run, NULL).text);
    KwRankingTableRow(standing, entries);
    if (study->results[standing->run].failure.code)
      TerminalPrint(terminal, " %9s\n", "failed");
    else
      PrintEntries(terminal, entries);
  }
}

static PetscErrorCode RunAll(KwStudy study, const char *directory) {
  PetscFunctionBegin;
  Terminal terminal = TerminalCreate(study->comm, NULL);
  const KwMonitor display = TerminalMonitor(&terminal);
  const int count = study->file->runCount, width = LabelWidth(study), ranks = KwRankCount(study->comm);
  int failures = 0;
  TerminalPrint(&terminal, "Running %s %d times on %d rank%s, writing to %s\n\n", study->file->casePath, count, ranks,
                ranks > 1 ? "s" : "", directory);
  for (int run = 0; run < count; run++) {
    PetscCall(KwStudyRun(study, run, directory, &display));
    PrintRun(&terminal, study, run, width);
    failures += study->results[run].failure.code != 0;
    bool signalled = SignalHasCome(NULL);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &signalled, 1, MPI_C_BOOL, MPI_LOR, study->comm));
    PetscCheck(!signalled, study->comm, KW_ERR_FAILED,
               "The study was interrupted in run %d of %d; %s has the runs so far.", run + 1, count,
               KwPathJoin(directory, KW_FILE_STUDY).text);
  }
  KwRanking ranking;
  PetscCall(KwRankingCreate(count, study->results, &ranking));
  PrintRanking(&terminal, study, &ranking);
  const PetscErrorCode code = KwReportWriteStudy(study, &ranking, directory);
  PetscCall(PetscFree(ranking.standings));
  PetscCall(code);
  TerminalPrint(&terminal, "\nResults are in %s; open " KW_FILE_REPORT ".\n", directory);
  PetscCheck(!failures, study->comm, KW_ERR_FAILED, "%d of %d runs failed.", failures, count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Study(MPI_Comm comm, const Arguments *arguments) {
  PetscFunctionBegin;
  const KwDirectoryRequest request = {arguments->output, arguments->input, KW_FILE_STUDY, arguments->overwrite, false};
  KwDirectory directory;
  KwStudy study = NULL;
  PetscCall(KwStudyCreate(comm, arguments->input, arguments->overrideCount, arguments->overrides, &study));
  PetscErrorCode code = KwDirectoryClaim(comm, &request, &directory);
  if (!code) code = RunAll(study, directory.path.text);
  KwDirectoryRelease(&directory);
  PetscCall(KwStudyDestroy(&study));
  PetscFunctionReturn(code);
}

const Command studyCommand = {
    .name = "study",
    .input = "STUDY",
    .purpose = "Run a case over a grid of settings, and rank them.",
    .details = "A study file names the case and the values to combine:\n\n"
               "  case: lshape.yaml\n"
               "  vary: {space.degree: [2, 3], adapt.estimator: [element, function]}\n\n"
               "It writes study.csv, report.html and a directory for each run. A run that fails\n"
               "is reported, the others go on, and the exit status is 1.",
    .options = OPTION_OUTPUT | OPTION_OVERWRITE | OPTION_SET | OPTION_PETSC,
    .execute = Study,
};
