#include "input/case_eigenvalues.h"

#include "analysis/eigen.h"

static bool IsZero(KwExpression expression) {
  for (int row = 0; row < expression->value.shape.rows; row++)
    if (expression->value.at[row][0] != KW_ZERO) return false;
  return true;
}

/* Those that hide in a form or a condition show when they are assembled. */
static PetscErrorCode CheckLoads(MPI_Comm comm, KwProblem problem) {
  PetscFunctionBegin;
  for (int material = -1; material < (int)problem->materials.count; material++)
    for (int key = 0; problem->equation->keys[key].name; key++) {
      KwExpression value = KwProblemMaterial(problem, material).value[key];
      const bool loads = value && problem->equation->keys[key].load && !IsZero(value) &&
                         !(KwExpressionDependence(value) & KW_SYMBOLS(KW_SYMBOL_UNKNOWN));
      PetscCheck(!loads, comm, KW_ERR_INPUT, "%s: the modes of problem.eigenvalues have no load; remove it",
                 value->name);
    }
  for (size_t k = 0; k < problem->conditions.count; k++) {
    KwCoefficient data = problem->conditions.items[k].data;
    double value = 0;
    PetscCheck(!data || !KwCoefficientIsConstant(data, &value) || value == 0, comm, KW_ERR_INPUT,
               "%s: the modes of problem.eigenvalues vanish where they are held; make it 0", KwCoefficientName(data));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only bending can be held at a point. Any other stiffness lets go of it as the mesh is refined. */
static PetscErrorCode CheckPoints(KwProblem problem, KwYamlNode list) {
  PetscFunctionBegin;
  const bool plate = problem->equation->displaces && problem->componentCount == 1;
  for (size_t k = 0; k < problem->points.count; k++) {
    const KwPointCondition *point = &problem->points.items[k];
    double value = NAN;
    KwYamlCheckKey(
        plate && point->dirichlet && KwCoefficientIsConstant(point->value, &value) && value == 0, list,
        "does not apply to problem.eigenvalues, except with dirichlet: 0 on a plate; remove one of the two keys");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseWarnOfDensity(KwCaseReader *reader, KwYamlNode eigenvalues) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  const int key = KwFindEquationKey(problem->equation, "density");
  for (int patch = 0; key >= 0 && patch < problem->geometry->patchCount; patch++)
    if (KwProblemMaterial(problem, problem->materialOfPatch[patch]).value[key] == problem->base.value[key])
      PetscFunctionReturn(KwCaseWarn(
          reader, eigenvalues,
          "patch %d has no density, so the frequencies are those for a density of 1; give problem.density", patch + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseCheckEigenvalues(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  const KwLoopSettings *loop = &reader->result->loop;
  if (!loop->problem->eigenvalueCount) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlNode section = KwYamlFind(root, "problem");
  const char *objection = KwObjectToEigenvalues(loop->problem);
  KwYamlCheckKey(!objection, KwYamlFind(section, "eigenvalues"), "%s", objection);
  for (const char *const *key = (const char *const[]){"exact", "guess", NULL}; *key; key++)
    KwYamlCheckKey(!KwYamlFind(section, *key), KwYamlFind(section, *key),
                   "does not apply to problem.eigenvalues; remove one of the two keys");
  PetscCall(CheckPoints(loop->problem, KwYamlFind(section, "points")));
  PetscCall(CheckLoads(reader->comm, loop->problem));
  KwYamlCheck(loop->adapt.robust, KwYamlFind(KwYamlFind(root, "adapt"), "robust"),
              "problem.eigenvalues compares its modes in the energy norm; remove this key");
  KwYamlCheck(loop->solver.tolerance <= KW_DEFAULT_SOLVER_TOLERANCE,
              KwYamlFind(KwYamlFind(root, "solver"), "tolerance"),
              "problem.eigenvalues needs %g or less; remove this key", KW_DEFAULT_SOLVER_TOLERANCE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseListEigenvalues(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwQuantityList *list = &reader->result->loop.quantities;
  const int count = reader->result->loop.problem->eigenvalueCount;
  KwYamlNode own = list->count ? KwYamlFind(root, "quantities") : NULL;
  KwYamlCheck(list->count + count <= KW_MAX_QUANTITIES, KwYamlFind(KwYamlFind(root, "problem"), "eigenvalues"),
              "with the quantities they are more than the limit of %d", KW_MAX_QUANTITIES);
  for (int k = 0; k < count; k++) {
    KwArrayAppend(list, (KwQuantity){0});
    KwQuantity *quantity = &list->items[list->count - 1];
    (void)snprintf(quantity->name, sizeof quantity->name, "eigenvalue_%d", k + 1);
    PetscCall(PetscStrallocpy("problem.eigenvalues", &quantity->definition));
    KwYamlCheckKey(!own || !KwYamlFind(own, quantity->name), KwYamlFind(own, quantity->name),
                   "%s is a column of history.csv already; choose another name", quantity->name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
