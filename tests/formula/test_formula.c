#include "formula/formula.h"
#include "support/harness.h"

#define ANYWHERE (KW_SPACE_VARIABLES(3) | KW_TIME_VARIABLE | KW_MESH_VARIABLES(3))

static double ValueAt(KwScope scope, const char *text, double x, double y) {
  KwFormula formula = NULL;
  KwFormulaError error;
  double value = 0;
  assert_ok(KwFormulaParse(scope, text, ANYWHERE, &formula, &error));
  if (!formula) fail_msg("%.80s: %s", text, error.fault.message);
  assert_ok(KwFormulaEvaluate(formula, 1, (const double *[KW_VARIABLE_COUNT]){&x, &y}, &value));
  assert_ok(KwFormulaDestroy(&formula));
  return value;
}

static void AssertError(const KwFormulaError *error, int definition, int offset, const char *message) {
  if (!strstr(error->fault.message, message) || (offset != INT_MAX && error->offset != offset))
    fail_msg("expected '%s' at %d, got '%s' at %d", message, offset, error->fault.message, error->offset);
  assert_int_equal(error->definition, definition);
}

static void AssertRefused(KwScope scope, const char *text, KwVariableSet allowed, int offset, const char *message) {
  KwFormula formula = NULL;
  KwFormulaError error;
  assert_ok(KwFormulaParse(scope, text, allowed, &formula, &error));
  assert_null(formula);
  AssertError(&error, -1, offset, message);
}

TEST(formulas_mean_what_they_mean_in_c) {
  const double x = 0.3, y = 2;
  const struct {
    const char *text;
    double value;
  } cases[] = {{"1 + 2*x - y/4*2", 1 + 2 * x - 1},
               {"1 - x - y", 1 - x - y},
               {"-x^2", -x * x},
               {"-y**2", -4},
               {"y^3^y", 512},
               {"y^-y", 0.25},
               {"y^-3 * 2", 0.25},
               {"(-y)^3", -8},
               {"(-y)^71", -0x1p71},
               {"x^0", 1},
               {"--x + +y", x + y},
               {"1e-1 + .5 + 2. + 1.0D+1", 12.6},
               {"SIN(Pi*x)", sin(M_PI * x)},
               {"r", hypot(x, y)},
               {"r^3", pow(hypot(x, y), 3)},
               {"r^(2/3)", cbrt(x * x + y * y)},
               {"phi", atan2(y, x)},
               {"atan2(-y, x)", atan2(-y, x)},
               {"cos(x) + 2*tan(x)", cos(x) + 2 * tan(x)},
               {"asin(x) - acos(x)*atan(y)", asin(x) - acos(x) * atan(y)},
               {"arcsin(x) - arccos(x)*arctan(y)", asin(x) - acos(x) * atan(y)},
               {"sinh(x) - cosh(x)*tanh(y)", sinh(x) - cosh(x) * tanh(y)},
               {"asinh(x) - acosh(y)*atanh(x)", asinh(x) - acosh(y) * atanh(x)},
               {"exp(x) + log(y) + 2*ln(x)", exp(x) + log(y) + 2 * log(x)},
               {"log2(x) - log10(y)", log2(x) - log10(y)},
               {"sqrt(y) - cbrt(-x)", sqrt(y) + cbrt(x)},
               {"erf(x) - erfc(y)", erf(x) - erfc(y)},
               {"abs(x - y)", y - x},
               {"sign(-x) + 2*sign(y) + 4*sign(y - 2)", 1},
               {"floor(-x) + 3*ceil(x)", 2},
               {"mod(-x, y)", y - x},
               {"pow(y, x) + hypot(x, y)", pow(y, x) + hypot(x, y)},
               {"min(y, 1, x, 5) + max(x, y, 1)", x + y},
               {"(x < y) + 2*(x > y) + 4*(y <= 2) + 8*(y >= 2) + 16*(y < 2)", 13},
               {"x + 0.6 == 0.9", 1},
               {"x == 0.3000001", 0},
               {"x != y", 1},
               {"0 < x < 1", 1},
               {"0 < y < 1", 0},
               {"x > 1 and y > 1 or y == 2", 1},
               {"x > 1 AND (y > 1 or y == 2)", 0},
               {"not x > 1 && (x || 0)", 1},
               {"x and y", 1},
               {"if(x > 1, 5, if(y, 6, 7))", 6},
               {"\u2212x\u00b2 \u00d7 \u03c0\u00a0+ 1e\u22121 + (y \u2264 2)", -x * x * M_PI + 1.1},
               {"x > 1 and log(-x) > 0", 0},
               {"x < 1 or log(-x) > 0", 1},
               {"1e200*x * (1e-200*y)", x * y},
               {"1e-200*(1e-200*(1e300*x)) * 1e100", x}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    const double value = ValueAt(NULL, cases[i].text, x, y);
    if (!(fabs(value - cases[i].value) <= 1e-15 * (1 + fabs(value))))
      fail_msg("%s is %.17g, not %.17g", cases[i].text, value, cases[i].value);
  }
}

