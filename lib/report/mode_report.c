#include "report/mode_report.h"

#include "analysis/modes.h"
#include "report/history_plot.h"
#include "report/page.h"
#include "report/picture.h"
#include "report/svg.h"

static const char plotName[] = "eigenvalues";

static KwGauge GaugeOfMode(KwCase input, int mode) {
  return KwGaugeOfQuantity((int)KwFirstEigenvalue(&input->loop) + mode);
}

PetscErrorCode KwEigenvaluePlotWrite(MPI_Comm comm, const char *directory, KwCase input, const KwHistory *history) {
  const int count = PetscMin(input->loop.problem->eigenvalueCount, KW_SERIES_COLOURS);
  KwCurve curves[KW_SERIES_COLOURS];
  if (!count || history->steps.count < 2) return PETSC_SUCCESS;
  for (int k = 0; k < count; k++)
    curves[k] = (KwCurve){history, GaugeOfMode(input, k), KwHistoryGaugeName(history, GaugeOfMode(input, k))};
  return KwCurvesWrite(comm, directory, plotName, "The lowest eigenvalues", KW_GAUGE_DOFS, count, curves);
}

void KwPageEigenvalues(FILE *out, KwCase input, const KwRunResult *result) {
  const KwHistory *history = &result->history;
  KwProblem problem = input->loop.problem;
  const size_t last = history->steps.count - 1;
  if (!problem->eigenvalueCount) return;
  const bool vibrates = problem->equation->vibrates;
  fprintf(out,
          "<h2>Eigenvalues</h2>\n<div class=\"table\"><table id=\"eigenvalues\">\n"
          "<tr><th>mode</th><th>eigenvalue</th><th>estimated error</th><th>change in the last step</th>%s</tr>\n",
          vibrates ? "<th>frequency</th>" : "");
  for (int k = 0; k < problem->eigenvalueCount; k++) {
    const double value = KwHistoryValue(history, last, GaugeOfMode(input, k));
    const double before = last ? KwHistoryValue(history, last - 1, GaugeOfMode(input, k)) : NAN;
    fprintf(out, "<tr><td>%d</td>", k + 1);
    KwPageElement(out, "td", KwTableNumber('g', 10, value).text);
    KwPageElement(out, "td",
                  KwTableNumber('e', 1, result->eigenvalueEstimates ? result->eigenvalueEstimates[k] : NAN).text);
    KwPageElement(out, "td", KwTableNumber('e', 1, value - before).text);
    if (vibrates) KwPageElement(out, "td", KwTableNumber('g', 8, KwFrequency(problem, value)).text);
    fputs("</tr>\n", out);
  }
  fputs("</table></div>\n", out);
  if (vibrates)
    fputs("<p class=\"note\">A frequency is the root of the eigenvalue over 2&pi;. In SI units it is in Hz.</p>\n",
          out);
}

void KwPageModes(FILE *out, const char *directory, KwCase input) {
  const int count = PetscMin(input->loop.problem->eigenvalueCount, KW_MOST_DRAWN_MODES);
  KwPlotName names[KW_MOST_DRAWN_MODES];
  const char *list[KW_MOST_DRAWN_MODES + 1];
  if (!count) return;
  for (int k = 0; k < count; k++) {
    names[k] = KwNameModePicture(k);
    list[k] = names[k].text;
  }
  list[count] = plotName;
  fputs("<h2>Modes</h2>\n", out);
  KwPagePlots(out, directory, count + 1, list);
}
