#include "formula/coefficient.h"
#include "support/harness.h"

static KwCoefficient Create(const char *text) {
  KwCoefficient coefficient = NULL;
  assert_ok(KwCoefficientCreateFromText("f", text, &coefficient));
  return coefficient;
}

static double ValueAt(KwCoefficient coefficient, double x, double y, const double *inside) {
  double value = 0;
  KwFault fault = {0};
  const KwPositions positions = {1, 2, {&x, &y}, 0, {inside, inside ? inside + 1 : NULL}};
  assert_ok(KwCoefficientEvaluate(coefficient, &positions, &(KwJet){.value = &value}, &fault));
  return fault.code ? NAN : value;
}

/* A square with one corner at (x, y), turned about it. */
typedef struct {
  double x, y, size, angle;
} Square;

static void PointOf(Square square, double s, double t, double *x, double *y) {
  *x = square.x + square.size * (s * cos(square.angle) - t * sin(square.angle));
  *y = square.y + square.size * (s * sin(square.angle) + t * cos(square.angle));
}

static KwVerdict Judge(KwCoefficient coefficient, KwDerivative derivative, Square square) {
  KwBoxImage image = {0};
  KwVerdict verdict;
  for (int k = 0; k < 28; k++) {
    const int column = PetscMin(k, 24) % 5, row = PetscMin(k, 24) / 5;
    PointOf(square, column / 4.0, row / 4.0, &image.x[0][k], &image.x[1][k]);
  }
  for (int i = 0; i < 2; i++) image.range[i] = KwLatticeRange(2, image.x[i]);
  assert_ok(KwCoefficientEnclose(coefficient, derivative, 2, &(KwRegion){.dim = 2, .image = &image}, &verdict));
  return verdict;
}

static KwVerdict JudgeText(const char *text, KwDerivative derivative, Square square) {
  KwCoefficient coefficient = Create(text);
  const KwVerdict verdict = Judge(coefficient, derivative, square);
  assert_ok(KwCoefficientDestroy(&coefficient));
  return verdict;
}

static void AppendRandom(uint64_t *seed, int depth, char *text, size_t size) { // NOLINT(misc-no-recursion)
  static const char *const forms[] = {
      "sqrt(#)",  "cbrt(#)",  "exp(#)",      "log(#)",    "sin(3*#)",  "cos(3*#)",        "tan(#)",  "asin(#)",
      "acos(#)",  "atan(#)",  "sinh(#)",     "cosh(#)",   "tanh(9*#)", "erfc(#)",         "abs(#)",  "sign(#)",
      "floor(#)", "(#+#)",    "(#-#)",       "(#*#)",     "(#/#)",     "(#)^2",           "(#)^-3",  "(#)^1.5",
      "(#)^(#)",  "(#)^-0.4", "atan2(#, #)", "min(#, #)", "max(#, #)", "if(# < #, #, #)", "(# >= #)"};
  static const char *const leaves[] = {"x", "y", "r", "phi", "0.7", "(x - 0.3)", "(-y)"};
  if (depth == 0) {
    assert_ok(PetscStrlcat(text, leaves[RandomInt(seed, 0, PETSC_STATIC_ARRAY_LENGTH(leaves) - 1)], size));
    return;
  }
  for (const char *c = forms[RandomInt(seed, 0, PETSC_STATIC_ARRAY_LENGTH(forms) - 1)]; *c; c++)
    if (*c == '#')
      AppendRandom(seed, RandomInt(seed, 0, depth - 1), text, size);
    else
      assert_ok(PetscStrlcat(text, (char[]){*c, 0}, size));
}

TEST(ranges_hold_the_values_of_random_formulas) {
  uint64_t seed = 5;
  int checked = 0;
  for (int trial = 0; trial < 4000; trial++) {
    char text[4096] = "x*0.001 + ";
    AppendRandom(&seed, 3, text, sizeof text);
    KwCoefficient coefficient = Create(text);
    const Square square = {2 * RandomReal(&seed) - 1, 2 * RandomReal(&seed) - 1, pow(0.01, RandomReal(&seed)),
                           7 * RandomReal(&seed)};
    const KwInterval range = Judge(coefficient, KW_VALUE, square).range;
    for (int k = 0; k < 50; k++) {
      double x = 0, y = 0;
      const double s = RandomReal(&seed);
      PointOf(square, s, RandomReal(&seed), &x, &y);
      const double value = ValueAt(coefficient, x, y, NULL), slack = 1e-9 * (1 + fabs(value));
      if (isnan(value)) continue;
      checked++;
      if (!(range.lower - slack <= value && value <= range.upper + slack))
        fail_msg("%s is %g at (%g, %g), outside [%g, %g]", text, value, x, y, range.lower, range.upper);
    }
    assert_ok(KwCoefficientDestroy(&coefficient));
  }
  assert_true(checked > 100000);
}

