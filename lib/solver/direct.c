#include "solver/direct.h"

#include "base/page_pool.h"
#include "sparse/preconditioner.h"

/* The packages spend long on ordering and analysis, and make up for it only where the factor has large dense blocks. An
   option for their factorisation asks for them. */
static PetscErrorCode TryPanels(PC pc, bool *factored) {
  PetscFunctionBegin;
  const double mostEntries = 2e7, mostWork = 2000;
  Mat matrix = NULL;
  MatInfo info;
  char *options = NULL;
  PetscCall(PetscOptionsGetAll(NULL, &options));
  const bool asked = strstr(options, "pc_factor_") || strstr(options, "mat_mumps_") || strstr(options, "mat_cholmod_");
  PetscCall(PetscFree(options));
  PetscCall(PCGetOperators(pc, NULL, &matrix));
  PetscCall(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  if (!asked && info.nz_used <= mostEntries) PetscCall(KwTryCholesky(pc, mostWork, factored));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwUsePetscsOwnFactor(PC pc, bool general) {
  PetscFunctionBegin;
  if (KwRankCount(PetscObjectComm((PetscObject)pc)) > 1) {
    KSP copy = NULL;
    PetscCall(PCSetType(pc, PCREDUNDANT));
    PetscCall(PCRedundantGetKSP(pc, &copy));
    PetscCall(KSPGetPC(copy, &pc));
  }
  PetscCall(PCSetType(pc, general ? PCLU : PCCHOLESKY));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERPETSC));
  PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGND));
  PetscCall(PCFactorSetZeroPivot(pc, 0)); /* PETSc's own limit is absolute, and the entries have units */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwUseDirect(KSP ksp, bool general, int attempt) {
  PetscFunctionBegin;
  PC pc = NULL;
  const bool alone = KwRankCount(PetscObjectComm((PetscObject)ksp)) == 1;
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  bool factored = false;
  if (!general && attempt == 0) PetscCall(TryPanels(pc, &factored));
  if (factored) PetscFunctionReturn(PETSC_SUCCESS);
  KwPoolShrink(SIZE_MAX); /* the packages allocate on their own */
  PetscCall(PCSetType(pc, general ? PCLU : PCCHOLESKY));
  if (PetscDefined(HAVE_SUITESPARSE) && alone && attempt == 0) {
    PetscCall(PCFactorSetMatSolverType(pc, general ? MATSOLVERUMFPACK : MATSOLVERCHOLMOD));
  } else if (PetscDefined(HAVE_MUMPS)) {
    PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  } else {
    PetscCall(KwUsePetscsOwnFactor(pc, general));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a direct solver, for the coarsest level of multigrid, and for its only level. */
const KwOptionDefaults KwDirectSilence = {
    {{"-mat_cholmod_print", "0"}, {"-mg_coarse_mat_cholmod_print", "0"}, {"-mg_levels_mat_cholmod_print", "0"}}};

PetscErrorCode KwWidenDirectWorkspace(KSP ksp, int attempt) {
  PetscFunctionBegin;
#if defined(PETSC_HAVE_MUMPS)
  PC pc = NULL;
  MatSolverType package = NULL;
  Mat factor = NULL;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCFactorGetMatSolverType(pc, &package));
  if (!package || strcmp(package, MATSOLVERMUMPS) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatMumpsSetIcntl(factor, 14, 40 << (2 * attempt))); /* per cent */
#else
  (void)ksp, (void)attempt;
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}
