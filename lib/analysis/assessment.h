/* What an estimate tells the loop beyond the columns of the history. */
#pragma once
#include "estimate/estimate.h"

/* About the ratio of a residual estimate to the error. */
#define KW_USUAL_EFFECTIVITY 10

typedef struct {
  double value;
  double doubt;    /* its estimate or, if that is more, what terms of random signs would sum to */
  double rounding; /* of the value */
} KwGoalError;

/* All but the places of troubles is the same on all ranks. */
typedef struct {
  double energy;       /* the energy norm of the solution */
  double variation;    /* the least energy norm of the solution minus a constant */
  bool unresolvedData; /* a feature of the data may have been missed, so no goal of accuracy counts as reached */
  bool
      unresolvedError; /* the same for the goal `error`, which is measured, so that a singular source does not matter */
  bool slowData;       /* much of the estimate is due to data that no mesh resolves */
  KwTrouble errorNorm; /* what the square of the H1 error may lack; empty if that is little */
  KwGoalError goal;
  const char *flawOfBound; /* why the majorant is not guaranteed; static */
  unsigned warned;         /* a bit for each kind of warning that the run has given */
} KwAssessment;

/* Whether a kind of data causes half of the estimate or more, and that is not merely rounding. */
static inline bool KwTroubleDominates(const KwTrouble *trouble, double estimate, double energy) {
  return sqrt(trouble->squared) > PetscMax(estimate / 2, 1e-10 * energy);
}

static inline bool KwHasUnresolvedData(const KwIndicators *indicators) {
  const KwAppraisal *appraisal = &indicators->appraisal;
  return KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_NARROW], indicators->total, appraisal->energy) ||
         KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_SINGULAR], indicators->total, appraisal->energy);
}
