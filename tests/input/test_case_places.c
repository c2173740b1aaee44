// ranks: 1 2
/* Where a case puts its materials, conditions and points. */
#include "input/case.h"
#include "support/harness.h"
#include "support/problems.h"

#define PROBLEM(geometry, keys) "geometry: " geometry "\nproblem: {" keys "}\n"
#define BOUNDARY(geometry, entries) PROBLEM(geometry, "boundary: [" entries "]")
#define WHERE(geometry, formula) BOUNDARY(geometry, "{neumann: 1, where: '" formula "'}")
#define MATERIALS(geometry, entries) PROBLEM(geometry, "materials: [" entries "]")
#define HEAT(keys) PROBLEM("lshape", "type: heat, time: {end: 1, step: 1}, " keys)

/* Quarters of rings, whose weights have six digits and miss sqrt(1/2) on opposite sides. */
#define RING(a, b, w)                                                                                                  \
  "{degree: [1, 2], knots: [[0, 0, 1, 1], [0, 0, 0, 1, 1, 1]], weights: [1, 1, " w ", " w ", 1, 1], points: [[" a      \
  ", 0], [" b ", 0], [" a ", " a "], [" b ", " b "], [0, " a "], [0, " b "]]}"
#define RINGS(w) "{patches: [" RING("1", "2", w) ", " RING("2", "3", w) "]}"
#define SECTOR "{patches: [" RING("0", "1", "sqrt(0.5)") "]}"

static KwCase input;

/* The problem lasts until the next call. */
static KwProblem Load(const char *text) {
  assert_ok(KwCaseDestroy(&input));
  if (!text) return NULL;
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml", text, 0, NULL, &input));
  return input->loop.problem;
}

/* Without a warning's text, the case must be silent. */
static void AssertWarning(const char *text, const char *warning) {
  KwProblem problem = Load(text);
  const char *first = problem->warnings.count ? problem->warnings.items[0] : "";
  if (problem->warnings.count != (warning != NULL) || (warning && !strstr(first, warning)))
    fail_msg("%s gives the warning '%s'", text, first);
  Load(NULL);
}

static double ValueAt(KwCoefficient coefficient, double x, double y) {
  double value = NAN;
  const KwPositions at = {.count = 1, .spaceDim = 2, .x = {&x, &y}};
  assert_ok(KwCoefficientEvaluate(coefficient, &at, &(KwJet){.value = &value}, &(KwFault){0}));
  return value;
}

TEST(ordinary_selectors_are_silent) {
  static const char *const cases[] = {
      WHERE("square", "x < 1e-9"),
      WHERE("square", "x > 1e-9"),
      WHERE("square", "y > 0.999"),
      WHERE("square", "x == 0 or y == 1"),
      WHERE("square", "y == 1 and 0 < x < 1"),
      WHERE("interval", "x < 0.3"),
      WHERE("lshape", "x < -0.99"),
      WHERE("lshape", "y > 0.999 and x < 0.001"),
      WHERE("cube", "z > 0.99"),
      WHERE("fichera", "z < -0.999 and x < 0.001"),
      WHERE("thick-annulus", "hypot(x, y) < 1.001"),
      WHERE("{box: [[0, 0], [1, 0.01]]}", "y < 1e-3"),
      WHERE("{box: [[0, 0], [1e-9, 1e-9]]}", "x*y == 0"),
      WHERE(RINGS("0.707107"), "r == 1"),
      WHERE(RINGS("0.707106"), "abs(r - 3) < 1e-5"),
      WHERE(RINGS("0.707107"), "r > 1"),
      WHERE(RINGS("0.707106"), "r > 1"),
      BOUNDARY("square", "{neumann: 1, where: y == 1 and x > 0.4, part: x > 0.4}"),
      MATERIALS("lshape", "{where: x <= 0, diffusion: 2}, {where: x >= 0, diffusion: 3}"),
      MATERIALS("fichera", "{where: x < 1e-6 and y < 1e-6, diffusion: 2}"),
      MATERIALS(RINGS("0.707107"), "{where: r < 2, diffusion: 2}, {where: r > 2, diffusion: 3}"),
      MATERIALS(RINGS("0.707106"), "{where: r <= 2, diffusion: 2}, {where: r >= 2, diffusion: 3}"),
      MATERIALS("square", "{where: 0.55 < x < 0.57, diffusion: 2}") "mesh: {breaks: {u: [0.55, 0.57]}}",
      MATERIALS("interval", "{where: x < 0.333333, diffusion: 2}") "mesh: {breaks: {u: 1/3}}",
      HEAT("capacity: abs(x)"),
      HEAT("capacity: y, materials: {patches: 1, capacity: 2}")};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) AssertWarning(cases[i], NULL);
}

