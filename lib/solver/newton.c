#include "solver/newton.h"

#include "solver/damping.h"

#include <petscsnes.h>

enum { MOST_STEPS = 50, MOST_UNDAMPED_STEPS = 15 };

static PetscErrorCode Function(SNES snes, Vec u, Vec F, void *context) {
  PetscFunctionBegin;
  bool finite = false;
  PetscCall(KwNewtonEvaluate(context, u, F, &finite));
  PetscCall(finite ? KwNewtonNoteResidual(context, F) : VecSet(F, NAN));
  if (!finite) PetscCall(SNESSetFunctionDomainError(snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SNES gets a shell in place of the matrix, which is made anew each time. */
static PetscErrorCode Jacobian(SNES snes, Vec u, Mat shell PETSC_UNUSED, Mat same PETSC_UNUSED, void *context) {
  PetscFunctionBegin;
  KwNewton *newton = context;
  KwFault fault = {0};
  Vec F = NULL;
  PetscCall(SNESGetFunction(snes, &F, NULL, NULL));
  KwTry(&fault, KwNewtonLinearise(newton, u, F));
  if (!KwNewtonNote(newton, &fault)) PetscCall(MatDestroy(&newton->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The simplified correction mends what this leaves. */
static PetscErrorCode FindStep(PC pc, Vec F, Vec z) {
  PetscFunctionBegin;
  KwNewton *newton = NULL;
  const KwSolveReport *report = NULL;
  bool solved = false;
  PetscCall(PCShellGetContext(pc, &newton));
  PetscCall(KwNewtonCorrect(newton, F, 1, 1e-6, z, &solved));
  PetscCall(PCSetFailedReason(pc, solved ? PC_NOERROR : PC_SUBPC_ERROR));
  if (solved) PetscCall(KwSolveReportOf(z, &report));
  if (solved) newton->report = *report;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The test reports a failure: after one here, SNES would multiply by its shell. */
static PetscErrorCode SearchLine(SNESLineSearch search, void *context) {
  PetscFunctionBegin;
  Vec u = NULL, F = NULL, z = NULL;
  bool accepted = false;
  PetscCall(SNESLineSearchGetVecs(search, &u, &F, &z, NULL, NULL));
  PetscCall(KwNewtonDamp(context, u, F, z, &accepted));
  ((KwNewton *)context)->stuck = !accepted;
  PetscCall(SNESLineSearchComputeNorms(search));
  PetscCall(SNESLineSearchSetReason(search, SNES_LINESEARCH_SUCCEEDED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Test(SNES snes PETSC_UNUSED, PetscInt step PETSC_UNUSED, double size PETSC_UNUSED,
                           double change PETSC_UNUSED, double residual, SNESConvergedReason *reason, void *context) {
  KwNewton *newton = context;
  newton->converged = newton->converged || residual == 0;
  *reason = newton->converged ? SNES_CONVERGED_SNORM_RELATIVE : SNES_CONVERGED_ITERATING;
  if (newton->stuck) *reason = SNES_DIVERGED_LINE_SEARCH;
  return PETSC_SUCCESS;
}

/* The options of linear solvers are for KwSolve, so SNES's own has a prefix. */
static PetscErrorCode Configure(KwNewton *newton, Vec F, SNES snes) {
  PetscFunctionBegin;
  KSP ksp = NULL;
  PC pc = NULL;
  Mat shell = NULL;
  SNESLineSearch search = NULL;
  PetscInt own = 0, all = 0;
  PetscCall(VecGetLocalSize(F, &own));
  PetscCall(VecGetSize(F, &all));
  PetscCall(MatCreateShell(newton->system->space->comm, own, own, all, all, NULL, &shell));
  PetscCall(SNESSetType(snes, SNESNEWTONLS));
  PetscCall(SNESSetFunction(snes, F, Function, newton));
  PetscCall(SNESSetJacobian(snes, shell, shell, Jacobian, newton));
  PetscCall(MatDestroy(&shell));
  PetscCall(
      SNESSetTolerances(snes, 0, 0, 0, newton->system->undamped ? MOST_UNDAMPED_STEPS : MOST_STEPS, PETSC_DEFAULT));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "newton_"));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, newton));
  PetscCall(PCShellSetApply(pc, FindStep));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSetConvergenceTest(snes, Test, newton, NULL));
  PetscCall(SNESGetLineSearch(snes, &search));
  PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHSHELL));
  PetscCall(SNESLineSearchShellSetApply(search, SearchLine, newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Explain(const KwNewton *newton, SNESConvergedReason reason) {
  const char *text =
      reason == SNES_DIVERGED_MAX_IT ? "it needs too many steps" : "no step brings it nearer to a solution";
  if (newton->fault.code) text = newton->fault.message;
  if (reason == SNES_DIVERGED_LINEAR_SOLVE && newton->matrix) text = "the Jacobian is singular, or nearly so";
  (void)snprintf(newton->outcome->reason, sizeof newton->outcome->reason, "%s", text);
}

PetscErrorCode KwRunNewton(const KwNonlinearSystem *system, Vec solution, KwNewtonOutcome *outcome) {
  PetscFunctionBegin;
  KwNewton newton = {.system = system, .outcome = outcome, .gap = *system->constraints};
  SNES snes = NULL;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  Vec F = NULL, *vectors[] = {&F, &newton.state, &newton.rate, &newton.load, &newton.lifted, &newton.gap.values};
  outcome->moved = false;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDuplicate(solution, vectors[k]));
  PetscCall(SNESCreate(system->space->comm, &snes));
  PetscCall(Configure(&newton, F, snes));
  PetscCall(SNESSolve(snes, NULL, solution));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  outcome->converged = newton.converged;
  /* What the solver reports of a correction says nothing of how far the iteration has gone. */
  const KwSolveReport report = {.tolerance = system->options.tolerance,
                                .spread = newton.report.spread,
                                .largest = newton.report.largest,
                                .rounding = newton.report.rounding};
  if (outcome->converged) PetscCall(KwSolveReportAttach(solution, &report));
  if (!outcome->converged) Explain(&newton, reason);
  system->equation->state = system->equation->rate = NULL;
  system->equation->fault = (KwFault){0};
  PetscCall(SNESDestroy(&snes));
  PetscCall(KSPDestroy(&newton.solver));
  PetscCall(MatDestroy(&newton.matrix));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(vectors); k++) PetscCall(VecDestroy(vectors[k]));
  PetscCheck(newton.fault.code != KW_ERR_INPUT, system->space->comm, KW_ERR_INPUT, "%s", newton.fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwFailureText KwDescribeFailure(const KwNewtonOutcome *outcome) {
  KwFailureText result;
  if (isfinite(outcome->residual))
    (void)snprintf(result.text, sizeof result.text, ", with a last residual of %.3e: %s", outcome->residual,
                   outcome->reason);
  else
    (void)snprintf(result.text, sizeof result.text, ", where the residual has no value: %s", outcome->reason);
  return result;
}
