#include "study/case_plots.h"

#include "report/history_plot.h"
#include "report/page.h"
#include "report/plot.h"
#include "report/quantity_report.h"
#include "study/labels.h"

enum { MOST_BARS = 60 };

static const struct {
  const char *name;
  KwGauge gauge, against;
} kinds[] = {
    {"error-unknowns", KW_GAUGE_ERROR, KW_GAUGE_DOFS},       {"error-seconds", KW_GAUGE_ERROR, KW_GAUGE_SECONDS},
    {"estimate-unknowns", KW_GAUGE_ESTIMATE, KW_GAUGE_DOFS}, {"estimate-seconds", KW_GAUGE_ESTIMATE, KW_GAUGE_SECONDS},
    {"effectivity", KW_GAUGE_EFFECTIVITY, KW_GAUGE_DOFS},    {"error-time", KW_GAUGE_ERROR, KW_GAUGE_TIME},
    {"estimate-time", KW_GAUGE_ESTIMATE, KW_GAUGE_TIME},     {"unknowns", KW_GAUGE_DOFS, KW_GAUGE_TIME},
};
enum { KIND_COUNT = PETSC_STATIC_ARRAY_LENGTH(kinds), ANY_DEGREE = -1 };

typedef struct {
  char text[96];
} Name;

static Name NameOf(const KwCasePlots *plots, const char *kind, int degree) {
  Name name;
  char ofDegree[16] = "", ofCase[24] = "";
  if (degree != ANY_DEGREE) snprintf(ofDegree, sizeof ofDegree, "-p%d", degree);
  if (plots->study->file->listsCases) snprintf(ofCase, sizeof ofCase, "-case-%d", plots->number + 1);
  snprintf(name.text, sizeof name.text, "%s%s%s", kind, ofDegree, ofCase);
  return name;
}

typedef struct {
  char text[192];
} Title;

static Title TitleOf(const KwCasePlots *plots, const char *subject) {
  const KwStudyFile file = plots->study->file;
  Title title;
  snprintf(title.text, sizeof title.text, "%.80s%s%.100s", file->listsCases ? file->cases[plots->number].name : "",
           file->listsCases ? ". " : "", subject);
  return title;
}

/* The case's runs of that degree, the best of each contest first. Returns how many of them fit. */
static int ChooseRuns(const KwCasePlots *plots, int degree, int most, int runs[]) {
  const KwStudy study = plots->study;
  const KwComparison *comparison = plots->comparison;
  int count = 0;
  for (int place = 0; place < study->variantCount; place++)
    for (size_t k = 0; k < comparison->contests.count && count < most; k++) {
      const KwRanking *ranking = &comparison->contests.items[k].ranking;
      if (place >= ranking->count) continue;
      const int run = ranking->standings[place].run;
      if (run / study->file->combinationCount != plots->number) continue;
      if (degree == ANY_DEGREE || study->results[run].history.degree == degree) runs[count++] = run;
    }
  return count;
}

static int CompareRuns(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}

typedef struct {
  int count;
  KwStudyLabel labels[KW_MOST_SERIES];
  KwCurve curves[KW_MOST_SERIES];
  int styles[KW_MOST_SERIES];
} Curves;

/* A combination keeps its style from case to case, also where another is refused. */
static void AddCurve(Curves *list, KwStudy study, int run, KwGauge gauge, const char *without) {
  const int k = list->count++, combinations = study->file->combinationCount;
  list->labels[k] = KwStudyValuesLabel(study, run, without);
  list->curves[k] = (KwCurve){&study->results[run].history, gauge, *list->labels[k].text ? list->labels[k].text : NULL};
  list->styles[k] = study->file->listsCases && combinations <= KW_MOST_SERIES ? run % combinations : k;
}

static PetscErrorCode WriteCurves(const KwCasePlots *plots, Name name, const char *subject, KwGauge against,
                                  const Curves *list) {
  return KwCurvesWriteWithData(PETSC_COMM_SELF, plots->directory, name.text, TitleOf(plots, subject).text, against,
                               list->count, list->curves, list->styles);
}

