/* A step is two SDIRK steps, checked against one. Errors that shortening does not cure, such as those of a jump or of a
   refined mesh settling, die in more parts of the same step: a method that is L-stable has the error C / parts^2 even
   for rough data. The steps so stay long enough for a mesh to resolve what they do. */
#include "analysis/step_control.h"

#include "analysis/schemes.h"
#include "analysis/stage.h"
#include "analysis/step_length.h"
#include "solver/solver.h"

enum {
  MOST_PARTS = 16,
  MOST_PARTS_AFTER_JUMP = 4096,
  MOST_CUTS_FOR_CHANGE = 8,
  MOST_CUTS_FOR_NEWTON = 12,
  ROUGH_STEPS = 8,
  MOST_ROUGH_STEPS = 200
};
static const double mostGrowth = 4, mostCut = 0.1, safety = 0.85;
/* A step that fails is shortened, not divided, if it changes the solution by more than this share of all change. */
static const double largeChange = 0.4;
/* The share of the foreseen change that counts before it has come about. A rough run may well overestimate it. */
static const double trustInForesight = 0.1;
/* A solution that stays within a few times the error of its initial projection only settles on the mesh. It is followed
   to a share of that error. */
static const double settling = 5, shareOfBlur = 0.03;

double KwErrorBudget(const KwRun *run, double change, double foreseen) {
  const double blur = KwTimeStateOf(run)->control.blur;
  const double least = fmax(change, fabs(foreseen)) <= settling * blur ? shareOfBlur * blur : 0;
  return fmax(run->settings->problem->timeTolerance * fmax(change, trustInForesight * foreseen), least);
}

/* Runs to the end in a few long steps on this mesh. A tolerance that went by the change so far alone would ask for all
   digits of a solution that has hardly begun to move. */
