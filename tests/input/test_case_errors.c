// ranks: 1 2
#include "input/case.h"
#include "support/harness.h"

#define SQUARE "geometry: square\n"
#define BOUNDARY(entries) SQUARE "problem: {boundary: [" entries "]}"
#define PATCH(rest) "geometry:\n  patches:\n  - {degree: [1], knots: [[0, 0, 1, 1]], " rest "}"

static void AssertRefused(const char *text, const char *override, const char *message) {
  KwCase loaded = NULL;
  assert_fails(KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml", text, override != NULL, &override, &loaded), KW_ERR_INPUT,
               message);
  assert_null(loaded);
}

#define ASSERT_ALL_REFUSED(...)                                                                                        \
  do {                                                                                                                 \
    const char *const cases[][2] = {__VA_ARGS__};                                                                      \
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) AssertRefused(cases[i][0], NULL, cases[i][1]);       \
  } while (0)

TEST(broken_yaml_and_keys) {
  ASSERT_ALL_REFUSED(
      {"# nothing", "c.yaml:1:1: the key 'geometry' is missing"}, {"- 1", "not a list"},
      {"```yaml\n" SQUARE "```", "remove any ``` lines"}, {SQUARE "space: {degree: 3", "close the bracket"},
      {SQUARE "problem:\n  exact: \"x", "c.yaml:3:10: not valid YAML"},
      {SQUARE "space:\n  degree: 3\n   type: hb", "c.yaml:4:8: not valid YAML"},
      {SQUARE "a\x01", "c.yaml:2:2: not valid YAML"}, {SQUARE "---\n" SQUARE, "c.yaml:3:1: a second document"},
      {"geometry: *g", "no anchor"}, {"let: &a {b: *a}", "inside its own"}, {SQUARE "[a]: 1", "a key is expected"},
      {"geometry: \"a\\0b\"", "character \\0"}, {"geometry: !x square", "needs quotes"},
      {SQUARE "space: {degre: 3}", "c.yaml:2:9: space: unknown key 'degre'; did you mean 'degree'?"},
      {SQUARE "space:\n\tdegre: 3", "c.yaml:3:2: space: unknown key"}, {SQUARE "zzz: 1", "use let, geometry, problem"},
      {SQUARE "space:\n  degree: 3\n  Degree: 4", "c.yaml:4:3: space.degree: the key is repeated, after line 3"},
      {SQUARE "let: {a: 1, a: 2}", "repeated"}, {SQUARE "space.degree: 3", "nest the parts"},
      {SQUARE "space: {degree:3}", "a space after"}, {SQUARE "adapt: {theta: 0,5}", "write numbers as 0.5"},
      {SQUARE "problem: {exact: atan2(y, x)}", "in quotes"}, {"case: c.yaml\nvary: {}", "use knotwork study"});
}

TEST(wrong_types_and_ranges) {
  ASSERT_ALL_REFUSED(
      {SQUARE "space: thb", "c.yaml:2:8: space: expected 'key: value'"},
      {SQUARE "space: {degree: }", "the value is missing"},
      {SQUARE "space: {degree: 13}", "c.yaml:2:17: space.degree: expected a whole number from 1 to 12, not 13"},
      {SQUARE "space: {degree: 2.5}", "not 2.5"}, {SQUARE "space: {degree: three}", "not 'three'"},
      {SQUARE "space: {degree: [2, 2, 2]}", "2 directions, not 3"}, {SQUARE "space: {continuity: 3}", "use 0 to 2"},
      {SQUARE "space: {type: tbh}", "did you mean 'thb'?"}, {SQUARE "space: {rational: 2}", "true or false"},
      {"geometry: quarter-annulus\nspace: {degree: 1, rational: true}",
       "c.yaml:2:1: space.rational needs a space.degree"},
      {SQUARE "space: {quadrature: 99}", "from 1 to 24"}, {SQUARE "mesh: {subdivision: 4}", "from 2 to 3"},
      {SQUARE "mesh: {admissibility: t}", "expected none"}, {SQUARE "mesh: {admissibility: {class: 1}}", "from 2 to"},
      {SQUARE "adapt: {theta: 1.5}", "from 0 to 1"}, {SQUARE "adapt:\n  theta: 0,5", "write numbers as 0.5"},
      {SQUARE "adapt: {stop: {dofs: 20.000}}", "may mean 20 or 20000"}, {SQUARE "adapt: {stop: {steps: -1}}", "not -1"},
      {SQUARE "adapt: {theta: x}", "a constant is needed"}, {SQUARE "solver: {tolerance: 0}", "above 0"},
      {SQUARE "problem: {diffusion: 1 - 2}", "must be positive"}, {SQUARE "problem: {source: [1, 2]}", "scalar"},
      {SQUARE "problem: {source: 1/0}", "is infinite"});
}

