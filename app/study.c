#include "study.h"
#include "study/labels.h"
#include "study/schedule.h"
#include "study/store.h"
#include "study/study_report.h"
#include "terminal.h"

#include <unistd.h>

typedef struct {
  KwStudy study;
  Terminal terminal;
  int labelWidth;
} Screen;

static void ShowRun(void *context, int run) {
  Screen *screen = context;
  Terminal *terminal = &screen->terminal;
  const KwRunResult *result = &screen->study->results[run];
  const KwHistory *history = &result->history;
  const KwGauge accuracy = KwHistoryAccuracy(history);
  TerminalPrint(terminal, "%3d  %-*s  ", run + 1, screen->labelWidth, KwStudyRunLabel(screen->study, run).text);
  if (result->failure.code)
    TerminalPrint(terminal, "%s\n", KwRunWasRefused(result) ? "refused" : "failed");
  else
    TerminalPrint(terminal, "%7.0f unknowns, %s %.2e, %.1f s\n", KwHistoryOutcome(history, KW_GAUGE_DOFS),
                  KwHistoryGaugeName(history, accuracy), KwHistoryOutcome(history, accuracy), result->seconds);
  for (int k = 0; !result->failure.code && k < history->quantities.count; k++)
    TerminalPrint(terminal, "%s%s = %s%s", k ? ", " : "     ", history->quantities.name[k],
                  KwTableNumber('g', 7, KwHistoryValue(history, history->steps.count - 1, KwGaugeOfQuantity(k))).text,
                  k + 1 == history->quantities.count ? "\n" : "");
  for (size_t k = 0; k < result->warnings.count; k++)
    fprintf(stderr, "warning: run %d: %s\n", run + 1, result->warnings.items[k]);
  if (result->failure.code) fprintf(stderr, "run %d: %s\n", run + 1, result->failure.message);
}

static void ShowReference(void *context, int problem) {
  Screen *screen = context;
  const KwReference *reference = &screen->study->references[problem];
  const KwStudyLabel label = KwStudyProblemLabel(screen->study, problem);
  if (!isnan(reference->error))
    TerminalPrint(&screen->terminal,
                  "The reference%s%s has %.0f unknowns of degree %.0f, and an error of about %.1e.\n",
                  *label.text ? " for " : "", label.text, reference->unknowns, reference->degree, reference->error);
  TerminalClearBar(&screen->terminal);
  if (reference->warning) fprintf(stderr, "warning: %s\n", reference->warning);
}

