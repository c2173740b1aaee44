#include "study/study_report.h"
#include "report/history_plot.h"
#include "report/page.h"
#include "report/plot.h"
#include "report/quantity_report.h"

#include <unistd.h>

/* Of a larger study, the plots show the best runs. */
enum { MOST_CURVES = 3 * KW_SERIES_COLOURS, MOST_BARS = 60 };

static const struct {
  const char *name;
  KwGauge gauge, against;
} plots[] = {
    {"error-unknowns", KW_GAUGE_ERROR, KW_GAUGE_DOFS},       {"error-seconds", KW_GAUGE_ERROR, KW_GAUGE_SECONDS},
    {"estimate-unknowns", KW_GAUGE_ESTIMATE, KW_GAUGE_DOFS}, {"estimate-seconds", KW_GAUGE_ESTIMATE, KW_GAUGE_SECONDS},
    {"effectivity", KW_GAUGE_EFFECTIVITY, KW_GAUGE_DOFS},    {"error-time", KW_GAUGE_ERROR, KW_GAUGE_TIME},
    {"estimate-time", KW_GAUGE_ESTIMATE, KW_GAUGE_TIME},     {"unknowns", KW_GAUGE_DOFS, KW_GAUGE_TIME},
};
enum { PLOT_COUNT = PETSC_STATIC_ARRAY_LENGTH(plots) };

typedef struct {
  KwStudy study;
  const KwRanking *ranking;
  const char *directory;
} Report;

static KwTableEntry PlotName(int plot, int degree) {
  KwTableEntry name;
  snprintf(name.text, sizeof name.text, "%s-p%d", plots[plot].name, degree);
  return name;
}

/* In the order of the study, so that a strategy has the same style at every degree. */
static int ChooseRuns(const Report *report, int degree, int runs[MOST_CURVES]) {
  int count = 0;
  for (int i = 0; i < report->ranking->count && count < MOST_CURVES; i++) {
    const int run = report->ranking->standings[i].run;
    if (report->study->results[run].history.degree != degree) continue;
    int place = count++;
    for (; place > 0 && runs[place - 1] > run; place--) runs[place] = runs[place - 1];
    runs[place] = run;
  }
  return count;
}