static PetscErrorCode RunRoughly(KwRun *run) {
  PetscFunctionBegin;
  KwTimeState *state = KwTimeStateOf(run);
  KwProblem problem = run->settings->problem;
  KwLoopSettings settings = *run->settings;
  KwTimeTrial trial = {.span.to = state->pastTime};
  Vec *u = &state->work[1], *next = &state->work[2];
  double change = 0, energy = 0;
  settings.outputTimes.count = 0;
  PetscCall(KwCopyField(run, state->fields[KW_FIELD_PAST], u));
  for (int k = 0; k < MOST_ROUGH_STEPS && !KwIsEndTime(problem, trial.span.to); k++) {
    PetscCall(KwPlanTrial(&settings, trial.span.to, (problem->endTime - state->pastTime) / ROUGH_STEPS, &trial));
    if (trial.endsAtJump) trial.span.dataTime -= 0.01 * (trial.span.to - trial.span.from); /* it may be a pole */
    PetscCall(KwSdirkSolve(run, trial.span, trial.parts, *u, next, NULL));
    PetscCall(VecSwap(*u, *next));
    PetscCall(KwStageDistance(KwStageOf(run), *u, state->fields[KW_FIELD_INITIAL], &change));
    state->control.foreseen = fmax(state->control.foreseen, change);
  }
  PetscCall(KwStageLinearise(run, *u, NULL));
  PetscCall(VecAXPY(*u, -1, state->fields[KW_FIELD_INITIAL]));
  PetscCall(KwStageEnergy(KwStageOf(run), *u, &energy));
  if (energy < 0 && KwProblemStructure(problem)->actsOnConstants) state->control.foreseen *= -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What fails in the rough run is left for the real one to meet at its time, if it does. */
static PetscErrorCode Foresee(KwRun *run) {
  PetscFunctionBegin;
  KwTimeControl *control = &KwTimeStateOf(run)->control;
  KwFault failure = {0};
  if (control->foreseenUntil == run->settings->problem->endTime) PetscFunctionReturn(PETSC_SUCCESS);
  control->foreseenUntil = run->settings->problem->endTime;
  control->foreseen = 0;
  if (run->record.step == 1)
    PetscCall(KwMeasureInitialError(&(KwSolution){.space = run->space,
                                                  .problem = run->settings->problem,
                                                  .solution = KwTimeStateOf(run)->fields[KW_FIELD_INITIAL]},
                                    &control->blur));
  KwTry(&failure, RunRoughly(run));
  if (failure.code) control->foreseen = 0;
  if (failure.code) PetscCall(KwStageOperatorsDestroy(KwStageOf(run)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a step may add to the error `past`, of which `carried` is left at its end. With the budget B, the error stays
   below B (1 + t / T) / 2 by induction: the step gets the rise of that bound, the share of B / 2 that has decayed, and
   a share of the room below the bound which follows its share of the change. */
static double Allowance(const KwRun *run, double change, double past, double carried) {
  const KwTimeTrial *trial = &KwTimeStateOf(run)->trial;
  const double end = run->settings->problem->endTime,
               half = KwErrorBudget(run, change, KwTimeStateOf(run)->control.foreseen) / 2;
  const double kept = past > 0 ? fmin(carried / past, 1) : 1;
  const double room = fmax(half * (1 + trial->span.from / end) - past - KwTimeStateOf(run)->control.lost, 0);
  const double scale = fmax(change, fabs(KwTimeStateOf(run)->control.foreseen));
  const double share = scale > 0 ? PetscClipInterval(trial->change / scale, 0.01, 1) : 1;
  return half * ((trial->span.to - trial->span.from) / end + 1 - kept) + share * kept * room;
}

/* Sets the error and the trial's norms, given the solution in half as many parts. */
static PetscErrorCode Compare(KwRun *run, Vec coarse) {
  PetscFunctionBegin;
  KwTimeState *state = KwTimeStateOf(run);
  KwTimeTrial *trial = &state->trial;
  const KwStageOperators *operators = KwStageOf(run);
  const KwSolverOptions *solver = &run->settings->solver;
  Vec *error = &state->fields[KW_FIELD_ERROR], *carried = &state->work[1];
  double change = 0, size = 0, past = 0, left = 0;
  PetscCall(KwStageLinearise(run, run->solution, state->fields[KW_FIELD_RATE]));
  PetscCall(KwSdirkLocalError(run, trial->span, trial->parts, run->solution, coarse, error));
  PetscCall(KwSdirkCarryError(run, trial->span, carried));
  PetscCall(KwStageDistance(operators, *error, NULL, &trial->local));
  PetscCall(VecAXPY(*error, 1, *carried));
  PetscCall(KwStageDistance(operators, *carried, NULL, &left));
  PetscCall(KwStageDistance(operators, state->fields[KW_FIELD_PAST_ERROR], NULL, &past));
  PetscCall(KwStageDistance(operators, run->solution, state->fields[KW_FIELD_PAST], &trial->change));
  PetscCall(KwStageDistance(operators, run->solution, state->fields[KW_FIELD_INITIAL], &change));
  PetscCall(KwStageDistance(operators, run->solution, NULL, &size));
  PetscCheck(isfinite(size + trial->local), run->comm, KW_ERR_FAILED,
             "the solution overflows after t = %g; check the signs of %s and of the Robin conditions", trial->span.from,
             KwNameTerm(run->settings->problem, "reaction").text);
  const double noise = 16 * PETSC_MACHINE_EPSILON * size +
                       (KwSolverIsIterative(solver, run->space) ? solver->tolerance * trial->change : 0);
  trial->allowed = fmax(Allowance(run, fmax(change, state->control.change), past, left), noise);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveTrial(KwRun *run) {
  Vec *fields = KwTimeStateOf(run)->fields;
  return KwSdirkSolve(run, KwTimeStateOf(run)->trial.span, KwTimeStateOf(run)->trial.parts, fields[KW_FIELD_PAST],
                      &run->solution, &fields[KW_FIELD_RATE]);
}

static PetscErrorCode SolveCoarselyAndCompare(KwRun *run) {
  PetscFunctionBegin;
  KwTimeState *state = KwTimeStateOf(run);
  const int64_t iterations = run->record.iterations;
  PetscCall(KwSdirkSolve(run, state->trial.span, state->trial.parts / 2, state->fields[KW_FIELD_PAST], &state->work[2],
                         NULL));
  run->record.iterations = iterations;
  PetscCall(Compare(run, state->work[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Excess(const KwTimeTrial *trial) {
  return trial->local > 0 ? trial->local / trial->allowed : 0;
}

static int MostParts(const KwTimeState *state) {
  return state->control.jumpTime == state->pastTime ? MOST_PARTS_AFTER_JUMP : MOST_PARTS;
}

/* The error of a step goes like its length cubed, and the allowance like its length or less. The lengths lie on a
   ladder, so that matrices serve again and rounding does not change the steps. */
static double ProposeLength(const KwTimeTrial *trial, double excess) {
  const double length = trial->span.to - trial->span.from;
  const double factor = fmax(safety * pow(excess, excess > 1 ? -1.0 / 2 : -1.0 / 3), mostCut);
  const double wanted = fmin(factor * length, fmax(mostGrowth * length, trial->planned));
  return trial->planned * exp2(floor(4 * log2(wanted / trial->planned) + 1e-3) / 4);
}

static PetscErrorCode Plan(KwRun *run, double length) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const double from = KwTimeStateOf(run)->pastTime;
  PetscCheck(length >= KwLeastStep(problem, from), run->comm, KW_ERR_FAILED,
             "problem.time.tolerance cannot be met after t = %.12g, not even with a step of %.3g; look for data that "
             "are singular there, or raise the tolerance",
             from, length);
  PetscCall(KwPlanTrial(run->settings, from, length, &KwTimeStateOf(run)->trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveTwice(KwRun *run) {
  PetscFunctionBegin;
  PetscCall(SolveTrial(run));
  PetscCall(SolveCoarselyAndCompare(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step of that length, or a shorter one if Newton's method fails on it. */
static PetscErrorCode TryLength(KwRun *run, double length) {
  PetscFunctionBegin;
  const KwTimeSpan *span = &KwTimeStateOf(run)->trial.span;
  for (int cuts = 0;; cuts++) {
    KwFault failure = {0};
    PetscCall(Plan(run, length));
    length = (span->to - span->from) / 4;
    if (!KwRunIsNonlinear(run) || cuts == MOST_CUTS_FOR_NEWTON ||
        length < KwLeastStep(run->settings->problem, span->from))
      break;
    KwTry(&failure, SolveTwice(run));
    if (!failure.code) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCheck(failure.code == KW_ERR_FAILED, run->comm, failure.code, "%s", failure.message);
  }
  PetscCall(SolveTwice(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shortens the step until more parts can do the rest. */
static PetscErrorCode ChooseLength(KwRun *run, double length) {
  PetscFunctionBegin;
  KwTimeState *state = KwTimeStateOf(run);
  KwTimeTrial *trial = &state->trial;
  const double scale = fmax(state->control.change, fabs(state->control.foreseen));
  for (int cuts = 0;; cuts++) {
    PetscCall(TryLength(run, length));
    trial->firstExcess = Excess(trial);
    const bool changesMuch = cuts < MOST_CUTS_FOR_CHANGE && scale > 0 && trial->change > largeChange * scale;
    if (trial->firstExcess <= (changesMuch ? 1 : PetscSqr(MostParts(state) / 4.0))) break;
    length = ProposeLength(trial, trial->firstExcess);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwControlledSolve(KwRun *run) {
  PetscFunctionBegin;
  const KwTimeControl *control = &KwTimeStateOf(run)->control;
  if (KwTimeStateOf(run)->trial.parts) PetscFunctionReturn(SolveTrial(run));
  PetscCall(Foresee(run));
  PetscCall(ChooseLength(run, control->nextStep > 0 ? control->nextStep : run->settings->problem->timeStep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwControlledReview(KwRun *run, bool *accepted) {
  PetscFunctionBegin;
  KwTimeState *state = KwTimeStateOf(run);
  KwTimeTrial *trial = &state->trial;
  if (!state->fields[KW_FIELD_ERROR]) PetscCall(SolveCoarselyAndCompare(run));
  *accepted = Excess(trial) <= 1;
  for (bool converges = true; Excess(trial) > 1 && trial->parts < MostParts(state) && converges;) {
    const double before = trial->local;
    PetscCall(KwCopyField(run, run->solution, &state->work[2]));
    trial->parts *= 2;
    PetscCall(SolveTrial(run));
    PetscCall(Compare(run, state->work[2]));
    converges = trial->parts < MOST_PARTS || trial->local < before / 2.5;
  }
  if (Excess(trial) > 1) {
    state->control.nextStep = ProposeLength(trial, Excess(trial) * PetscSqr(trial->parts / 2.0));
    *trial = (KwTimeTrial){0};
    PetscCall(VecDestroy(&run->solution));
  }
  if (*accepted) state->control.nextStep = ProposeLength(trial, trial->firstExcess);
  PetscFunctionReturn(PETSC_SUCCESS);
}