static PetscErrorCode PrintTables(const KwComparison *comparison, const KwStudyTables *tables) {
  PetscFunctionBegin;
  for (int k = 0; k < tables->rankingCount + (tables->summary.columnCount > 0); k++) {
    putchar('\n');
    PetscCall(KwTableWritePlain(stdout, k < tables->rankingCount ? &tables->rankings[k] : &tables->summary));
  }
  fflush(stdout);
  for (size_t k = 0; k < comparison->warnings.count; k++)
    fprintf(stderr, "warning: %s\n", comparison->warnings.items[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the first rank alone. */
static PetscErrorCode Conclude(KwStudy study, const char *directory) {
  PetscFunctionBegin;
  KwComparison comparison;
  KwStudyTables tables;
  int failures = 0;
  PetscCall(KwComparisonCreate(study, &comparison));
  PetscCall(KwStudyTablesCreate(study, &comparison, directory, &tables));
  PetscCall(PrintTables(&comparison, &tables));
  PetscErrorCode code = KwStudyTablesWrite(&tables, directory);
  if (!code) code = KwReportWriteStudy(study, &comparison, &tables, directory);
  PetscCall(KwStudyTablesDestroy(&tables));
  PetscCall(KwComparisonDestroy(&comparison));
  PetscCall(code);
  printf("\nResults are in %s; open " KW_FILE_REPORT ".\n", directory);
  for (int run = 0; run < study->file->runCount; run++)
    failures += study->results[run].failure.code && !KwRunDoesNotApply(study, run);
  PetscCheck(!failures, PETSC_COMM_SELF, KW_ERR_FAILED, "%d of %d runs failed or were refused; the report says why.",
             failures, study->file->runCount);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PrintPlan(Screen *screen, const char *directory, bool resumes) {
  Terminal *terminal = &screen->terminal;
  const KwStudyFile file = screen->study->file;
  const int size = KwStudyGroupSize(screen->study), groups = KwRankCount(screen->study->comm) / size;
  TerminalPrint(terminal, "%s ", resumes ? "Resuming" : "Running");
  if (file->caseCount > 1)
    TerminalPrint(terminal, "%d cases", file->caseCount);
  else
    TerminalPrint(terminal, "%s", file->cases[0].path);
  TerminalPrint(terminal, " %d time%s on ", file->combinationCount, file->combinationCount > 1 ? "s" : "");
  if (groups > 1) TerminalPrint(terminal, "%d groups of ", groups);
  TerminalPrint(terminal, "%d rank%s, writing to %s\n\n", size, size > 1 ? "s" : "", directory);
}

static PetscErrorCode Finish(KwStudy study, const char *directory, bool resumes) {
  PetscFunctionBegin;
  Screen screen = {.study = study, .terminal = TerminalCreate(study->comm, NULL)};
  const KwMonitor display = TerminalMonitor(&screen.terminal);
  KwFault fault = {0};
  for (int run = 0; run < study->file->runCount; run++)
    screen.labelWidth = PetscMax(screen.labelWidth, (int)strlen(KwStudyRunLabel(study, run).text));
  PrintPlan(&screen, directory, resumes);
  const PetscErrorCode code =
      KwStudyComplete(study, directory, &(KwStudyObserver){&display, &screen, ShowRun, ShowReference});
  TerminalClearBar(&screen.terminal);
  PetscCall(code);
  if (KwRank(study->comm) == 0) KwTry(&fault, Conclude(study, directory));
  PetscCall(KwFaultRaiseFromFirst(study->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Study(MPI_Comm comm, const Arguments *arguments) {
  PetscFunctionBegin;
  const KwDirectoryRequest request = {arguments->output, arguments->input, KW_FILE_STUDY, arguments->overwrite,
                                      arguments->continues};
  KwDirectory directory;
  KwStudy study = NULL;
  PetscCall(KwStudyLoad(comm, arguments->input, arguments->overrideCount, arguments->overrides, &study));
  PetscErrorCode code = KwDirectoryClaim(comm, &request, &directory);
  if (!code) code = (directory.hasCheckpoint ? KwStudyCheckInput : KwStudyWriteInput)(study, directory.path.text);
  if (!code) code = Finish(study, directory.path.text, directory.hasCheckpoint);
  KwDirectoryRelease(&directory);
  PetscCall(KwStudyDestroy(&study));
  PetscFunctionReturn(code);
}

PetscErrorCode HoldsStudy(MPI_Comm comm, const char *directory, bool *holds) {
  PetscFunctionBegin;
  *holds = KwRank(comm) == 0 && access(KwPathJoin(directory, KW_FILE_STUDY_INPUT).text, F_OK) == 0;
  PetscCallMPI(MPI_Bcast(holds, 1, MPI_C_BOOL, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResumeStudy(MPI_Comm comm, const Arguments *arguments) {
  PetscFunctionBegin;
  KwStudy study = NULL;
  PetscCheck(!arguments->overrideCount, comm, KW_ERR_INPUT,
             "--set %.200s: %s holds a study, whose finished runs would not fit a change. Leave it out, or start a new "
             "study.",
             arguments->overrides[0], arguments->input);
  PetscCall(KwStudyRestore(comm, arguments->input, &study));
  const PetscErrorCode code = Finish(study, arguments->input, true);
  PetscCall(KwStudyDestroy(&study));
  PetscFunctionReturn(code);
}

const Command studyCommand = {
    .name = "study",
    .input = "STUDY",
    .purpose = "Run cases over a grid of settings, and rank them.",
    .details = "A study file names a case, or a list of cases, and the values to combine:\n\n"
               "  cases: [lshape.yaml, peak.yaml]\n"
               "  vary: {space.degree: [2, 3], adapt.estimator: [element, function]}\n\n"
               "It writes study.csv, report.html, tables, plots and a directory for each run.\n"
               "A run that fails is reported, the others go on, and the exit status is 1.",
    .options = OPTION_OUTPUT | OPTION_OVERWRITE | OPTION_CONTINUE | OPTION_SET | OPTION_PETSC,
    .execute = Study,
};