TEST(nan_is_not_lost) {
  const char *texts[] = {
      "min(log(x), 1)",        "min(1, log(x))", "max(log(x), 1)", "max(1, log(x))", "log(x) < 1", "log(x) == 1",
      "if(log(x) > 0, 1, 2)",  "sign(log(x))",   "sqrt(x)^2",      "not log(x)",     "x^0.3",      "x * (0/0)",
      "0 * (x + 1/0) + log(x)"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(texts); i++)
    if (!isnan(ValueAt(NULL, texts[i], -1, 0))) fail_msg("%s is a number at x = -1", texts[i]);
}

TEST(phi_is_zero_within_rounding_below_the_axis_at_any_scale) {
  for (int digits = -3; digits <= 13; digits++) {
    const double r = pow(10, -digits);
    assert_close(ValueAt(NULL, "phi", r, -0.0), 0, 0);
    assert_close(ValueAt(NULL, "phi", r, -4e-16), 0, 0);
    assert_close(ValueAt(NULL, "phi", r, -4e-16 * r), 0, 0);
    assert_close(ValueAt(NULL, "phi", r * cos(0.03), -r * sin(0.03)), 2 * M_PI - 0.03, 1e-14);
    assert_close(ValueAt(NULL, "phi", 1e-17 * r, -r), 1.5 * M_PI, 1e-14);
    assert_close(ValueAt(NULL, "phi", -r, -0.0), M_PI, 0);
  }
  assert_close(ValueAt(NULL, "phi", 1, -1e-10), 2 * M_PI - 1e-10, 1e-15);
  assert_close(ValueAt(NULL, "phi", 0, -1e-18), 1.5 * M_PI, 1e-14);
}

TEST(mesh_variables_are_read_and_powers_of_two_are_exact) {
  enum { COUNT = 67 };
  double level[COUNT], patch[COUNT], values[COUNT];
  for (int i = 0; i < COUNT; i++) level[i] = i, patch[i] = 3;
  const double *variables[KW_VARIABLE_COUNT] = {[KW_VARIABLE_LEVEL] = level, [KW_VARIABLE_PATCH] = patch};
  KwFormula formula = NULL;
  KwFormulaError error;
  assert_ok(KwFormulaParse(NULL, "patch * 2^level + u", ANYWHERE, &formula, &error));
  assert_ok(KwFormulaEvaluate(formula, COUNT, variables, values));
  for (int i = 0; i < COUNT; i++) assert_close(values[i], ldexp(3, i), 0);
  assert_ok(KwFormulaDestroy(&formula));
}

