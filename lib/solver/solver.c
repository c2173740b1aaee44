#include "solver/solver.h"

#include "solver/direct.h"
#include "solver/incomplete_lu.h"
#include "solver/multigrid.h"
#include "solver/refinement.h"

/* In 1D, and below sizes measured on adaptive runs, a factorisation is the quickest. */
double KwMostDirectUnknowns(int dim, const KwSpaceOptions *space) {
  const double small = dim == 3 ? 500 : KwSpaceCoarsensCheaply(space) ? 700 : 8000;
  return dim == 1 ? INFINITY : ldexp(small, space->degree[0]);
}

KwSolverType KwChooseSolver(const KwSolverOptions *options, int dim, const KwSpaceOptions *space, double unknowns) {
  if (options->type != KW_SOLVER_AUTO) return options->type;
  return unknowns <= KwMostDirectUnknowns(dim, space) ? KW_SOLVER_DIRECT : KW_SOLVER_MULTIGRID;
}

/* A factorisation of this size costs less than a multigrid that struggles, and memory is no concern. */
static bool FactorsEasily(const KwSolverOptions *options, KwSpace space) {
  return options->type == KW_SOLVER_AUTO && space->dofs.globalCount < (space->dim == 3 ? 30000 : 500000);
}

/* The smoother is poor on the cells that a few levels leave at a collapsed side. */
static bool MayHaveSlivers(KwSpace space) {
  for (int patch = 0; space->levelCount > 3 && patch < space->geometry->patchCount; patch++)
    for (int side = 0; side < 2 * space->dim; side++)
      if (space->geometry->patches[patch].side[side].collapsed) return true;
  return false;
}

static KwSolverType Choose(const KwSolverOptions *options, KwSpace space) {
  if (FactorsEasily(options, space) && MayHaveSlivers(space)) return KW_SOLVER_DIRECT;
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
  bool general; /* see KwOperator */
} Attempt;

/* The rounds of multigrid. Coarse levels can do harm where convection rules, so the last one has none. */
enum { CONJUGATE, MORE_FILL, GENERAL, ONE_LEVEL };

