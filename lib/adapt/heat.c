/* A fixed step is BDF2, started by SDIRK. Adapted steps are in step_control.c. */
#include "adapt/heat.h"

#include "adapt/schemes.h"
#include "adapt/step_control.h"
#include "adapt/step_length.h"
#include "adapt/time_warnings.h"

/* BDF2 is stable while a step is less than 1 + sqrt(2) times the one before. */
static const double mostGrowth = 2.01;

static bool AdaptsStep(const KwRun *run) {
  return run->settings->problem->timeTolerance > 0;
}

bool KwHeatIsOver(const KwRun *run) {
  return KwIsEndTime(run->settings->problem, run->record.time);
}

/* Weighted by the capacity, so that it has the initial value's heat. */
static PetscErrorCode ProjectInitialValue(KwRun *run, Vec *result) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  KwCoefficient initial = problem->initial ? problem->initial : problem->exact;
  Vec load = NULL;
  PetscCall(KwCopyField(run->space, NULL, result));
  PetscCall(KwStagePrepareMass(run));
  if (!initial) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwAssembleCapacity(run->space, problem, initial, 0, NULL, &load));
  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  const PetscErrorCode status = KwSolveMass("projection_", run->stage.mass, load, *result);
  PetscCall(VecDestroy(&load));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveFixedStep(KwRun *run) {
  KwTimeState *heat = &run->heat;
  const KwTimeSpan span = KwFixedSpan(run->settings, heat->pastTime);
  const bool byBdf2 = heat->fields[KW_FIELD_OLDER] && span.to - span.from <= mostGrowth * (span.from - heat->olderTime);
  heat->trial = (KwTimeTrial){.span = span, .parts = !byBdf2};
  return byBdf2 ? KwBdf2Solve(run, span)
                : KwSdirkSolve(run, span, 1, heat->fields[KW_FIELD_PAST], &run->solution, &heat->fields[KW_FIELD_RATE]);
}