TEST(selectors_forgive_the_digits_of_curved_sides) {
  static const char *const cases[] = {WHERE(RINGS("0.707107"), "r <= 1 or r >= 3"),
                                      WHERE(RINGS("0.707106"), "r <= 1 or r >= 3"),
                                      WHERE(RINGS("0.707107"), "x*y >= 1e-9")};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    KwProblem problem = Load(cases[i]);
    assert_memory_equal(problem->conditionOfSide[0][0], ((int[]){1, -1, 0, 0}), 4 * sizeof(int));
    assert_memory_equal(problem->conditionOfSide[0][1], ((int[]){-1, 1, 0, 0}), 4 * sizeof(int));
    assert_int_equal(problem->warnings.count, 0);
  }
  Load(NULL);
}

TEST(a_selector_that_holds_in_part_is_pointed_out) {
  AssertWarning(WHERE("square", "y == 1 and x < 0.7"), "c.yaml:2:42: problem.boundary[0].where: is true on only part");
  AssertWarning(WHERE("square", "x < 0.1"), "holds on none of that side");
  AssertWarning(WHERE("cube", "z == 1 and hypot(x - 0.5, y - 0.5) < 1e-3"), "holds on all of that side");
  AssertWarning(WHERE(RINGS("0.707107"), "r == 3 and phi > 0.1"), "write `part`");
  AssertWarning(WHERE(SECTOR, "r < 1e-9"), "which is collapsed");
  AssertWarning(MATERIALS("square", "{where: x < 0.5, diffusion: 2}"),
                "materials[0].where: is true on part of patch 1");
  AssertWarning(MATERIALS("fichera", "{where: x < 0.001 and y < 0.001, diffusion: 2}"), "of an interface");
  AssertWarning(MATERIALS(RINGS("0.707107"), "{where: r < 2 or 2.3 < r < 2.3001, diffusion: 2}"), "part of patch 2");
  AssertWarning(MATERIALS("cube", "{where: 0.3 < z < 0.3001, diffusion: 2}"), "part of patch 1");
  AssertWarning(MATERIALS("cube", "{where: 0.3 < x + 0.7*y - 0.2*z < 0.3001, diffusion: 2}"), "part of patch 1");
  AssertWarning(MATERIALS("lshape", "{where: x < 0 or x > 0.999, diffusion: 2}"), "part of patch 3");
  AssertWarning(MATERIALS("square", "{where: 0.5 < x < 0.6, diffusion: 2}") "mesh: {breaks: {u: 0.5}}", "mesh.breaks");
}

TEST(small_parts_are_found_anywhere) {
  static const char *const cases[] = {
      WHERE("square", "x == 0 or (y == 1 and abs(x - a) < w)"),
      WHERE("square", "y == 1 and abs(x - a) > w"),
      WHERE("cube", "x == 0 or (z == 1 and hypot(x - a, y - b) < w)"),
      WHERE("quarter-annulus", "x == 0 or (r == 2 and abs(phi - a) < w)"),
      MATERIALS("cube", "{where: 'hypot(hypot(x - a, y - b), z - a*b) < w', source: 1}"),
      MATERIALS(RINGS("0.707107"), "{where: 'r < 2 or hypot(r - 2.05 - 0.9*b, phi - a) < w', source: 1}")};
  uint64_t seed = 5;
  for (int trial = 0; trial < 60; trial++) {
    char text[512];
    const double a = 0.04 + 0.95 * RandomReal(&seed), b = RandomReal(&seed),
                 width = pow(10, -2 - 3 * RandomReal(&seed));
    (void)snprintf(text, sizeof text, "%slet: {a: %.9f, b: %.9f, w: %g}", cases[trial % 6], a, b, width);
    AssertWarning(text, "part of");
  }
}

