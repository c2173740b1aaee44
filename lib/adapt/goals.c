#include "adapt/goals.h"

typedef struct {
  double wanted, value; /* nothing is wanted if negative */
  const char *measure;
} Goal;

static Goal GetGoal(const KwRun *run, KwStopReason rule) {
  const KwStopRules *stop = &run->settings->adapt.stop;
  const KwStepRecord *record = &run->record;
  const bool maximum = run->analysis->traits.maximumNorm;
  const bool ofQuantity = run->settings->adapt.estimator == KW_ESTIMATOR_GOAL;
  const double estimate = ofQuantity ? run->assessment.goal.doubt : record->estimate;
  const double scale = ofQuantity ? fabs(run->assessment.goal.value) : run->assessment.energy;
  switch (rule) {
  case KW_STOP_ESTIMATE: return (Goal){stop->estimate, estimate, "estimate"};
  case KW_STOP_RELATIVE: return (Goal){stop->relative, estimate == 0 ? 0 : estimate / scale, "relative estimate"};
  case KW_STOP_ERROR: return (Goal){stop->error, maximum ? record->errorMax : record->errorH1Semi, "error"};
  default: return (Goal){.wanted = -1};
  }
}

bool KwGoalIsReached(const KwRun *run, KwStopReason goal) {
  const Goal asked = GetGoal(run, goal);
  return asked.wanted >= 0 && asked.value <= asked.wanted &&
         !(goal == KW_STOP_ERROR ? run->assessment.unresolvedError : run->assessment.unresolvedData);
}

KwShortfall KwDescribeShortfall(const KwRun *run) {
  KwShortfall shortfall = {""};
  for (int rule = KW_STOP_COUNT - 1; rule > KW_STOP_NONE; rule--) {
    const Goal goal = GetGoal(run, (KwStopReason)rule);
    char when[40] = "";
    if (KwGoalIsReached(run, (KwStopReason)rule)) return (KwShortfall){""};
    if (goal.wanted < 0) continue;
    if (KwRunIsTimed(run)) (void)snprintf(when, sizeof when, " at t = %g", run->record.time);
    (void)snprintf(shortfall.text, sizeof shortfall.text, "adapt.stop.%s %g is not reached%s: the %s is %.3g%s",
                   KwStopReasonNames[rule], goal.wanted, when, goal.measure, goal.value,
                   goal.value <= goal.wanted ? " with data that is not resolved" : "");
  }
  return shortfall;
}

double KwDistanceToGoals(const KwRun *run) {
  double least = INFINITY;
  for (int rule = KW_STOP_NONE + 1; rule < KW_STOP_COUNT; rule++) {
    const Goal goal = GetGoal(run, (KwStopReason)rule);
    if (goal.wanted >= 0) least = fmin(least, goal.value / goal.wanted);
  }
  return least;
}