/* In the order of the study, so that a strategy has the same style at every degree. An axis has one norm. */
static PetscErrorCode WritePlotsOfDegree(const KwCasePlots *plots, int degree) {
  PetscFunctionBegin;
  int runs[KW_MOST_SERIES];
  const int count = ChooseRuns(plots, degree, KW_MOST_SERIES, runs);
  qsort(runs, count, sizeof *runs, CompareRuns);
  for (int kind = 0; kind < KIND_COUNT; kind++) {
    const KwGauge gauge = kinds[kind].gauge, against = kinds[kind].against;
    Curves list = {0};
    for (int i = 0; i < count; i++) {
      const KwHistory *history = &plots->study->results[runs[i]].history;
      if ((against == KW_GAUGE_TIME) != history->traits.timed || (gauge == KW_GAUGE_ERROR && !history->hasError))
        continue;
      if (list.count &&
          strcmp(KwHistoryGaugeName(history, gauge), KwHistoryGaugeName(list.curves[0].history, gauge)) != 0)
        continue;
      AddCurve(&list, plots->study, runs[i], gauge, "space.degree");
    }
    if (!list.count) continue;
    char subject[96];
    snprintf(subject, sizeof subject, "Degree %d: %s against %s", degree,
             KwHistoryGaugeName(list.curves[0].history, gauge), KwHistoryGaugeName(list.curves[0].history, against));
    PetscCall(WriteCurves(plots, NameOf(plots, kinds[kind].name, degree), subject, against, &list));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Name QuantityName(const KwCasePlots *plots, int number) {
  return NameOf(plots, KwQuantityPlotName(number).text, ANY_DEGREE);
}

/* Of the first runs that have it, and are timed or not as the first one is. */
static PetscErrorCode WritePlotOfQuantity(const KwCasePlots *plots, int number) {
  PetscFunctionBegin;
  const KwStudy study = plots->study;
  const char *name = study->quantities.name[number];
  const int first = plots->number * study->file->combinationCount;
  Curves list = {0};
  for (int run = first; run < first + study->file->combinationCount && list.count < KW_MOST_SERIES; run++) {
    const KwHistory *history = &study->results[run].history;
    const int own = KwFindQuantityName(&history->quantities, name);
    if (own < 0 || (list.count && history->traits.timed != list.curves[0].history->traits.timed)) continue;
    AddCurve(&list, study, run, KwGaugeOfQuantity(own), NULL);
  }
  if (list.count)
    PetscCall(WriteCurves(plots, QuantityName(plots, number), name,
                          list.curves[0].history->traits.timed ? KW_GAUGE_TIME : KW_GAUGE_DOFS, &list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WritePhases(const KwCasePlots *plots) {
  int runs[MOST_BARS];
  KwStudyLabel labels[MOST_BARS];
  const char *rows[MOST_BARS];
  double seconds[MOST_BARS * KW_PHASE_COUNT];
  const int count = ChooseRuns(plots, ANY_DEGREE, MOST_BARS, runs);
  for (int i = 0; i < count; i++) {
    labels[i] = KwStudyValuesLabel(plots->study, runs[i], NULL);
    rows[i] = labels[i].text;
    KwHistorySumPhases(&plots->study->results[runs[i]].history, seconds + i * KW_PHASE_COUNT);
  }
  const Title title = TitleOf(plots, "Time by phase, of whole runs");
  const KwBarChart chart = {title.text, count, KW_PHASE_COUNT, rows, KwPhaseNames, seconds};
  return KwBarChartWriteWithData(PETSC_COMM_SELF, plots->directory, NameOf(plots, "phases", ANY_DEGREE).text, &chart);
}

PetscErrorCode KwCasePlotsWrite(const KwCasePlots *plots) {
  PetscFunctionBegin;
  for (int degree = 1; degree <= KW_MAX_DEGREE; degree++) PetscCall(WritePlotsOfDegree(plots, degree));
  for (int k = 0; k < plots->study->quantities.count; k++) PetscCall(WritePlotOfQuantity(plots, k));
  PetscCall(WritePhases(plots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PageNames(FILE *out, const KwCasePlots *plots, const char *heading, int count, const Name names[]) {
  const char *list[KW_MAX_QUANTITIES + 1];
  for (int k = 0; k < count; k++) list[k] = names[k].text;
  KwPageElement(out, "h2", TitleOf(plots, heading).text);
  KwPagePlots(out, plots->directory, count, list);
}

void KwPageCasePlots(FILE *out, const KwCasePlots *plots) {
  const int quantities = plots->study->quantities.count;
  Name names[KW_MAX_QUANTITIES + 1];
  for (int degree = 1; degree <= KW_MAX_DEGREE; degree++) {
    int runs[KW_MOST_SERIES + 1];
    char heading[32];
    const int count = ChooseRuns(plots, degree, KW_MOST_SERIES + 1, runs);
    if (!count) continue;
    for (int kind = 0; kind < KIND_COUNT; kind++) names[kind] = NameOf(plots, kinds[kind].name, degree);
    snprintf(heading, sizeof heading, "Degree %d", degree);
    PageNames(out, plots, heading, KIND_COUNT, names);
    if (count > KW_MOST_SERIES) fprintf(out, "<p class=\"note\">The best %d runs are shown.</p>\n", KW_MOST_SERIES);
  }
  for (int k = 0; k < quantities; k++) names[k] = QuantityName(plots, k);
  names[quantities] = NameOf(plots, "phases", ANY_DEGREE);
  PageNames(out, plots, quantities ? "Quantities and time" : "Time", quantities + 1, names);
}
