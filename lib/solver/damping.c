/* Steps are damped and judged by the size of corrections, not of residuals (Deuflhard,
   Newton Methods for Nonlinear Problems, 2004): a correction has the solution's unit, however the rows are scaled. With
   the Newton step z, a share s of it is taken if the simplified correction J(u)^-1 F(u - s z) is smaller than z. */
#include "solver/damping.h"

enum { MOST_DAMPINGS = 12, MOST_REUSES = 3 };
/* Corrections below this share of the solution's spread that shrink no further are rounding. */
static const double noiseLevel = 1e-7;

/* The spread of each unknown before and after the step, so that neither its unit nor an offset counts. */
static PetscErrorCode SetScales(KwNewton *newton, Vec u, Vec z) {
  PetscFunctionBegin;
  KwProblem problem = newton->system->equation->problem;
  const int count = problem->componentCount;
  const double *before = NULL, *step = NULL;
  double bounds[KW_MAX_COMPONENTS][2], spread[KW_MAX_UNKNOWNS] = {0}, largest = 0;
  PetscInt length = 0;
  for (int c = 0; c < count; c++) bounds[c][0] = bounds[c][1] = -INFINITY;
  PetscCall(VecGetLocalSize(u, &length));
  PetscCall(VecGetArrayRead(u, &before));
  PetscCall(VecGetArrayRead(z, &step));
  for (PetscInt i = 0; i < length; i += count)
    for (int c = 0; c < count; c++) {
      bounds[c][0] = PetscMax(bounds[c][0], PetscMax(step[i + c], 0) - before[i + c]);
      bounds[c][1] = PetscMax(bounds[c][1], PetscMax(-step[i + c], 0) + before[i + c]);
    }
  PetscCall(VecRestoreArrayRead(z, &step));
  PetscCall(VecRestoreArrayRead(u, &before));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bounds, 2 * count, MPI_DOUBLE, MPI_MAX, newton->system->space->comm));
  newton->report.spread = newton->report.largest = 0;
  for (int c = 0; c < count; c++) {
    double *own = &spread[KwUnknownOfComponent(problem, c) - problem->unknowns];
    const double size = fmax(bounds[c][0], bounds[c][1]);
    *own = fmax(*own, fmax(bounds[c][0] + bounds[c][1], 1e-4 * size));
    largest = fmax(largest, *own);
    newton->report.spread = fmax(newton->report.spread, (bounds[c][0] + bounds[c][1]) / 2);
    newton->report.largest = fmax(newton->report.largest, size);
  }
  /* An unknown that is 0 has only the noise of the others. */
  for (int c = 0; c < count; c++)
    newton->scale[c] = fmax(spread[KwUnknownOfComponent(problem, c) - problem->unknowns], fmax(1e-9 * largest, 1e-300));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In units of the scales. */
typedef struct {
  double length, maximum;
} Size;

static PetscErrorCode Measure(const KwNewton *newton, Vec z, Size *size) {
  PetscFunctionBegin;
  MPI_Comm comm = newton->system->space->comm;
  const int count = newton->system->equation->problem->componentCount;
  const double *values = NULL;
  PetscInt length = 0;
  *size = (Size){0};
  PetscCall(VecGetLocalSize(z, &length));
  PetscCall(VecGetArrayRead(z, &values));
  for (PetscInt i = 0; i < length; i += count)
    for (int c = 0; c < count; c++) {
      const double scaled = fabs(values[i + c]) / newton->scale[c];
      size->length += scaled * scaled;
      size->maximum = PetscMax(size->maximum, scaled);
    }
  PetscCall(VecRestoreArrayRead(z, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &size->length, 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &size->maximum, 1, MPI_DOUBLE, MPI_MAX, comm));
  size->length = sqrt(size->length);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Vec u, F, correction; /* after the damped step */
  double contraction;   /* of the correction against the step; infinite if there is none */
  Size size;            /* of the correction */
} Trial;

