#include "solver/solver.h"

#include "solver/direct.h"
#include "solver/incomplete_lu.h"
#include "solver/mesh_shape.h"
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

/* One rank has the time and the memory to factor it. */
static bool IsModest(KwSpace space) {
  return space->dofs.globalCount < (space->dim == 3 ? 30000 : 500000);
}

/* Then a factorisation costs less than a multigrid that struggles. */
static bool FactorsEasily(const KwSolverOptions *options, KwSpace space) {
  return options->type == KW_SOLVER_AUTO && IsModest(space);
}

/* Stretched cells may cost multigrid a first attempt. That matters only while the direct solver is not much slower. */
static bool IsBetterFactored(KwSpace space) {
  const bool small = space->dofs.globalCount < (space->dim == 3 ? 20000 : 100000);
  return KwHasThinLevels(space) || KwMayHaveSlivers(space) || (small && KwRootStretch(space) > 5);
}

static KwSolverType Choose(const KwSolverOptions *options, KwSpace space) {
  if (FactorsEasily(options, space) && IsBetterFactored(space)) return KW_SOLVER_DIRECT;
  return KwChooseSolver(options, space->dim, &space->options, space->dofs.globalCount);
}

bool KwSolverIsIterative(const KwSolverOptions *options, KwSpace space) {
  return Choose(options, space) != KW_SOLVER_DIRECT;
}

PetscErrorCode KwUseAlgebraicMultigrid(KSP ksp) {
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
  bool thrifty; /* the direct solver is next */
} Attempt;

/* The rounds of multigrid. Coarse levels can do harm where convection rules, so the last one has none. */
enum { CONJUGATE, MORE_FILL, MOST_FILL, GENERAL, ONE_LEVEL };

/* Healthy multigrid takes under ten iterations. Beyond this many, the next attempt is cheaper. */
enum { PATIENCE = 20 };

static PetscErrorCode UseMultigrid(const KwLinearSystem *system, Attempt attempt, KSP ksp, bool *failed) {
  PetscFunctionBegin;
  const int round = attempt.round;
  /* A border between ranks cuts the lines along which stretched cells are coupled, and no coarse level makes up for it.
   */
  const KwSmoothing smoothing = {.general = round == GENERAL,
                                 .moreFill = round == MORE_FILL   ? 4
                                             : round == MOST_FILL ? 12
                                                                  : 0,
                                 .gathered = IsModest(system->space) &&
                                             (round != CONJUGATE || KwRootStretch(system->space) > 10),
                                 .thrifty = attempt.thrifty};
  static const PetscInt mostIterations[] = {
      [CONJUGATE] = 60, [MORE_FILL] = 60, [MOST_FILL] = 300, [GENERAL] = 60, [ONE_LEVEL] = 300};
  PC pc = NULL;
  PetscCall(KSPGetPC(ksp, &pc));
  if (round == ONE_LEVEL)
    PetscCall(KwUseIncompleteLU(pc, 1));
  else
    PetscCall(KwUseMultigrid(system, smoothing, pc, failed));
  PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, mostIterations[round]));
  if (round != CONJUGATE) {
    PetscCall(KSPSetType(ksp, KSPFGMRES));
  } else {
    /* Flexible CG, because on several ranks the smoother is not quite symmetric. It also bears one that overshoots in a
     * few modes. */
    PetscCall(KSPSetType(ksp, KSPFCG));
    PetscCall(KSPFCGSetMmax(ksp, 2));
    PetscCall(KSPFCGSetNprealloc(ksp, 3));
    PetscCall(KSPFCGSetTruncationType(ksp, KSP_FCD_TRUNC_TYPE_STANDARD));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Configure(const KwLinearSystem *system, Attempt attempt, KSP *ksp, bool *failed) {
  PetscFunctionBegin;
  PetscBool conjugate = PETSC_FALSE, normChosen = PETSC_FALSE;
  PetscCall(KSPCreate(system->space->comm, ksp));
  PetscCall(KSPSetOperators(*ksp, system->matrix, system->matrix));
  PetscCall(KSPSetTolerances(*ksp, PETSC_DEFAULT, 0, PETSC_DEFAULT, 5000));
  PetscCall(KSPSetType(*ksp, attempt.general ? KSPFGMRES : KSPCG));
  if (attempt.type == KW_SOLVER_DIRECT) PetscCall(KwUseDirect(*ksp, attempt.general, attempt.round));
  if (attempt.type == KW_SOLVER_AMG) PetscCall(KwUseAlgebraicMultigrid(*ksp));
  if (attempt.type == KW_SOLVER_MULTIGRID) PetscCall(UseMultigrid(system, attempt, *ksp, failed));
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
  KwOptionDefaults silence = {0};
  bool failed = false;
  if (!*ksp) {
    PetscCall(Configure(system, attempt, ksp, &failed));
    PetscCall(KwSetOptionDefaults(&KwDirectSilence, &silence));
  }
  refinement->usualRate = attempt.type == KW_SOLVER_MULTIGRID ? 0.1 : 0.7;
  const bool early = attempt.type == KW_SOLVER_MULTIGRID && attempt.round < MOST_FILL;
  refinement->patience =
      early && IsModest(system->space) && system->equation->problem->componentCount == 1 ? PATIENCE : 0;
  refinement->reason = KSP_DIVERGED_PC_FAILED;
  if (!failed) PetscCall(KwRefineSolution(*ksp, refinement));
  PetscCall(KwClearOptionDefaults(&silence));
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
  if (attempt->round < GENERAL && reason == KSP_DIVERGED_PC_FAILED && indefinite) attempt->round = GENERAL;
  const bool turns = attempt->thrifty && !attempt->general;
  if (attempt->round <= (indefinite ? ONE_LEVEL : MOST_FILL) && !turns) return true;
  if (options->type != KW_SOLVER_AUTO && !IsModest(space)) return false;
  *attempt = (Attempt){KW_SOLVER_DIRECT, 0, attempt->general, false};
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
  Attempt attempt = {overridden ? KW_SOLVER_AUTO : Choose(options, system->space), 0, refinement.op->general,
                     FactorsEasily(options, system->space)};
  if (attempt.type == KW_SOLVER_MULTIGRID && attempt.general) attempt.round = GENERAL;
  const KwSolverType chosen = attempt.type;
  PetscCall(Try(system, attempt, &refinement));
  if (refinement.reason < 0 && !refinement.op->indefinite) {
    PetscCall(KwOperatorStiffen(refinement.op));
    if (LooksIndefinite(refinement.reason) && attempt.type != KW_SOLVER_MULTIGRID)
      PetscCall(Try(system, attempt, &refinement));
  }
  while (refinement.reason < 0 &&
         NextAttempt(options, system->space, refinement.op->indefinite, refinement.reason, &attempt))
    PetscCall(Try(system, attempt, &refinement));
  *iterations = refinement.iterations;
  PetscCheck(refinement.reason > 0, system->space->comm, KW_ERR_FAILED,
             "the linear solver did not converge (%s after %lld iterations); %s",
             KSPConvergedReasons[refinement.reason], (long long)*iterations, Advice(attempt, refinement.op->negative));
  PetscCall(VecAXPY(solution, 1, system->constraints->values));
  refinement.report.fellBack = attempt.type != chosen;
  PetscCall(KwSolveReportAttach(solution, &refinement.report));
  PetscFunctionReturn(PETSC_SUCCESS);
}
