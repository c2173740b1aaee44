#include "solver/continuation.h"

#include "solver/harmonic.h"
#include "solver/stability.h"

enum { MOST_STAGES = 60 };
static const double firstStride = 0.25, leastStride = 1e-3;

typedef struct {
  const KwNonlinearSystem *system;
  Vec start, reached, residual;
  Vec load, values; /* of the present stage */
} Path;

static bool IsBody(const Path *path) {
  return path->system->equation->problem->equation->displaces;
}

/* The problem for which the start leaves the share s of its residual, and of its distance from the given values. So s
   scales the sources and the boundary data, and at 0 the start is the solution. A pressure that follows the body is
   no part of that residual, and is scaled as it is. */
static PetscErrorCode SolveStage(const Path *path, double s, Vec solution, KwNewtonOutcome *outcome) {
  PetscFunctionBegin;
  KwNonlinearSystem stage = *path->system;
  KwConstraints constraints = *stage.constraints;
  PetscCall(VecCopy(path->start, path->values));
  PetscCall(KwConstraintsZero(&constraints, path->values));
  PetscCall(VecAYPX(path->values, -1, path->start));
  PetscCall(VecAXPBY(path->values, s, 1 - s, constraints.values));
  PetscCall(VecAXPBY(path->load, s - 1, 0, path->residual));
  if (stage.extraLoad) PetscCall(VecAXPY(path->load, 1, stage.extraLoad));
  constraints.values = path->values;
  stage.constraints = &constraints;
  stage.extraLoad = path->load;
  if (s < 1) stage.options.tolerance = fmax(stage.options.tolerance, 1e-4);
  PetscCall(VecCopy(path->reached, solution));
  /* A slender body that turns is stretched by one step and restored by the next; damping takes that for a failure. */
  stage.undamped = IsBody(path);
  stage.equation->relief = 1 - s;
  PetscCall(KwRunNewton(&stage, solution, outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A long stride can take a body past its buckling load, to an equilibrium that it never comes to. */
static PetscErrorCode RejectIfUnstable(const KwNonlinearSystem *system, Vec solution, KwNewtonOutcome *outcome) {
  PetscFunctionBegin;
  const KwEquation at = {.problem = system->equation->problem, .state = solution, .relief = system->equation->relief};
  KwStability stability = KW_STABLE;
  PetscCall(KwCheckStability(system->space, &at, system->options.type, &stability));
  outcome->converged = stability == KW_STABLE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where no stride stays stable, as for a perfectly straight column, it goes on without that demand. */
static PetscErrorCode Follow(Path *path, Vec solution, KwNewtonOutcome *outcome, double *reached) {
  PetscFunctionBegin;
  double stride = firstStride;
  bool stable = IsBody(path);
  path->system->equation->relief = 1;
  PetscCall(KwAssembleResidual(path->system, path->start, &path->residual));
  PetscCall(VecCopy(path->start, path->reached));
  for (int stage = 0; stage < MOST_STAGES && *reached < 1 && stride >= leastStride; stage++) {
    const double s = fmin(*reached + stride, 1);
    PetscCall(SolveStage(path, s, solution, outcome));
    if (outcome->converged && stable) PetscCall(RejectIfUnstable(path->system, solution, outcome));
    stride = (s - *reached) * (outcome->converged ? 1.5 : 0.3);
    if (stable && stride < leastStride) {
      stable = false;
      stride = firstStride;
    }
    if (outcome->converged) *reached = s;
    if (outcome->converged) PetscCall(VecCopy(solution, path->reached));
  }
  outcome->converged = *reached == 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A failure keeps the reason and the residual of the whole problem. */
static PetscErrorCode SolveFromStart(Path *path, Vec solution, KwNewtonOutcome *outcome) {
  PetscFunctionBegin;
  double reached = 0;
  PetscCall(VecCopy(path->start, solution));
  PetscCall(KwRunNewton(path->system, solution, outcome));
  if (outcome->converged || !isfinite(outcome->residual)) PetscFunctionReturn(PETSC_SUCCESS);
  const KwNewtonOutcome whole = *outcome;
  const PetscErrorCode status = Follow(path, solution, outcome, &reached);
  path->system->equation->relief = 0;
  PetscCall(VecDestroy(&path->residual));
  PetscCall(status);
  if (outcome->converged) PetscFunctionReturn(PETSC_SUCCESS);
  outcome->residual = whole.residual;
  outcome->moved = whole.moved || reached > 0;
  (void)snprintf(outcome->reason, sizeof outcome->reason, "%.800s", whole.reason);
  if (reached > 0)
    (void)snprintf(outcome->reason, sizeof outcome->reason,
                   "%.800s; raising the data step by step found solutions up to %.3g%% of the way", whole.reason,
                   100 * reached);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryStarts(Path *path, Vec solution, KwNewtonOutcome *outcome) {
  PetscFunctionBegin;
  outcome->residual = NAN;
  PetscCall(VecCopy(solution, path->start));
  PetscCall(SolveFromStart(path, solution, outcome));
  if (outcome->converged || path->system->origin) PetscFunctionReturn(PETSC_SUCCESS);
  /* A body that is deformed already is nearer to its equilibrium than any harmonic function. */
  double deformed = 0;
  if (IsBody(path)) PetscCall(VecNorm(path->start, NORM_INFINITY, &deformed));
  if (deformed > 0 && outcome->moved) PetscFunctionReturn(PETSC_SUCCESS);
  const KwNewtonOutcome first = *outcome;
  outcome->residual = NAN;
  PetscCall(KwSetHarmonicStart(path->system, path->start));
  PetscCall(SolveFromStart(path, solution, outcome));
  if (outcome->converged || !first.moved) PetscFunctionReturn(PETSC_SUCCESS);
  outcome->residual = first.residual;
  memcpy(outcome->reason, first.reason, sizeof first.reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSolveNonlinear(const KwNonlinearSystem *system, Vec solution, KwNewtonOutcome *outcome) {
  PetscFunctionBegin;
  Vec *work = NULL;
  PetscCall(VecDuplicateVecs(solution, 4, &work));
  Path path = {system, .start = work[0], .reached = work[1], .load = work[2], .values = work[3]};
  const PetscErrorCode status = TryStarts(&path, solution, outcome);
  PetscCall(VecDestroyVecs(4, &work));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
