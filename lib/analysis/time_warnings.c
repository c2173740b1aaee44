#include "analysis/time_warnings.h"

#include "analysis/stage.h"
#include "analysis/step_control.h"
#include "analysis/step_length.h"
#include "analysis/time_data.h"

/* A fixed step gets a warning for an error above this share of the largest change. At the end and at output times,
   whose results the user reads, the error counts more. In the first steps it counts less: rough initial data give
   errors there which no step avoids, and which are soon gone. */
static const double largeError = 0.01, weightOfResults = 10, weightOfFirstSteps = 1.0 / 15;
enum { FIRST_STEPS = 10 };
/* For a result whose error is above the goal of adapt.stop. */
static const double overriding = 1e20;
/* The residual estimate is at least about this many times the error in space. */
static const double leastEffectivity = 3;
/* Errors below this share of the solution are rounding. */
static const double rounding = 1000 * PETSC_MACHINE_EPSILON;

/* How much the error of a fixed step counts: not at all if the error in space is larger. They are compared in the norm
   that the residual bounds, |||e|||^2 + ||e||^2 / t. */
static PetscErrorCode WeighError(const KwRun *run, double *weight) {
  PetscFunctionBegin;
  const KwStepRecord *record = &run->record;
  const KwStopRules *stop = &run->settings->adapt.stop;
  const KwTimeState *state = KwTimeStateOf(run);
  Vec error = state->fields[KW_FIELD_ERROR];
  double energy = 0, mass = 0, capacity = 0, measure = 0;
  PetscCall(KwStageEnergy(KwStageOf(run), error, &energy));
  PetscCall(KwQuadraticForm(KwStageOf(run)->mass, error, &mass));
  PetscCall(VecDot(KwStageOf(run)->capacities, KwStageOf(run)->unity, &capacity));
  PetscCall(KwQuadraticForm(KwStageOf(run)->plainMass, KwStageOf(run)->unity, &measure));
  mass += capacity / measure * PetscSqr(state->control.lost);
  const bool dominates =
      fmax(energy, 0) + mass / record->time > PetscSqr(KwRunYardstick(run)->total / leastEffectivity);
  const bool isResult =
      KwIsEndTime(run->settings->problem, record->time) || KwIsOutputTime(run->settings, state->pastTime, record->time);
  const double goal = fmax(stop->estimate, stop->relative >= 0 ? stop->relative * run->assessment.energy : -1);
  *weight = record->step <= FIRST_STEPS ? weightOfFirstSteps : 1;
  if (isResult) *weight = goal >= 0 && energy > goal * goal ? overriding : weightOfResults;
  if (!dominates) *weight = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfWorstStep(const KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const KwTimeControl *control = &KwTimeStateOf(run)->control;
  const double share = control->worstError / control->change;
  if (problem->timeTolerance > 0 && control->worstError > 2 * KwErrorBudget(run, control->change, 0))
    PetscCall(
        KwRunWarn(run,
                  "problem.time.tolerance is not met: at t = %g the error in time is about %.2g, which is %.2g of "
                  "the solution's largest change. Rounding, solver.tolerance, errors that grow or steps before a "
                  "resume keep it there; raise the tolerance, or lower solver.tolerance",
                  control->worstTime, control->worstError, share));
  if (problem->timeTolerance > 0 || control->worst <= largeError * control->change) PetscFunctionReturn(PETSC_SUCCESS);
  const bool byCoarsening = control->worstLost > control->worstError / 2;
  const bool missesGoal = control->worst > weightOfResults * control->worstError;
  PetscCall(KwRunWarn(run,
                      "%s limits the accuracy, not the mesh: at t = %g the error in time is about %.2g in L2, which is "
                      "%.3g%% of the solution's largest change%s; %s, or set problem.time.tolerance",
                      byCoarsening ? "adapt.coarsen" : "problem.time.step", control->worstTime, control->worstError,
                      100 * share, missesGoal ? " and more than adapt.stop allows" : "",
                      byCoarsening ? "lower it" : "shorten it"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The norms are sums over the unknowns, in which one that changes little in its units does not show. An error as large
   as the change is that of an unknown which only follows the rounding of others. */
static PetscErrorCode WarnOfSmallUnknown(const KwRun *run, int k, double size) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const KwTimeState *state = KwTimeStateOf(run);
  const double error = state->errorOfUnknown[k], change = state->changeOfUnknown[k];
  const double least = problem->timeTolerance > 0 ? 10 * problem->timeTolerance : largeError;
  const bool shows =
      change > state->control.change / 10 || error / change < 10 * run->record.estimateTime / state->control.change;
  if (!KwProblemStructure(problem)->evolves[problem->unknowns[k].first] || shows ||
      !(error > fmax(least * change, rounding * size) && error < change / 2))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwRunWarn(run,
                      "problem.time: the error in time of %s is about %.2g of its largest change, which estimate_time "
                      "does not show, as other unknowns change %.0e times more; write it in a unit that much smaller, "
                      "or %s",
                      problem->unknowns[k].name, error / change, state->control.change / change,
                      problem->timeTolerance > 0 ? "lower problem.time.tolerance" : "shorten problem.time.step"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of fixed steps only the last error counts. What changed before a resume is not known, and the size stands for it. */
static PetscErrorCode WatchUnknowns(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  KwTimeState *state = KwTimeStateOf(run);
  double errors[KW_MAX_COMPONENTS], changes[KW_MAX_COMPONENTS], sizes[KW_MAX_COMPONENTS];
  PetscCall(KwStageDistances(run, state->fields[KW_FIELD_ERROR], NULL, errors));
  PetscCall(KwStageDistances(run, run->solution, state->fields[KW_FIELD_INITIAL], changes));
  PetscCall(KwStageDistances(run, run->solution, NULL, sizes));
  for (int k = 0; k < problem->unknownCount; k++) {
    if (!state->watched && run->record.step > 1) state->changeOfUnknown[k] = sizes[k];
    state->changeOfUnknown[k] = fmax(state->changeOfUnknown[k], changes[k]);
    state->errorOfUnknown[k] = fmax(problem->timeTolerance > 0 ? state->errorOfUnknown[k] : 0, errors[k]);
    if (KwIsEndTime(problem, run->record.time)) PetscCall(WarnOfSmallUnknown(run, k, sizes[k]));
  }
  state->watched = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steps before and after show how much a smooth coefficient may bulge between two times. No stage is at t = 0. */
static PetscErrorCode WarnOfPulse(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const KwTimeSpan span = KwTimeStateOf(run)->trial.span;
  const double step = span.to - span.from, earliest = span.from > 0 ? span.from : step / 4;
  const KwTimeSamples samples = {
      4,
      {fmax(span.from - step, fmin(earliest, step / 4)), earliest, span.to, fmin(span.to + step, problem->endTime)},
      1};
  KwPulse pulse;
  PetscCall(KwFindPulse(problem, (KwInterval){span.from, span.to}, &samples, &pulse));
  KwTimeStateOf(run)->control.pulseMissed = pulse.coefficient != NULL;
  if (pulse.coefficient)
    PetscCall(KwRunWarn(run,
                        "%s has a pulse at t = %.6g, which the step from %g to %g misses and estimate_time does not "
                        "count; shorten problem.time.step, or set problem.time.tolerance",
                        KwCoefficientName(pulse.coefficient), pulse.time, span.from, span.to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfPole(KwRun *run) {
  PetscFunctionBegin;
  const KwTimeTrial *trial = &KwTimeStateOf(run)->trial;
  if (!trial->tooFast) PetscFunctionReturn(PETSC_SUCCESS);
  KwTimeStateOf(run)->control.pulseMissed = 1;
  PetscCall(KwRunWarn(run,
                      "%s has a pole at t = %.9g, or a pulse too short for the digits of t, which estimate_time does "
                      "not count; make it longer and lower",
                      KwCoefficientName(trial->tooFast), trial->span.to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWatchTimeError(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  KwTimeControl *control = &KwTimeStateOf(run)->control;
  const double error = run->record.estimateTime;
  double weight = 1, size = 0;
  if (problem->timeTolerance == 0) PetscCall(WeighError(run, &weight));
  if (control->pulseMissed == 0) PetscCall((problem->timeTolerance > 0 ? WarnOfPole : WarnOfPulse)(run));
  PetscCall(KwStageDistance(KwStageOf(run), run->solution, NULL, &size));
  if (error > rounding * size && weight * error > control->worst) {
    control->worst = weight * error;
    control->worstError = error;
    control->worstLost = control->lost;
    control->worstTime = run->record.time;
  }
  if (KwIsEndTime(problem, run->record.time)) PetscCall(WarnOfWorstStep(run));
  if (problem->unknownCount > 1) PetscCall(WatchUnknowns(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