TEST(a_broken_formula_is_found_to_the_column) {
  ASSERT_ALL_REFUSED(
      {SQUARE "problem: {exact: 1 + sinn(x)}", "c.yaml:2:22: problem.exact: unknown function 'sinn'"},
      {SQUARE "problem: {exact: \"1 + sinn(x)\"}", "c.yaml:2:23: "},
      {SQUARE "problem: {exact: \"1 +\"}", "c.yaml:2:22: "},
      {SQUARE "problem:\n\texact: \u201c\u03c0 * z\u201d", "c.yaml:3:14: problem.exact: z cannot be used"},
      {SQUARE "problem:\n  exact: >\n    x +\n      y * t\n", "c.yaml:5:11: problem.exact: t cannot be used"},
      {SQUARE "let:\n  a: b\n  b: &e 2 x", "c.yaml:4:11: let.b: an operator is missing"},
      {SQUARE "let: {pi: 3}", "c.yaml:2:7: let.pi: pi has a meaning"});
}

TEST(settings_that_contradict_each_other) {
  ASSERT_ALL_REFUSED(
      {SQUARE "adapt: {stop: {error: 1e-3}}", "c.yaml:2:16: adapt.stop.error: the error needs problem.exact"},
      {SQUARE "adapt: {estimator: exact}", "needs problem.exact"}, {SQUARE "space: {strategy: n2s2}", "add type: lr"},
      {"geometry: cube\nspace: {type: lr}", "is 3D; use thb or hb"}, {"geometry: interval\nspace: {type: lr}", "is 1D"},
      {SQUARE "problem: {initial: 0}", "set problem.type to heat"},
      {SQUARE "problem: {type: heat}", "needs the key 'time'"},
      {SQUARE "problem: {type: heat, time: {end: 1}}", "'step' is missing"},
      {SQUARE "problem: {type: heat, time: {end: 1, step: 2}}", "longer than"},
      {SQUARE "problem: {type: approximation}", "needs the key 'exact'"},
      {SQUARE "problem: {type: approximation, exact: x, source: 1}", "does not apply"},
      {SQUARE "problem: {type: approximation, exact: x}\nadapt: {estimator: element}", "no residual"},
      {SQUARE "mesh: {refine: [{where: x, points: [[0, 0]]}]}", "only one of where, points or box"},
      {SQUARE "mesh: {refine: [{where: 1 > 2}]}", "selects no cell"},
      {SQUARE "mesh: {refine: [{where: w > 0}]}", "no such coordinate"});
}

TEST(geometry_sides_and_points) {
  ASSERT_ALL_REFUSED(
      {"geometry: l-shape", "did you mean 'lshape'"}, {"geometry: ring.txt", "geometry: {file: ...}"},
      {"geometry: {file: none.txt}", "c.yaml:1:18: geometry.file: none.txt: cannot open"},
      {"geometry: {box: [0, 1], file: a}", "only one of"},
      {"geometry: {box: [[0, 1], [0, 1]]}", "c.yaml:1:17: geometry.box: "},
      {"geometry: {box: [[0, 0], [1]]}", "expected 2 coordinates"},
      {"geometry: {box: [0, 1], tolerance: 0.1}", "no interfaces"},
      {PATCH("points: [0, 1], weights: [1]"), "expected 2 weights"},
      {PATCH("points: [0, 1, 2]"), "c.yaml:3:5: geometry.patches[0]: "},
      {PATCH("weights: [1, 1]"), "'points' is missing"}, {"geometry: {patches: []}", "c.yaml:1:21: geometry.patches: "},
      {BOUNDARY("{neumann: 0, sides: [1, 5]}"),
       "c.yaml:2:46: problem.boundary[0].sides[1]: there is no side 5; the sides are 1 to 4"},
      {BOUNDARY("{neumann: 0, sides: [inlet]}"), "no side is named"},
      {BOUNDARY("{neumann: 0, sides: [1, 1]}"), "listed twice"},
      {BOUNDARY("{neumann: 0, where: x < 0.1}, {robin: 0, sides: 1}"), "already, from problem.boundary[0]"},
      {BOUNDARY("{neumann: 0, sides: 1}, {robin: 0, where: x < 0.1}"), "middle at (0, 0.5) has a condition"},
      {BOUNDARY("{neumann: 0, where: x > 2}"), "selects no side"},
      {BOUNDARY("{neumann: 0, where: sqrt(-x) > 2}"), "NaN"},
      {"geometry: lshape\nproblem: {boundary: {neumann: 0, where: x == 0 and y > 0}}", "selects no side"},
      {BOUNDARY("{neumann: 0}, {robin: 0}"), "takes all remaining"}, {BOUNDARY("{sides: 1}"), "give one of"},
      {BOUNDARY("{neumann: 0, dirichlet: 0}"), "only one of"}, {BOUNDARY("{neumann: 0, alpha: 1}"), "only to robin"},
      {BOUNDARY("{neumann: exact}"), "no exact solution"}, {SQUARE "output: {probes: [0.5, 0.5]}", "expected a point"},
      {"geometry: lshape\noutput: {probes: [[0, 0], [0.5, -0.5]]}",
       "c.yaml:2:27: output.probes[1]: the point lies outside"},
      {SQUARE "mesh: {refine: [{points: [[2, 0]]}]}", "lies outside"},
      {SQUARE "mesh: {refine: [{box: [[1, 0], [0, 1]]}]}", "x runs from 1 down to 0"});
}

