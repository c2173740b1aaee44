/* A fixed step is BDF2, started by SDIRK. Adapted steps are in step_control.c. */
#include "analysis/transient.h"

#include "analysis/estimation.h"
#include "analysis/schemes.h"
#include "analysis/stage.h"
#include "analysis/step_control.h"
#include "analysis/step_length.h"
#include "analysis/time_coarsening.h"
#include "analysis/time_warnings.h"
#include "operator/components.h"

/* BDF2 is stable while a step is less than 1 + sqrt(2) times the one before. */
static const double mostGrowth = 2.01;

static bool AdaptsStep(const KwRun *run) {
  return run->settings->problem->timeTolerance > 0;
}

static bool IsOver(const KwRun *run) {
  return KwIsEndTime(run->settings->problem, run->record.time);
}

static bool IsOutputTime(const KwRun *run) {
  return KwIsOutputTime(run->settings, KwTimeStateOf(run)->pastTime, run->record.time);
}

/* Weighted by the capacity, so that it has the initial value's heat. */
static PetscErrorCode ProjectInitialValue(KwRun *run, Vec *result) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  Vec loads = NULL;
  PetscErrorCode status = PETSC_SUCCESS;
  PetscCall(KwCopyField(run, NULL, result));
  PetscCall(KwStagePrepareMass(run));
  for (int c = 0; c < problem->componentCount && !status; c++) {
    Vec load = NULL;
    if (!KwProblemInitialValue(problem, c)) continue;
    if (!loads) PetscCall(KwCopyField(run, NULL, &loads));
    status = KwAssembleCapacity(run->space, problem, c, KwProblemInitialValue(problem, c), 0, NULL, &load);
    if (!status) PetscCall(KwSetComponent(run->space, loads, c, load));
    PetscCall(VecDestroy(&load));
  }
  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  if (loads && !status) status = KwSolveMass("projection_", KwStageOf(run)->mass, loads, *result);
  PetscCall(VecDestroy(&loads));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveFixedStep(KwRun *run) {
  KwTimeState *state = KwTimeStateOf(run);
  const KwTimeSpan span = KwFixedSpan(run->settings, state->pastTime);
  const bool byBdf2 =
      state->fields[KW_FIELD_OLDER] && span.to - span.from <= mostGrowth * (span.from - state->olderTime);
  state->trial = (KwTimeTrial){.span = span, .parts = !byBdf2};
  return byBdf2
             ? KwBdf2Solve(run, span)
             : KwSdirkSolve(run, span, 1, state->fields[KW_FIELD_PAST], &run->solution, &state->fields[KW_FIELD_RATE]);
}

