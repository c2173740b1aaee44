#include "operator/constraints.h"

#include <knotwork/assembly.h>

static PetscErrorCode CheckEquation(KwSpace space, KwProblem problem, double time) {
  PetscFunctionBegin;
  PetscCheck(space->geometry == problem->geometry, space->comm, KW_ERR_INPUT,
             "the space and the problem must be made from one KwGeometry");
  PetscCheck(problem->type != KW_PROBLEM_APPROXIMATION, space->comm, KW_ERR_INPUT,
             "a problem of type approximation has no equation");
  PetscCheck(isfinite(time), space->comm, KW_ERR_INPUT, "the time is %g", time);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceAssembleSystem(KwSpace space, KwProblem problem, double time, Mat *stiffness, Vec *load) {
  PetscFunctionBegin;
  KwRequire(space);
  KwRequire(problem);
  PetscCall(CheckEquation(space, problem, time));
  PetscCheck(!KwProblemStructure(problem)->nonlinear, space->comm, KW_ERR_INPUT,
             "the equation is nonlinear, and has no one matrix; run it as a case");
  if (!stiffness && !load) PetscFunctionReturn(PETSC_SUCCESS);
  if (stiffness) *stiffness = NULL;
  if (load) *load = NULL;
  KwEquation equation = {.problem = problem, .time = time};
  const PetscErrorCode code = KwAssembleEquation(space, &equation, NULL, stiffness, load);
  PetscCall(KwEquationDestroy(&equation));
  if (KwIsUserError(code) && stiffness) PetscCall(MatDestroy(stiffness));
  if (KwIsUserError(code) && load) PetscCall(VecDestroy(load));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceAssembleMass(KwSpace space, Mat *mass) {
  PetscFunctionBegin;
  KwRequire(space);
  KwRequire(mass);
  PetscCall(KwAssembleMass(space, NULL, 0, mass, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceProjectDirichlet(KwSpace space, KwProblem problem, double time, IS *fixed, Vec *values) {
  PetscFunctionBegin;
  KwRequire(space);
  KwRequire(problem);
  KwRequire(fixed);
  KwRequire(values);
  PetscCall(CheckEquation(space, problem, time));
  KwEquation equation = {.problem = problem, .time = time};
  KwConstraints constraints = {0};
  const PetscErrorCode code = KwProjectDirichlet(space, &equation, &constraints);
  PetscCall(KwEquationDestroy(&equation));
  if (!code) {
    PetscCall(ISCreateGeneral(space->comm, (PetscInt)constraints.rows.count, constraints.rows.items, PETSC_COPY_VALUES,
                              fixed));
    *values = constraints.values;
    constraints.values = NULL;
  }
  PetscCall(KwConstraintsDestroy(&constraints));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
