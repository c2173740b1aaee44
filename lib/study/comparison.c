#include "study/comparison.h"

#include "study/labels.h"

typedef struct {
  KwStudy study;
  KwComparison *comparison;
  const KwStanding **standings; /* [run]; NULL if its problem does not count */
  int *members;                 /* [variantCount]: the runs of a contest */
  KwRunResult *results;         /* theirs, borrowed */
  bool *placed;                 /* [variantCount] */
  double *values;               /* [problemCount] */
} Work;

static bool AreComparable(KwStudy study, int run, int other) {
  return study->results[run].history.hasError || study->plans[run].estimatorMark == study->plans[other].estimatorMark;
}

/* The first run that has finished and is not placed leads it. Those that have not finished join the first contest. */
static PetscErrorCode HoldContest(Work *work, int problem, int *count) {
  PetscFunctionBegin;
  KwStudy study = work->study;
  KwContest contest = {.problem = problem};
  int leader = -1;
  *count = 0;
  for (int variant = 0; variant < study->variantCount; variant++) {
    const int run = KwStudyRunOf(study, problem, variant);
    const bool finished = !study->results[run].failure.code;
    if (work->placed[variant]) continue;
    if (finished && leader < 0) leader = run;
    if (finished && !AreComparable(study, leader, run)) continue;
    work->placed[variant] = true;
    work->members[*count] = run;
    work->results[(*count)++] = study->results[run];
  }
  PetscCall(KwRankingCreate(*count, work->results, &contest.ranking));
  for (int i = 0; i < *count; i++) contest.ranking.standings[i].run = work->members[contest.ranking.standings[i].run];
  KwArrayAppend(&work->comparison->contests, contest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CountContest(Work *work, const KwRanking *ranking) {
  double unknowns = NAN, seconds = NAN;
  work->comparison->countedProblems++;
  for (int i = 0; i < ranking->count; i++) {
    unknowns = fmin(unknowns, ranking->standings[i].unknowns);
    seconds = fmin(seconds, ranking->standings[i].seconds);
  }
  for (const KwStanding *standing = ranking->standings; standing < ranking->standings + ranking->count; standing++) {
    work->standings[standing->run] = standing;
    work->comparison->ratios[standing->run][KW_COST_UNKNOWNS] = standing->unknowns / unknowns;
    work->comparison->ratios[standing->run][KW_COST_SECONDS] = standing->seconds / seconds;
  }
}

static PetscErrorCode RankProblem(Work *work, int problem) {
  PetscFunctionBegin;
  const int variants = work->study->variantCount;
  KwComparison *comparison = work->comparison;
  PetscCall(PetscArrayzero(work->placed, variants));
  for (int placed = 0, count = 0; placed < variants; placed += count) {
    PetscCall(HoldContest(work, problem, &count));
    if (count == variants) CountContest(work, &comparison->contests.items[comparison->contests.count - 1].ranking);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a member of the variant's standings. */
static PetscErrorCode Median(const Work *work, int variant, size_t offset, double *median) {
  PetscFunctionBegin;
  int count = 0;
  for (int problem = 0; problem < work->study->problemCount; problem++) {
    const KwStanding *standing = work->standings[KwStudyRunOf(work->study, problem, variant)];
    const double value = standing ? *(const double *)((const char *)standing + offset) : NAN;
    if (isfinite(value)) work->values[count++] = value;
  }
  PetscCall(PetscSortReal(count, work->values));
  *median = count ? (work->values[(count - 1) / 2] + work->values[count / 2]) / 2 : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Summarise(const Work *work, int variant, KwVariantSummary *summary) {
  PetscFunctionBegin;
  double logarithms[KW_COST_COUNT] = {0};
  *summary = (KwVariantSummary){.variant = variant, .effectivities = {NAN, NAN}};
  for (int problem = 0; problem < work->study->problemCount; problem++) {
    const int run = KwStudyRunOf(work->study, problem, variant);
    const KwRunResult *result = &work->study->results[run];
    const KwStanding *standing = work->standings[run];
    if (!standing) continue;
    summary->refused += KwRunWasRefused(result);
    summary->failed += result->failure.code && !KwRunWasRefused(result);
    summary->effectivities.lower = fmin(summary->effectivities.lower, standing->effectivities.lower);
    summary->effectivities.upper = fmax(summary->effectivities.upper, standing->effectivities.upper);
    if (!standing->byUnknowns) continue;
    summary->reached++;
    for (KwCost cost = 0; cost < KW_COST_COUNT; cost++) logarithms[cost] += log(work->comparison->ratios[run][cost]);
  }
  for (KwCost cost = 0; cost < KW_COST_COUNT; cost++)
    summary->meanRatio[cost] = summary->reached ? exp(logarithms[cost] / summary->reached) : NAN;
  PetscCall(Median(work, variant, offsetof(KwStanding, rate), &summary->rate));
  PetscCall(Median(work, variant, offsetof(KwStanding, effectivity), &summary->effectivity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareSummaries(const void *first, const void *second) {
  const KwVariantSummary *a = first, *b = second;
  const double gap = a->meanRatio[KW_COST_UNKNOWNS] - b->meanRatio[KW_COST_UNKNOWNS];
  return a->reached != b->reached ? b->reached - a->reached : gap < 0 ? -1 : gap > 0 ? 1 : a->variant - b->variant;
}

static PetscErrorCode WarnOfSplitProblems(const Work *work) {
  PetscFunctionBegin;
  KwStudy study = work->study;
  const int others = study->problemCount - work->comparison->countedProblems - 1;
  char text[KW_MESSAGE_LENGTH], more[64] = "";
  int problem = 0;
  if (others < 0) PetscFunctionReturn(PETSC_SUCCESS);
  while (work->standings[KwStudyRunOf(study, problem, 0)]) problem++;
  const KwStudyLabel label = KwStudyProblemLabel(study, problem);
  if (others) snprintf(more, sizeof more, " and of %d more", others);
  snprintf(text, sizeof text,
           "vary: the errors of %s%s are not known, and the estimates of different estimators cannot be compared, so "
           "each estimator is ranked apart%s; give problem.exact%s",
           *label.text ? label.text : "the problem", more,
           study->problemCount > 1 ? ", and the summary leaves such problems out" : "",
           study->file->wantsReference ? "" : " or, for a stationary problem, put reference: auto in the study");
  PetscCall(KwTextsAdd(&work->comparison->warnings, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfUnequalRanks(const Work *work) {
  PetscFunctionBegin;
  const int *ranks = work->study->rankCounts;
  char text[KW_MESSAGE_LENGTH];
  for (int run = 0, first = -1; run < work->study->file->runCount; run++) {
    if (work->study->results[run].failure.code) continue;
    if (first < 0) first = run;
    if (ranks[run] == ranks[first]) continue;
    snprintf(
        text, sizeof text,
        "ranks: run %d was timed on %d and run %d on %d, so their seconds cannot be compared; resume a study on as "
        "many ranks as it began with, or put ranks: %d in it",
        first + 1, ranks[first], run + 1, ranks[run], PetscMin(ranks[first], ranks[run]));
    PetscFunctionReturn(KwTextsAdd(&work->comparison->warnings, text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwComparisonCreate(KwStudy study, KwComparison *comparison) {
  PetscFunctionBegin;
  const int runs = study->file->runCount, variants = study->variantCount;
  Work work = {.study = study, .comparison = comparison};
  *comparison = (KwComparison){0};
  PetscCall(PetscMalloc2(runs, &comparison->ratios, variants, &comparison->summaries));
  PetscCall(PetscCalloc5(runs, &work.standings, variants, &work.members, variants, &work.results, variants,
                         &work.placed, study->problemCount, &work.values));
  for (int k = 0; k < runs * KW_COST_COUNT; k++) comparison->ratios[k / KW_COST_COUNT][k % KW_COST_COUNT] = NAN;
  for (int problem = 0; problem < study->problemCount; problem++) PetscCall(RankProblem(&work, problem));
  for (int variant = 0; variant < variants; variant++)
    PetscCall(Summarise(&work, variant, &comparison->summaries[variant]));
  qsort(comparison->summaries, variants, sizeof *comparison->summaries, CompareSummaries);
  PetscCall(WarnOfSplitProblems(&work));
  PetscCall(WarnOfUnequalRanks(&work));
  PetscCall(PetscFree5(work.standings, work.members, work.results, work.placed, work.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwComparisonDestroy(KwComparison *comparison) {
  PetscFunctionBegin;
  for (size_t k = 0; k < comparison->contests.count; k++)
    PetscCall(PetscFree(comparison->contests.items[k].ranking.standings));
  PetscCall(PetscFree(comparison->contests.items));
  PetscCall(PetscFree2(comparison->ratios, comparison->summaries));
  PetscCall(KwTextsClear(&comparison->warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
