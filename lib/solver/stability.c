/* A body loses its stability through its softest modes, which are the largest of the inverse Jacobian. So a few steps
   of Arnoldi's method on D^1/2 J^-1 D^1/2, with the diagonal D, show their signs. */
#include "solver/stability.h"

#include "base/hash.h"
#include "operator/assemble.h"
#include "operator/system.h"
#include "solver/operator.h"

enum { STEPS = 8 };

typedef struct {
  KwSystem system;
  KwLinearSystem linear;
  KwSolverOptions options;
  KSP solver;
  Vec scale; /* 0 at the constrained unknowns */
  KwFault fault;
} Inverse;

static PetscErrorCode Apply(Mat shell, Vec in, Vec out) {
  PetscFunctionBegin;
  Inverse *inverse = NULL;
  PetscCall(MatShellGetContext(shell, &inverse));
  PetscCall(VecPointwiseMult(inverse->linear.load, inverse->scale, in));
  PetscCall(VecZeroEntries(out));
  if (!inverse->fault.code)
    KwTry(&inverse->fault, KwSolve(&inverse->options, &inverse->linear, NULL, out, &(int64_t){0}));
  PetscCall(VecPointwiseMult(out, inverse->scale, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One solve damps the stiff modes in the noise. */
static PetscErrorCode SetStart(Mat shell, Vec noise, Vec start) {
  PetscFunctionBegin;
  double *values = NULL;
  PetscInt first = 0, end = 0;
  PetscCall(VecGetOwnershipRange(noise, &first, &end));
  PetscCall(VecGetArrayWrite(noise, &values));
  for (PetscInt i = first; i < end; i++) values[i - first] = KwNoise(i + 1);
  PetscCall(VecRestoreArrayWrite(noise, &values));
  PetscCall(MatMult(shell, noise, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* GMRES builds the Arnoldi basis; its solution is not used. */
static PetscErrorCode FindRitzValues(Inverse *inverse, double real[STEPS], double imaginary[STEPS], PetscInt *count) {
  PetscFunctionBegin;
  MPI_Comm comm = inverse->linear.space->comm;
  Mat shell = NULL;
  KSP ksp = NULL;
  PC pc = NULL;
  Vec *work = NULL;
  PetscInt own = 0;
  PetscCall(VecGetLocalSize(inverse->scale, &own));
  PetscCall(VecDuplicateVecs(inverse->scale, 2, &work));
  PetscCall(MatCreateShell(comm, own, own, PETSC_DETERMINE, PETSC_DETERMINE, inverse, &shell));
  PetscCall(MatSetBlockSize(shell, inverse->system.equation.problem->componentCount));
  PetscCall(MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))Apply));
  PetscCall(KSPCreate(comm, &ksp));
  PetscCall(KSPSetOperators(ksp, shell, shell));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_ALWAYS));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetComputeEigenvalues(ksp, PETSC_TRUE));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, STEPS));
  PetscCall(SetStart(shell, work[0], work[1]));
  PetscCall(KSPSolve(ksp, work[1], work[0]));
  PetscCall(KSPComputeEigenvalues(ksp, STEPS, real, imaginary, count));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&shell));
  PetscCall(VecDestroyVecs(2, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Search(KwSpace space, Inverse *inverse, KwStability *stability) {
  PetscFunctionBegin;
  KwSystem *system = &inverse->system;
  double real[STEPS], imaginary[STEPS], largest = 0;
  PetscInt count = 0;
  PetscCall(KwAssembleEquation(space, &system->equation, NULL, &system->matrix, &system->load));
  PetscCall(KwProjectDirichlet(space, &system->equation, &system->constraints));
  PetscCall(VecZeroEntries(system->constraints.values));
  inverse->linear = (KwLinearSystem){
      space, system->matrix, system->load, &system->constraints, &system->equation, .kept = &inverse->solver};
  PetscCall(KwConstrainSystem(&inverse->linear));
  PetscCall(VecDuplicate(system->load, &inverse->scale));
  PetscCall(MatGetDiagonal(system->matrix, inverse->scale));
  PetscCall(VecSqrtAbs(inverse->scale));
  PetscCall(KwConstraintsZero(&system->constraints, inverse->scale));
  PetscCall(FindRitzValues(inverse, real, imaginary, &count));
  for (PetscInt k = 0; k < count; k++) largest = fmax(largest, hypot(real[k], imaginary[k]));
  *stability = inverse->fault.code ? KW_STABILITY_UNKNOWN : KW_STABLE;
  for (PetscInt k = 0; k < count && *stability == KW_STABLE; k++)
    if (real[k] < -1e-3 * largest && fabs(imaginary[k]) < -0.1 * real[k]) *stability = KW_UNSTABLE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckStability(KwSpace space, const KwEquation *at, KwSolverType type, KwStability *stability) {
  PetscFunctionBegin;
  Inverse inverse = {.system.equation = {.problem = at->problem, .state = at->state, .relief = at->relief},
                     .options = {type, 1e-6}};
  const PetscErrorCode status = Search(space, &inverse, stability);
  PetscCall(KSPDestroy(&inverse.solver));
  PetscCall(VecDestroy(&inverse.scale));
  PetscCall(KwSystemDestroy(&inverse.system));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
