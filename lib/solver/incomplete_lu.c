#include "solver/incomplete_lu.h"

PetscErrorCode KwUseIncompleteLU(PC pc, int fill) {
  PetscFunctionBegin;
  if (KwRankCount(PetscObjectComm((PetscObject)pc)) > 1) {
    KSP *blocks = NULL;
    PetscCall(PCSetType(pc, PCASM));
    PetscCall(PCSetUp(pc));
    PetscCall(PCASMGetSubKSP(pc, NULL, NULL, &blocks));
    PetscCall(KSPGetPC(blocks[0], &pc));
  }
  PetscCall(PCSetType(pc, PCILU));
  PetscCall(PCFactorSetLevels(pc, fill));
  PetscCall(PCFactorSetZeroPivot(pc, 0)); /* PETSc's own limit is absolute, and the entries have units */
  PetscFunctionReturn(PETSC_SUCCESS);
}
