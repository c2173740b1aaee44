#include "adapt/stop.h"

#include "adapt/digits.h"
#include "analysis/estimators.h"
#include "analysis/rounding_level.h"
#include "analysis/solver_accuracy.h"

/* Refining and coarsening together may circle for ever. */
enum { STALLED_AFTER = 25 };
/* On fewer unknowns, an error that does not fall says nothing yet. */
enum { FEW_DOFS = 2000 };

void KwStopWatchAdd(KwStopWatch *watch, const KwStepRecord *record) {
  const int64_t cells = record->cells;
  watch->sinceChange = cells < watch->fewestCells || cells > watch->mostCells ? 0 : watch->sinceChange + 1;
  watch->fewestCells = watch->fewestCells ? PetscMin(watch->fewestCells, cells) : cells;
  watch->mostCells = PetscMax(watch->mostCells, cells);
  if (record->levels > 0 && record->levels <= KW_MAX_LEVELS + 1)
    watch->estimateWithLevels[record->levels] = record->estimate;
  const bool least = watch->leastEstimate == 0 || record->estimate < watch->leastEstimate;
  watch->sinceLeastEstimate = least ? 0 : watch->sinceLeastEstimate + 1;
  if (least) watch->leastEstimate = record->estimate;
  if (!watch->dofsWhenResolved || !(record->estimateData > record->estimate / 8))
    watch->dofsWhenResolved = record->dofs;
}

int KwMostLevels(const KwRun *run) {
  const int64_t wanted = run->settings->adapt.stop.levels;
  int possible = run->space->levelLimit > 0 ? run->space->levelLimit : INT_MAX;
  if (KwRunIsTimed(run)) possible = (int)fmin(possible, KwLevelsWithinDigits(run->space));
  return wanted >= 0 && wanted < possible ? (int)wanted : possible;
}

