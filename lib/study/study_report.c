#include "study/study_report.h"

#include "report/page.h"
#include "study/case_plots.h"
#include "study/labels.h"
#include "study/profile.h"

typedef struct {
  KwStudy study;
  const KwComparison *comparison;
  const KwStudyTables *tables;
  const char *directory;
} Report;

static KwCasePlots PlotsOf(const Report *report, int number) {
  return (KwCasePlots){report->study, report->comparison, report->directory, number};
}

static void WriteSummary(FILE *out, const Report *report) {
  KwTableWriteHtml(out, &report->tables->summary);
  KwPageElement(
      out, "p class=\"note\"",
      "Unknowns and seconds are geometric means over the problems on which a variant reached the common error. "
      "Rate and effectivity are medians, and the range is that of all problems.");
  KwPagePlots(out, report->directory, KW_COST_COUNT, KwProfileNames);
}

static void WriteRankings(FILE *out, const Report *report) {
  for (int k = 0; k < report->tables->rankingCount; k++) KwTableWriteHtml(out, &report->tables->rankings[k]);
  KwPageElement(
      out, "p class=\"note\"",
      "Unknowns and seconds are interpolated between steps. Seconds leave out error norms and output. Rate and "
      "effectivity are those at the last step that has an error, and the range is over the steps with at least "
      "a sixteenth of its unknowns.");
  if (report->study->timed)
    fputs("<p class=\"note\">A heat run counts with its largest error and its most unknowns of any step.</p>\n", out);
}

static void WriteWarnings(FILE *out, const Report *report) {
  const KwTexts *warnings = &report->comparison->warnings;
  for (size_t k = 0; k < warnings->count; k++) KwPageElement(out, "p class=\"warning\"", warnings->items[k]);
  for (int problem = 0; problem < report->study->problemCount; problem++)
    if (report->study->references[problem].warning)
      KwPageElement(out, "p class=\"warning\"", report->study->references[problem].warning);
}

static void WriteMessagesOfRuns(FILE *out, KwStudy study) {
  char text[KW_MESSAGE_LENGTH + 128];
  for (int run = 0; run < study->file->runCount; run++) {
    const KwRunResult *result = &study->results[run];
    for (size_t i = 0; i < result->warnings.count; i++) {
      snprintf(text, sizeof text, "Run %d: %s", run + 1, result->warnings.items[i]);
      KwPageElement(out, "p class=\"warning\"", text);
    }
    if (!result->failure.code) continue;
    snprintf(text, sizeof text, "Run %d (%s) %s: %s", run + 1, KwStudyRunLabel(study, run).text,
             KwRunWasRefused(result) ? "was refused" : "failed", result->failure.message);
    KwPageElement(out, "p class=\"failure\"", text);
  }
}

static void WriteBestRun(FILE *out, const Report *report) {
  const int best = report->comparison->contests.items[0].ranking.standings[0].run;
  char heading[128];
  snprintf(heading, sizeof heading, "The run with the fewest unknowns: %s", KwStudyRunLabel(report->study, best).text);
  KwPagePictures(out, KwPathJoin(report->directory, KwStudyRunName(best).text).text, heading);
}

static PetscErrorCode WritePage(FILE *out, const void *context) {
  const Report *report = context;
  const KwStudyFile file = report->study->file;
  char text[PETSC_MAX_PATH_LEN + 64];
  KwPageBegin(out, "study", report->study->input.path);
  if (file->caseCount > 1)
    snprintf(text, sizeof text, "%d runs of %d cases.", file->runCount, file->caseCount);
  else
    snprintf(text, sizeof text, "%d runs of %s.", file->runCount, file->cases[0].path);
  KwPageElement(out, "p", text);
  WriteWarnings(out, report);
  if (report->tables->summary.columnCount) WriteSummary(out, report);
  WriteRankings(out, report);
  WriteMessagesOfRuns(out, report->study);
  if (report->tables->quantities.columnCount) KwTableWriteHtml(out, &report->tables->quantities);
  for (int number = 0; number < file->caseCount; number++) {
    const KwCasePlots plots = PlotsOf(report, number);
    KwPageCasePlots(out, &plots);
  }
  if (report->comparison->contests.count == 1) WriteBestRun(out, report);
  KwPageEnd(out, KwRankCount(report->study->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode KwReportWriteStudy(KwStudy study, const KwComparison *comparison, const KwStudyTables *tables,
                                  const char *directory) {
  PetscFunctionBegin;
  const Report report = {study, comparison, tables, directory};
  if (tables->summary.columnCount) PetscCall(KwProfilesWrite(study, comparison, directory));
  for (int number = 0; number < study->file->caseCount; number++) {
    const KwCasePlots plots = PlotsOf(&report, number);
    PetscCall(KwCasePlotsWrite(&plots));
  }
  PetscCall(KwFileReplace(PETSC_COMM_SELF, KwPathJoin(directory, KW_FILE_REPORT).text, WritePage, &report));
  PetscFunctionReturn(PETSC_SUCCESS);
}
