#include "assembly/constraints.h"

#include "base/log.h"
#include "base/preconditioner.h"
#include "space/trace.h"

PetscErrorCode KwSolveMass(const char *prefix, Mat mass, Vec load, Vec solution) {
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
  PetscCall(KSPSolve(ksp, load, solution));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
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

/* Solves on the trace with the unknowns that are already fixed held, and fixes the rest. */
static PetscErrorCode SolveOnTrace(const KwTrace *trace, Mat mass, Vec load, bool anyFixed, bool fixed[],
                                   double values[]) {
  PetscFunctionBegin;
  KwConstraints held = {0};
  Vec solution = NULL;
  double *array = NULL;
  PetscCall(VecDuplicate(load, &solution));
  if (anyFixed) {
    PetscCall(VecDuplicate(load, &held.values));
    PetscCall(VecGetArray(held.values, &array));
    for (KwLocal i = 0; i < trace->dofs.ownedCount; i++) {
      array[i] = values[trace->spaceDof[i]];
      if (fixed[trace->spaceDof[i]]) KwArrayAppend(&held.rows, trace->dofs.first + i);
    }
    PetscCall(VecRestoreArray(held.values, &array));
    PetscCall(KwConstraintsApply(&held, mass, load));
    PetscCall(KwConstraintsDestroy(&held));
  }
  const PetscErrorCode status = KwSolveMass("boundary_", mass, load, solution);
  PetscCall(VecGetArray(solution, &array));
  for (KwLocal i = 0; i < trace->dofs.ownedCount; i++) {
    if (!fixed[trace->spaceDof[i]]) values[trace->spaceDof[i]] = array[i];
    fixed[trace->spaceDof[i]] = true;
  }
  PetscCall(VecRestoreArray(solution, &array));
  PetscCall(VecDestroy(&solution));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectOnSides(KwSpace space, KwEquation *equation, bool collapsed, bool *anyFixed, bool fixed[],
                                     double values[]) {
  PetscFunctionBegin;
  int(*sides)[KW_MAX_SIDES] = NULL;
  bool any = false;
  KwTrace trace = {0};
  PetscCall(KwSelectSides(equation->problem, true, collapsed, &sides, &any));
  if (any) PetscCall(KwTraceCreate(space, sides, &trace));
  PetscCall(PetscFree(sides));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);

  KwWeakForm form = {.space = space, .dofs = &trace.dofs, .time = equation->time, .fault = &equation->fault};
  Mat mass = NULL;
  Vec load = NULL;
  PetscCall(KwTraceNumber(space, &trace));
  for (size_t b = 0; b < trace.blocks.count; b++)
    KwArrayAppend(&form.integrals, (KwIntegral){.block = &trace.blocks.items[b],
                                                .reaction = true,
                                                .source = true,
                                                .parametric = collapsed,
                                                .terms = KwBoundaryIntegralTerms,
                                                .context = equation,
                                                .condition = &equation->problem->conditions[trace.groups.items[b]]});
  PetscErrorCode status = KwAssemble(&form, &mass, &load);
  if (!status) status = SolveOnTrace(&trace, mass, load, *anyFixed, fixed, values);
  *anyFixed = true;
  PetscCall(MatDestroy(&mass));
  PetscCall(VecDestroy(&load));
  PetscCall(KwTraceDestroy(&trace));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProjectDirichlet(KwSpace space, KwEquation *equation, KwConstraints *constraints) {
  PetscFunctionBegin;
  bool anyFixed = false, *fixed = NULL;
  double *values = NULL;
  *constraints = (KwConstraints){0};
  PetscCall(KwSpaceCreateVector(space, &constraints->values));
  PetscCall(KwLogBegin(KW_EVENT_DIRICHLET));
  PetscCall(PetscCalloc1(space->dofs.ownedCount, &fixed));
  PetscCall(VecGetArray(constraints->values, &values));
  PetscErrorCode status = ProjectOnSides(space, equation, true, &anyFixed, fixed, values);
  if (!status) status = ProjectOnSides(space, equation, false, &anyFixed, fixed, values);
  PetscCall(VecRestoreArray(constraints->values, &values));
  for (KwLocal i = 0; i < space->dofs.ownedCount; i++)
    if (fixed[i]) KwArrayAppend(&constraints->rows, space->dofs.first + i);
  PetscCall(PetscFree(fixed));
  PetscCall(KwLogEnd(KW_EVENT_DIRICHLET));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
