#include "operator/constraints.h"

#include "sparse/preconditioner.h"

PetscErrorCode KwSolveMass(const char *prefix, Mat mass, Vec load, Vec solution) {
  return KwSolveMassForEach(prefix, mass, 1, &load, &solution);
}

PetscErrorCode KwSolveMassForEach(const char *prefix, Mat mass, int count, const Vec loads[], const Vec solutions[]) {
  PetscFunctionBegin;
  MPI_Comm comm = PetscObjectComm((PetscObject)mass);
  KSP ksp = NULL;
  PC pc = NULL;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscCall(KSPCreate(comm, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, prefix));
  PetscCall(KSPSetOperators(ksp, mass, mass));
  PetscCall(KSPSetType(ksp, KSPCG));
  /* The preconditioned residual is close to the error of the coefficients, however small a cell is. */
  PetscCall(KSPSetTolerances(ksp, 1e-15, 0, PETSC_DEFAULT, 20000));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KwUseIncompleteCholesky(pc, (KwSchwarzOptions){0}));
  PetscCall(KSPSetFromOptions(ksp));
  for (int k = 0; k < count && reason >= 0; k++) {
    PetscCall(KSPSolve(ksp, loads[k], solutions[k]));
    PetscCall(KSPGetConvergedReason(ksp, &reason));
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCheck(reason > 0, comm, KW_ERR_FAILED,
             "an L2 projection did not converge (%s); if space.quadrature is below degree + 1, raise it",
             KSPConvergedReasons[reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwConstraintsDestroy(KwConstraints *constraints) {
  PetscFunctionBegin;
  PetscCall(PetscFree(constraints->rows.items));
  PetscCall(VecDestroy(&constraints->values));
  *constraints = (KwConstraints){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwConstraintsZero(const KwConstraints *constraints, Vec vector) {
  PetscFunctionBegin;
  double *values = NULL;
  PetscInt first = 0;
  PetscCall(VecGetOwnershipRange(vector, &first, NULL));
  PetscCall(VecGetArray(vector, &values));
  for (size_t k = 0; k < constraints->rows.count; k++) values[constraints->rows.items[k] - first] = 0;
  PetscCall(VecRestoreArray(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwConstraintsLift(const KwConstraints *constraints, Mat matrix, Vec load) {
  PetscFunctionBegin;
  PetscCall(VecScale(load, -1));
  PetscCall(MatMultAdd(matrix, constraints->values, load, load));
  PetscCall(VecScale(load, -1));
  PetscCall(KwConstraintsZero(constraints, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwConstraintsApply(const KwConstraints *constraints, Mat matrix, Vec load) {
  PetscFunctionBegin;
  if (load) PetscCall(KwConstraintsLift(constraints, matrix, load));
  PetscCall(MatSetOption(matrix, MAT_NO_OFF_PROC_ZERO_ROWS, PETSC_TRUE));
  PetscCall(MatZeroRowsColumns(matrix, (PetscInt)constraints->rows.count, constraints->rows.items, 1, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