TEST(materials_override_what_they_name) {
  KwProblem problem = Load(HEAT("diffusion: 7, capacity: 3, materials: [{patches: [3], diffusion: 1, source: x}, "
                                "{where: y < 0, capacity: 5}]"));
  assert_memory_equal(problem->materialOfPatch, ((int[]){1, -1, 0}), 3 * sizeof(int));
  assert_close(ExpressionValue(KeyOf(problem, problem->materialOfPatch[2], "diffusion"), 0, 0), 1, 0);
  assert_close(ExpressionValue(KeyOf(problem, problem->materialOfPatch[2], "capacity"), 0, 0), 3, 0);
  assert_close(ExpressionValue(KeyOf(problem, problem->materialOfPatch[0], "diffusion"), 0, 0), 7, 0);
  assert_close(ExpressionValue(KeyOf(problem, problem->materialOfPatch[0], "capacity"), 0, 0), 5, 0);

  problem = Load(PROBLEM("square", "diffusion: 7, materials: [{where: x < 0.2, diffusion: 2 + y}, "
                                   "{where: x >= 0.6, diffusion: 4, reaction: 1}]"));
  const int shared = problem->materialOfPatch[0];
  assert_close(ExpressionValue(KeyOf(problem, shared, "diffusion"), 0.1, 0.5), 2.5, 0);
  assert_close(ExpressionValue(KeyOf(problem, shared, "diffusion"), 0.4, 0.5), 7, 0);
  assert_close(ExpressionValue(KeyOf(problem, shared, "diffusion"), 0.7, 0.5), 4, 0);
  assert_close(ExpressionValue(KeyOf(problem, shared, "reaction"), 0.1, 0.5), 0, 0);
  assert_fails(KwProblemSetFormula(problem, "diffusion", "1"), KW_ERR_INPUT, "part of a patch");
  Load(NULL);
}

TEST(parts_lie_on_the_sides_where_they_hold_and_leave_the_rest) {
  KwProblem problem = Load(BOUNDARY("square", "{neumann: 1, sides: 3}, {dirichlet: 2, part: x > 0.9}, "
                                              "{robin: 3, sides: [1, 4], part: x > 0.5}, {neumann: 4, sides: 4}"));
  const KwBoundaryPart parts[] = {{0, 1, 2}, {0, 3, 2}, {0, 3, 3}};
  assert_int_equal(problem->parts.count, 3);
  assert_memory_equal(problem->parts.items, parts, sizeof parts);
  assert_memory_equal(problem->conditionOfSide[0][0], ((int[]){0, 0, 1, 4}), 4 * sizeof(int));
  assert_close(ValueAt(problem->conditions.items[3].part, 0.6, 1), 1, 0);
  Load(NULL);
}

