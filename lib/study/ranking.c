#include "study/ranking.h"

static bool Finished(const KwRunResult *run) {
  return !run->failure.code && run->history.steps.count > 0;
}

static double Least(const KwHistory *history, KwGauge gauge) {
  if (history->traits.timed) return KwHistoryOutcome(history, gauge); /* at all times */
  double least = NAN;
  for (size_t i = 0; i < history->steps.count; i++) least = fmin(least, KwHistoryValue(history, i, gauge));
  return least;
}

static double Target(int count, const KwRunResult runs[], KwGauge gauge) {
  double lowestGoal = NAN, highestGoal = NAN, best = NAN, worst = NAN, worstAdapted = NAN;
  for (int i = 0; i < count; i++) {
    if (!Finished(&runs[i])) continue;
    const KwHistory *history = &runs[i].history;
    const double goal = gauge == KW_GAUGE_ERROR ? history->stop.error : history->stop.estimate;
    const double least = Least(history, gauge);
    lowestGoal = fmin(lowestGoal, goal), highestGoal = fmax(highestGoal, goal);
    best = fmin(best, least), worst = fmax(worst, least);
    if (history->steps.count > 1) worstAdapted = fmax(worstAdapted, least);
  }
  if (lowestGoal == highestGoal && best <= lowestGoal) return lowestGoal;
  return isnan(worstAdapted) ? worst : worstAdapted;
}

/* The first meshes say little about an estimator. */
static KwInterval EffectivityRange(const KwHistory *history, size_t last) {
  const int64_t fewest = history->traits.timed ? 0 : history->steps.items[last].dofs / 16;
  KwInterval range = {NAN, NAN};
  for (size_t step = 0; step <= last; step++) {
    const double value = KwHistoryValue(history, step, KW_GAUGE_EFFECTIVITY);
    if (history->steps.items[step].dofs >= fewest)
      range = (KwInterval){fmin(range.lower, value), fmax(range.upper, value)};
  }
  return range;
}

/* An error that is too small for the reference to measure lies below every target. */
static double Cost(const KwRanking *ranking, const KwHistory *history, KwGauge cost) {
  if (history->hasReference && isnan(KwHistoryValue(history, 0, KW_GAUGE_ERROR)))
    return KwHistoryValue(history, 0, cost);
  return KwHistoryCostToReach(history, ranking->gauge, ranking->target, cost);
}

static KwStanding Standing(const KwRanking *ranking, int number, const KwRunResult *run) {
  KwStanding standing = {number, 0, 0, NAN, NAN, NAN, NAN, NAN, {NAN, NAN}};
  if (!Finished(run)) return standing;
  const KwHistory *history = &run->history;
  size_t last = history->steps.count - 1;
  while (history->hasReference && last > 0 && isnan(KwHistoryValue(history, last, KW_GAUGE_ERROR))) last--;
  standing.unknowns = round(Cost(ranking, history, KW_GAUGE_DOFS));
  standing.seconds = Cost(ranking, history, KW_GAUGE_SECONDS);
  standing.rate = KwHistoryRate(history, last);
  standing.effectivity = KwHistoryValue(history, last, KW_GAUGE_EFFECTIVITY);
  standing.effectivities = EffectivityRange(history, last);
  standing.accuracy =
      history->traits.timed ? KwHistoryOutcome(history, ranking->gauge) : KwHistoryValue(history, last, ranking->gauge);
  return standing;
}

/* NaN comes last. */
static int CompareValues(double a, double b) {
  return isnan(a) || isnan(b) ? !isnan(b) - !isnan(a) : (a > b) - (a < b);
}

static int CompareStandings(const void *first, const void *second) {
  const KwStanding *a = first, *b = second;
  const int order = CompareValues(a->unknowns, b->unknowns);
  const int tie = isnan(a->unknowns) ? CompareValues(a->accuracy, b->accuracy) : CompareValues(a->seconds, b->seconds);
  return order ? order : tie ? tie : a->run - b->run;
}

PetscErrorCode KwRankingCreate(int count, const KwRunResult runs[], KwRanking *ranking) {
  PetscFunctionBegin;
  *ranking = (KwRanking){.gauge = KW_GAUGE_ERROR, .gaugeName = "error", .count = count};
  for (int i = 0; i < count; i++) {
    if (!Finished(&runs[i])) continue;
    if (!runs[i].history.hasError) ranking->gauge = KW_GAUGE_ESTIMATE;
    ranking->gaugeName = KwHistoryGaugeName(&runs[i].history, ranking->gauge);
  }
  ranking->target = Target(count, runs, ranking->gauge);
  PetscCall(PetscMalloc1(count, &ranking->standings));
  KwStanding *standings = ranking->standings;
  for (int i = 0; i < count; i++) standings[i] = Standing(ranking, i, &runs[i]);
  qsort(standings, count, sizeof *standings, CompareStandings);
  for (int i = 0; i < count && !isnan(standings[i].unknowns); i++) {
    standings[i].byUnknowns = standings[i].bySeconds = 1;
    for (int j = 0; j < count; j++) {
      standings[i].byUnknowns += standings[j].unknowns < standings[i].unknowns;
      standings[i].bySeconds += standings[j].seconds < standings[i].seconds;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
