#include "solver/solver.h"

#include "solver/direct.h"
#include "solver/multigrid.h"

/* In 1D, and below sizes measured on adaptive runs, a factorisation is the quickest. */
KwSolverType KwChooseSolver(const KwSolverOptions *options, int dim, const KwSpaceOptions *space, double unknowns) {
  if (options->type != KW_SOLVER_AUTO) return options->type;
  const double small = dim == 3 ? 500 : KwSpaceCoarsensCheaply(space) ? 700 : 8000;
  return dim == 1 || unknowns <= ldexp(small, space->degree[0]) ? KW_SOLVER_DIRECT : KW_SOLVER_MULTIGRID;
}

static KwSolverType Choose(const KwSolverOptions *options, KwSpace space) {
  return KwChooseSolver(options, space->dim, &space->options, space->dofs.globalCount);
}

bool KwSolverIsIterative(const KwSolverOptions *options, KwSpace space) {
  return Choose(options, space) != KW_SOLVER_DIRECT;
}

static PetscErrorCode UseAlgebraicMultigrid(KSP ksp) {
  PetscFunctionBegin;
  PC pc = NULL;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PetscDefined(HAVE_HYPRE) ? PCHYPRE : PCGAMG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const KwProgress *progress;
  double start, tolerance;
} Watch;

static PetscErrorCode ReportResidual(KSP ksp, PetscInt iteration, double residual, void *context) {
  Watch *watch = context;
  (void)ksp;
  if (iteration == 0) watch->start = residual;
  if (residual > 0 && residual < watch->start)
    KwProgressReport(watch->progress, PetscMin(1, log(residual / watch->start) / log(watch->tolerance)));
  return PETSC_SUCCESS;
}

static PetscErrorCode FreeWatch(void **watch) {
  return PetscFree(*watch);
}