TEST(a_collapsed_side_is_free_unless_it_is_named_or_lies_on_a_dirichlet_side) {
  static const struct {
    const char *text;
    int condition;
  } cases[] = {{BOUNDARY(SECTOR, "{neumann: 0, sides: [3, 4]}"), -1},
               {BOUNDARY(SECTOR, "{neumann: 0, sides: [3, 4]}, {dirichlet: 1}"), -1},
               {BOUNDARY(SECTOR, "{neumann: 0, sides: [3, 4]}, {dirichlet: 1, where: x == y}"), -1},
               {BOUNDARY(SECTOR, "{dirichlet: 1, sides: 1}, {neumann: 0}"), 1},
               {BOUNDARY(SECTOR, "{neumann: 0, sides: 3}, {dirichlet: 1}"), 2},
               {BOUNDARY(SECTOR, "{dirichlet: 1, sides: 3}"), -1}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    assert_int_equal(Load(cases[i].text)->conditionOfSide[0][0][0], cases[i].condition);
  Load(NULL);
}

TEST(the_new_coefficients_can_be_replaced) {
  KwProblem problem = Load(HEAT("exact: x + 2, materials: {patches: 2, source: 1}, points: {at: [0, 0.5], value: t}"));
  assert_ok(KwProblemSetFormula(problem, "capacity", "2"));
  assert_ok(KwProblemSetFormula(problem, "materials[0].diffusion", "3"));
  assert_ok(KwProblemSetFormula(problem, "points[0].value", "4"));
  assert_close(ExpressionValue(KeyOf(problem, problem->materialOfPatch[1], "capacity"), 0, 0), 2, 0);
  assert_close(ExpressionValue(KeyOf(problem, problem->materialOfPatch[1], "diffusion"), 0, 0), 3, 0);
  assert_close(ValueAt(problem->points.items[0].value, 0, 0), 4, 0);
  assert_fails(KwProblemSetFormula(problem, "materials[0].capacity", "t"), KW_ERR_INPUT, "cannot depend on t");
  assert_fails(KwProblemSetFormula(problem, "materials[1].source", "1"), KW_ERR_INPUT, "no coefficient");
  assert_fails(KwProblemSetFormula(problem, "points[0].dirichlet", "1"), KW_ERR_INPUT, "no coefficient");
  Load(NULL);
}

TEST(mistakes_are_refused) {
  static const char *const cases[][2] = {
      {MATERIALS("lshape", "{patches: [0], source: 1}"),
       "materials[0].patches[0]: expected a whole number from 1 to 3"},
      {MATERIALS("lshape", "{patches: [1, 1], source: 1}"), "patch 1 is listed twice"},
      {MATERIALS("lshape", "{patches: [], source: 1}"), "the list is empty"},
      {MATERIALS("lshape", "{patches: 3, source: 1}, {where: y > 0, source: 2}"), "patch 3 has a material already"},
      {MATERIALS("lshape", "{patches: 3, source: 1}, {where: x > 0.5, source: 2}"), "patch 3 has a material already"},
      {MATERIALS("square", "{where: x < 0.6, source: 1}, {where: x > 0.59, source: 2}"),
       "two entries is true at (0.59"},
      {MATERIALS("square", "{where: x > 1, source: 1}"), "selects no patch"},
      {MATERIALS("square", "{where: x == 0.5, source: 1}"), "selects no patch"},
      {MATERIALS("square", "{where: sqrt(-x) > 1, source: 1}"), "(NaN) at (0.5, 0.5)"},
      {MATERIALS("square", "{source: 1}"), "give 'patches' or 'where'"},
      {MATERIALS("square", "{patches: 1}"), "changes nothing"},
      {MATERIALS("square", "{patches: 1, diffusion: 0}"), "materials[0].diffusion: must be positive"},
      {MATERIALS("square", "{patches: 1, capacity: 1}"), "set problem.type to heat"},
      {PROBLEM("square", "exact: x, materials: {where: x < 0.3, source: 1}"), "give problem.source too"},
      {PROBLEM("square", "capacity: 2"), "problem.capacity: does not apply to type poisson"},
      {HEAT("capacity: -1"), "must be positive, not -1"},
      {HEAT("capacity: x + 0.99"), "problem.capacity: the capacity must be positive, and is not at (-0.99"},
      {HEAT("materials: {patches: 1, capacity: 1 + t}"), "materials[0].capacity: cannot depend on t"},
      {HEAT("materials: {where: x < t, source: 1}"), "where: cannot depend on t"},
      {HEAT("boundary: {neumann: 1, part: x < t}"), "part: cannot depend on t"},
      {BOUNDARY("square", "{neumann: 1, sides: 4, part: y < 0.5}"), "is true on no piece of the selected sides"},
      {BOUNDARY("square", "{neumann: 1, sides: 4, part: x == 0.5}"), "is true on no piece"},
      {BOUNDARY("square", "{neumann: 0, sides: 4}, {neumann: 1, sides: 4, part: x < 0.5}"), "before that one"},
      {WHERE("square", "y == 1 and x < 0.2"), "write `part` in its place"},
      {PROBLEM("lshape", "points: {at: [0.5, -0.5], value: 1}"), "points[0].at: the point lies outside the domain"},
      {PROBLEM("square", "points: {at: [0.5], value: 1}"), "expected 2 coordinates"},
      {PROBLEM("square", "points: {at: [0, 0]}"), "give 'value'"},
      {PROBLEM("square", "points: {value: 1}"), "'at'"},
      {PROBLEM("square", "points: {at: [0, 0], dirichlet: exact}"), "there is no exact solution"},
      {PROBLEM("square", "type: approximation, exact: x, points: []"), "does not apply to type approximation"},
      {"geometry: square\nmesh: {breaks: {u: [0.5, 1]}}", "breaks[0].u[1]: 1 is not inside the patch"},
      {"geometry: square\nmesh: {breaks: {w: 0.5}}", "no such coordinate; use u or v"},
      {"geometry: square\nmesh: {breaks: {patch: 1}}", "give coordinates"},
      {"geometry: lshape\nmesh: {breaks: {u: 0.5}}", "the key 'patch' is missing"},
      {"geometry: lshape\nmesh: {breaks: {patch: 4, u: 0.5}}", "from 1 to 3"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    assert_fails(KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml", cases[i][0], 0, NULL, &input), KW_ERR_INPUT, cases[i][1]);
}

TEST_MAIN(cmocka_unit_test(ordinary_selectors_are_silent),
          cmocka_unit_test(a_selector_that_holds_in_part_is_pointed_out),
          cmocka_unit_test(selectors_forgive_the_digits_of_curved_sides),
          cmocka_unit_test(small_parts_are_found_anywhere), cmocka_unit_test(materials_override_what_they_name),
          cmocka_unit_test(parts_lie_on_the_sides_where_they_hold_and_leave_the_rest),
          cmocka_unit_test(a_collapsed_side_is_free_unless_it_is_named_or_lies_on_a_dirichlet_side),
          cmocka_unit_test(the_new_coefficients_can_be_replaced), cmocka_unit_test(mistakes_are_refused))
