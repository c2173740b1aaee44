// ranks: 1 3
/* The residual of a coupled form is compared with brute force, and Jacobians with differences of their residuals. */
#include "operator/assemble.h"
#include "operator/components.h"
#include "support/harness.h"
#include "support/oracle_basis.h"
#include "support/random_space.h"

#include <knotwork/knotwork.h>

static const char coupled[] =
    "problem: {type: form, unknowns: {a: scalar, b: scalar}, form: '(2 + x + a*b) * dot(grad(a), grad(test(a)))"
    " + (grad(b)[0] * a - 1) * test(a) + dot(grad(b) + b^2 * grad(a), grad(test(b))) + exp(a) * test(b)"
    " + a * grad(test(b))[0]'}";

static Vec RandomComponents(KwSpace space, int components, uint64_t seed, double mean, double size) {
  Vec field = NULL;
  PetscInt first = 0, end = 0;
  assert_ok(KwCreateComponents(space, components, &field));
  assert_ok(VecGetOwnershipRange(field, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    uint64_t own = seed * 1000003 + i;
    assert_ok(VecSetValue(field, i, mean + size * (2 * RandomReal(&own) - 1), INSERT_VALUES));
  }
  assert_ok(VecAssemblyBegin(field));
  assert_ok(VecAssemblyEnd(field));
  return field;
}

/* -F */
static Vec Load(KwSpace space, KwEquation *equation) {
  Vec load = NULL;
  assert_ok(KwAssembleTerms(space, equation, (KwTermRequest){.vector = KW_VECTOR_RESIDUAL}, NULL, NULL, &load));
  return load;
}

typedef struct {
  const double *state;
  double *residual; /* both are [function][component] */
} Dense;

static void AddPoint(void *context, const OraclePoint *point, double weight) {
  const Dense *dense = context;
  double u[2] = {0}, du[2][KW_MAX_DIM] = {{0}};
  for (int k = 0; k < 2 * point->count; k++) {
    const double coefficient = dense->state[2 * point->function[k / 2] + k % 2];
    u[k % 2] += coefficient * point->value[k / 2];
    for (int r = 0; r < KW_MAX_DIM; r++) du[k % 2][r] += coefficient * point->gradient[k / 2][r];
  }
  for (int i = 0; i < point->count; i++) {
    double *rows = &dense->residual[(size_t)2 * point->function[i]];
    const double v = weight * point->value[i], *dv = point->gradient[i];
    rows[0] += (du[1][0] * u[0] - 1) * v;
    rows[1] += exp(u[0]) * v + weight * u[0] * dv[0];
    for (int r = 0; r < KW_MAX_DIM; r++) {
      rows[0] += weight * (2 + point->x[0] + u[0] * u[1]) * du[0][r] * dv[r];
      rows[1] += weight * (du[1][r] + u[1] * u[1] * du[0][r]) * dv[r];
    }
  }
}

static void CompareWithBruteForce(KwSpace space, KwEquation *equation) {
  Oracle oracle;
  OracleBasis basis;
  const size_t count = 2 * (size_t)space->dofs.globalCount;
  Vec load = Load(space, equation);
  double *state = GatherVector(equation->state), *found = GatherVector(load), *expected = NULL, largest = 0;
  assert_ok(PetscCalloc1(count, &expected));
  OracleCreate(space, &oracle);
  OracleBasisCreate(&oracle, &basis);
  OracleMatchUnknowns(&basis);
  OracleIntegrate(&basis, AddPoint, &(Dense){state, expected});
  for (size_t i = 0; i < count; i++) largest = fmax(largest, fabs(expected[i]));
  for (size_t i = 0; i < count; i++) assert_close(-found[i], expected[i], 1e-11 * largest);
  assert_ok(PetscFree(state));
  assert_ok(PetscFree(found));
  assert_ok(PetscFree(expected));
  assert_ok(VecDestroy(&load));
  OracleBasisDestroy(&basis);
  OracleDestroy(&oracle);
}

/* Along a random direction, in which the rate moves `shift` times as far as the state. */
static void CompareWithDifferences(KwSpace space, KwEquation *equation, double size) {
  const double shift = equation->rate ? 3 : 0, step = 1e-6;
  Vec direction = RandomComponents(space, equation->problem->componentCount, 7, 0, size), loads[2];
  Mat jacobian = NULL;
  double whole = 0, gap = 0;
  assert_ok(KwAssembleTerms(space, equation, (KwTermRequest){.matrix = KW_MATRIX_STAGE, .shift = shift}, NULL,
                            &jacobian, NULL));
  for (int side = 0; side < 2; side++) {
    assert_ok(VecAXPY(equation->state, side ? 2 * step : -step, direction));
    if (equation->rate) assert_ok(VecAXPY(equation->rate, shift * (side ? 2 * step : -step), direction));
    loads[side] = Load(space, equation);
  }
  assert_ok(VecAXPBY(loads[1], -0.5 / step, 0.5 / step, loads[0]));
  assert_ok(VecNorm(loads[1], NORM_INFINITY, &whole));
  assert_ok(MatMultAdd(jacobian, direction, loads[1], loads[1]));
  assert_ok(VecNorm(loads[1], NORM_INFINITY, &gap));
  assert_true(whole > 0);
  assert_close(gap / whole, 0, 1e-6);
  for (int side = 0; side < 2; side++) assert_ok(VecDestroy(&loads[side]));
  assert_ok(VecDestroy(&direction));
  assert_ok(MatDestroy(&jacobian));
}

static void Release(KwEquation *equation) {
  assert_ok(VecDestroy(&equation->state));
  assert_ok(VecDestroy(&equation->rate));
  assert_ok(KwEquationDestroy(equation));
}

TEST(a_coupled_form_equals_brute_force_on_random_spaces) {
  const int first = 300 + 10 * KwRankCount(PETSC_COMM_WORLD);
  for (int trial = first; trial < first + 8; trial++) {
    uint64_t seed = trial;
    KwSpace space = RandomSpace(trial, &seed);
    KwEquation equation = {.state = RandomComponents(space, 2, trial, 0, 0.5)};
    assert_ok(KwProblemCreateFromText(space->geometry, coupled, &equation.problem));
    equation.problem->plain = true; /* one Gauss rule a cell, as the oracle has */
    CompareWithBruteForce(space, &equation);
    CompareWithDifferences(space, &equation, 0.5);
    assert_ok(KwProblemDestroy(&equation.problem));
    Release(&equation);
    DestroyWithGeometry(&space);
  }
}

static void CheckProblem(KwProblem problem, double mean, double size) {
  KwSpace space = NULL;
  assert_ok(KwSpaceCreateFromText(
      PETSC_COMM_WORLD, problem->geometry,
      KwProblemStructure(problem)->bends ? "{space: {degree: 2, continuity: 0}}" : "{space: {degree: 2}}", &space));
  KwEquation equation = {
      .problem = problem, .time = 0.01, .state = RandomComponents(space, problem->componentCount, 1, mean, size)};
  if (problem->type == KW_PROBLEM_TRANSIENT)
    equation.rate = RandomComponents(space, problem->componentCount, 2, 0, size);
  CompareWithDifferences(space, &equation, size);
  Release(&equation);
  assert_ok(KwSpaceDestroy(&space));
}

TEST(the_jacobians_of_the_example_cases_equal_differences) {
  static const struct {
    const char *name;
    double mean, size;
  } cases[] = {{"diffusion/boundary-layer", 0, 1}, {"nonlinear/bratu-1d", 0, 1},       {"nonlinear/bratu-2d", 0, 1},
               {"nonlinear/scherk", 0, 1},         {"nonlinear/p-laplace", 0, 1},      {"nonlinear/conductivity", 0, 1},
               {"nonlinear/nafems-t2", 900, 100},  {"transient/allen-cahn", 0, 1},     {"forms/thermoelastic", 0, 1},
               {"forms/neo-hookean", 0, 0.02},     {"nist/05-battery", 0, 1},          {"solids/rubber-block", 0, 0.02},
               {"plates/clamped-lshape", 0, 1},    {"plates/pinched-hemisphere", 0, 1}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) {
    char path[PETSC_MAX_PATH_LEN];
    KwCase input = NULL;
    KwProblem problem = NULL;
    (void)snprintf(path, sizeof path, KW_TEST_DIR "/../config/%s.yaml", cases[k].name);
    assert_ok(KwCaseLoad(PETSC_COMM_WORLD, path, 0, NULL, &input));
    assert_ok(KwCaseGetProblem(input, &problem));
    CheckProblem(problem, cases[k].mean, cases[k].size);
    assert_ok(KwCaseDestroy(&input));
  }
}

TEST(the_jacobians_of_all_kinds_of_term_equal_differences) {
  static const char *const problems[] = {
      "problem: {diffusion: '[[1 + u^2, u/2], [x/9, 2 + tanh(grad(u)[1])]]', convection: '[90*u, 40]', reaction: u,"
      " source: 'norm(grad(u))', boundary: [{neumann: '-u^4 + dot(grad(u), n)^2', sides: [1]},"
      " {robin: 'sin(u)', alpha: '1 + u^2', sides: [2]}]}",
      "problem: {type: heat, capacity: 1 + u^2, diffusion: 0.01 * exp(u), convection: '[u, y]', time: {end: 1, step: "
      "1}}",
      "problem: {type: form, form: 'dt(u)^3 * test(u) + dt(u^2) * test(u) + dot(grad(u), grad(test(u)))', time: {end: "
      "1, step: 1},"
      " boundary: [{form: 'u * dt(u) * test(u)', sides: [1]}]}",
      "problem: {type: form, form: 'dot(grad(u), grad(test(u))) + (sqrt(u) + cbrt(u) + log(u) + log2(u) + log10(u)"
      " + cos(u) + tan(u) + asin(u) + acos(u^2) + atan(u) + sinh(u) + cosh(u) + asinh(u) + acosh(1 + u) + atanh(u)"
      " + erf(u) + erfc(2*u) + abs(-u) + u^u + atan2(u, 1 + x*u) + min(u, 2) + max(u^2, -1) + hypot(u, y)"
      " + if(u > 2, 0, 1/u)) * test(u)'}",
      "problem: {type: form, unknowns: {w: vector, p: scalar}, form: 'inner(inv(I + grad(w)/9) * transpose(grad(w))"
      " + det(grad(w)) * outer(w, grad(p)) + tr(grad(w)) * p * I, sym(grad(test(w)))) + dot(grad(w) * w, test(w))"
      " + div(p * w) * test(p)', boundary: [{form: 'dot(w, n)^2 * dot(test(w), n) + p * w[0] * test(p)', sides: [2]}]}",
      "problem: {type: form, unknowns: {w: vector, p: scalar},"
      " energy: 'sqrt(1 + inner(grad(w), grad(w))) * exp(p) + dot(grad(p), w)^2'}",
      "problem: {type: elasticity, law: neo-hookean, young: 1 + x, poisson: 0.3, boundary: [{pressure: 2, sides: [1]},"
      " {support: symmetry, sides: [3], part: x < 1.5}, {support: clamped, sides: [2]}]}"};
  KwGeometry geometry = NULL;
  assert_ok(KwGeometryCreateBuiltIn("quarter-annulus", &geometry));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(problems); k++) {
    KwProblem problem = NULL;
    assert_ok(KwProblemCreateFromText(geometry, problems[k], &problem));
    CheckProblem(problem, 0.5, problem->equation->displaces ? 0.02 : 0.2);
    assert_ok(KwProblemDestroy(&problem));
  }
  assert_ok(KwGeometryDestroy(&geometry));
}

TEST(the_ties_of_a_system_of_fourth_order_equal_differences) {
  KwGeometry geometry = NULL;
  KwProblem problem = NULL;
  assert_ok(KwGeometryCreateBuiltIn("curved-lshape", &geometry));
  assert_ok(KwProblemCreateFromText(
      geometry,
      "{problem: {type: form, unknowns: {w: scalar, T: scalar}, form: 'inner(hess(w) + (T + grad(w)[0]) * I, "
      "hess(test(w)))"
      " + dot(grad(T), grad(test(T))) + w^2 * test(T)', boundary: [{support: clamped, unknown: w}]}}",
      &problem));
  CheckProblem(problem, 0, 1);
  assert_ok(KwProblemDestroy(&problem));
  assert_ok(KwGeometryDestroy(&geometry));
}

TEST_MAIN(cmocka_unit_test(the_ties_of_a_system_of_fourth_order_equal_differences),
          cmocka_unit_test(a_coupled_form_equals_brute_force_on_random_spaces),
          cmocka_unit_test(the_jacobians_of_the_example_cases_equal_differences),
          cmocka_unit_test(the_jacobians_of_all_kinds_of_term_equal_differences))
