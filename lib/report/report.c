#include "report/report.h"
#include "base/number.h"
#include "output/directory.h"
#include "report/explorer.h"
#include "report/field_plots.h"
#include "report/field_report.h"
#include "report/history_plot.h"
#include "report/mode_report.h"
#include "report/page.h"
#include "report/plot.h"
#include "report/quantity_report.h"

enum { MOST_ROWS = 200 };
static const char *const plots[] = {"convergence-unknowns", "convergence-seconds", "error-time", "unknowns",
                                    "effectivity",          "error-in-time",       "phases"};

typedef struct {
  const char *directory;
  KwCase input;
  const KwRunResult *result;
  const KwFilm *film;
  int ranks;
} Report;

static PetscErrorCode WritePlots(MPI_Comm comm, const char *directory, KwCase input, const KwHistory *history) {
  PetscFunctionBegin;
  const KwCurve estimate = {history, KW_GAUGE_ESTIMATE, "estimate"};
  const KwCurve error = {history, KW_GAUGE_ERROR, KwHistoryGaugeName(history, KW_GAUGE_ERROR)};
  const KwCurve curves[] = {history->hasError ? error : estimate, estimate};
  const KwCurve effectivity = {history, KW_GAUGE_EFFECTIVITY, NULL};
  const int count = 1 + history->hasError;
  const bool timed = history->traits.timed;
  if (timed) {
    const KwCurve dofs = {history, KW_GAUGE_DOFS, NULL};
    PetscCall(KwCurvesWrite(comm, directory, plots[2], "Accuracy over time", KW_GAUGE_TIME, count, curves));
    PetscCall(KwCurvesWrite(comm, directory, plots[3], "Unknowns over time", KW_GAUGE_TIME, 1, &dofs));
    const KwCurve inTime = {history, KW_GAUGE_ESTIMATE_TIME, NULL};
    PetscCall(KwCurvesWrite(comm, directory, plots[5], "Estimated error in time", KW_GAUGE_TIME, 1, &inTime));
  } else {
    PetscCall(KwCurvesWrite(comm, directory, plots[0], "Convergence against unknowns", KW_GAUGE_DOFS, count, curves));
    PetscCall(KwCurvesWrite(comm, directory, plots[1], "Convergence against time", KW_GAUGE_SECONDS, count, curves));
  }
  PetscCall(KwCurvesWrite(comm, directory, plots[4], "Effectivity: estimate over error",
                          timed ? KW_GAUGE_TIME : KW_GAUGE_DOFS, 1, &effectivity));

  double totals[KW_PHASE_COUNT], bars[KW_PHASE_COUNT * KW_PHASE_COUNT] = {0};
  KwHistorySumPhases(history, totals);
  for (int phase = 0; phase < KW_PHASE_COUNT; phase++) bars[phase * KW_PHASE_COUNT + phase] = totals[phase];
  const KwBarChart chart = {"Time by phase", KW_PHASE_COUNT, KW_PHASE_COUNT, KwPhaseNames, NULL, bars};
  PetscCall(KwBarChartWrite(comm, directory, plots[6], &chart));
  PetscCall(KwQuantityPlotsWrite(comm, directory, input, history));
  PetscCall(KwEigenvaluePlotWrite(comm, directory, input, history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WriteSetting(FILE *out, const KwLoopSettings *settings) {
  static const char *const spaces[] = {"THB-splines", "HB-splines", "LR B-splines"};
  static const char *const strategies[] = {"N2S2", "effective grading", "structured"};
  const KwSpaceOptions *space = &settings->space;
  KwGeometry geometry = settings->problem->geometry;
  bool mixed = false;
  for (int d = 1; d < geometry->dim; d++) mixed |= space->degree[d] != space->degree[0];
  fprintf(out, "<p>%s in %dD on %d patch%s, with %s", settings->problem->equation->title, geometry->spaceDim,
          geometry->patchCount, geometry->patchCount > 1 ? "es" : "", spaces[space->type]);
  if (space->type == KW_SPACE_LR) fprintf(out, " (%s)", strategies[space->strategy]);
  for (int d = 0; d < (mixed ? geometry->dim : 1); d++) fprintf(out, " %s %d", d ? "x" : "of degree", space->degree[d]);
  fputs(".</p>\n", out);
}

static void WriteFacts(FILE *out, const KwHistory *history) {
  const size_t last = history->steps.count - 1;
  const KwStepRecord *record = &history->steps.items[last];
  const double rate = KwHistoryRate(history, last);
  char rateName[64];
  snprintf(rateName, sizeof rateName, "rate (optimal: %.3g)", history->optimalRate);
  fputs("<div class=\"facts\">\n", out);
  if (history->traits.timed) KwPageFact(out, "time t", KwTableNumber('g', 6, record->time).text);
  KwPageFact(out, "unknowns", KwTableNumber('f', 0, (double)record->dofs).text);
  KwPageFact(out, "cells", KwTableNumber('f', 0, (double)record->cells).text);
  KwPageFact(out, "levels", KwTableNumber('f', 0, (double)record->levels).text);
  for (KwGauge gauge = KW_GAUGE_ERROR; gauge <= KW_GAUGE_ESTIMATE; gauge++) {
    const double value = KwHistoryValue(history, last, gauge);
    if (isfinite(value)) KwPageFact(out, KwHistoryGaugeName(history, gauge), KwTableNumber('e', 2, value).text);
  }
  if (isfinite(record->estimateTime))
    KwPageFact(out, "estimated error in time", KwTableNumber('e', 2, record->estimateTime).text);
  if (isfinite(rate)) KwPageFact(out, rateName, KwTableNumber('f', 2, rate).text);
  KwPageFact(out, "seconds computing", KwTableNumber('f', 2, KwHistoryValue(history, last, KW_GAUGE_SECONDS)).text);
  fputs("</div>\n", out);
}

static void WriteRow(FILE *out, const char *tag, const KwTableEntry entries[KW_TABLE_COLUMNS]) {
  fputs("<tr>", out);
  for (int i = 0; i < KW_TABLE_COLUMNS; i++) KwPageElement(out, tag, entries[i].text);
  fputs("</tr>\n", out);
}

static void WriteSteps(FILE *out, const KwHistory *history) {
  const size_t count = history->steps.count, stride = (count + MOST_ROWS - 1) / MOST_ROWS;
  KwTableEntry entries[KW_TABLE_COLUMNS];
  fputs("<h2>Steps</h2>\n<div class=\"table\"><table>\n", out);
  KwHistoryTableHeader(history, entries);
  WriteRow(out, "th", entries);
  for (size_t step = (count - 1) % stride; step < count; step += stride) {
    KwHistoryTableRow(history, step, entries);
    WriteRow(out, "td", entries);
  }
  fputs("</table></div>\n", out);
  if (stride > 1)
    fprintf(out, "<p class=\"note\">One step in %zu is shown; " KW_FILE_HISTORY " has all.</p>\n", stride);
}

static PetscErrorCode WritePage(FILE *out, const void *context) {
  const Report *report = context;
  const KwRunResult *result = report->result;
  KwPageBegin(out, "run", report->input->path);
  WriteSetting(out, &report->input->loop);
  if (result->failure.code)
    KwPageElement(out, "p class=\"failure\"", result->failure.message);
  else
    fprintf(out, "<p>Stopped because %s.</p>\n", KwStopExplanation(result->stop));
  for (size_t i = 0; i < result->warnings.count; i++)
    KwPageElement(out, "p class=\"warning\"", result->warnings.items[i]);
  if (result->history.steps.count) {
    WriteFacts(out, &result->history);
    KwPageEigenvalues(out, report->input, result);
    KwPageExplorer(out, report->input, report->film);
    KwPageQuantities(out, report->directory, report->input, result);
    const bool timed = result->history.traits.timed;
    KwPagePictures(out, report->directory, timed ? "Mesh and solution at the last time" : "Mesh and solution");
    KwPageFieldPictures(out, report->directory, report->input);
    if (result->stop) KwPageModes(out, report->directory, report->input);
    fprintf(out, "<h2>%s and time</h2>\n", timed ? "Accuracy" : "Convergence");
    KwPagePlots(out, report->directory, PETSC_STATIC_ARRAY_LENGTH(plots), plots);
    fputs("<p class=\"note\">Seconds of computing leave out error norms and output; the table counts them.</p>\n", out);
    WriteSteps(out, &result->history);
  }
  KwPageFieldValues(out, report->directory, report->input, result);
  fputs("<h2>Case</h2>\n", out);
  KwPageElement(out, "pre", report->input->text);
  KwPageExplorerData(out, report->film);
  KwPageEnd(out, report->ranks);
  return PETSC_SUCCESS;
}

PetscErrorCode KwReportWriteRun(MPI_Comm comm, const char *directory, KwCase input, const KwRunResult *result,
                                const KwFilm *film) {
  PetscFunctionBegin;
  const Report report = {directory, input, result, film, KwRankCount(comm)};
  if (result->history.steps.count) PetscCall(WritePlots(comm, directory, input, &result->history));
  PetscCall(KwFieldPlotsWrite(comm, directory, input));
  PetscCall(KwFileReplace(comm, KwPathJoin(directory, KW_FILE_REPORT).text, WritePage, &report));
  PetscFunctionReturn(PETSC_SUCCESS);
}