TEST(errors_give_the_place_and_the_mend) {
  const struct {
    const char *text;
    int offset;
    const char *message;
  } cases[] = {{" ", 0, "empty"},
               {"1 +", 3, "ends where a value"},
               {"2x", 1, "write * for a product"},
               {"x (y)", 2, "operator is missing"},
               {"1 + sin(x", 7, "not closed"},
               {"x)", 1, "has no '('"},
               {"1 + sinn(x)", 4, "did you mean 'sin'"},
               {"X + 1", 0, "did you mean 'x'"},
               {"e^x", 0, "exp(1)"},
               {"kappa", 0, "define it under let"},
               {"sin x", 0, "write sin(...)"},
               {"atan2(x)", 0, "takes 2 arguments, not 1"},
               {"if(x, 1, 2, 3)", 0, "not 4"},
               {"sin()", 0, "not 0"},
               {"x = 1", 2, "write =="},
               {"0,5", 1, "with a point"},
               {"x * * y", 4, "value is expected"},
               {"[x]", 0, "round brackets"},
               {"1e999", 0, "too large"},
               {"x $", 2, "unexpected '$'"},
               {"x + z", 4, "no such coordinate"},
               {"t", 0, "problem.time"},
               {"level", 0, "mesh.refine"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    AssertRefused(NULL, cases[i].text, KW_SPACE_VARIABLES(2), cases[i].offset, cases[i].message);
}

TEST(names_may_come_in_any_order) {
  const KwDefinition definitions[] = {{"wave", "sin(w*x)"}, {"w", "2*R"}, {"R", "1.5"}, {"\u03b1", "t + R"}};
  KwScope scope = NULL;
  KwFormulaError error;
  assert_ok(KwScopeCreate(4, definitions, &scope, &error));
  assert_close(ValueAt(scope, "wave + R*r + \u03b1", 3, 4), sin(9) + 9, 1e-14);
  AssertRefused(scope, "1 + \u03b1", KW_SPACE_VARIABLES(2), 4, "depends on t");
  AssertRefused(scope, "w", ANYWHERE, 0, "both a variable");
  AssertRefused(scope, "wve", ANYWHERE, 0, "did you mean 'wave'");
  assert_ok(KwScopeDestroy(&scope));

  assert_ok(KwScopeCreate(2, (KwDefinition[]){{"a", "b"}, {"b", "1 + a"}}, &scope, &error));
  AssertError(&error, 1, 4, "in terms of itself");
  assert_ok(KwScopeCreate(2, (KwDefinition[]){{"a", "1"}, {"r", "2"}}, &scope, &error));
  AssertError(&error, 1, -1, "has a meaning");
  assert_ok(KwScopeCreate(1, (KwDefinition[]){{"a-b", "1"}}, &scope, &error));
  AssertError(&error, 0, -1, "a name is");
  assert_null(scope);
}

static const char *Repeat(const char *piece, int count, const char *end) {
  static char text[2 * KW_MAX_FORMULA_LENGTH];
  size_t length = 0;
  for (int i = 0; i < count; i++) length += snprintf(text + length, sizeof text - length, "%s", piece);
  (void)snprintf(text + length, sizeof text - length, "%s", end);
  return text;
}

TEST(limits_are_held) {
  assert_close(ValueAt(NULL, Repeat("y+x+", 4000, "0"), 1, 2), 12000, 0);
  assert_close(ValueAt(NULL, Repeat("-", KW_MAX_FORMULA_DEPTH - 2, "x"), 1, 2), 1, 0);
  AssertRefused(NULL, Repeat("y+x+", 6000, "0"), ANYWHERE, INT_MAX, "limit of 10000 operations");
  AssertRefused(NULL, Repeat(" ", KW_MAX_FORMULA_LENGTH, "x"), ANYWHERE, 0, "longer than the limit");
  AssertRefused(NULL, Repeat("a", 65, ""), ANYWHERE, 0, "name is longer");
  const char *openings[] = {"(", "-", "x^", "sin(", "not "};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(openings); i++)
    AssertRefused(NULL, Repeat(openings[i], 10000, "x"), ANYWHERE, INT_MAX, "nested deeper");
}

TEST(names_that_double_the_formula_do_not_grow_it) {
  enum { COUNT = 300 };
  char names[COUNT][16], texts[COUNT][40] = {"x"};
  KwDefinition definitions[COUNT], reversed[COUNT];
  double expected = 0.5;
  for (int i = 0; i < COUNT; i++) {
    (void)snprintf(names[i], sizeof names[i], "a%d", i);
    if (i) (void)snprintf(texts[i], sizeof texts[i], "sin(a%d) * cos(a%d)", i - 1, i - 1);
    if (i) expected = sin(expected) * cos(expected);
    definitions[i] = reversed[COUNT - 1 - i] = (KwDefinition){names[i], texts[i]};
  }
  KwScope scope = NULL;
  KwFormulaError error;
  assert_ok(KwScopeCreate(COUNT, definitions, &scope, &error));
  assert_close(ValueAt(scope, "a299", 0.5, 0), expected, 1e-15);
  for (int i = 0; i < 100 && !error.fault.code; i++) {
    KwFormula formula = NULL;
    assert_ok(KwFormulaParse(scope, Repeat(" ", 60000, "x"), ANYWHERE, &formula, &error));
    assert_ok(KwFormulaDestroy(&formula));
  }
  AssertError(&error, -1, 0, "all formulas together");
  assert_ok(KwScopeDestroy(&scope));
  assert_ok(KwScopeCreate(COUNT, reversed, &scope, &error));
  assert_non_null(strstr(error.fault.message, "nested deeper"));
}

TEST_MAIN(cmocka_unit_test(formulas_mean_what_they_mean_in_c), cmocka_unit_test(nan_is_not_lost),
          cmocka_unit_test(phi_is_zero_within_rounding_below_the_axis_at_any_scale),
          cmocka_unit_test(mesh_variables_are_read_and_powers_of_two_are_exact),
          cmocka_unit_test(errors_give_the_place_and_the_mend), cmocka_unit_test(names_may_come_in_any_order),
          cmocka_unit_test(limits_are_held), cmocka_unit_test(names_that_double_the_formula_do_not_grow_it))