static PetscErrorCode Solve(KwRun *run) {
  PetscFunctionBegin;
  Vec *fields = KwTimeStateOf(run)->fields;
  if (run->record.step == 0) {
    run->record.time = 0;
    PetscCall(ProjectInitialValue(run, &run->solution));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (run->solution) PetscFunctionReturn(PETSC_SUCCESS); /* the review has made it */
  /* What the first step refines, the initial value gains too. */
  if (run->record.step == 1 && (!fields[KW_FIELD_INITIAL] || !KwStageOf(run)->mass))
    PetscCall(ProjectInitialValue(run, &fields[KW_FIELD_INITIAL]));
  if (run->record.step == 1) PetscCall(KwCopyField(run, fields[KW_FIELD_INITIAL], &fields[KW_FIELD_PAST]));
  if (!fields[KW_FIELD_PAST_ERROR]) PetscCall(KwCopyField(run, NULL, &fields[KW_FIELD_PAST_ERROR]));
  PetscCall((AdaptsStep(run) ? KwControlledSolve : SolveFixedStep)(run));
  run->record.time = KwTimeStateOf(run)->trial.span.to;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The exact solution at t = 0 also solves a stationary problem, whose residual measures its projection on the scale of
   the later steps. Any other initial value need have no derivatives. */
static PetscErrorCode EstimateInitialValue(KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  KwProblem problem = solution->problem;
  KwSolution projection = *solution;
  projection.initial = KwProblemHasExact(problem) && !KwProblemStructure(problem)->typedLoad;
  for (int c = 0; c < problem->componentCount; c++) projection.initial = projection.initial && !problem->initial[c];
  projection.step = problem->timeStep;
  PetscCall((projection.initial ? KwRunEstimate : KwRunEstimateProjection)(run, &projection));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A checkpoint of format 1 lacks some fields. The error in time then counts from there. */
static PetscErrorCode CompleteRestoredFields(KwRun *run) {
  PetscFunctionBegin;
  Vec *fields = KwTimeStateOf(run)->fields;
  if (fields[KW_FIELD_INITIAL]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ProjectInitialValue(run, &fields[KW_FIELD_INITIAL]));
  PetscCall(KwCopyField(run, NULL, &fields[KW_FIELD_ERROR]));
  PetscCall(KwCopyField(run, NULL, &fields[KW_FIELD_PAST_ERROR]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddTime(const KwRun *run, KwSolution *solution) {
  const KwTimeState *state = KwTimeStateOf(run);
  solution->time = run->restored ? state->control.dataTime : state->trial.span.dataTime;
  solution->rate = state->fields[KW_FIELD_RATE];
}

static PetscErrorCode Estimate(KwRun *run) {
  PetscFunctionBegin;
  const KwSolution solution = KwRunSolution(run);
  if (run->record.step == 0) PetscFunctionReturn(EstimateInitialValue(run, &solution));
  if (run->restored) PetscCall(CompleteRestoredFields(run));
  PetscCall(KwRunEstimate(run, &solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* That of one SDIRK step is its distance from two half steps, and their error. */
static PetscErrorCode EstimateFixedStep(KwRun *run) {
  PetscFunctionBegin;
  KwTimeState *state = KwTimeStateOf(run);
  const KwTimeSpan span = state->trial.span;
  const int64_t iterations = run->record.iterations;
  Vec *error = &state->fields[KW_FIELD_ERROR], *halves = &state->work[2], *carried = &state->work[1];
  PetscCall(KwStageLinearise(run, run->solution, state->fields[KW_FIELD_RATE]));
  if (!state->trial.parts) PetscFunctionReturn(KwBdf2Error(run, span));
  PetscCall(KwSdirkCarryError(run, span, carried));
  PetscCall(KwSdirkSolve(run, span, 2, state->fields[KW_FIELD_PAST], halves, NULL));
  run->record.iterations = iterations;
  PetscCall(KwCopyField(run, run->solution, error));
  PetscCall(VecAXPY(*error, -1, *halves));
  PetscCall(VecAYPX(*error, 4.0 / 3, *carried));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Accept(KwRun *run) {
  PetscFunctionBegin;
  KwTimeState *state = KwTimeStateOf(run);
  KwTimeControl *control = &state->control;
  const KwTimeSpan span = state->trial.span;
  double change = 0, error = 0;
  PetscCall(KwStageDistance(KwStageOf(run), run->solution, state->fields[KW_FIELD_INITIAL], &change));
  PetscCall(KwStageDistance(KwStageOf(run), state->fields[KW_FIELD_ERROR], NULL, &error));
  control->change = fmax(control->change, change);
  control->dataTime = span.dataTime;
  control->rateSince = state->trial.parts ? span.to : state->olderTime;
  if (state->trial.endsAtJump) control->jumpTime = span.to;
  control->lost /= 1 + control->lostRate * (span.to - span.from);
  run->record.timeStep = span.to - span.from;
  run->record.estimateTime = error + control->lost;
  PetscCall(KwWatchTimeError(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Review(KwRun *run, bool *accepted) {
  PetscFunctionBegin;
  *accepted = true;
  run->record.estimateTime = 0;
  if (run->record.step == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(AdaptsStep(run) ? KwControlledReview(run, accepted) : EstimateFixedStep(run));
  if (*accepted) PetscCall(Accept(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Move(Vec *from, Vec *to) {
  PetscFunctionBegin;
  PetscCall(VecDestroy(to));
  *to = *from;
  *from = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Advance(KwRun *run, double time) {
  PetscFunctionBegin;
  KwTimeState *state = KwTimeStateOf(run);
  Vec *fields = state->fields;
  PetscCall(Move(&fields[KW_FIELD_PAST], &fields[KW_FIELD_OLDER]));
  PetscCall(Move(&fields[KW_FIELD_PAST_ERROR], &fields[KW_FIELD_OLDER_ERROR]));
  PetscCall(Move(&run->solution, &fields[KW_FIELD_PAST]));
  PetscCall(Move(&fields[KW_FIELD_ERROR], &fields[KW_FIELD_PAST_ERROR]));
  PetscCall(Move(&fields[KW_FIELD_RATE], &fields[KW_FIELD_PAST_RATE]));
  for (KwTimeField f = KW_FIELD_PAST_RATE; AdaptsStep(run) && f < KW_FIELD_COUNT; f++)
    PetscCall(VecDestroy(&fields[f]));
  if (time == 0) PetscCall(VecDestroy(&fields[KW_FIELD_PAST])); /* the first step projects it on its own mesh */
  if (!AdaptsStep(run)) state->control.halvings = 0;            /* a resumed run may have dropped the tolerance */
  state->olderTime = state->pastTime;
  state->pastTime = time;
  state->trial = (KwTimeTrial){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees the first so many fields, and all that is assembled or scratch. */
static PetscErrorCode Drop(KwTimeState *state, KwTimeField fieldCount) {
  PetscFunctionBegin;
  for (KwTimeField f = 0; f < fieldCount; f++) PetscCall(VecDestroy(&state->fields[f]));
  for (int k = 0; k < KW_WORK_FIELDS; k++) PetscCall(VecDestroy(&state->work[k]));
  PetscCall(KwStageOperatorsDestroy(&state->stage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClearState(void *state) {
  return Drop(state, KW_FIELD_COUNT);
}

static PetscErrorCode LeaveSpace(KwRun *run) {
  return Drop(KwTimeStateOf(run), KW_FIELD_PAST);
}

static PetscErrorCode CarryToFiner(KwRun *run, KwSpace fine, Mat *K) {
  PetscFunctionBegin;
  for (KwTimeField f = 0; f < KW_FIELD_COUNT; f++)
    PetscCall(KwRunProlong(run, fine, K, &KwTimeStateOf(run)->fields[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define FIELD(field) .offset = offsetof(KwTimeState, fields[field]), .firstStep = 1
/* A change here is a new version of the checkpoint format. */
static const KwStoredMember stored[] = {
    {"time_control", offsetof(KwTimeState, control), sizeof(KwTimeControl) / sizeof(double),
     "next_step data_time jump_time rate_since change foreseen foreseen_until blur lost lost_rate halvings worst "
     "worst_error worst_lost worst_time pulse_missed",
     .firstVersion = 2},
    {"u_rate", FIELD(KW_FIELD_RATE), .firstVersion = 1},
    {"error", FIELD(KW_FIELD_ERROR), .firstVersion = 2},
    {"u_previous", FIELD(KW_FIELD_PAST), .firstVersion = 1},
    {"error_previous", FIELD(KW_FIELD_PAST_ERROR), .firstVersion = 2},
    {"u_initial", FIELD(KW_FIELD_INITIAL), .firstVersion = 2},
};

/* Format 1 has fixed steps, and knows nothing of the error in time. */
static void Restore(void *restored, int version, size_t stepCount, const KwStepRecord history[]) {
  KwTimeState *state = restored;
  const KwStepRecord *last = &history[stepCount - 1];
  if (stepCount > 1) state->pastTime = last[-1].time;
  if (version == 1)
    state->control = (KwTimeControl){.dataTime = last->time, .rateSince = last[stepCount > 2 ? -2 : 0].time};
}

/* The stages solve for the change, so they want no previous solution. */
const KwAnalysis KwTransientAnalysis = {
    .traits = {.timed = true},
    .solve = Solve,
    .estimate = Estimate,
    .stateSize = sizeof(KwTimeState),
    .clearState = ClearState,
    .addTime = AddTime,
    .leaveSpace = LeaveSpace,
    .carryToFiner = CarryToFiner,
    .storedCount = PETSC_STATIC_ARRAY_LENGTH(stored),
    .stored = stored,
    .restore = Restore,
    .review = Review,
    .isOver = IsOver,
    .isOutputTime = IsOutputTime,
    .advance = Advance,
    .shareToCoarsen = KwShareToCoarsen,
    .carryToCoarser = KwCarryPastToCoarser,
};
