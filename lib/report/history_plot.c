#include "report/history_plot.h"
#include "report/plot.h"

enum { MOST_POINTS = 2000 };

typedef PetscErrorCode PlotWriter(MPI_Comm comm, const char *directory, const char *name, const KwPlot *plot);

/* `styles` may be NULL. */
static PetscErrorCode WriteCurves(PlotWriter *write, MPI_Comm comm, const char *directory, const char *name,
                                  const char *title, KwGauge against, int count, const KwCurve curves[],
                                  const int styles[]) {
  PetscFunctionBegin;
  const bool signless = curves[0].gauge < KW_GAUGE_QUANTITIES;
  KwSeries *series = NULL;
  bool hasValue = false, mixed = false;
  PetscCall(PetscCalloc1(count, &series));
  for (int s = 0; s < count; s++) {
    const KwHistory *history = curves[s].history;
    const size_t steps = history->steps.count, stride = steps / MOST_POINTS + 1;
    series[s] = (KwSeries){.style = styles ? styles[s] : s, .count = (int)((steps + stride - 1) / stride)};
    PetscCall(PetscMalloc1(series[s].count, &series[s].points));
    for (int i = 0; i < series[s].count; i++) {
      series[s].points[i][0] = KwHistoryValue(history, i * stride, against);
      series[s].points[i][1] = KwHistoryValue(history, i * stride, curves[s].gauge);
      if (signless ? !(series[s].points[i][1] > 0) : isnan(series[s].points[i][1])) continue;
      series[s].label = curves[s].label;
      hasValue = true;
    }
    mixed |= signless && curves[s].gauge != curves[0].gauge;
  }
  PetscErrorCode code = PETSC_SUCCESS;
  if (hasValue) {
    const KwHistory *first = curves[0].history;
    const bool timed = against == KW_GAUGE_TIME;
    const bool converges = curves[0].gauge == KW_GAUGE_ERROR || curves[0].gauge == KW_GAUGE_ESTIMATE;
    const char *shown = mixed ? "error and estimate" : KwHistoryGaugeName(first, curves[0].gauge);
    const KwPlot plot = {.title = title,
                         .axis = {{.name = KwHistoryGaugeName(first, against), .logarithmic = !timed},
                                  {.name = shown, .logarithmic = converges, .fromZero = signless && !converges}},
                         .seriesCount = count,
                         .series = series,
                         .markers = !timed,
                         .optimalSlope = converges && !first->traits.timed ? -first->optimalRate : 0};
    code = write(comm, directory, name, &plot);
  }
  for (int s = 0; s < count; s++) PetscCall(PetscFree(series[s].points));
  PetscCall(PetscFree(series));
  PetscFunctionReturn(code);
}

PetscErrorCode KwCurvesWrite(MPI_Comm comm, const char *directory, const char *name, const char *title, KwGauge against,
                             int count, const KwCurve curves[]) {
  return WriteCurves(KwPlotWrite, comm, directory, name, title, against, count, curves, NULL);
}

PetscErrorCode KwCurvesWriteWithData(MPI_Comm comm, const char *directory, const char *name, const char *title,
                                     KwGauge against, int count, const KwCurve curves[], const int styles[]) {
  return WriteCurves(KwPlotWriteWithData, comm, directory, name, title, against, count, curves, styles);
}

void KwHistorySumPhases(const KwHistory *history, double seconds[KW_PHASE_COUNT]) {
  for (int phase = 0; phase < KW_PHASE_COUNT; phase++) {
    seconds[phase] = 0;
    for (size_t i = 0; i < history->steps.count; i++) seconds[phase] += fmax(history->steps.items[i].seconds[phase], 0);
  }
}
