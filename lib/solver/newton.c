/* SNES drives the iteration. Steps are damped and judged by the size of corrections, not of residuals (Deuflhard,
   Newton Methods for Nonlinear Problems, 2004): a correction has the solution's unit, however the rows are scaled. With
   the Newton step z, a share s of it is taken if the simplified correction J(u)^-1 F(u - s z) is smaller than z. */
#include "solver/newton.h"

#include <petscsnes.h>

enum { MOST_STEPS = 50, MOST_DAMPINGS = 12 };
/* Corrections below this share of the solution's spread that shrink no further are rounding. */
static const double noiseLevel = 1e-7;

typedef struct {
  const KwNonlinearSystem *system;
  KwNewtonOutcome *outcome;
  KwFault fault;     /* the latest */
  KwConstraints gap; /* its values are those of a correction */
  Mat matrix;
  KSP solver;
  Vec state, rate, load, lifted; /* the first two of the matrix; the last is it times the constrained part of F */
  double scale[KW_MAX_COMPONENTS];
  bool converged;
  KwSolveReport report;
} Newton;

static void Announce(const KwNonlinearSystem *system, bool assembles) {
  if (system->announce) system->announce(system->context, assembles);
}

static PetscErrorCode SetState(const KwNonlinearSystem *system, Vec u, Vec rate) {
  PetscFunctionBegin;
  if (system->origin) PetscCall(VecAXPBYPCZ(rate, system->massFactor, -system->massFactor, 0, u, system->origin));
  system->equation->state = u;
  system->equation->rate = system->origin ? rate : NULL;
  system->equation->fault = (KwFault){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAssembleResidual(const KwNonlinearSystem *system, Vec u, Vec *residual) {
  PetscFunctionBegin;
  Vec rate = NULL, before[] = {system->equation->state, system->equation->rate};
  if (system->origin) PetscCall(VecDuplicate(u, &rate));
  PetscCall(SetState(system, u, rate));
  Announce(system, true);
  const PetscErrorCode status = KwAssembleTerms(system->space, system->equation,
                                                (KwTermRequest){.vector = KW_VECTOR_RESIDUAL}, NULL, NULL, residual);
  system->equation->state = before[0];
  system->equation->rate = before[1];
  PetscCall(VecDestroy(&rate));
  PetscCall(status);
  if (system->extraLoad) PetscCall(VecAXPY(*residual, 1, system->extraLoad));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bad input ends the iteration, and stays. Any other fault only says that this iterate will not do. */
static bool Note(Newton *newton, const KwFault *fault) {
  if (fault->code && newton->fault.code != KW_ERR_INPUT) newton->fault = *fault;
  return !fault->code;
}

/* F, which is u - g in the constrained rows. */
static PetscErrorCode Evaluate(Newton *newton, Vec u, Vec F, bool *finite) {
  PetscFunctionBegin;
  const KwConstraints *constraints = newton->system->constraints;
  KwFault fault = {0};
  Vec residual = NULL;
  double norm = NAN;
  KwTry(&fault, KwAssembleResidual(newton->system, u, &residual));
  if (Note(newton, &fault)) {
    PetscCall(KwConstraintsZero(constraints, residual));
    PetscCall(VecNorm(residual, NORM_2, &norm));
    PetscCall(VecCopy(u, F));
    PetscCall(KwConstraintsZero(constraints, F));
    PetscCall(VecAYPX(F, -1, u));
    PetscCall(VecAXPBYPCZ(F, -1, -1, 1, constraints->values, residual));
  }
  PetscCall(VecDestroy(&residual));
  *finite = isfinite(norm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteResidual(Newton *newton, Vec F) {
  PetscFunctionBegin;
  PetscCall(VecCopy(F, newton->load));
  PetscCall(KwConstraintsZero(newton->system->constraints, newton->load));
  PetscCall(VecNorm(newton->load, NORM_2, &newton->outcome->residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Function(SNES snes, Vec u, Vec F, void *context) {
  PetscFunctionBegin;
  bool finite = false;
  PetscCall(Evaluate(context, u, F, &finite));
  PetscCall(finite ? NoteResidual(context, F) : VecSet(F, NAN));
  if (!finite) PetscCall(SNESSetFunctionDomainError(snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwLinearSystem Linearised(Newton *newton) {
  const KwNonlinearSystem *system = newton->system;
  return (KwLinearSystem){system->space,    newton->matrix,     newton->load,   &newton->gap,
                          system->equation, system->massFactor, &newton->solver};
}

/* Leaves the constrained part of F in the gap's values, and the rest in the load. */
static PetscErrorCode Split(Newton *newton, Vec F) {
  PetscFunctionBegin;
  PetscCall(VecCopy(F, newton->load));
  PetscCall(KwConstraintsZero(&newton->gap, newton->load));
  PetscCall(VecWAXPY(newton->gap.values, -1, newton->load, F));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Linearise(Newton *newton, Vec u, Vec F) {
  PetscFunctionBegin;
  const KwNonlinearSystem *system = newton->system;
  MatInfo info;
  PetscCall(KSPDestroy(&newton->solver));
  PetscCall(MatDestroy(&newton->matrix));
  PetscCall(VecCopy(u, newton->state));
  PetscCall(SetState(system, newton->state, newton->rate));
  Announce(system, true);
  KwLinearSystem linear = Linearised(newton);
  PetscCall(KwAssembleTerms(system->space, system->equation, KwRequestOfSystem(&linear), system->progress,
                            &newton->matrix, NULL));
  PetscCall(MatGetInfo(newton->matrix, MAT_GLOBAL_SUM, &info));
  newton->outcome->nonzeros = (int64_t)info.nz_used;
  PetscCall(Split(newton, F));
  PetscCall(MatMult(newton->matrix, newton->gap.values, newton->lifted));
  PetscCall(KwConstraintsZero(&newton->gap, newton->lifted));
  linear.matrix = newton->matrix;
  linear.load = NULL;
  PetscCall(KwConstrainSystem(&linear));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SNES gets a shell in place of the matrix, which is made anew each time. */
static PetscErrorCode Jacobian(SNES snes, Vec u, Mat shell PETSC_UNUSED, Mat same PETSC_UNUSED, void *context) {
  PetscFunctionBegin;
  Newton *newton = context;
  KwFault fault = {0};
  Vec F = NULL;
  PetscCall(SNESGetFunction(snes, &F, NULL, NULL));
  KwTry(&fault, Linearise(newton, u, F));
  if (!Note(newton, &fault)) PetscCall(MatDestroy(&newton->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* z = J^-1 F, where `left` is the share of the constrained part that F still has since J was assembled. */
static PetscErrorCode Correct(Newton *newton, Vec F, double left, double tolerance, Vec z, bool *solved) {
  PetscFunctionBegin;
  const KwLinearSystem linear = Linearised(newton);
  const KwSolverOptions options = {newton->system->options.type, fmax(newton->system->options.tolerance, tolerance)};
  KwFault fault = {0};
  int64_t iterations = 0;
  PetscCall(VecZeroEntries(z));
  *solved = newton->matrix != NULL;
  if (!*solved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Split(newton, F));
  PetscCall(VecAXPY(newton->load, -left, newton->lifted));
  Announce(newton->system, false);
  KwTry(&fault, KwSolve(&options, &linear, newton->system->progress, z, &iterations));
  newton->outcome->linearIterations += iterations;
  *solved = Note(newton, &fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The simplified correction mends what this leaves. */
static PetscErrorCode FindStep(PC pc, Vec F, Vec z) {
  PetscFunctionBegin;
  Newton *newton = NULL;
  const KwSolveReport *report = NULL;
  bool solved = false;
  PetscCall(PCShellGetContext(pc, &newton));
  PetscCall(Correct(newton, F, 1, 1e-6, z, &solved));
  PetscCall(PCSetFailedReason(pc, solved ? PC_NOERROR : PC_SUBPC_ERROR));
  if (solved) PetscCall(KwSolveReportOf(z, &report));
  if (solved) newton->report = *report;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The spread of each unknown before and after the step, so that neither its unit nor an offset counts. */
static PetscErrorCode SetScales(Newton *newton, Vec u, Vec z) {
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

static PetscErrorCode Measure(const Newton *newton, Vec z, Size *size) {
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

static PetscErrorCode TryShare(Newton *newton, Vec u, Vec z, Size whole, double share, Trial *trial) {
  PetscFunctionBegin;
  bool usable = false;
  trial->contraction = INFINITY;
  PetscCall(VecWAXPY(trial->u, -share, z, u));
  PetscCall(Evaluate(newton, trial->u, trial->F, &usable));
  if (usable) PetscCall(Correct(newton, trial->F, 1 - share, 1e-4, trial->correction, &usable));
  if (usable) PetscCall(Measure(newton, trial->correction, &trial->size));
  if (usable && isfinite(trial->size.length))
    trial->contraction = whole.length > 0 ? trial->size.length / whole.length : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After the simplified correction, the error is about twice the contraction times its size. */
static bool IsAccurate(const Newton *newton, Size whole, const Trial *trial) {
  const double tolerance = newton->system->options.tolerance;
  if (whole.maximum <= tolerance || (whole.maximum <= noiseLevel && trial->contraction > 0.5)) return true;
  const double contraction = fmax(fmax(trial->contraction, trial->size.maximum / whole.maximum), 1e-4);
  return contraction < 0.25 && 2 * contraction * trial->size.maximum <= tolerance;
}

static PetscErrorCode Damp(Newton *newton, Vec u, Vec F, Vec z, Trial *trial, bool *accepted) {
  PetscFunctionBegin;
  Size whole;
  double share = 1;
  PetscCall(SetScales(newton, u, z));
  PetscCall(Measure(newton, z, &whole));
  for (int k = 0; k <= MOST_DAMPINGS && newton->fault.code != KW_ERR_INPUT; k++) {
    PetscCall(TryShare(newton, u, z, whole, share, trial));
    newton->converged = share == 1 && isfinite(trial->contraction) && IsAccurate(newton, whole, trial);
    *accepted = newton->converged || trial->contraction <= 1 - share / 4;
    if (*accepted) break;
    /* The best share if the nonlinearity is quadratic. */
    share = PetscClipInterval(0.5 * share * share / (trial->contraction - (1 - share)), 0.1 * share, 0.5 * share);
  }
  if (!*accepted) PetscFunctionReturn(PETSC_SUCCESS);
  newton->outcome->moved = true;
  newton->outcome->steps++;
  if (newton->fault.code != KW_ERR_INPUT) newton->fault = (KwFault){0};
  PetscCall(VecCopy(trial->u, u));
  PetscCall(VecCopy(trial->F, F));
  PetscCall(NoteResidual(newton, F));
  if (newton->converged && trial->contraction < 0.5) PetscCall(VecAXPY(u, -1, trial->correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SearchLine(SNESLineSearch search, void *context) {
  PetscFunctionBegin;
  Vec u = NULL, F = NULL, z = NULL, *work = NULL;
  bool accepted = false;
  PetscCall(SNESLineSearchGetVecs(search, &u, &F, &z, NULL, NULL));
  PetscCall(VecDuplicateVecs(u, 3, &work));
  PetscCall(Damp(context, u, F, z, &(Trial){.u = work[0], .F = work[1], .correction = work[2]}, &accepted));
  PetscCall(VecDestroyVecs(3, &work));
  PetscCall(SNESLineSearchComputeNorms(search));
  PetscCall(SNESLineSearchSetReason(search, accepted ? SNES_LINESEARCH_SUCCEEDED : SNES_LINESEARCH_FAILED_REDUCT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Test(SNES snes PETSC_UNUSED, PetscInt step PETSC_UNUSED, double size PETSC_UNUSED,
                           double change PETSC_UNUSED, double residual, SNESConvergedReason *reason, void *context) {
  Newton *newton = context;
  newton->converged = newton->converged || residual == 0;
  *reason = newton->converged ? SNES_CONVERGED_SNORM_RELATIVE : SNES_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

/* The options of linear solvers are for KwSolve, so SNES's own has a prefix. */
static PetscErrorCode Configure(Newton *newton, Vec F, SNES snes) {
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
  PetscCall(SNESSetTolerances(snes, 0, 0, 0, MOST_STEPS, PETSC_DEFAULT));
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
  PetscCall(SNESLineSearchShellSetUserFunc(search, SearchLine, newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Explain(const Newton *newton, SNESConvergedReason reason) {
  const char *text =
      reason == SNES_DIVERGED_MAX_IT ? "it needs too many steps" : "no step brings it nearer to a solution";
  if (newton->fault.code) text = newton->fault.message;
  if (reason == SNES_DIVERGED_LINEAR_SOLVE && newton->matrix) text = "the Jacobian is singular, or nearly so";
  (void)snprintf(newton->outcome->reason, sizeof newton->outcome->reason, "%s", text);
}

PetscErrorCode KwRunNewton(const KwNonlinearSystem *system, Vec solution, KwNewtonOutcome *outcome) {
  PetscFunctionBegin;
  Newton newton = {.system = system, .outcome = outcome, .gap = *system->constraints};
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
