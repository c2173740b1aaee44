#include "analysis/lanczos.h"

#if defined(KW_HAVE_SLEPC)
#include <slepceps.h>

enum { SPARE_VECTORS = 9, MOST_RESTARTS = 30 };

bool KwHasSlepc(void) {
  return true;
}

static PetscErrorCode Apply(Mat shell, Vec in, Vec out) {
  PetscFunctionBegin;
  KwLanczos *lanczos = NULL;
  PetscCall(MatShellGetContext(shell, &lanczos));
  PetscCall(lanczos->apply(lanczos->context, in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteLargest(EPS eps PETSC_UNUSED, PetscInt iteration PETSC_UNUSED,
                                  PetscInt converged PETSC_UNUSED, PetscScalar values[],
                                  PetscScalar imaginary[] PETSC_UNUSED, PetscReal errors[] PETSC_UNUSED, PetscInt count,
                                  void *context) {
  KwLanczos *lanczos = context;
  for (PetscInt k = 0; k < count; k++) lanczos->largest = fmax(lanczos->largest, values[k]);
  return PETSC_SUCCESS;
}

/* A program that uses the library has started PETSc, but need not know of SLEPc. */
static PetscErrorCode StartSlepc(void) {
  PetscFunctionBegin;
  PetscBool started = PETSC_FALSE;
  PetscCall(SlepcInitialized(&started));
  if (started) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SlepcInitializeNoArguments());
  PetscCall(PetscRegisterFinalize(SlepcFinalize));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For A x = lambda B x, SLEPc iterates with B^-1 A in the product of B. Here A is the whole operator, so the solve with
   B is made to do nothing. */
static PetscErrorCode SetOperators(KwLanczos *lanczos, EPS eps) {
  PetscFunctionBegin;
  Mat shell = NULL;
  ST transformation = NULL;
  KSP ksp = NULL;
  PC pc = NULL;
  PetscInt own = 0;
  PetscCall(VecGetLocalSize(lanczos->start, &own));
  PetscCall(
      MatCreateShell(PetscObjectComm((PetscObject)eps), own, own, PETSC_DETERMINE, PETSC_DETERMINE, lanczos, &shell));
  PetscCall(MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))Apply));
  PetscCall(EPSSetOperators(eps, shell, lanczos->mass));
  PetscCall(MatDestroy(&shell));
  PetscCall(EPSGetST(eps, &transformation));
  PetscCall(STSetType(transformation, STSHIFT));
  PetscCall(STGetKSP(transformation, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Configure(KwLanczos *lanczos, EPS eps) {
  PetscFunctionBegin;
  PetscInt size = 0;
  PetscCall(VecGetSize(lanczos->start, &size));
  PetscCall(SetOperators(lanczos, eps));
  PetscCall(EPSSetProblemType(eps, EPS_GHEP));
  PetscCall(EPSSetType(eps, EPSKRYLOVSCHUR));
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
  PetscCall(EPSSetDimensions(eps, lanczos->wanted, PetscMin(2 * lanczos->wanted + SPARE_VECTORS, size), PETSC_DEFAULT));
  PetscCall(EPSSetTolerances(eps, lanczos->tolerance, MOST_RESTARTS));
  PetscCall(EPSSetPurify(eps, PETSC_FALSE));
  PetscCall(EPSSetInitialSpace(eps, 1, &lanczos->start));
  PetscCall(EPSMonitorSet(eps, NoteLargest, lanczos, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunLanczos(KwLanczos *lanczos) {
  PetscFunctionBegin;
  EPS eps = NULL;
  PetscInt converged = 0;
  lanczos->largest = 0;
  PetscCall(StartSlepc());
  PetscCall(EPSCreate(PetscObjectComm((PetscObject)lanczos->mass), &eps));
  PetscCall(Configure(lanczos, eps));
  PetscCall(EPSSolve(eps));
  PetscCall(EPSGetConverged(eps, &converged));
  lanczos->found = (int)PetscMin(converged, lanczos->wanted);
  for (int k = 0; k < lanczos->found; k++)
    PetscCall(EPSGetEigenpair(eps, k, &lanczos->values[k], NULL, lanczos->vectors[k], NULL));
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#else

bool KwHasSlepc(void) {
  return false;
}

PetscErrorCode KwRunLanczos(KwLanczos *lanczos) {
  SETERRQ(PetscObjectComm((PetscObject)lanczos->mass), PETSC_ERR_SUP, "This build has no SLEPc");
}

#endif
