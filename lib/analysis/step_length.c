#include "analysis/step_length.h"

#include "analysis/time_data.h"

/* Times that differ by less than this share of a fixed step are the same. */
static const double sameTime = 1e-6;
/* Shares of the end time. Data that are still steep at t = 0 on the first scale are singular there, as sqrt(t) is. The
   first step then has the second. */
static const double noScale = 1e-25, singularStart = 1e-12;

double KwLeastStep(KwProblem problem, double from) {
  return fmax(1e-12 * from, 1e-40 * problem->endTime);
}

/* How near to a time another one counts as the same. */
static double Slack(KwProblem problem, double time) {
  return problem->timeTolerance > 0 ? 2 * KwLeastStep(problem, time) : sameTime * problem->timeStep;
}

bool KwIsEndTime(KwProblem problem, double time) {
  return time >= problem->endTime - Slack(problem, time);
}

/* The first output time that is later, or infinity. */
static double NextOutputTime(const KwLoopSettings *settings, double time) {
  const double reached = time + Slack(settings->problem, time);
  size_t lower = 0, upper = settings->outputTimes.count;
  while (lower < upper) {
    const size_t middle = (lower + upper) / 2;
    if (settings->outputTimes.items[middle] > reached)
      upper = middle;
    else
      lower = middle + 1;
  }
  return lower < settings->outputTimes.count ? settings->outputTimes.items[lower] : INFINITY;
}

bool KwIsOutputTime(const KwLoopSettings *settings, double from, double to) {
  if (!settings->outputTimes.count) return false;
  return (to == 0 ? settings->outputTimes.items[0] : NextOutputTime(settings, from)) < NextOutputTime(settings, to);
}

static double NextTimeToHit(const KwLoopSettings *settings, double from) {
  const double output = NextOutputTime(settings, from);
  return KwIsEndTime(settings->problem, fmin(output, settings->problem->endTime)) ? settings->problem->endTime : output;
}

KwTimeSpan KwFixedSpan(const KwLoopSettings *settings, double from) {
  const double step = settings->problem->timeStep, target = NextTimeToHit(settings, from);
  const double multiple = (floor(from / step + sameTime) + 1) * step;
  const double to = multiple >= target - sameTime * step ? target : multiple;
  return (KwTimeSpan){from, to, to};
}

/* Rather two halves than a whole step and a sliver. */
static double Approach(double from, double length, double target) {
  const double left = target - from;
  return left <= length * (1 + sameTime) ? target : from + fmin(length, left / 2);
}

/* The stages of a step see a pulse that lasts a quarter of it. `pulse` is left with one that is too short even for the
   least step. */
static PetscErrorCode ShortenForPulses(KwProblem problem, double from, double *to, KwPulse *pulse) {
  PetscFunctionBegin;
  const double wanted = *to;
  for (;;) {
    const KwInterval inside = {from + Slack(problem, from), *to - Slack(problem, *to)};
    KwTimeSamples samples = {.count = 9, .needed = 3};
    for (int k = 0; k < samples.count; k++) samples.times[k] = inside.lower + k * KwIntervalWidth(inside) / 8;
    PetscCall(KwFindPulse(problem, inside, &samples, pulse));
    if (!pulse->coefficient || *to - from <= 8 * Slack(problem, from)) break;
    *to = from + (*to - from) / 2;
  }
  if (from == 0 && *to < noScale * problem->endTime) {
    *to = fmin(wanted, singularStart * problem->endTime);
    pulse->coefficient = NULL;
  }
  if (pulse->coefficient) PetscFunctionReturn(PETSC_SUCCESS);
  /* No step looks at the times that count as its end. */
  const KwInterval end = {*to - Slack(problem, *to), fmin(*to + Slack(problem, *to), problem->endTime)};
  PetscCall(KwFindPulse(problem, end, &(KwTimeSamples){2, {end.lower, end.upper}, 1}, pulse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPlanTrial(const KwLoopSettings *settings, double from, double length, KwTimeTrial *trial) {
  PetscFunctionBegin;
  KwProblem problem = settings->problem;
  double target = NextTimeToHit(settings, from);
  const double slack = Slack(problem, fmin(from + 2 * length, target));
  KwInterval jump;
  PetscCall(
      KwFindSwitch(problem, (KwInterval){from + Slack(problem, from), fmin(from + 2 * length, target) + slack}, &jump));
  if (jump.upper < target - slack) target = jump.upper;
  double to = Approach(from, length, target);
  KwPulse missed;
  PetscCall(ShortenForPulses(problem, from, &to, &missed));
  const bool endsAtJump = to == target && jump.upper <= to + slack;
  *trial = (KwTimeTrial){.span = {from, to, endsAtJump ? fmin(jump.lower, to) - KwLeastStep(problem, to) / 4 : to},
                         .endsAtJump = endsAtJump,
                         .tooFast = missed.coefficient,
                         .parts = 2,
                         .planned = length};
  PetscFunctionReturn(PETSC_SUCCESS);
}
