#include "report/quantity_report.h"

#include "geometry/net.h"
#include "report/history_plot.h"
#include "report/page.h"

KwTableEntry KwQuantityPlotName(int number) {
  KwTableEntry name;
  snprintf(name.text, sizeof name.text, "quantity-%d", number + 1);
  return name;
}

/* The eigenvalues come after the user's quantities, and have a table and a plot of their own. */
static int CountOwn(KwCase input, const KwHistory *history) {
  return history->quantities.count - input->loop.problem->eigenvalueCount;
}

PetscErrorCode KwQuantityPlotsWrite(MPI_Comm comm, const char *directory, KwCase input, const KwHistory *history) {
  PetscFunctionBegin;
  const KwGauge against = history->traits.timed ? KW_GAUGE_TIME : KW_GAUGE_DOFS;
  for (int k = 0; history->steps.count > 1 && k < CountOwn(input, history); k++)
    PetscCall(KwCurvesWrite(comm, directory, KwQuantityPlotName(k).text, history->quantities.name[k], against, 1,
                            &(KwCurve){history, KwGaugeOfQuantity(k), NULL}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PagePlots(FILE *out, const char *directory, int count) {
  KwTableEntry names[KW_MAX_QUANTITIES];
  const char *plots[KW_MAX_QUANTITIES];
  for (int k = 0; k < count; k++) {
    names[k] = KwQuantityPlotName(k);
    plots[k] = names[k].text;
  }
  KwPagePlots(out, directory, count, plots);
}

static void WriteRow(FILE *out, KwCase input, const KwRunResult *result, int k) {
  const KwHistory *history = &result->history;
  const KwQuantity *quantity = &input->loop.quantities.items[k];
  const size_t last = history->steps.count - 1;
  const double value = KwHistoryValue(history, last, KwGaugeOfQuantity(k));
  fputs("<tr>", out);
  KwPageElement(out, "td class=\"left\"", quantity->name);
  KwPageElement(out, "td class=\"left\"", quantity->definition);
  KwPageElement(out, "td", KwTableNumber('g', 9, value).text);
  if (history->traits.timed) {
    const KwInterval range = KwHistoryRange(history, KwGaugeOfQuantity(k));
    KwPageElement(out, "td", KwTableNumber('g', 6, range.lower).text);
    KwPageElement(out, "td", KwTableNumber('g', 6, range.upper).text);
  } else {
    const double before = last ? KwHistoryValue(history, last - 1, KwGaugeOfQuantity(k)) : NAN;
    KwPageElement(out, "td", KwTableNumber('e', 1, value - before).text);
  }
  const double *place = KwPlaceOfExtremum(input, result, k);
  KwPageElement(out, "td class=\"left\"", place ? KwFormatPoint(input->geometry, place).text : "");
  fputs("</tr>\n", out);
}

void KwPageQuantities(FILE *out, const char *directory, KwCase input, const KwRunResult *result) {
  const int count = CountOwn(input, &result->history);
  if (!count) return;
  fprintf(out,
          "<h2>Quantities</h2>\n<div class=\"table\"><table>\n<tr><th class=\"left\">name</th>"
          "<th class=\"left\">definition</th>%s<th class=\"left\">found at</th></tr>\n",
          result->history.traits.timed ? "<th>at the last time</th><th>least</th><th>largest</th>"
                                       : "<th>value</th><th>change in the last step</th>");
  for (int k = 0; k < count; k++) WriteRow(out, input, result, k);
  fputs("</table></div>\n", out);
  PagePlots(out, directory, count);
}
