// ranks: 1 3
#include "support/harness.h"

#include <knotwork/knotwork.h>

static PetscErrorCode KeepSecond(const KwStep *step, void *value) {
  return KwStepGetValue(step, "eigenvalue_2", value);
}

/* The caller has started PETSc alone. */
static void eigenvalues_follow_a_replaced_coefficient(void **state PETSC_UNUSED) {
  KwCase input = NULL;
  KwProblem problem = NULL;
  double second = NAN;
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "rod",
                           "{geometry: interval, problem: {eigenvalues: 2}, quantities: {top: {max: u}}, "
                           "mesh: {cells: 16}, adapt: {estimator: two-level, stop: {steps: 1}}}",
                           0, NULL, &input));
  assert_ok(KwCaseGetProblem(input, &problem));
  assert_ok(KwProblemSetFormula(problem, "reaction", "-100"));
  assert_ok(KwCaseRun(PETSC_COMM_WORLD, input, KeepSecond, &second));
  assert_close(second, 4 * PetscSqr(PETSC_PI) - 100, 1e-5);

  assert_ok(KwProblemSetFormula(problem, "source", "1"));
  assert_fails(KwCaseRun(PETSC_COMM_WORLD, input, KeepSecond, &second), KW_ERR_INPUT, "modes have no load");
  assert_ok(KwCaseDestroy(&input));
}

TEST_MAIN(cmocka_unit_test(eigenvalues_follow_a_replaced_coefficient))