static PetscErrorCode UseMultigrid(const KwLinearSystem *system, int round, KSP ksp) {
  PetscFunctionBegin;
  static const PetscInt mostIterations[] = {[CONJUGATE] = 60, [MORE_FILL] = 300, [GENERAL] = 60, [ONE_LEVEL] = 300};
  PC pc = NULL;
  PetscCall(KSPGetPC(ksp, &pc));
  if (round == ONE_LEVEL)
    PetscCall(KwUseIncompleteLU(pc, 1));
  else
    PetscCall(KwUseMultigrid(system, (KwSmoothing){round == GENERAL, round == MORE_FILL ? 3 : 0}, pc));
  PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, mostIterations[round]));
  if (round != CONJUGATE) {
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

static PetscErrorCode Configure(const KwLinearSystem *system, Attempt attempt, KSP *ksp) {
  PetscFunctionBegin;
  PetscBool conjugate = PETSC_FALSE, normChosen = PETSC_FALSE;
  PetscCall(KSPCreate(system->space->comm, ksp));
  PetscCall(KSPSetOperators(*ksp, system->matrix, system->matrix));
  PetscCall(KSPSetTolerances(*ksp, PETSC_DEFAULT, 0, PETSC_DEFAULT, 5000));
  PetscCall(KSPSetType(*ksp, attempt.general ? KSPFGMRES : KSPCG));
  if (attempt.type == KW_SOLVER_DIRECT) PetscCall(KwUseDirect(*ksp, attempt.general, attempt.round));
  if (attempt.type == KW_SOLVER_AMG) PetscCall(UseAlgebraicMultigrid(*ksp));
  if (attempt.type == KW_SOLVER_MULTIGRID) PetscCall(UseMultigrid(system, attempt.round, *ksp));
  PetscCall(ApplyOptions(system->space->comm, ksp));
  if (attempt.type == KW_SOLVER_DIRECT) PetscCall(KwWidenDirectWorkspace(*ksp, attempt.round));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)*ksp, &conjugate, KSPCG, KSPFCG, ""));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_norm_type", &normChosen));
  if (conjugate && !normChosen) PetscCall(KSPSetNormType(*ksp, KSP_NORM_UNPRECONDITIONED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds its iterations to the count. After a failure the solution is 0. */
static PetscErrorCode Try(const KwLinearSystem *system, Attempt attempt, KwRefinement *refinement) {
  PetscFunctionBegin;
  KSP own = NULL, *ksp = system->kept ? system->kept : &own;
  bool silent = false;
  if (!*ksp) {
    PetscCall(Configure(system, attempt, ksp));
    PetscCall(KwBeginDirectSilence(&silent));
  }
  refinement->usualRate = attempt.type == KW_SOLVER_MULTIGRID ? 0.1 : 0.7;
  PetscCall(KwRefineSolution(*ksp, refinement));
  if (silent) PetscCall(KwEndDirectSilence());
  if (!system->kept || refinement->reason < 0) PetscCall(KSPDestroy(ksp));
  if (refinement->reason < 0) PetscCall(VecZeroEntries(refinement->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* False if nothing is left to try. */
static bool NextAttempt(const KwSolverOptions *options, KwSpace space, bool indefinite, KSPConvergedReason reason,
                        Attempt *attempt) {
  attempt->round++;
  if (attempt->type == KW_SOLVER_DIRECT) return reason == KSP_DIVERGED_PC_FAILED && attempt->round < KW_DIRECT_ATTEMPTS;
  if (attempt->type != KW_SOLVER_MULTIGRID) return false;
  if (attempt->round == MORE_FILL && reason == KSP_DIVERGED_PC_FAILED) attempt->round++;
  if (attempt->round <= (indefinite ? ONE_LEVEL : MORE_FILL) &&
      !(attempt->round == MORE_FILL && FactorsEasily(options, space)))
    return true;
  if (options->type != KW_SOLVER_AUTO) return false;
  *attempt = (Attempt){KW_SOLVER_DIRECT, 0, attempt->general};
  return true;
}

/* About 2^degree in each direction. */
static double BasisCondition(KwSpace space) {
  double condition = 1;
  for (int i = 0; i < space->dim; i++) condition = ldexp(condition, space->options.degree[i]);
  return condition;
}

static bool LooksIndefinite(KSPConvergedReason reason) {
  return reason == KSP_DIVERGED_PC_FAILED || reason == KSP_DIVERGED_INDEFINITE_MAT ||
         reason == KSP_DIVERGED_INDEFINITE_PC || reason == KSP_DIVERGED_NANORINF;
}

static const char *Advice(Attempt attempt, bool negative) {
  if (attempt.type == KW_SOLVER_DIRECT) return "check that the problem has one solution";
  return negative ? "the reaction or a Robin alpha is negative, so the problem may be far from definite; use "
                    "solver.type: direct"
                  : "try solver.type: direct, or a larger solver.tolerance";
}

PetscErrorCode KwSolve(const KwSolverOptions *options, const KwLinearSystem *system, const KwProgress *progress,
                       Vec solution, int64_t *iterations) {
  PetscFunctionBegin;
  PetscBool overridden = PETSC_FALSE, keepGuess = PETSC_TRUE;
  KwRefinement refinement = {.load = system->load,
                             .solution = solution,
                             .tolerance = options->tolerance,
                             .basisCondition = BasisCondition(system->space),
                             .progress = progress};
  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_type", &overridden));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-ksp_initial_guess_nonzero", &keepGuess, NULL));
  PetscCall(KwGetOperator(system, &refinement.op));
  PetscCall(keepGuess ? KwConstraintsZero(system->constraints, solution) : VecZeroEntries(solution));
  Attempt attempt = {overridden ? KW_SOLVER_AUTO : Choose(options, system->space), 0, refinement.op->general};
  if (attempt.type == KW_SOLVER_MULTIGRID && attempt.general) attempt.round = GENERAL;
  PetscCall(Try(system, attempt, &refinement));
  if (refinement.reason < 0 && !refinement.op->indefinite) {
    PetscCall(KwOperatorStiffen(refinement.op));
    if (LooksIndefinite(refinement.reason)) PetscCall(Try(system, attempt, &refinement));
  }
  while (refinement.reason < 0 &&
         NextAttempt(options, system->space, refinement.op->indefinite, refinement.reason, &attempt))
    PetscCall(Try(system, attempt, &refinement));
  *iterations = refinement.iterations;
  PetscCheck(refinement.reason > 0, system->space->comm, KW_ERR_FAILED,
             "the linear solver did not converge (%s after %lld iterations); %s",
             KSPConvergedReasons[refinement.reason], (long long)*iterations, Advice(attempt, refinement.op->negative));
  PetscCall(VecAXPY(solution, 1, system->constraints->values));
  PetscCall(KwSolveReportAttach(solution, &refinement.report));
  PetscFunctionReturn(PETSC_SUCCESS);
}
