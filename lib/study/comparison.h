/* Ranks the runs of a study where that is fair, and sums up each variant over the problems. Nothing here
   communicates. */
#pragma once
#include "study/ranking.h"
#include "study/study.h"

/* The runs of a problem or, if its errors are unknown, those of them that have the same estimator. */
typedef struct {
  int problem;
  KwRanking ranking; /* with the study's numbers of the runs */
} KwContest;

typedef enum { KW_COST_UNKNOWNS, KW_COST_SECONDS, KW_COST_COUNT } KwCost;

/* Over the problems that count. Means and medians are of those that have a value. */
typedef struct {
  int variant;
  int reached, refused, failed;
  double meanRatio[KW_COST_COUNT]; /* geometric */
  double rate, effectivity;        /* medians */
  KwInterval effectivities;
} KwVariantSummary;

/* A problem counts if all its runs are in one contest. */
typedef struct {
  KW_ARRAY(KwContest) contests; /* in the order of the problems */
  int countedProblems;
  double (
      *ratios)[KW_COST_COUNT]; /* [run]: its cost over the least of its problem; NaN if it has none or does not count */
  KwVariantSummary *summaries; /* [variantCount]: most problems reached first, then fewest unknowns */
  KwTexts warnings;
} KwComparison;

PetscErrorCode KwComparisonCreate(KwStudy study, KwComparison *comparison);
PetscErrorCode KwComparisonDestroy(KwComparison *comparison);

/* Whether there is anything to sum up. */
static inline bool KwComparisonSpansProblems(KwStudy study, const KwComparison *comparison) {
  return comparison->countedProblems > 0 && (study->problemCount > 1 || study->file->listsCases);
}
