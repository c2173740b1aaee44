#include "analysis/schemes.h"

#include "analysis/stage.h"

static const double diagonal = 1 - PETSC_SQRT2 / 2; /* gamma of the SDIRK method */

/* Advances u by one step; `change` is left with that of the last stage. Without times, the data are 0. */
static PetscErrorCode StepBySdirk(KwRun *run, double step, const double times[2], Vec u, Vec change) {
  PetscFunctionBegin;
  for (int stage = 0; stage < 2; stage++) {
    if (times) PetscCall(KwStagePrepare(run, times[stage]));
    PetscCall(KwStageSolve(run, diagonal * step, !times, u, change));
    if (stage == 0) PetscCall(VecAXPY(u, (1 - 2 * diagonal) / diagonal, change));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSdirkSolve(KwRun *run, KwTimeSpan span, int parts, Vec start, Vec *solution, Vec *rate) {
  PetscFunctionBegin;
  const double step = (span.to - span.from) / parts;
  Vec *change = rate ? rate : &KwTimeStateOf(run)->work[0];
  PetscCall(KwCopyField(run, start, solution));
  PetscCall(KwCopyField(run, NULL, change));
  for (int k = 0; k < parts; k++) {
    const double times[2] = {span.from + (k + diagonal) * step,
                             k + 1 < parts ? span.from + (k + 1) * step : span.dataTime};
    PetscCall(StepBySdirk(run, step, times, *solution, *change));
  }
  PetscCall(VecScale(*change, 1 / (diagonal * step)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At second order the error is a third of the difference d. In stiff components that follow the data, the order is 1
   and the error is d. A homogeneous stage changes those components by -d and the others little, so twice over it picks
   them out. On y' = -lambda (y - g) + g' the result is 1 to 1.6 times the error, for any lambda. */
PetscErrorCode KwSdirkLocalError(KwRun *run, KwTimeSpan span, int parts, Vec fine, Vec coarse, Vec *error) {
  PetscFunctionBegin;
  const double length = diagonal * (span.to - span.from) / parts;
  Vec *work = KwTimeStateOf(run)->work;
  PetscCall(KwCopyField(run, coarse, error));
  PetscCall(VecAXPY(*error, -1, fine));
  PetscCall(KwCopyField(run, *error, &work[1]));
  PetscCall(KwCopyField(run, NULL, &work[0]));
  PetscCall(KwStageSolve(run, length, true, work[1], work[0]));
  PetscCall(KwStageSolve(run, length, true, work[0], work[1]));
  PetscCall(VecAXPBY(*error, 2.0 / 3, 1.0 / 3, work[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSdirkCarryError(KwRun *run, KwTimeSpan span, Vec *error) {
  PetscFunctionBegin;
  Vec past = KwTimeStateOf(run)->fields[KW_FIELD_PAST_ERROR];
  PetscCall(KwCopyField(run, past, error));
  PetscCall(KwCopyField(run, NULL, &KwTimeStateOf(run)->work[0]));
  if (past) PetscCall(StepBySdirk(run, span.to - span.from, NULL, *error, KwTimeStateOf(run)->work[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* BDF2 takes (u - w) / length for du/dt, where w = past + reach (past - older). Makes w. */
static PetscErrorCode StartBdf2(KwRun *run, KwTimeSpan span, Vec past, Vec older, Vec *w, double *length) {
  PetscFunctionBegin;
  const double step = span.to - span.from, growth = step / (span.from - KwTimeStateOf(run)->olderTime);
  const double reach = growth * growth / (1 + 2 * growth);
  *length = step * (1 + growth) / (1 + 2 * growth);
  PetscCall(KwCopyField(run, past, w));
  if (older) PetscCall(VecAXPY(*w, -1, older));
  if (past) PetscCall(VecAYPX(*w, reach, past));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBdf2Solve(KwRun *run, KwTimeSpan span) {
  PetscFunctionBegin;
  Vec *fields = KwTimeStateOf(run)->fields, *rate = &fields[KW_FIELD_RATE];
  double length = 0;
  PetscCall(StartBdf2(run, span, fields[KW_FIELD_PAST], fields[KW_FIELD_OLDER], &run->solution, &length));
  PetscCall(KwCopyField(run, NULL, rate));
  PetscCall(KwStagePrepare(run, span.dataTime));
  PetscCall(KwStageSolve(run, length, false, run->solution, *rate));
  PetscCall(VecScale(*rate, 1 / length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The error solves the same stage, with the defect of du/dt as its source. That defect is (u - p) / (t - rateSince),
   where p is the parabola through the last two solutions that has the last rate. */
PetscErrorCode KwBdf2Error(KwRun *run, KwTimeSpan span) {
  PetscFunctionBegin;
  Vec *fields = KwTimeStateOf(run)->fields, *error = &fields[KW_FIELD_ERROR], *work = KwTimeStateOf(run)->work;
  const double step = span.to - span.from, growth = step / (span.from - KwTimeStateOf(run)->olderTime);
  double length = 0;
  PetscCall(StartBdf2(run, span, fields[KW_FIELD_PAST_ERROR], fields[KW_FIELD_OLDER_ERROR], error, &length));
  PetscCall(KwCopyField(run, run->solution, &work[0]));
  PetscCall(KwCopyField(run, fields[KW_FIELD_OLDER], &work[1]));
  PetscCall(VecAXPY(work[0], -1, fields[KW_FIELD_PAST]));
  PetscCall(VecAXPY(work[1], -1, fields[KW_FIELD_PAST]));
  PetscCall(VecAXPBYPCZ(work[0], -growth * growth, -step * (1 + growth), 1, work[1], fields[KW_FIELD_PAST_RATE]));
  PetscCall(VecAXPY(*error, length / (span.to - KwTimeStateOf(run)->control.rateSince), work[0]));
  PetscCall(KwStageSolve(run, length, true, *error, work[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
