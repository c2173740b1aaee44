// ranks: 1 3
/* Quantities through the public interface. */
#include "support/harness.h"

#include <knotwork/knotwork.h>
#include <petscksp.h>

static void Five(const double point[4] PETSC_UNUSED, double *value, double gradient[4] PETSC_UNUSED,
                 double hessian[3][3] PETSC_UNUSED, void *context PETSC_UNUSED) {
  *value = 5;
}

/* -u'' = 5 on (0, 1), with u = 0 at both ends. */
static PetscErrorCode CheckStep(const KwStep *step, void *context) {
  const char *name = NULL;
  double value = 0;
  ++*(int *)context;
  assert_ok(KwStepGetValue(step, "left", &value));
  assert_close(value, -2.5, 1e-9);
  assert_ok(KwStepGetQuantity(step, 1, &name, &value));
  assert_string_equal(name, "supplied");
  assert_close(value, 10, 1e-9);
  assert_ok(KwStepGetQuantity(step, 2, &name, &value));
  assert_null(name);
  assert_ok(KwStepEvaluateQuantity(step, "{max: u}", &value));
  assert_close(value, 5.0 / 8, 1e-9);
  assert_fails(KwStepEvaluateQuantity(step, "{max: u + k}", &value), KW_ERR_INPUT, "text:1:11: max: unknown name 'k'");
  assert_fails(KwStepEvaluateQuantity(step, "{mean: log(-u)}", &value), KW_ERR_FAILED, "NaN");
  assert_fails(KwStepEvaluateQuantity(step, "", &value), KW_ERR_INPUT, "text");
  assert_fails(KwStepGetValue(step, "right", &value), KW_ERR_INPUT, "no column 'right'");
  return PETSC_SUCCESS;
}

static KwCase Load(const char *problem, const char *supplied) {
  KwCase input = NULL;
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml",
                           "geometry: interval\nlet: {k: 2}\nquantities: {left: {flux: u, sides: [1]}}", 2,
                           (const char *[]){problem, supplied}, &input));
  return input;
}

static void Run(KwCase input) {
  int steps = 0;
  assert_ok(KwCaseRun(PETSC_COMM_WORLD, input, CheckStep, &steps));
  assert_int_equal(steps, 1);
  assert_ok(KwCaseDestroy(&input));
}

TEST(the_quantities_of_a_case_follow_a_replaced_coefficient) {
  KwCase input = Load("problem.source=1", "quantities.supplied={integral: k * source}");
  KwProblem problem = NULL;
  assert_ok(KwCaseGetProblem(input, &problem));
  assert_ok(KwProblemSetFunction(problem, "source", Five, NULL));
  Run(input);
}

static void Form(const double point[4] PETSC_UNUSED, const double normal[3] PETSC_UNUSED, const KwState u[],
                 KwTestFactors factors[], KwTestJacobian jacobian[], void *context PETSC_UNUSED) {
  factors[0] = (KwTestFactors){.value = -5, .gradient = {u[0].gradient[0]}};
  jacobian[0].gradient[0].gradient[0] = 1;
}

TEST(the_flux_of_a_form_that_is_a_function) {
  KwCase input =
      Load("problem={type: form, form: 'dot(grad(u), grad(test(u)))'}", "quantities.supplied={mean: 24 * u}");
  KwProblem problem = NULL;
  assert_ok(KwCaseGetProblem(input, &problem));
  assert_ok(KwProblemSetForm(problem, "form", Form, NULL));
  Run(input);
}

static Vec Solve(KwSpace space, KwProblem problem) {
  Mat A = NULL;
  Vec b = NULL, u = NULL;
  IS fixed = NULL;
  KSP ksp = NULL;
  assert_ok(KwSpaceAssembleSystem(space, problem, 0, &A, &b));
  assert_ok(KwSpaceProjectDirichlet(space, problem, 0, &fixed, &u));
  assert_ok(MatZeroRowsColumnsIS(A, fixed, 1, u, b));
  assert_ok(KSPCreate(PETSC_COMM_WORLD, &ksp));
  assert_ok(KSPSetOperators(ksp, A, A));
  assert_ok(KSPSetTolerances(ksp, 1e-13, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  assert_ok(KSPSolve(ksp, b, u));
  assert_ok(KSPDestroy(&ksp));
  assert_ok(ISDestroy(&fixed));
  assert_ok(VecDestroy(&b));
  assert_ok(MatDestroy(&A));
  return u;
}

TEST(a_quantity_of_the_callers_own_solution) {
  KwGeometry geometry = NULL;
  KwSpace space = NULL;
  KwProblem problem = NULL;
  Vec other = NULL;
  double value = 0;
  assert_ok(KwGeometryCreateBuiltIn("square", &geometry));
  assert_ok(KwSpaceCreateFromText(PETSC_COMM_WORLD, geometry, "", &space));
  assert_ok(KwProblemCreateFromText(geometry, "problem: {diffusion: 2, exact: x^2 * y}", &problem));
  Vec u = Solve(space, problem);
  assert_ok(KwSpaceEvaluateQuantity(space, problem, 0, u, NULL, "{flux: u, sides: [2]}", &value));
  assert_close(value, 2, 1e-9);
  assert_ok(KwSpaceEvaluateQuantity(space, problem, 0, u, NULL, "{value: diffusion * u, at: [0.5, 1]}", &value));
  assert_close(value, 0.5, 1e-9);
  assert_ok(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, 7, &other));
  assert_fails(KwSpaceEvaluateQuantity(space, problem, 0, other, NULL, "{max: u}", &value), KW_ERR_INPUT, "no vector");
  assert_ok(VecDestroy(&other));
  assert_ok(VecDestroy(&u));
  assert_ok(KwProblemDestroy(&problem));
  assert_ok(KwSpaceDestroy(&space));
  assert_ok(KwGeometryDestroy(&geometry));
}

TEST_MAIN(cmocka_unit_test(the_quantities_of_a_case_follow_a_replaced_coefficient),
          cmocka_unit_test(the_flux_of_a_form_that_is_a_function),
          cmocka_unit_test(a_quantity_of_the_callers_own_solution))
