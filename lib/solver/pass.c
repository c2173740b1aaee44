#include "solver/pass.h"

enum { RECENT = 4 };

typedef struct {
  KwPass *pass;
  double first, recent[RECENT]; /* norms of the residual */
} Watch;

/* The slower of the last iteration's rate and the mean of the last few. */
static double Rate(const Watch *watch, PetscInt iteration, double residual) {
  const PetscInt back = PetscMin(iteration, RECENT);
  const double last = residual / watch->recent[(iteration - 1) % RECENT];
  const double mean = pow(residual / watch->recent[(iteration - back) % RECENT], 1.0 / (double)back);
  return PetscClipInterval(PetscMax(last, mean), 1e-3, 0.99);
}

/* The residual of CG may rise at first, so it gets a few iterations and a digit of grace. A pass is judged by ten
   digits, however many it wants. */
static bool IsTooSlow(const KwPass *pass, PetscInt iteration, double share) {
  return pass->patience && iteration >= RECENT && log10(share) > 1 - 10.0 * (double)iteration / pass->patience;
}

static PetscErrorCode Test(KSP ksp, PetscInt iteration, double residual, KSPConvergedReason *reason, void *context) {
  PetscFunctionBegin;
  Watch *watch = context;
  KwPass *pass = watch->pass;
  double absolute = 0;
  PetscCall(KSPGetTolerances(ksp, NULL, &absolute, NULL, NULL));
  if (iteration == 0) watch->first = residual;
  if (iteration > 0) pass->rate = Rate(watch, iteration, residual);
  watch->recent[iteration % RECENT] = residual;
  *reason = KSP_CONVERGED_ITERATING;
  if (!isfinite(residual))
    *reason = KSP_DIVERGED_NANORINF;
  else if (residual <= absolute)
    *reason = KSP_CONVERGED_ATOL;
  else if (residual * pass->rate <= pass->reduction * watch->first)
    *reason = KSP_CONVERGED_RTOL;
  else if (IsTooSlow(pass, iteration, residual / watch->first))
    *reason = KSP_DIVERGED_ITS;
  else if (residual < watch->first)
    KwProgressReport(pass->progress, log(residual / watch->first) / log(pass->reduction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsZeroPivot(PetscErrorCode code) {
  return code == PETSC_ERR_MAT_CH_ZRPVT || code == PETSC_ERR_LIB;
}

/* CHOLMOD and UMFPACK, which run on one rank, raise an error where other packages set a reason. */
static PetscErrorCode PassOverZeroPivot(MPI_Comm comm, int line, const char *function, const char *file,
                                        PetscErrorCode code, PetscErrorType type, const char *message, void *context) {
  return IsZeroPivot(code) ? code
                           : PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, context);
}

PetscErrorCode KwRunPass(KSP ksp, Vec load, Vec solution, KwPass *pass) {
  PetscFunctionBegin;
  Watch watch = {.pass = pass};
  KSPNormType norm = KSP_NORM_NONE;
  char test[16] = "";
  PC pc = NULL;
  PCFailedReason failure = PC_NOERROR;
  pass->rate = 0.5;
  PetscCall(KSPGetNormType(ksp, &norm));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ksp_convergence_test", test, sizeof test, NULL));
  const bool untested = norm == KSP_NORM_NONE || strcmp(test, "skip") == 0;
  PetscCall(KSPSetConvergenceTest(ksp, untested ? KSPConvergedSkip : Test, &watch, NULL));
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_FALSE));
  PetscCall(PetscPushErrorHandler(PassOverZeroPivot, NULL));
  const PetscErrorCode status = KSPSolve(ksp, load, solution);
  PetscCall(PetscPopErrorHandler());
  if (!IsZeroPivot(status)) PetscCall(status);
  PetscCall(KSPSetConvergenceTest(ksp, KSPConvergedSkip, NULL, NULL));
  PetscCall(KSPGetConvergedReason(ksp, &pass->reason));
  PetscCall(KSPGetIterationNumber(ksp, &pass->iterations));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetFailedReason(pc, &failure));
  bool failed = status || failure != PC_NOERROR;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_C_BOOL, MPI_LOR, PetscObjectComm((PetscObject)ksp)));
  if (failed) pass->reason = KSP_DIVERGED_PC_FAILED;
  PetscFunctionReturn(PETSC_SUCCESS);
}