static PetscErrorCode WritePlotsOfDegree(const Report *report, int degree) {
  PetscFunctionBegin;
  const KwStudy study = report->study;
  int runs[MOST_CURVES];
  KwStudyLabel labels[MOST_CURVES];
  KwCurve curves[MOST_CURVES];
  const int count = ChooseRuns(report, degree, runs);
  for (int plot = 0; plot < PLOT_COUNT && count > 0; plot++) {
    if ((plots[plot].against == KW_GAUGE_TIME) != study->results[runs[0]].history.traits.timed) continue;
    for (int i = 0; i < count; i++) {
      labels[i] = KwStudyRunLabel(study, runs[i], "space.degree");
      curves[i] =
          (KwCurve){&study->results[runs[i]].history, plots[plot].gauge, labels[i].text[0] ? labels[i].text : NULL};
    }
    char title[96];
    snprintf(title, sizeof title, "Degree %d: %s against %s", degree,
             KwHistoryGaugeName(curves[0].history, plots[plot].gauge),
             KwHistoryGaugeName(curves[0].history, plots[plot].against));
    PetscCall(KwCurvesWrite(study->comm, report->directory, PlotName(plot, degree).text, title, plots[plot].against,
                            count, curves));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the first runs that have it, and are timed or not as the first one is. */
static PetscErrorCode WritePlotOfQuantity(const Report *report, int number) {
  PetscFunctionBegin;
  const KwStudy study = report->study;
  const char *name = study->quantities.name[number];
  KwStudyLabel labels[MOST_CURVES];
  KwCurve curves[MOST_CURVES];
  int count = 0;
  for (int run = 0; run < study->file->runCount && count < MOST_CURVES; run++) {
    const KwHistory *history = &study->results[run].history;
    const int own = KwFindQuantityName(&history->quantities, name);
    if (own < 0 || (count && history->traits.timed != curves[0].history->traits.timed)) continue;
    labels[count] = KwStudyRunLabel(study, run, NULL);
    curves[count] = (KwCurve){history, KwGaugeOfQuantity(own), labels[count].text};
    count++;
  }
  if (count)
    PetscCall(KwCurvesWrite(study->comm, report->directory, KwQuantityPlotName(number).text, name,
                            curves[0].history->traits.timed ? KW_GAUGE_TIME : KW_GAUGE_DOFS, count, curves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WritePhases(const Report *report) {
  PetscFunctionBegin;
  KwStudyLabel labels[MOST_BARS];
  const char *rows[MOST_BARS];
  double seconds[MOST_BARS * KW_PHASE_COUNT];
  const int count = PetscMin(report->ranking->count, MOST_BARS);
  for (int i = 0; i < count; i++) {
    const int run = report->ranking->standings[i].run;
    labels[i] = KwStudyRunLabel(report->study, run, NULL);
    rows[i] = labels[i].text;
    KwHistorySumPhases(&report->study->results[run].history, seconds + i * KW_PHASE_COUNT);
  }
  const KwBarChart chart = {"Time by phase, of whole runs", count, KW_PHASE_COUNT, rows, KwPhaseNames, seconds};
  PetscCall(KwBarChartWrite(report->study->comm, report->directory, "phases", &chart));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WriteRankingRow(FILE *out, const Report *report, const KwStanding *standing) {
  const KwPath page = KwPathJoin(KwStudyRunName(standing->run).text, KW_FILE_REPORT);
  KwTableEntry entries[KW_RANKING_COLUMNS];
  if (access(KwPathJoin(report->directory, page.text).text, R_OK) == 0)
    fprintf(out, "<tr><td><a href=\"%s\">%d</a></td>", page.text, standing->run + 1);
  else
    fprintf(out, "<tr><td>%d</td>", standing->run + 1);
  for (int key = 0; key < report->study->file->keyCount; key++)
    KwPageElement(out, "td class=\"left\"", KwStudyValue(report->study, standing->run, key));
  KwRankingTableRow(standing, entries);
  if (report->study->results[standing->run].failure.code)
    fprintf(out, "<td colspan=\"%d\">failed</td>", KW_RANKING_COLUMNS);
  else
    for (int i = 0; i < KW_RANKING_COLUMNS; i++) KwPageElement(out, "td", entries[i].text);
  fputs("</tr>\n", out);
}

static void WriteRanking(FILE *out, const Report *report) {
  const KwRanking *ranking = report->ranking;
  KwTableEntry entries[KW_RANKING_COLUMNS];
  fprintf(out, "<h2>Needed to bring the %s to %s</h2>\n<div class=\"table\"><table>\n<tr><th>run</th>",
          ranking->gaugeName, KwTableNumber('e', 2, ranking->target).text);
  for (int key = 0; key < report->study->file->keyCount; key++)
    KwPageElement(out, "th class=\"left\"", report->study->file->keys[key]);
  KwRankingTableHeader(ranking, entries);
  for (int i = 0; i < KW_RANKING_COLUMNS; i++) KwPageElement(out, "th", entries[i].text);
  fputs("</tr>\n", out);
  for (int i = 0; i < ranking->count; i++) WriteRankingRow(out, report, &ranking->standings[i]);
  fputs(
      "</table></div>\n<p class=\"note\">Unknowns and seconds are interpolated between steps; a run that stopped short "
      "has none. Seconds leave out error norms and output. Rate and effectivity are those at the last step.</p>\n",
      out);
  if (report->study->timed)
    fputs("<p class=\"note\">A heat run counts with its largest error and its most unknowns of any step.</p>\n", out);
}

static void WriteQuantities(FILE *out, const Report *report) {
  const KwStudy study = report->study;
  const KwQuantityNames *names = &study->quantities;
  fputs("<h2>Quantities at the last step</h2>\n<div class=\"table\"><table>\n<tr><th>run</th>", out);
  for (int key = 0; key < study->file->keyCount; key++) KwPageElement(out, "th class=\"left\"", study->file->keys[key]);
  for (int k = 0; k < names->count; k++) KwPageElement(out, "th", names->name[k]);
  for (int run = 0; run < study->file->runCount; run++) {
    const KwRunResult *result = &study->results[run];
    fprintf(out, "</tr>\n<tr><td>%d</td>", run + 1);
    for (int key = 0; key < study->file->keyCount; key++)
      KwPageElement(out, "td class=\"left\"", KwStudyValue(study, run, key));
    for (int k = 0; k < names->count; k++) {
      const size_t last = result->history.steps.count - 1;
      const double value = result->failure.code ? NAN : KwHistoryQuantity(&result->history, last, names->name[k]);
      KwPageElement(out, "td", KwTableNumber('g', 9, value).text);
    }
  }
  fputs("</tr>\n</table></div>\n", out);
  KwPageQuantityPlots(out, report->directory, names->count);
}

static void WriteMessages(FILE *out, KwStudy study) {
  char text[KW_MESSAGE_LENGTH + 128];
  for (int run = 0; run < study->file->runCount; run++) {
    const KwRunResult *result = &study->results[run];
    for (size_t i = 0; i < result->warnings.count; i++) {
      snprintf(text, sizeof text, "Run %d: %s", run + 1, result->warnings.items[i]);
      KwPageElement(out, "p class=\"warning\"", text);
    }
    if (!result->failure.code) continue;
    snprintf(text, sizeof text, "Run %d (%s) failed: %s", run + 1, KwStudyRunLabel(study, run, NULL).text,
             result->failure.message);
    KwPageElement(out, "p class=\"failure\"", text);
  }
}

static PetscErrorCode WritePage(FILE *out, const void *context) {
  const Report *report = context;
  const KwStudy study = report->study;
  char text[PETSC_MAX_PATH_LEN + 64];
  KwPageBegin(out, "study", study->path);
  snprintf(text, sizeof text, "%d runs of %s.", study->file->runCount, study->file->casePath);
  KwPageElement(out, "p", text);
  WriteRanking(out, report);
  WriteMessages(out, study);
  if (study->quantities.count) WriteQuantities(out, report);
  for (int degree = 1; degree <= KW_MAX_DEGREE; degree++) {
    int runs[MOST_CURVES];
    const int count = ChooseRuns(report, degree, runs);
    if (!count) continue;
    KwTableEntry names[PLOT_COUNT];
    const char *list[PLOT_COUNT];
    for (int plot = 0; plot < PLOT_COUNT; plot++) names[plot] = PlotName(plot, degree), list[plot] = names[plot].text;
    fprintf(out, "<h2>Degree %d</h2>\n", degree);
    if (count == MOST_CURVES) fprintf(out, "<p class=\"note\">The best %d runs are shown.</p>\n", count);
    KwPagePlots(out, report->directory, PLOT_COUNT, list);
  }
  const int best = report->ranking->standings[0].run;
  snprintf(text, sizeof text, "The run with the fewest unknowns: %s", KwStudyRunLabel(study, best, NULL).text);
  KwPagePictures(out, KwPathJoin(report->directory, KwStudyRunName(best).text).text, text);
  fputs("<h2>Time</h2>\n", out);
  KwPagePlots(out, report->directory, 1, (const char *[]){"phases"});
  KwPageEnd(out, KwRankCount(study->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode KwReportWriteStudy(KwStudy study, const KwRanking *ranking, const char *directory) {
  PetscFunctionBegin;
  const Report report = {study, ranking, directory};
  for (int degree = 1; degree <= KW_MAX_DEGREE; degree++) PetscCall(WritePlotsOfDegree(&report, degree));
  for (int k = 0; k < study->quantities.count; k++) PetscCall(WritePlotOfQuantity(&report, k));
  PetscCall(WritePhases(&report));
  PetscCall(KwFileReplace(study->comm, KwPathJoin(directory, KW_FILE_REPORT).text, WritePage, &report));
  PetscFunctionReturn(PETSC_SUCCESS);
}