/* A solver that iterates starts from the given solution, and reports its progress. */
static PetscErrorCode PrepareIterations(KSP ksp, Watch start) {
  PetscFunctionBegin;
  PetscBool direct = PETSC_FALSE, keepGuess = PETSC_TRUE;
  Watch *watch = NULL;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &direct));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-ksp_initial_guess_nonzero", &keepGuess, NULL));
  PetscCall(KSPSetInitialGuessNonzero(ksp, direct ? PETSC_FALSE : keepGuess));
  if (direct) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&watch));
  *watch = start;
  PetscCall(KSPMonitorSet(ksp, ReportResidual, watch, FreeWatch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepFirstMessage(MPI_Comm comm, int line, const char *function, const char *file,
                                       PetscErrorCode code, PetscErrorType type, const char *message, void *fault) {
  (void)comm, (void)line, (void)function, (void)file, (void)type;
  KwFaultNote(fault, KW_ERR_INPUT, "a PETSc option is wrong: %.*s", (int)strcspn(message, "\n"), message);
  return code;
}

/* All ranks read the same options, so what fails here is the user's input. The solver is then destroyed. */
static PetscErrorCode ApplyOptions(MPI_Comm comm, KSP *ksp) {
  PetscFunctionBegin;
  KwFault fault = {0};
  PetscCall(PetscPushErrorHandler(KeepFirstMessage, &fault));
  const PetscErrorCode code = KSPSetFromOptions(*ksp);
  PetscCall(PetscPopErrorHandler());
  if (code) PetscCall(KSPDestroy(ksp));
  PetscCheck(!code, comm, KW_ERR_INPUT, "%s", fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One way to solve. Later rounds of a type are sturdier and dearer. */
typedef struct {
  KwSolverType type; /* KW_SOLVER_AUTO where PETSc options choose the preconditioner */
  int round;
} Attempt;

static PetscErrorCode UseMultigrid(const KwLinearSystem *system, int round, KSP ksp) {
  PetscFunctionBegin;
  PC pc = NULL;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KwUseMultigrid(system, 3 * round, pc));
  PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, round ? 300 : 60));
  if (round > 0) {
    PetscCall(KSPSetType(ksp, KSPFGMRES));
  } else if (KwRankCount(system->space->comm) > 1) {
    /* Flexible CG, because on several ranks the smoother is not quite symmetric. */
    PetscCall(KSPSetType(ksp, KSPFCG));
    PetscCall(KSPFCGSetMmax(ksp, 2));
    PetscCall(KSPFCGSetNprealloc(ksp, 3));
    PetscCall(KSPFCGSetTruncationType(ksp, KSP_FCD_TRUNC_TYPE_STANDARD));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Configure(const KwSolverOptions *options, const KwLinearSystem *system, Attempt attempt,
                                KSP *ksp) {
  PetscFunctionBegin;
  PetscBool conjugate = PETSC_FALSE, normChosen = PETSC_FALSE;
  PetscCall(KSPCreate(system->space->comm, ksp));
  PetscCall(KSPSetOperators(*ksp, system->matrix, system->matrix));
  PetscCall(KSPSetTolerances(*ksp, options->tolerance, PETSC_DEFAULT, PETSC_DEFAULT, 5000));
  PetscCall(KSPSetType(*ksp, KSPCG));
  if (attempt.type == KW_SOLVER_DIRECT) PetscCall(KwUseDirect(*ksp, attempt.round));
  if (attempt.type == KW_SOLVER_AMG) PetscCall(UseAlgebraicMultigrid(*ksp));
  if (attempt.type == KW_SOLVER_MULTIGRID) PetscCall(UseMultigrid(system, attempt.round, *ksp));
  PetscCall(ApplyOptions(system->space->comm, ksp));
  if (attempt.type == KW_SOLVER_DIRECT) PetscCall(KwWidenDirectWorkspace(*ksp, attempt.round));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)*ksp, &conjugate, KSPCG, KSPFCG, ""));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_norm_type", &normChosen));
  if (conjugate && !normChosen) PetscCall(KSPSetNormType(*ksp, KSP_NORM_UNPRECONDITIONED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* CHOLMOD, which runs on one rank, raises an error where other packages set a reason. */
static PetscErrorCode PassOverZeroPivot(MPI_Comm comm, int line, const char *function, const char *file,
                                        PetscErrorCode code, PetscErrorType type, const char *message, void *context) {
  return code == PETSC_ERR_MAT_CH_ZRPVT
             ? code
             : PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, context);
}

/* Adds its iterations to the count. After a failure the solution is 0. */
static PetscErrorCode Try(const KwSolverOptions *options, const KwLinearSystem *system, Attempt attempt,
                          const KwProgress *progress, Vec solution, KSPConvergedReason *reason, int64_t *iterations) {
  PetscFunctionBegin;
  KSP own = NULL, *ksp = system->kept ? system->kept : &own;
  PetscInt count = 0;
  if (!*ksp) {
    PetscCall(Configure(options, system, attempt, ksp));
    PetscCall(PrepareIterations(*ksp, (Watch){.progress = progress, .tolerance = options->tolerance}));
  }
  PetscCall(PetscPushErrorHandler(PassOverZeroPivot, NULL));
  const PetscErrorCode status = KSPSolve(*ksp, system->load, solution);
  PetscCall(PetscPopErrorHandler());
  if (status != PETSC_ERR_MAT_CH_ZRPVT) PetscCall(status);
  PetscCall(KSPGetConvergedReason(*ksp, reason));
  if (status) *reason = KSP_DIVERGED_PC_FAILED;
  PetscCall(KSPGetIterationNumber(*ksp, &count));
  if (!system->kept || *reason < 0) PetscCall(KSPDestroy(ksp));
  if (*reason < 0) PetscCall(VecZeroEntries(solution));
  *iterations += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* False if nothing is left to try. */
static bool NextAttempt(const KwSolverOptions *options, KSPConvergedReason reason, Attempt *attempt) {
  attempt->round++;
  if (attempt->type == KW_SOLVER_DIRECT) return reason == KSP_DIVERGED_PC_FAILED && attempt->round < KW_DIRECT_ATTEMPTS;
  if (attempt->type != KW_SOLVER_MULTIGRID) return false;
  if (attempt->round < 2 && reason != KSP_DIVERGED_PC_FAILED) return true;
  if (options->type != KW_SOLVER_AUTO) return false;
  *attempt = (Attempt){KW_SOLVER_DIRECT, 0};
  return true;
}

PetscErrorCode KwSolve(const KwSolverOptions *options, const KwLinearSystem *system, const KwProgress *progress,
                       Vec solution, int64_t *iterations) {
  PetscFunctionBegin;
  PetscBool overridden = PETSC_FALSE;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_type", &overridden));
  Attempt attempt = {overridden ? KW_SOLVER_AUTO : Choose(options, system->space), 0};
  PetscCall(KwConstraintsZero(system->constraints, solution));
  *iterations = 0;
  do PetscCall(Try(options, system, attempt, progress, solution, &reason, iterations));
  while (reason < 0 && NextAttempt(options, reason, &attempt));
  PetscCheck(reason > 0, system->space->comm, KW_ERR_FAILED,
             "the linear solver did not converge (%s after %lld iterations); %s", KSPConvergedReasons[reason],
             (long long)*iterations,
             attempt.type == KW_SOLVER_DIRECT ? "check that the problem has one solution"
                                              : "try solver.type: direct, or a larger solver.tolerance");
  PetscCall(VecAXPY(solution, 1, system->constraints->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