static PetscErrorCode TryShare(KwNewton *newton, Vec u, Vec z, Size whole, double share, Trial *trial) {
  PetscFunctionBegin;
  bool usable = false;
  trial->contraction = INFINITY;
  PetscCall(VecWAXPY(trial->u, -share, z, u));
  PetscCall(KwNewtonEvaluate(newton, trial->u, trial->F, &usable));
  if (usable) PetscCall(KwNewtonCorrect(newton, trial->F, 1 - share, 1e-4, trial->correction, &usable));
  if (usable) PetscCall(Measure(newton, trial->correction, &trial->size));
  if (usable && isfinite(trial->size.length))
    trial->contraction = whole.length > 0 ? trial->size.length / whole.length : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After the simplified correction, the error is about twice the contraction times its size. */
static bool IsAccurate(const KwNewton *newton, Size whole, const Trial *trial) {
  const double tolerance = newton->system->options.tolerance;
  if (whole.maximum <= tolerance || (whole.maximum <= noiseLevel && trial->contraction > 0.5)) return true;
  const double contraction = fmax(fmax(trial->contraction, trial->size.maximum / whole.maximum), 1e-4);
  return contraction < 0.25 && 2 * contraction * trial->size.maximum <= tolerance;
}

static PetscErrorCode Take(KwNewton *newton, const Trial *trial, Vec u, Vec F) {
  PetscFunctionBegin;
  PetscCall(VecCopy(trial->u, u));
  PetscCall(VecCopy(trial->F, F));
  PetscCall(KwNewtonNoteResidual(newton, F));
  if (newton->converged && trial->contraction < 0.5) PetscCall(VecAXPY(u, -1, trial->correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new Jacobian costs several corrections. So where a few more would finish, the old one serves for them. */
static PetscErrorCode Finish(KwNewton *newton, Vec u, Vec F, Vec z, Trial *trial) {
  PetscFunctionBegin;
  for (int left = MOST_REUSES; left > 0 && !newton->converged; left--) {
    const Size whole = trial->size;
    if (trial->contraction > 0.1 ||
        pow(2 * trial->contraction, left + 1) * whole.maximum > newton->system->options.tolerance)
      break;
    PetscCall(VecCopy(trial->correction, z));
    PetscCall(TryShare(newton, u, z, whole, 1, trial));
    if (!(trial->contraction < 0.25)) break;
    newton->converged = IsAccurate(newton, whole, trial);
    PetscCall(Take(newton, trial, u, F));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Search(KwNewton *newton, Vec u, Vec F, Vec z, Trial *trial, bool *accepted) {
  PetscFunctionBegin;
  Size whole;
  double share = 1;
  PetscCall(SetScales(newton, u, z));
  PetscCall(Measure(newton, z, &whole));
  for (int k = 0; k <= MOST_DAMPINGS && newton->fault.code != KW_ERR_INPUT; k++) {
    PetscCall(TryShare(newton, u, z, whole, share, trial));
    newton->converged = share == 1 && isfinite(trial->contraction) && IsAccurate(newton, whole, trial);
    *accepted = newton->system->undamped ? isfinite(trial->contraction)
                                         : newton->converged || trial->contraction <= 1 - share / 4;
    if (*accepted || newton->system->undamped) break;
    /* The best share if the nonlinearity is quadratic. */
    share = PetscClipInterval(0.5 * share * share / (trial->contraction - (1 - share)), 0.1 * share, 0.5 * share);
  }
  if (!*accepted) PetscFunctionReturn(PETSC_SUCCESS);
  newton->outcome->moved = true;
  newton->outcome->steps++;
  PetscCall(Take(newton, trial, u, F));
  if (share == 1) PetscCall(Finish(newton, u, F, z, trial));
  if (newton->fault.code != KW_ERR_INPUT) newton->fault = (KwFault){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNewtonDamp(KwNewton *newton, Vec u, Vec F, Vec z, bool *accepted) {
  PetscFunctionBegin;
  Vec *work = NULL;
  *accepted = false;
  PetscCall(VecDuplicateVecs(u, 3, &work));
  PetscCall(Search(newton, u, F, z, &(Trial){.u = work[0], .F = work[1], .correction = work[2]}, accepted));
  PetscCall(VecDestroyVecs(3, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
