#include "projection/transfer.h"

#include "assembly/constraints.h"
#include "projection/bezier.h"
#include "projection/moments.h"

/* Solves K^T M K v = K^T M u. Both sides use the fine quadrature, so a coarse field comes back as it was. */
PetscErrorCode KwProjectToCoarser(KwSpace fine, Vec field, KwSpace coarse, Vec *result) {
  PetscFunctionBegin;
  Mat K = NULL, fineMass = NULL, mass = NULL;
  Vec fineLoad = NULL, load = NULL;
  PetscCall(KwSpaceCreateRefinementMatrix(coarse, fine, &K));
  PetscCall(KwAssembleMass(fine, NULL, 0, &fineMass, NULL));
  PetscCall(MatPtAP(fineMass, K, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &mass));
  PetscCall(MatCreateVecs(K, &load, &fineLoad));
  PetscCall(MatMult(fineMass, field, fineLoad));
  PetscCall(MatMultTranspose(K, fineLoad, load));
  PetscCall(MatDestroy(&K));
  PetscCall(MatDestroy(&fineMass));
  PetscCall(VecDestroy(&fineLoad));
  PetscCall(KwSpaceCreateVector(coarse, result));
  const PetscErrorCode status = KwSolveMass("projection_", mass, load, *result);
  PetscCall(MatDestroy(&mass));
  PetscCall(VecDestroy(&load));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProjectLocally(KwSpace fine, Vec field, KwSpace coarse, Vec *result) {
  PetscFunctionBegin;
  double *moments = NULL;
  PetscCall(KwSpaceSetUp(coarse));
  PetscCall(KwMomentsOfField(fine, field, coarse, &moments));
  PetscCall(KwBezierProjectMoments(coarse, moments, NULL, result));
  PetscCall(PetscFree(moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}