static PetscErrorCode Solve(KwRun *run) {
  PetscFunctionBegin;
  Vec *fields = run->heat.fields;
  if (run->record.step == 0) {
    run->record.time = 0;
    PetscCall(ProjectInitialValue(run, &run->solution));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (run->solution) PetscFunctionReturn(PETSC_SUCCESS); /* the review has made it */
  /* What the first step refines, the initial value gains too. */
  if (run->record.step == 1 && (!fields[KW_FIELD_INITIAL] || !run->stage.mass))
    PetscCall(ProjectInitialValue(run, &fields[KW_FIELD_INITIAL]));
  if (run->record.step == 1) PetscCall(KwCopyField(run->space, fields[KW_FIELD_INITIAL], &fields[KW_FIELD_PAST]));
  if (!fields[KW_FIELD_PAST_ERROR]) PetscCall(KwCopyField(run->space, NULL, &fields[KW_FIELD_PAST_ERROR]));
  PetscCall((AdaptsStep(run) ? KwControlledSolve : SolveFixedStep)(run));
  run->record.time = run->heat.trial.span.to;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The exact solution at t = 0 also solves a stationary problem, whose residual measures its projection on the scale of
   the later steps. Any other initial value need have no derivatives. */
static PetscErrorCode EstimateInitialValue(KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  struct KwProblem_ stationary = *solution->problem;
  stationary.type = KW_PROBLEM_POISSON;
  stationary.source = NULL;
  bool derived = stationary.exact && !stationary.initial;
  for (size_t k = 0; k < stationary.materials.count; k++) derived = derived && !stationary.materials.items[k].source;
  if (derived) {
    PetscCall(
        KwRunEstimate(run, &(KwSolution){.space = run->space, .problem = &stationary, .solution = run->solution}));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwSolution projection = *solution;
  projection.step = stationary.timeStep;
  PetscCall(KwRunEstimateProjection(run, &projection));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A checkpoint of format 1 lacks some fields. The error in time then counts from there. */
static PetscErrorCode CompleteRestoredFields(KwRun *run) {
  PetscFunctionBegin;
  Vec *fields = run->heat.fields;
  if (fields[KW_FIELD_INITIAL]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ProjectInitialValue(run, &fields[KW_FIELD_INITIAL]));
  PetscCall(KwCopyField(run->space, NULL, &fields[KW_FIELD_ERROR]));
  PetscCall(KwCopyField(run->space, NULL, &fields[KW_FIELD_PAST_ERROR]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Estimate(KwRun *run) {
  PetscFunctionBegin;
  const KwSolution solution = {.space = run->space,
                               .problem = run->settings->problem,
                               .time = run->restored ? run->heat.control.dataTime : run->heat.trial.span.dataTime,
                               .solution = run->solution,
                               .rate = run->heat.fields[KW_FIELD_RATE]};
  if (run->record.step == 0) PetscFunctionReturn(EstimateInitialValue(run, &solution));
  if (run->restored) PetscCall(CompleteRestoredFields(run));
  PetscCall(KwRunEstimate(run, &solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The stages solve for the change, and need no start. */
static bool WantsPreviousSolution(const KwRun *run, KwSpace next) {
  (void)run, (void)next;
  return false;
}

const KwProblemSteps KwHeatSteps = {Solve, Estimate, WantsPreviousSolution};

/* That of one SDIRK step is its distance from two half steps, and their error. */
static PetscErrorCode EstimateFixedStep(KwRun *run) {
  PetscFunctionBegin;
  KwTimeState *heat = &run->heat;
  const KwTimeSpan span = heat->trial.span;
  const int64_t iterations = run->record.iterations;
  Vec *error = &heat->fields[KW_FIELD_ERROR], *halves = &heat->work[2], *carried = &heat->work[1];
  if (!heat->trial.parts) PetscFunctionReturn(KwBdf2Error(run, span));
  PetscCall(KwSdirkCarryError(run, span, carried));
  PetscCall(KwSdirkSolve(run, span, 2, heat->fields[KW_FIELD_PAST], halves, NULL));
  run->record.iterations = iterations;
  PetscCall(KwCopyField(run->space, run->solution, error));
  PetscCall(VecAXPY(*error, -1, *halves));
  PetscCall(VecAYPX(*error, 4.0 / 3, *carried));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Accept(KwRun *run) {
  PetscFunctionBegin;
  KwTimeState *heat = &run->heat;
  KwTimeControl *control = &heat->control;
  const KwTimeSpan span = heat->trial.span;
  double change = 0, error = 0;
  PetscCall(KwStageDistance(&run->stage, run->solution, heat->fields[KW_FIELD_INITIAL], &change));
  PetscCall(KwStageDistance(&run->stage, heat->fields[KW_FIELD_ERROR], NULL, &error));
  control->change = fmax(control->change, change);
  control->dataTime = span.dataTime;
  control->rateSince = heat->trial.parts ? span.to : heat->olderTime;
  if (heat->trial.endsAtJump) control->jumpTime = span.to;
  control->lost /= 1 + control->lostRate * (span.to - span.from);
  run->record.timeStep = span.to - span.from;
  run->record.estimateTime = error + control->lost;
  PetscCall(KwWatchTimeError(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHeatReview(KwRun *run, bool *accepted) {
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

PetscErrorCode KwHeatAdvance(KwRun *run, double time) {
  PetscFunctionBegin;
  KwTimeState *heat = &run->heat;
  Vec *fields = heat->fields;
  PetscCall(Move(&fields[KW_FIELD_PAST], &fields[KW_FIELD_OLDER]));
  PetscCall(Move(&fields[KW_FIELD_PAST_ERROR], &fields[KW_FIELD_OLDER_ERROR]));
  PetscCall(Move(&run->solution, &fields[KW_FIELD_PAST]));
  PetscCall(Move(&fields[KW_FIELD_ERROR], &fields[KW_FIELD_PAST_ERROR]));
  PetscCall(Move(&fields[KW_FIELD_RATE], &fields[KW_FIELD_PAST_RATE]));
  for (KwTimeField f = KW_FIELD_PAST_RATE; AdaptsStep(run) && f < KW_FIELD_COUNT; f++)
    PetscCall(VecDestroy(&fields[f]));
  if (time == 0) PetscCall(VecDestroy(&fields[KW_FIELD_PAST])); /* the first step projects it on its own mesh */
  heat->olderTime = heat->pastTime;
  heat->pastTime = time;
  heat->trial = (KwTimeTrial){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