/* No mesh removes the error of the time stepping, so with that goal alone a step might refine until memory runs out. */
static PetscErrorCode CheckErrorFalls(const KwRun *run, KwStopWatch *watch) {
  PetscFunctionBegin;
  const KwStopRules *stop = &run->settings->adapt.stop;
  const KwStepRecord *record = &run->record;
  if (stop->steps >= 0 || stop->dofs >= 0 || stop->levels >= 0 || stop->estimate >= 0 || stop->relative >= 0)
    PetscFunctionReturn(PETSC_SUCCESS);
  if (!watch->dofsAtBestError || watch->step != record->step || record->errorH1Semi < 0.9 * watch->bestError) {
    watch->step = record->step;
    watch->bestError = record->errorH1Semi;
    watch->dofsAtBestError = PetscMax(record->dofs, FEW_DOFS);
  }
  PetscCheck(record->dofs < 4 * watch->dofsAtBestError, run->comm, KW_ERR_FAILED,
             "adapt.stop.error is out of reach at t = %g: the error stays at %.3g however fine the mesh; shorten "
             "problem.time.step, or stop by 'estimate'",
             record->time, record->errorH1Semi);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool GoalIsAtRounding(const KwRun *run) {
  const KwGoalError *goal = &run->assessment.goal;
  return run->settings->adapt.estimator == KW_ESTIMATOR_GOAL && goal->doubt < goal->rounding;
}

/* Refining on rounding raises the estimate. The unweighted estimators look for no unresolved data, so theirs may be
   small for that reason. A run that is asked for steps makes its first. */
static PetscErrorCode CheckConverged(const KwRun *run, const KwStopWatch *watch, bool *converged) {
  PetscFunctionBegin;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  const bool timed = KwRunIsTimed(run);
  KwRoundingLevel level;
  *converged = false;
  if (!adapt->robust) PetscFunctionReturn(PETSC_SUCCESS);
  if (!timed && adapt->stop.steps >= 0 && run->record.step == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwMeasureRoundingLevel(run, &level));
  const bool rising = !timed && !run->assessment.unresolvedData && watch->sinceLeastEstimate >= 2;
  *converged = KwRunYardstick(run)->total <= (rising ? level.possible : level.certain) ||
               (!run->assessment.unresolvedData && GoalIsAtRounding(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the data is singular along a line, or the solution has a kink there, a tenth of the error takes a hundred times
   the unknowns or more. Without a limit on the mesh, such a run would go on until memory runs out. */
static bool DataStallsRun(const KwRun *run, const KwStopWatch *watch) {
  const KwStopRules *stop = &run->settings->adapt.stop;
  return run->assessment.slowData && stop->steps < 0 && stop->dofs < 0 && stop->levels < 0 &&
         run->record.dofs >= PetscMax(10 * (int64_t)FEW_DOFS, 8 * watch->dofsWhenResolved) &&
         isfinite(KwDistanceToGoals(run)) && KwDistanceToGoals(run) > 10;
}

static const char *Mend(const KwRun *run, KwStopReason reason) {
  if (reason == KW_STOP_STALLED && run->assessment.slowData)
    return "refinement gains too little on this data, so mend that, or set adapt.stop.dofs to go on all the same";
  switch (reason) {
  case KW_STOP_STEPS: return "raise adapt.stop.steps";
  case KW_STOP_DOFS: return "raise adapt.stop.dofs";
  case KW_STOP_SECONDS: return "adapt.stop.seconds has passed, so resume the run";
  case KW_STOP_LEVELS: return "the levels are at their limit, so raise adapt.stop.levels or space.degree";
  case KW_STOP_STALLED: return "refining and coarsening undo each other, so lower adapt.coarsen";
  case KW_STOP_CONVERGED: return "that is the level of rounding, so ask for less";
  case KW_STOP_DIGITS: return "the cells cannot be made smaller";
  default: return "the mesh is not refined further; see adapt.stop.levels and adapt.marking";
  }
}

/* With a reaction or a Robin side, the energy norm of a temperature in kelvin is mostly that of the constant 300. */
static bool OffsetMeetsGoal(const KwRun *run) {
  const double variation = run->assessment.variation;
  return run->settings->adapt.estimator != KW_ESTIMATOR_GOAL && variation > 1e-6 * run->assessment.energy &&
         run->record.estimate > fmax(0.1, 10 * run->settings->adapt.stop.relative) * variation;
}

static PetscErrorCode WarnOfOffset(const KwRun *run) {
  return KwRunWarn(
      run,
      "adapt.stop.relative is met only because the solution's energy norm is mostly that of a constant; the "
      "estimate is %.2g times the norm of the rest. Take the constant off the data, or ask for %.1e",
      run->record.estimate / run->assessment.variation,
      run->settings->adapt.stop.relative * run->assessment.variation / run->assessment.energy);
}

PetscErrorCode KwWarnAtEnd(const KwRun *run, KwStopReason reason) {
  PetscFunctionBegin;
  const KwShortfall shortfall = KwDescribeShortfall(run);
  const double estimate = GoalIsAtRounding(run) ? 0 : KwRunYardstick(run)->total, energy = run->assessment.energy;
  /* An energy that is not far above the estimate is rounding too: the solution is a constant. */
  const bool coarse = reason == KW_STOP_CONVERGED && estimate > 1e-5 * energy && estimate < 0.1 * energy;
  const bool constant = reason == KW_STOP_CONVERGED && estimate >= 0.1 * energy;
  PetscCall(KwWarnOfSolver(run, &(bool){false}));
  if (shortfall.text[0] && !(constant && run->settings->adapt.stop.relative >= 0))
    PetscCall(KwRunWarn(run, "%s; %s", shortfall.text, Mend(run, reason)));
  else if (coarse && !shortfall.text[0])
    PetscCall(KwRunWarn(run,
                        "rounding keeps the estimate at %.1e of the solution's energy norm; take a large constant off "
                        "the solution, or lower the contrast in %s",
                        estimate / energy, KwNameTerm(run->settings->problem, "diffusion").text));
  if (reason == KW_STOP_RELATIVE && OffsetMeetsGoal(run)) PetscCall(WarnOfOffset(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the error falls by the factor q with each level, a split shows only sqrt(1 - q^2) of it. So do the local families.
 */
static PetscErrorCode WarnOfStrongSingularity(const KwRun *run, const KwStopWatch *watch) {
  enum { LEVELS = 8 };
  const KwEstimatorType type = run->settings->adapt.estimator;
  int64_t earlier = run->record.levels - LEVELS;
  if (type != KW_ESTIMATOR_RECOVERY && type != KW_ESTIMATOR_BUBBLE && type != KW_ESTIMATOR_TWO_LEVEL)
    return PETSC_SUCCESS;
  while (earlier > 0 && watch->estimateWithLevels[earlier] == 0) earlier--;
  if (earlier <= 0 || run->record.estimateData > run->record.estimate / 2) return PETSC_SUCCESS;
  const double q =
      pow(run->record.estimate / watch->estimateWithLevels[earlier], 1.0 / (double)(run->record.levels - earlier));
  if (!(q > 0.85 && q < 0.99)) return PETSC_SUCCESS;
  return KwRunWarn(run,
                   "adapt.estimator: the estimate falls by only %.0f%% with each level, as at a strong singularity, "
                   "where '%s' sees a "
                   "part of the error, which may be %.1f times as large; %s",
                   100 * (1 - q), KwEstimatorNames[type], 1 / sqrt(1 - q * q),
                   KwProblemStructure(run->settings->problem)->bends           ? "allow for that factor in adapt.stop"
                   : KwObjectToEstimator(run->settings, KW_ESTIMATOR_MAJORANT) ? "use element"
                                                                               : "use majorant or element");
}

/* Each warning comes once. That a time step has ended for want of marks shows only when the next one starts. */
static PetscErrorCode WarnInTime(const KwRun *run, KwStopWatch *watch, KwStopReason reason) {
  PetscFunctionBegin;
  const bool late = watch->lastStep != run->record.step && watch->lastShortfall.text[0];
  const KwShortfall now = KwDescribeShortfall(run), missed = late ? watch->lastShortfall : now;
  const bool falls = late || (now.text[0] && reason && reason != KW_STOP_CONVERGED);
  watch->lastStep = run->record.step;
  watch->lastShortfall = reason ? (KwShortfall){""} : now;
  if (falls && !watch->warnedOfShortfall)
    PetscCall(KwRunWarn(run, "%s, and later steps may fall short too; %s", missed.text,
                        Mend(run, late ? KW_STOP_UNCHANGED : reason)));
  watch->warnedOfShortfall = watch->warnedOfShortfall || falls;
  if (reason == KW_STOP_RELATIVE && !watch->warnedOfOffset && OffsetMeetsGoal(run)) {
    watch->warnedOfOffset = true;
    PetscCall(WarnOfOffset(run));
  }
  if (!watch->warnedOfSolver) PetscCall(KwWarnOfSolver(run, &watch->warnedOfSolver));
  if (watch->warnedOfDigits || reason || run->record.levels < KwLevelsWithinDigits(run->space))
    PetscFunctionReturn(PETSC_SUCCESS);
  KwDigitShortage shortage;
  PetscCall(KwFindDigitShortage(run->space, 1, &shortage));
  watch->warnedOfDigits = shortage.found;
  if (shortage.found) PetscCall(KwRunWarn(run, "no further levels are added: %s", shortage.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rules of the case, in the order in which they name the stop. */
static KwStopReason FirstRuleReached(const KwRun *run, const KwStopWatch *watch) {
  const KwStopRules *stop = &run->settings->adapt.stop;
  const KwStepRecord *record = &run->record;
  const bool timed = KwRunIsTimed(run);
  const KwStopReason goals[] = {KW_STOP_ESTIMATE, KW_STOP_ERROR, KW_STOP_RELATIVE};
  if (stop->steps >= 0 && (timed ? watch->refinements : record->step) >= stop->steps) return KW_STOP_STEPS;
  if (stop->dofs >= 0 && record->dofs >= stop->dofs) return KW_STOP_DOFS;
  /* A moving mesh has all its levels somewhere at all times. There the limit holds back marks instead. */
  if (!timed && record->levels >= KwMostLevels(run)) return KW_STOP_LEVELS;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(goals); k++)
    if (KwGoalIsReached(run, goals[k])) return goals[k];
  return KW_STOP_NONE;
}

static PetscErrorCode CheckProgress(const KwRun *run, const KwStopWatch *watch, KwStopReason *reason) {
  PetscFunctionBegin;
  KwDigitShortage shortage;
  if (watch->sinceChange >= STALLED_AFTER && run->settings->adapt.stop.steps < 0) *reason = KW_STOP_STALLED;
  if (*reason) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwFindDigitShortage(run->space, 1, &shortage));
  if (shortage.found) *reason = KW_STOP_DIGITS;
  if (shortage.found) PetscCall(KwRunWarn(run, "the run ends because %s", shortage.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckLimits(const KwRun *run, KwStopWatch *watch, KwStopReason *reason) {
  PetscFunctionBegin;
  bool converged = false;
  KwStopWatchAdd(watch, &run->record);
  if (!watch->warnedOfFallBack) PetscCall(KwWarnOfFallBack(run, &watch->warnedOfFallBack));
  *reason = FirstRuleReached(run, watch);
  if (!*reason) PetscCall(CheckConverged(run, watch, &converged));
  if (converged) *reason = KW_STOP_CONVERGED;
  if (!*reason && DataStallsRun(run, watch)) *reason = KW_STOP_STALLED;
  if (KwRunIsTimed(run)) {
    if (!*reason && !run->restored) PetscCall(CheckErrorFalls(run, watch));
    PetscCall(WarnInTime(run, watch, *reason));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!*reason) PetscCall(CheckProgress(run, watch, reason));
  if (*reason == KW_STOP_LEVELS && run->record.levels == run->space->levelLimit)
    PetscCall(KwRunWarn(run, "this mesh can have at most %d levels", run->space->levelLimit));
  if (*reason && *reason != KW_STOP_CONVERGED) PetscCall(WarnOfStrongSingularity(run, watch));
  if (*reason) PetscCall(KwWarnAtEnd(run, *reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckClock(const KwRun *run, KwStopReason *reason) {
  PetscFunctionBegin;
  const double seconds = run->settings->adapt.stop.seconds;
  /* A resumed run gets at least one step further. */
  int found = !run->restored && seconds >= 0 && MPI_Wtime() - run->runStart >= seconds ? KW_STOP_SECONDS : KW_STOP_NONE;
  for (int m = 0; m < run->monitorCount; m++)
    if (run->monitors[m].interrupts && run->monitors[m].interrupts(run->monitors[m].context))
      found = KW_STOP_INTERRUPTED;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, run->comm));
  *reason = (KwStopReason)found;
  if (found == KW_STOP_SECONDS && !KwRunIsTimed(run)) PetscCall(KwWarnAtEnd(run, *reason));
  PetscFunctionReturn(PETSC_SUCCESS);
}
