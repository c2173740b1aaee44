#include "solver/refinement.h"

#include "solver/pass.h"

enum { MOST_CORRECTIONS = 40, PATIENCE = 6 };

static const double eps = PETSC_MACHINE_EPSILON;

typedef struct {
  KwRefinement *task;
  KwOperator *op;
  KSP ksp;
  bool direct;
  double tolerance;
  double share;         /* of the change, that the last correction may have */
  double rate;          /* of the iterations */
  double change, floor; /* energies: of the change so far, and of one rounding of each coefficient */
  double flux;          /* see KwOperatorApplyWithNoise */
  Vec residual, noise, step;
  /* The corrections so far, conjugate to each other, their products with A, and the squares of their energies. */
  int count;
  Vec direction[MOST_CORRECTIONS], product[MOST_CORRECTIONS];
  double square[MOST_CORRECTIONS];
} State;

/* Adds the constant that balances the sources. By symmetry e . (b - A u) = e . b - (A e) . u, which has no diffusion in
   it, so an insulated body keeps its heat however loose the tolerance is. */
static PetscErrorCode Balance(State *state) {
  PetscFunctionBegin;
  const KwOperator *op = state->op;
  double imbalance = 0;
  PetscCall(VecPointwiseMult(state->residual, op->unity, state->task->load));
  PetscCall(VecPointwiseMult(state->noise, op->sums, state->task->solution));
  PetscCall(VecAXPY(state->residual, -1, state->noise));
  PetscCall(VecSum(state->residual, &imbalance));
  PetscCall(VecAXPY(state->task->solution, imbalance / op->hold, op->unity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UpdateResidual(State *state) {
  PetscFunctionBegin;
  if (state->op->floating) PetscCall(Balance(state));
  PetscCall(KwOperatorApplyWithNoise(state->op, state->task->solution, state->residual, state->noise, &state->flux));
  PetscCall(VecAYPX(state->residual, -1, state->task->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the solution minus its mean in state->step. */
static PetscErrorCode MeasureSolution(State *state) {
  PetscFunctionBegin;
  const KwOperator *op = state->op;
  Vec u = state->task->solution;
  double along = 0, length = 0, squares = 0;
  PetscCall(VecPointwiseMult(state->step, op->diagonal, u));
  PetscCall(VecDot(state->step, u, &squares));
  state->floor = eps * sqrt(squares);
  PetscCall(VecDotNorm2(u, op->unity, &along, &length));
  PetscCall(VecWAXPY(state->step, length > 0 ? -along / length : 0, op->unity, u));
  PetscCall(VecNorm(state->step, NORM_INFINITY, &state->task->report.spread));
  PetscCall(VecNorm(u, NORM_INFINITY, &state->task->report.largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a guess, starts from the best constant. Gives the share of the residual that the first pass is to leave: the
   tolerance counts from that constant's residual, so that no offset of the solution loosens it. */
static PetscErrorCode Start(State *state, double *reduction) {
  PetscFunctionBegin;
  const KwOperator *op = state->op;
  Vec u = state->task->solution, load = state->task->load;
  double guess = 0, total = 0, reference = 0, start = 0, rounding = 0;
  PetscCall(VecNorm(u, NORM_INFINITY, &guess));
  PetscCall(VecDot(op->unity, load, &total));
  const double constant = op->hold > 0 && !op->indefinite ? total / op->hold : 0;
  PetscCall(VecWAXPY(state->residual, -constant, op->sums, load));
  PetscCall(VecNorm(state->residual, NORM_2, &reference));
  PetscCall(guess > 0 ? UpdateResidual(state) : VecAXPY(u, constant, op->unity));
  PetscCall(VecNorm(state->residual, NORM_2, &start));
  PetscCall(VecPointwiseMult(state->step, op->diagonal, u));
  PetscCall(VecNorm(state->step, NORM_2, &rounding));
  const double ofStart = state->share < 1 ? 0.01 * state->share : 1;
  const double wanted = PetscMax(PetscMin(state->tolerance * reference, ofStart * start), eps * rounding);
  *reduction = start > wanted ? PetscMax(wanted / start, eps) : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunPass(State *state, double reduction, Vec change) {
  PetscFunctionBegin;
  KwPass pass = {.reduction = reduction,
                 .patience = state->count ? 0 : state->task->patience,
                 .progress = state->count ? NULL : state->task->progress};
  PetscCall(KwRunPass(state->ksp, state->residual, change, &pass));
  state->task->reason = pass.reason;
  state->task->iterations += pass.iterations;
  /* The first iterations of a weak preconditioner are its best. */
  const bool early = pass.iterations < 6 && state->task->usualRate > 0.5;
  if (pass.iterations > 0 && !state->direct && !state->op->indefinite)
    state->rate = early ? PetscMax(pass.rate, state->rate) : pass.rate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Precondition(const State *state, Vec load, Vec result) {
  PetscFunctionBegin;
  const KwOperator *op = state->op;
  PC pc = NULL;
  double along = 0;
  PetscCall(KSPGetPC(state->ksp, &pc));
  PetscCall(PCApply(pc, load, result));
  if (!op->floating) PetscFunctionReturn(PETSC_SUCCESS);
  /* The constant is left to Balance. */
  PetscCall(VecDot(op->sums, result, &along));
  PetscCall(VecAXPY(result, -along / op->hold, op->unity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a direction, by one application of the preconditioner or, for a reduction below 1, by a pass. The step is the
   best one along all directions. That mends the few modes that rounding has changed in the matrix, in about one step
   each. An operator that is not definite has no best step, and takes the direction as it is. */
static PetscErrorCode Correct(State *state, double reduction, KwSize *size) {
  PetscFunctionBegin;
  const int n = state->count;
  double factor[MOST_CORRECTIONS], energy = 0;
  PetscCall(VecDuplicate(state->step, &state->direction[n]));
  PetscCall(VecDuplicate(state->step, &state->product[n]));
  Vec z = state->direction[n], product = state->product[n];
  state->count++;
  PetscCall(UpdateResidual(state));
  PetscCall(reduction < 1 ? RunPass(state, reduction, z) : Precondition(state, state->residual, z));
  if (reduction >= 1 && (!state->direct || n > 0)) state->task->iterations++;
  if (state->task->reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (state->op->indefinite) {
    PetscCall(VecCopy(z, state->step));
    PetscCall(VecDot(z, state->residual, &energy));
  } else {
    for (int round = 0; round < 2 && n > 0; round++) {
      PetscCall(VecMDot(z, n, state->product, factor));
      for (int k = 0; k < n; k++) factor[k] = state->square[k] > 0 ? -factor[k] / state->square[k] : 0;
      PetscCall(VecMAXPY(z, n, factor, state->direction));
    }
    PetscCall(KwOperatorApply(state->op, z, product));
    PetscCall(VecDot(z, product, &state->square[n]));
    PetscCall(VecMDot(state->residual, n + 1, state->direction, factor));
    for (int k = 0; k <= n; k++) {
      factor[k] = state->square[k] > 0 ? factor[k] / state->square[k] : 0;
      energy += factor[k] * factor[k] * state->square[k];
    }
    PetscCall(VecZeroEntries(state->step));
    PetscCall(VecMAXPY(state->step, n + 1, factor, state->direction));
  }
  size->energy = sqrt(fabs(energy));
  PetscCall(VecNorm(state->step, NORM_INFINITY, &size->maximum));
  PetscCall(VecAXPY(state->task->solution, 1, state->step));
  state->change = hypot(state->change, size->energy);
  if (!isfinite(size->energy + size->maximum)) state->task->reason = KSP_DIVERGED_NANORINF;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What iterations at this rate leave of the error, for each unit of the last correction. */
static double Tail(const State *state) {
  return state->rate / (1 - state->rate);
}

static double Ratio(double size, double limit) {
  return size > 0 ? size / limit : 0;
}

/* The factor by which a correction is too large to be the last. */
static double Excess(const State *state, KwSize size) {
  const KwSolveReport *report = &state->task->report;
  /* The first correction only has to confirm a residual that has met the tolerance. */
  const double slack = !state->direct && state->count == 1 ? 100 : 1, condition = state->task->basisCondition;
  const double allowed = PetscMin(slack * state->tolerance, 1e-3 * sqrt(state->tolerance));
  const double maximum = condition * PetscMax(allowed * report->spread / Tail(state), 30 * eps * report->largest);
  const double energy = PetscMax(state->share * state->change, 30 * state->floor);
  return PetscMax(Ratio(size.maximum, maximum), Ratio(size.energy, energy));
}

/* Until the corrections are small, or no longer shrink. */
static PetscErrorCode CorrectRepeatedly(State *state) {
  PetscFunctionBegin;
  KwSolveReport *report = &state->task->report;
  KwSize size = {0}, wander = {0};
  /* On its own, the preconditioner of such an operator need not shrink the error. */
  const double mildest = state->op->indefinite && !state->direct ? 0.01 : 1;
  double reduction = mildest, best = INFINITY;
  /* Where the first pass was far off, one small correction may have missed a mode. */
  int needed = 1;
  for (int small = 0, idle = 0; state->count < MOST_CORRECTIONS && idle < PATIENCE;) {
    PetscCall(Correct(state, reduction, &size));
    if (state->task->reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(MeasureSolution(state));
    const double excess = Excess(state, size);
    const bool atFloor = size.energy <= 30 * state->floor;
    small = excess <= 1 && reduction >= mildest ? small + 1 : 0;
    if (small == needed) {
      if (!atFloor && !state->direct) report->unfinished = Tail(state) * size.energy;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    if (excess > 1e3 && !atFloor) needed = 2;
    idle = excess < 0.5 * best ? 0 : idle + (atFloor && needed == 1 ? PATIENCE / 2 : 1);
    best = PetscMin(best, excess);
    wander = idle ? (KwSize){PetscMax(wander.energy, size.energy), PetscMax(wander.maximum, size.maximum)} : size;
    const bool far = !state->direct && reduction >= mildest && excess * PetscSqr(state->rate) > 1;
    reduction = far ? PetscClipInterval(0.3 / excess, 1e-8, mildest) : mildest;
  }
  /* Coefficients that wander without energy are those of an ill-conditioned basis, and leave the function as it is. */
  if (needed > 1 || wander.energy > 30 * state->floor) report->rounding = wander;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No correction sees the rounding of the entries that act on differences, which matters in very thin cells. Its effect
   is about that of the noise as a load, with the signs of the solution. */
static PetscErrorCode AssessRounding(State *state) {
  PetscFunctionBegin;
  KwSolveReport *report = &state->task->report;
  const double *deviation = NULL;
  double *noise = NULL, total = 0, energy = 0, maximum = 0;
  PetscInt count = 0;
  PetscCall(VecSum(state->noise, &total));
  if (total <= 1e-9 * state->flux) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalSize(state->noise, &count));
  PetscCall(VecGetArray(state->noise, &noise));
  PetscCall(VecGetArrayRead(state->step, &deviation));
  /* Roundings have both signs, so a tenth of their bound is seldom passed. */
  for (PetscInt i = 0; i < count; i++) noise[i] = copysign(0.1 * noise[i], deviation[i]);
  PetscCall(VecRestoreArrayRead(state->step, &deviation));
  PetscCall(VecRestoreArray(state->noise, &noise));
  if (state->op->floating) {
    PetscCall(VecDot(state->noise, state->op->unity, &total));
    PetscCall(VecAXPY(state->noise, -total / state->op->hold, state->op->sums));
  }
  if (state->op->indefinite && !state->direct) {
    KwPass pass = {.reduction = 0.01};
    PetscCall(KwRunPass(state->ksp, state->noise, state->residual, &pass));
  } else {
    PetscCall(Precondition(state, state->noise, state->residual));
  }
  PetscCall(VecDot(state->noise, state->residual, &energy));
  PetscCall(VecNorm(state->residual, NORM_INFINITY, &maximum));
  report->rounding =
      (KwSize){PetscMax(report->rounding.energy, sqrt(fabs(energy))), PetscMax(report->rounding.maximum, maximum)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompleteReport(State *state) {
  PetscFunctionBegin;
  const KwOperator *op = state->op;
  KwSolveReport *report = &state->task->report;
  double gross = 0;
  report->tolerance = state->tolerance;
  report->grain = state->floor;
  report->negative = op->negative;
  PetscCall(AssessRounding(state));
  PetscCall(VecDot(state->task->solution, state->task->load, &report->work));
  PetscCall(VecDot(op->diagonal, op->unity, &report->leak));
  report->leak *= eps;
  if (!op->floating) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecPointwiseMult(state->step, op->unity, state->task->load));
  PetscCall(VecNorm(state->step, NORM_1, &gross));
  report->lever = gross / op->hold;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refine(State *state) {
  PetscFunctionBegin;
  KwRefinement *task = state->task;
  double reduction = 1, work = 0;
  PetscCall(Start(state, &reduction));
  PetscCall(RunPass(state, reduction, state->step));
  if (task->reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDot(state->step, state->residual, &work));
  state->change = sqrt(fabs(work));
  PetscCall(VecAXPY(task->solution, 1, state->step));
  PetscCall(CorrectRepeatedly(state));
  if (task->reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CompleteReport(state));
  if (state->op->floating) PetscCall(Balance(state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRefineSolution(KSP ksp, KwRefinement *refinement) {
  PetscFunctionBegin;
  State state = {.task = refinement, .op = refinement->op, .ksp = ksp, .tolerance = refinement->tolerance};
  PetscBool direct = PETSC_FALSE;
  refinement->report = (KwSolveReport){0};
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &direct));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-ksp_rtol", &state.tolerance, NULL));
  state.direct = direct;
  state.rate = direct ? 0.5 : state.op->indefinite ? 0.1 : refinement->usualRate;
  if (direct) state.tolerance = 1e-12;
  state.share = PetscClipInterval(1e7 * state.tolerance, 1e-3, 1);
  Vec *vectors[] = {&state.residual, &state.noise, &state.step};
  for (int k = 0; k < 3; k++) PetscCall(VecDuplicate(refinement->load, vectors[k]));
  PetscCall(Refine(&state));
  for (int k = 0; k < 3; k++) PetscCall(VecDestroy(vectors[k]));
  for (int k = 0; k < state.count; k++) {
    PetscCall(VecDestroy(&state.direction[k]));
    PetscCall(VecDestroy(&state.product[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