TEST(overrides_are_named) {
  AssertRefused(SQUARE, "space.degree=0", "--set space.degree=0: space.degree: expected a whole number");
  AssertRefused(SQUARE, "spce.degree=2", "--set spce.degree=2: unknown key 'spce'; did you mean 'space'?");
  AssertRefused(SQUARE, "space.degree", "write KEY=VALUE");
  AssertRefused(SQUARE, "=1", "write KEY=VALUE");
  AssertRefused(SQUARE, "space.degree=[2", "--set space.degree=[2: not valid YAML");
  AssertRefused(SQUARE "mesh: {refine: [{}]}", "mesh.refine.times=2", "name an entry");
}

/* Pieces are numbered if `after` is not NULL. */
static void AssertRepeatRefused(const char *start, const char *before, const char *after, int count, const char *end,
                                const char *message) {
  char *text = NULL;
  size_t size = 0;
  FILE *out = open_memstream(&text, &size);
  fputs(start, out);
  for (int i = 0; i < count; i++)
    if (after)
      fprintf(out, "%s%d%s", before, i, after);
    else
      fputs(before, out);
  fputs(end, out);
  assert_int_equal(fclose(out), 0);
  AssertRefused(text, NULL, message);
  free(text);
}

TEST(limits) {
  AssertRepeatRefused(SQUARE, "# a comment, long", NULL, 250000, "", "limit of 4 MiB");
  AssertRepeatRefused("let: ", "[", NULL, 100000, "", "deeper than the limit of 32");
  AssertRepeatRefused("let: [", "&a", " 1, ", 1001, "]", "limit of 1000 anchors");
  AssertRepeatRefused(SQUARE "let:\n", "  a", ": 1\n", 1001, "", "limit of 1000 names");
  AssertRepeatRefused(SQUARE "mesh: {refine: [", "{}, ", NULL, 1001, "]}", "limit of 1000");
  AssertRepeatRefused(SQUARE "output: {probes: [", "[0, 0], ", NULL, 10001, "]}", "limit of 10000 probes");
  ASSERT_ALL_REFUSED({"let: [&a [1, 1, 1, 1, 1, 1, 1, 1, 1, 1], &b [*a, *a, *a, *a, *a, *a, *a, *a, *a, *a],\n"
                      "  &c [*b, *b, *b, *b, *b, *b, *b, *b, *b, *b], &d [*c, *c, *c, *c, *c, *c, *c, *c, *c, *c],\n"
                      "  &e [*d, *d, *d, *d, *d, *d, *d, *d, *d, *d], [*e, *e, *e, *e, *e]]",
                      "limit of 500000 values"},
                     {SQUARE "mesh: {cells: 1000000}", "mesh.cells: gives 1e+12 cells"},
                     {SQUARE "mesh: {cells: 1e30}", "from 1 to 1000000"},
                     {SQUARE "mesh: {refine: [{times: 10}, {times: 10}]}", "mesh.refine[1].times: gives 4.4e+12 cells"},
                     {SQUARE "mesh: {refine: [{points: [[0, 0]], times: 60}]}", "from 0 to 59"},
                     {SQUARE "adapt: {stop: {levels: 61}}", "from 1 to 60"});
}

TEST_MAIN(cmocka_unit_test(broken_yaml_and_keys), cmocka_unit_test(wrong_types_and_ranges),
          cmocka_unit_test(a_broken_formula_is_found_to_the_column),
          cmocka_unit_test(settings_that_contradict_each_other), cmocka_unit_test(geometry_sides_and_points),
          cmocka_unit_test(overrides_are_named), cmocka_unit_test(limits))
