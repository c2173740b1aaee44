#include "projection/transfer.h"

#include "operator/constraints.h"
#include "projection/bezier.h"
#include "projection/moments.h"

/* Solves K^T M K v = K^T M u. Both sides use the fine quadrature, so a coarse field comes back as it was. */
PetscErrorCode KwProjectWithMass(Mat K, Mat fineMass, Mat *coarseMass, Vec field, Vec *result) {
  PetscFunctionBegin;
  Vec fineLoad = NULL, load = NULL;
  if (!*coarseMass) PetscCall(MatPtAP(fineMass, K, MAT_INITIAL_MATRIX, PETSC_DEFAULT, coarseMass));
  PetscCall(MatCreateVecs(K, &load, &fineLoad));
  PetscCall(MatMult(fineMass, field, fineLoad));
  PetscCall(MatMultTranspose(K, fineLoad, load));
  PetscCall(VecDestroy(&fineLoad));
  PetscCall(VecDuplicate(load, result));
  const PetscErrorCode status = KwSolveMass("projection_", *coarseMass, load, *result);
  PetscCall(VecDestroy(&load));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProjectToCoarser(KwSpace fine, Vec field, KwSpace coarse, Vec *result) {
  PetscFunctionBegin;
  Mat K = NULL, fineMass = NULL, mass = NULL;
  PetscCall(KwSpaceCreateRefinementMatrix(coarse, fine, &K));
  PetscCall(KwAssembleMass(fine, NULL, 0, &fineMass, NULL));
  const PetscErrorCode status = KwProjectWithMass(K, fineMass, &mass, field, result);
  PetscCall(MatDestroy(&K));
  PetscCall(MatDestroy(&fineMass));
  PetscCall(MatDestroy(&mass));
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
