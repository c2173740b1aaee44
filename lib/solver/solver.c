#include "solver/solver.h"

#include "solver/direct.h"
#include "solver/multigrid.h"

static KwSolverType Choose(const KwSolverOptions *options, KwSpace space) {
  if (options->type != KW_SOLVER_AUTO) return options->type;
  return space->dofs.globalCount <= (space->dim == 3 ? 30000 : 1000000) ? KW_SOLVER_DIRECT : KW_SOLVER_AMG;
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

static PetscErrorCode Attempt(const KwSolverOptions *options, const KwLinearSystem *system, int attempt, Watch *watch,
                              Vec solution, KSPConvergedReason *reason, PetscInt *iterations) {
  PetscFunctionBegin;
  const KwSolverType type = Choose(options, system->space);
  KSP ksp = NULL;
  PetscBool direct = PETSC_FALSE, overridden = PETSC_FALSE;
  PetscCall(KSPCreate(system->space->comm, &ksp));
  PetscCall(KSPSetOperators(ksp, system->matrix, system->matrix));
  PetscCall(KSPSetTolerances(ksp, options->tolerance, PETSC_DEFAULT, PETSC_DEFAULT, 5000));
  PetscCall(KSPSetType(ksp, KSPCG));
  /* A preconditioner from the command line gets CG, whatever the case asks for. */
  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_type", &overridden));
  if (!overridden && type == KW_SOLVER_DIRECT) PetscCall(KwUseDirect(ksp, attempt));
  if (!overridden && type == KW_SOLVER_AMG) PetscCall(UseAlgebraicMultigrid(ksp));
  if (!overridden && type == KW_SOLVER_MULTIGRID) {
    PC pc = NULL;
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(KwUseMultigrid(system, pc));
  }
  PetscCall(ApplyOptions(system->space->comm, &ksp));
  if (!overridden && type == KW_SOLVER_DIRECT) PetscCall(KwWidenDirectWorkspace(ksp, attempt));

  PetscBool conjugate = PETSC_FALSE, normChosen = PETSC_FALSE;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &direct));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &conjugate));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_norm_type", &normChosen));
  if (conjugate && !normChosen) PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetInitialGuessNonzero(ksp, direct || attempt > 0 ? PETSC_FALSE : PETSC_TRUE));
  if (!direct) PetscCall(KSPMonitorSet(ksp, ReportResidual, watch, NULL));
  PetscCall(KSPSolve(ksp, system->load, solution));
  PetscCall(KSPGetConvergedReason(ksp, reason));
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSolve(const KwSolverOptions *options, const KwLinearSystem *system, const KwProgress *progress,
                       Vec solution, int64_t *iterations) {
  PetscFunctionBegin;
  const bool direct = Choose(options, system->space) == KW_SOLVER_DIRECT;
  Watch watch = {.progress = progress, .tolerance = options->tolerance};
  KSPConvergedReason reason = KSP_DIVERGED_PC_FAILED;
  PetscInt count = 0;
  PetscCall(KwConstraintsZero(system->constraints, solution));
  for (int attempt = 0; reason == KSP_DIVERGED_PC_FAILED && attempt < (direct ? KW_DIRECT_ATTEMPTS : 1); attempt++)
    PetscCall(Attempt(options, system, attempt, &watch, solution, &reason, &count));
  PetscCheck(reason > 0, system->space->comm, KW_ERR_FAILED,
             "the linear solver did not converge (%s after %" PetscInt_FMT " iterations); %s",
             KSPConvergedReasons[reason], count,
             direct ? "check that the problem has one solution"
                    : "try solver.type: direct, or a larger solver.tolerance");
  PetscCall(VecAXPY(solution, 1, system->constraints->values));
  *iterations = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}
