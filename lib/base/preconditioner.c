#include "base/preconditioner.h"

PetscErrorCode KwUseIncompleteCholesky(PC pc) {
  PetscFunctionBegin;
  if (KwRankCount(PetscObjectComm((PetscObject)pc)) > 1) {
    KSP *blocks = NULL;
    PetscCall(PCSetType(pc, PCASM));
    PetscCall(PCASMSetType(pc, PC_ASM_BASIC));
    PetscCall(PCSetUp(pc));
    PetscCall(PCASMGetSubKSP(pc, NULL, NULL, &blocks));
    PetscCall(KSPGetPC(blocks[0], &pc));
  }
  PetscCall(PCSetType(pc, PCICC));
  PetscCall(PCFactorSetZeroPivot(pc, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