TEST(smooth_formulas_raise_no_doubt_however_wide_their_intervals) {
  const char *const texts[] = {"x*(1 - x)*y*(1 - y)", "sin(2*x)*cos(y) - sin(2*x)", "exp(x - y)/(2 + x)",
                               "if(x > 2, 1/x, y)",   "exp(-1e5*(x - 3)^2)",        "abs(x + 1)"};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(texts); k++)
    for (int derivative = 0; derivative < KW_DERIVATIVE_COUNT; derivative++)
      assert_true(JudgeText(texts[k], (KwDerivative)derivative, (Square){0, 0, 1, 0}).doubt == 0);
}

TEST(a_small_bump_on_a_large_function_raises_its_own_height_as_doubt) {
  const char *const bumps[] = {"exp(-1e10*q)", "(q < 1e-10)", "max(0, 1 - 1e10*q)", "1/(1 + 1e10*q)", "erfc(1e10*q)"};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(bumps); k++) {
    char text[200];
    const char *q = strchr(bumps[k] + 1, 'q');
    (void)snprintf(text, sizeof text, "1000*sin(x) + 0.001*%.*s((x - 0.3)^2 + (y - 0.6)^2)%s", (int)(q - bumps[k]),
                   bumps[k], q + 1);
    assert_close(JudgeText(text, KW_VALUE, (Square){0, 0, 1, 0}).doubt, 0.001, 1e-6);
  }
}

TEST(a_turned_cell_beside_a_switch_is_clear_of_it) {
  assert_true(JudgeText("y > x", KW_VALUE, (Square){0, 1e-6, 1, M_PI / 4}).doubt == 0);
  const KwVerdict crossed = JudgeText("y > x", KW_VALUE, (Square){0, -1e-6, 1, M_PI / 4});
  assert_true(crossed.doubt == 1 && crossed.feature == KW_FEATURE_SWITCH);
  assert_close(crossed.trend[0].variation, 0, 1e-12);
  assert_close(crossed.trend[1].variation, sqrt(2), 1e-12);
}

TEST(singular_derivatives_have_infinite_doubt) {
  const KwVerdict verdict = JudgeText("x^0.6", KW_SLOPE, (Square){0, 0, 1, 0});
  assert_true(isinf(verdict.doubt) && verdict.feature == KW_FEATURE_SINGULAR);
  assert_true(JudgeText("x^0.6", KW_SLOPE, (Square){1, 0, 1, 0}).doubt == 0);
}

TEST(switches_are_decided_inside_and_values_are_taken_at_the_point) {
  KwCoefficient step = Create("if(x <= 0.5, x, 10*x)"), angle = Create("phi"), root = Create("if(x > 0, sqrt(x), 7)");
  assert_close(ValueAt(step, 0.5, 0, (double[]){0.6, 0}), 5, 0);
  assert_close(ValueAt(step, 0.5, 0, (double[]){0.4, 0}), 0.5, 0);
  assert_close(ValueAt(angle, 1, 0, (double[]){1, -1e-5}), 2 * M_PI, 1e-15);
  assert_close(ValueAt(angle, 1, -1e-7, (double[]){1, 1e-5}), -1e-7, 1e-15);
  assert_close(ValueAt(root, -1e-7, 0, (double[]){1e-5, 0}), 7, 0);
  assert_ok(KwCoefficientDestroy(&step));
  assert_ok(KwCoefficientDestroy(&angle));
  assert_ok(KwCoefficientDestroy(&root));
}

TEST(a_pulse_in_time_is_doubted_only_in_its_interval) {
  KwCoefficient pulse = Create("if(0.5 < t < 0.501, 3, 0) * (x < 0.5)");
  const KwInterval box[KW_MAX_DIM] = {{0, 1}, {0, 1}, {0, 0}};
  double doubt = 0;
  assert_ok(KwCoefficientDoubt(pulse, box, (KwInterval){0.4, 0.6}, NULL, &doubt));
  assert_close(doubt, 3, 0);
  assert_ok(KwCoefficientDoubt(pulse, box, (KwInterval){0.6, 0.8}, NULL, &doubt));
  assert_close(doubt, 0, 0);
  assert_ok(KwCoefficientDestroy(&pulse));
}

TEST_MAIN(cmocka_unit_test(ranges_hold_the_values_of_random_formulas),
          cmocka_unit_test(smooth_formulas_raise_no_doubt_however_wide_their_intervals),
          cmocka_unit_test(a_small_bump_on_a_large_function_raises_its_own_height_as_doubt),
          cmocka_unit_test(a_turned_cell_beside_a_switch_is_clear_of_it),
          cmocka_unit_test(singular_derivatives_have_infinite_doubt),
          cmocka_unit_test(switches_are_decided_inside_and_values_are_taken_at_the_point),
          cmocka_unit_test(a_pulse_in_time_is_doubted_only_in_its_interval))
