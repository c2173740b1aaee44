#include "study/profile.h"

#include "report/plot.h"
#include "study/labels.h"

const char *const KwProfileNames[KW_COST_COUNT] = {"profile-unknowns", "profile-seconds"};

typedef struct {
  char text[sizeof(KwStudyLabel) + 64];
} Legend;

static Legend LegendOf(KwStudy study, const KwVariantSummary *summary) {
  const KwStudyLabel label = KwStudyVariantLabel(study, summary->variant);
  const char *name = *label.text ? label.text : "all runs";
  Legend legend;
  if (summary->refused && summary->failed)
    snprintf(legend.text, sizeof legend.text, "%s (%d refused, %d failed)", name, summary->refused, summary->failed);
  else if (summary->refused || summary->failed)
    snprintf(legend.text, sizeof legend.text, "%s (%d %s)", name, summary->refused + summary->failed,
             summary->refused ? "refused" : "failed");
  else
    snprintf(legend.text, sizeof legend.text, "%s", name);
  return legend;
}

/* The corners of the staircase, from the factor 1 to `end`. */
static PetscErrorCode Climb(KwStudy study, const KwComparison *comparison, KwCost cost, int variant, double end,
                            KwSeries *series) {
  PetscFunctionBegin;
  const double rise = 100.0 / comparison->countedProblems;
  double *ratios = NULL;
  int count = 0, best = 0;
  PetscCall(PetscMalloc1(study->problemCount, &ratios));
  for (int problem = 0; problem < study->problemCount; problem++) {
    const double ratio = comparison->ratios[KwStudyRunOf(study, problem, variant)][cost];
    if (isfinite(ratio)) ratios[count++] = ratio;
    best += ratio == 1;
  }
  PetscCall(PetscSortReal(count, ratios));
  series->count = 2 * (count - best + 1);
  PetscCall(PetscMalloc1(series->count, &series->points));
  for (int k = best; k <= count; k++) {
    double(*tread)[2] = series->points + 2 * (k - best);
    tread[0][0] = k > best ? ratios[k - 1] : 1;
    tread[1][0] = k < count ? ratios[k] : end;
    tread[0][1] = tread[1][1] = k * rise;
  }
  PetscCall(PetscFree(ratios));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteProfile(KwStudy study, const KwComparison *comparison, KwCost cost, const char *directory) {
  PetscFunctionBegin;
  static const char *const costs[KW_COST_COUNT] = {"unknowns", "seconds"};
  const int count = PetscMin(study->variantCount, KW_MOST_SERIES);
  KwSeries series[KW_MOST_SERIES];
  Legend legends[KW_MOST_SERIES];
  char title[96], factor[64];
  double largest = 1.2;
  for (int run = 0; run < study->file->runCount; run++)
    if (isfinite(comparison->ratios[run][cost])) largest = fmax(largest, comparison->ratios[run][cost]);
  for (int k = 0; k < count; k++) {
    const KwVariantSummary *summary = &comparison->summaries[k];
    legends[k] = LegendOf(study, summary);
    series[k] = (KwSeries){.label = legends[k].text, .style = count == study->variantCount ? summary->variant : k};
    PetscCall(Climb(study, comparison, cost, summary->variant, pow(largest, 1.08), &series[k]));
  }
  snprintf(title, sizeof title, "Performance profile of the %s, over %d problem%s", costs[cost],
           comparison->countedProblems, comparison->countedProblems > 1 ? "s" : "");
  snprintf(factor, sizeof factor, "%s over those of the best", costs[cost]);
  const KwPlot plot = {.title = title,
                       .axis = {{.name = factor, .logarithmic = true},
                                {.name = "% of problems within that factor", .reaches = 100, .fromZero = true}},
                       .seriesCount = count,
                       .series = series,
                       .dashed = true};
  const PetscErrorCode status = KwPlotWriteWithData(PETSC_COMM_SELF, directory, KwProfileNames[cost], &plot);
  for (int k = 0; k < count; k++) PetscCall(PetscFree(series[k].points));
  PetscFunctionReturn(status);
}

PetscErrorCode KwProfilesWrite(KwStudy study, const KwComparison *comparison, const char *directory) {
  PetscFunctionBegin;
  for (KwCost cost = 0; cost < KW_COST_COUNT; cost++) PetscCall(WriteProfile(study, comparison, cost, directory));
  PetscFunctionReturn(PETSC_SUCCESS);
}
