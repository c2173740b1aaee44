#include "output/matrices.h"

#include "analysis/analyses.h"
#include "operator/system.h"
#include "output/matrix_files.h"
#include "sparse/interleave.h"

static PetscErrorCode WriteBothForms(const char *directory, const char *name, Mat matrix, Vec vector) {
  return KwMatrixFilesWrite(KwPathJoin(directory, name).text, matrix, vector);
}

/* With A = dF/du at the solution, the load A u - F(u) makes A u = load hold for a nonlinear equation too. */
static PetscErrorCode AssembleStiffness(KwSpace space, bool withLoad, KwSystem *system) {
  PetscFunctionBegin;
  Vec state = system->equation.state;
  const KwTermRequest tangent = {.matrix = KW_MATRIX_STIFFNESS, .vector = KW_VECTOR_RESIDUAL};
  if (!state)
    PetscFunctionReturn(
        KwAssembleEquation(space, &system->equation, NULL, &system->matrix, withLoad ? &system->load : NULL));
  PetscCall(KwAssembleTerms(space, &system->equation, tangent, NULL, &system->matrix, &system->load));
  PetscCall(MatMultAdd(system->matrix, state, system->load, system->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor of du/dt, where that need not be the mass matrix. */
static PetscErrorCode WriteCapacity(const char *directory, KwSpace space, KwSystem *system) {
  PetscFunctionBegin;
  KwProblem problem = system->equation.problem;
  const KwStructure *structure = KwProblemStructure(problem);
  const KwTermRequest request = {.matrix = KW_MATRIX_MASS};
  if (!structure->hasRate || !(problem->equation->typed || structure->hasCapacity || problem->eigenvalueCount))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&system->matrix));
  PetscCall(KwAssembleTerms(space, &system->equation, request, NULL, &system->matrix, NULL));
  PetscCall(WriteBothForms(directory, "capacity", system->matrix, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteSystem(const char *directory, const KwStep *step, KwSystem *system) {
  PetscFunctionBegin;
  KwSpace space = step->space;
  KwProblem problem = step->settings->problem;
  const bool approximates = KwAnalysisOf(problem)->traits.approximates;
  PetscCall(AssembleStiffness(space, !approximates, system));
  PetscCall(WriteBothForms(directory, "stiffness", system->matrix, NULL));
  PetscCall(MatDestroy(&system->matrix));
  PetscCall(KwAssembleMass(space, problem->exact[0], 0, &system->matrix, approximates ? &system->load : NULL));
  PetscCall(KwApplyToEachComponent(problem->componentCount, &system->matrix));
  PetscCall(WriteBothForms(directory, "mass", system->matrix, NULL));
  PetscCall(WriteCapacity(directory, space, system));
  PetscCall(WriteBothForms(directory, "load", NULL, system->load));
  PetscCall(WriteBothForms(directory, "coefficients", NULL, step->solution));

  if (!approximates) PetscCall(KwProjectDirichlet(space, &system->equation, &system->constraints));
  Vec fixed = system->load;
  PetscCall(VecSet(fixed, -1));
  PetscCall(KwConstraintsZero(&system->constraints, fixed));
  PetscCall(VecShift(fixed, 1));
  PetscCall(WriteBothForms(directory, "dirichlet", NULL, fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatricesWrite(const char *directory, const KwStep *step) {
  PetscFunctionBegin;
  KwSystem system = {.equation = {.problem = step->settings->problem, .time = fmax(step->record->time, 0)}};
  if (KwProblemStructure(system.equation.problem)->nonlinear) system.equation.state = step->solution;
  const PetscErrorCode status = WriteSystem(directory, step, &system);
  PetscCall(KwSystemDestroy(&system));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
