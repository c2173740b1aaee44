#include "formula/coefficient.h"
#include "support/harness.h"

/* Rows of a jet in x, y, z and t. */
enum { VALUE, DX, DY, DZ, DT, DXX, DXY, DXZ, DYY, DYZ, DZZ, ROWS, MOST_POINTS = 150 };

typedef struct {
  double x[KW_MAX_DIM][MOST_POINTS], time;
} Points;

typedef struct {
  double row[ROWS][MOST_POINTS];
  KwFault fault;
} Results;

static const int hessianRow[3][3] = {{DXX, DXY, DXZ}, {DXY, DYY, DYZ}, {DXZ, DYZ, DZZ}};

static KwCoefficient Create(const char *text) {
  KwCoefficient coefficient = NULL;
  assert_ok(KwCoefficientCreateFromText("f", text, &coefficient));
  return coefficient;
}

static void Evaluate(KwCoefficient coefficient, const Points *points, int first, int count, Results *results) {
  KwJet jet = {.value = results->row[VALUE], .rate = results->row[DT]};
  KwPositions positions = {.count = count, .spaceDim = 3, .time = points->time};
  for (int i = 0; i < 3; i++) {
    positions.x[i] = points->x[i] + first;
    jet.gradient[i] = results->row[DX + i];
    for (int j = i; j < 3; j++) jet.hessian[i][j] = results->row[hessianRow[i][j]];
  }
  results->fault = (KwFault){0};
  assert_ok(KwCoefficientEvaluate(coefficient, &positions, &jet, &results->fault));
}

/* The jet at (x, y, 0), at t = 0.5. Rows that are left out are 0. */
static void AssertJet(const char *text, double x, double y, const double expected[ROWS]) {
  KwCoefficient coefficient = Create(text);
  Results results;
  Evaluate(coefficient, &(Points){{{x}, {y}}, 0.5}, 0, 1, &results);
  assert_string_equal(results.fault.message, "");
  for (int row = 0; row < ROWS; row++)
    if (!(fabs(results.row[row][0] - expected[row]) <= 1e-14 * (1 + fabs(expected[row]))))
      fail_msg("%s: row %d is %.17g, not %.17g", text, row, results.row[row][0], expected[row]);
  assert_ok(KwCoefficientDestroy(&coefficient));
}

#define JET(...) ((const double[ROWS]){__VA_ARGS__})

TEST(derivatives_match_closed_forms) {
  const double s = sin(0.9), c = cos(0.9), S = sin(0.8), C = cos(0.8), L = log(2);
  AssertJet("sin(3*x)*cos(2*y)", 0.3, 0.4,
            JET(s * C, 3 * c * C, -2 * s * S, [DXX] = -9 * s * C, [DXY] = -6 * c * S, [DYY] = -4 * s * C));
  AssertJet("r", 3, 4, JET(5, 0.6, 0.8, [DXX] = 0.128, [DXY] = -0.096, [DYY] = 0.072, [DZZ] = 0.2));
  AssertJet("phi", 3, -4, JET(2 * M_PI - atan2(4, 3), 0.16, 0.12, [DXX] = -0.0384, [DXY] = 0.0112, [DYY] = 0.0384));
  AssertJet("x^y", 2, 3, JET(8, 12, 8 * L, [DXX] = 12, [DXY] = 4 + 12 * L, [DYY] = 8 * L * L));
  AssertJet("x^3 * t^2", -2, 0, JET(-2, 3, [DT] = -8, [DXX] = -3));
  AssertJet("abs(x) + min(x^2, y) + max(y^3, x)", -1, 2, JET(10, -3, 12, [DXX] = 2, [DYY] = 12));
}

TEST(smooth_functions_of_singular_parts_stay_finite) {
  AssertJet("r^2", 0, 0, JET([DXX] = 2, [DYY] = 2, [DZZ] = 2));
  AssertJet("exp(-r*r)", 0, 0, JET(1, [DXX] = -2, [DYY] = -2, [DZZ] = -2));
  AssertJet("r^3 + r^2.5 + x^2.5", 0, 0, JET(0));
  AssertJet("cos(r)", 0, 0, JET(1, [DXX] = -1, [DYY] = -1, [DZZ] = -1));
  AssertJet("exp(-(r/0.5)^2)", 0, 0, JET(1, [DXX] = -8, [DYY] = -8, [DZZ] = -8));
  AssertJet("cosh(hypot(x - t, y - 3))", 0.5, 3, JET(1, [DXX] = 1, [DYY] = 1));
  AssertJet("sin(r)^3", 0, 0, JET(0));
  AssertJet("abs(x)^2", 0, 0, JET([DXX] = 2));
  AssertJet("x^y", 0, 3, JET(0));
  AssertJet("x^y", 0, 2, JET([DXX] = 2));
  AssertJet("max(0, 1 - r^2)^1.5 + sqrt(max(0, -x))", 2, 0, JET(0));
  AssertJet("if(x > 0, sqrt(x)*log(x)*t, x^2)", -1, 0, JET(1, -2, [DXX] = 2));
  AssertJet("exp(if(r > 0, r^(2/3)*sin(phi)/y, 0))", 0, 0, JET(1));
}

TEST(the_corner_solution_is_harmonic_at_every_scale) {
  KwCoefficient coefficient = Create("r^(2/3) * sin(2*phi/3)");
  for (int digits = 0; digits <= 13; digits++)
    for (int step = 0; step <= 6; step++) {
      const double r = pow(10, -digits), phi = step * M_PI / 4, slope = 2 / (3 * cbrt(r));
      Results results;
      Evaluate(coefficient, &(Points){.x = {{r * cos(phi)}, {r * sin(phi)}}}, 0, 1, &results);
      assert_close(results.row[DX][0], -slope * sin(phi / 3), 1e-13 * slope);
      assert_close(results.row[DY][0], slope * cos(phi / 3), 1e-13 * slope);
      assert_close(results.row[DXX][0] + results.row[DYY][0], 0, 1e-13 * slope / r);
    }
  assert_ok(KwCoefficientDestroy(&coefficient));
}

/* Each # is an operand. The arguments stay where the functions are smooth, but for kinks. */
static const char *const forms[] = {"(#+#)",
                                    "(#-#)",
                                    "#*#",
                                    "(-#)",
                                    "(3*#)",
                                    "#/(2+(#)^2)",
                                    "(#)^2",
                                    "(#)^3",
                                    "(2+sin(#))^-2",
                                    "(2+cos(#))^1.7",
                                    "(2+sin(#))^cos(#)",
                                    "2^sin(#)",
                                    "sqrt(1+(#)^2)",
                                    "cbrt(-2+sin(#))",
                                    "exp(sin(#))",
                                    "log(2+sin(#))",
                                    "log2(2+sin(#))",
                                    "log10(2+sin(#))",
                                    "sin(#)",
                                    "cos(#)",
                                    "tan(sin(#))",
                                    "asin(sin(#)/2)",
                                    "acos(sin(#)/2)",
                                    "atan(#)",
                                    "sinh(sin(#))",
                                    "cosh(sin(#))",
                                    "tanh(#)",
                                    "asinh(#)",
                                    "acosh(3+sin(#))",
                                    "atanh(sin(#)/2)",
                                    "erf(#)",
                                    "erfc(#)",
                                    "abs(#)",
                                    "min(#,#)",
                                    "max(#,#)",
                                    "if(x<y,#,#)",
                                    "atan2(#,2+sin(#))",
                                    "hypot(#,2+sin(#))",
                                    "mod(#,0.77)",
                                    "(sign(x-y)*#)"};

static char *WriteRandom(uint64_t *seed, int depth, char *out) {
  static const char *const leaves[] = {"x", "y", "z", "t", "r", "phi", "0.7", "x*y"};
  if (!depth) return stpcpy(out, leaves[RandomInt(seed, 0, PETSC_STATIC_ARRAY_LENGTH(leaves) - 1)]);
  for (const char *c = forms[RandomInt(seed, 0, PETSC_STATIC_ARRAY_LENGTH(forms) - 1)]; *c; c++)
    if (*c == '#')
      out = WriteRandom(seed, RandomInt(seed, 0, depth - 1), out);
    else
      *out++ = *c;
  *out = 0;
  return out;
}

static Points RandomPoints(uint64_t *seed) {
  Points points = {.time = RandomReal(seed)};
  for (int i = 0; i < 3; i++)
    for (int p = 0; p < MOST_POINTS; p++) points.x[i][p] = (0.3 + RandomReal(seed)) * (RandomInt(seed, 0, 1) ? 1 : -1);
  return points;
}

TEST(random_formulas_match_finite_differences) {
  enum { COUNT = 5 };
  const double h = 1e-7;
  for (uint64_t trial = 0; trial < 1500; trial++) {
    uint64_t seed = trial;
    char text[2048];
    (void)WriteRandom(&seed, 4, text);
    KwCoefficient coefficient = Create(text);
    const Points points = RandomPoints(&seed);
    Results at, beside[2];
    Evaluate(coefficient, &points, 0, COUNT, &at);
    assert_string_equal(at.fault.message, "");
    for (int by = 0; by < 4; by++) {
      for (int side = 0; side < 2; side++) {
        Points moved = points;
        for (int p = 0; p < COUNT && by < 3; p++) moved.x[by][p] += side ? h : -h;
        if (by == 3) moved.time += side ? h : -h;
        Evaluate(coefficient, &moved, 0, COUNT, &beside[side]);
      }
      for (int row = VALUE; row <= (by < 3 ? DZ : VALUE); row++)
        for (int p = 0; p < COUNT; p++) {
          const double derivative = at.row[row == VALUE ? DX + by : hessianRow[row - DX][by]][p];
          const double quotient = (beside[1].row[row][p] - beside[0].row[row][p]) / (2 * h);
          if (!(fabs(derivative - quotient) <= 1e-6 * (1 + fabs(derivative) + fabs(at.row[row][p]))))
            fail_msg("%s: row %d by %d is %.12g, not %.12g", text, row, by, derivative, quotient);
        }
    }
    assert_ok(KwCoefficientDestroy(&coefficient));
  }
}

TEST(vector_functions_agree_with_plain_ones) {
  for (uint64_t trial = 0; trial < 500; trial++) {
    uint64_t seed = trial;
    char text[2048];
    (void)WriteRandom(&seed, 2, text);
    Points points = RandomPoints(&seed);
    points.time = 0;
    KwCoefficient coefficient = Create(text);
    KwFormula formula = NULL;
    KwFormulaError error;
    Results fast;
    double plain[MOST_POINTS];
    Evaluate(coefficient, &points, 0, MOST_POINTS, &fast);
    assert_ok(KwFormulaParse(NULL, text, KW_SPACE_VARIABLES(3) | KW_TIME_VARIABLE, &formula, &error));
    assert_ok(KwFormulaEvaluate(formula, MOST_POINTS,
                                (const double *[KW_VARIABLE_COUNT]){points.x[0], points.x[1], points.x[2]}, plain));
    for (int p = 0; p < MOST_POINTS; p++) assert_close(fast.row[VALUE][p], plain[p], 1e-13 * (1 + fabs(plain[p])));
    assert_ok(KwFormulaDestroy(&formula));
    assert_ok(KwCoefficientDestroy(&coefficient));
  }
}

/* Also beside huge arguments and NaN, for which the vector functions take another path. */
TEST(a_result_does_not_depend_on_its_place_in_the_batch) {
  for (uint64_t trial = 0; trial < 300; trial++) {
    uint64_t seed = trial;
    char text[2048];
    (void)WriteRandom(&seed, 3, text);
    KwCoefficient coefficient = Create(text);
    Points points = RandomPoints(&seed);
    for (int p = 0; p < MOST_POINTS; p += 7) points.x[p % 3][p] = p % 2 ? 1e22 : NAN;
    Results whole, part;
    Evaluate(coefficient, &points, 0, MOST_POINTS, &whole);
    for (int piece = 0; piece < 4; piece++) {
      const int count = piece ? RandomInt(&seed, 1, MOST_POINTS - 1) : 1,
                first = RandomInt(&seed, 0, MOST_POINTS - count);
      part.row[VALUE][count] = 42;
      Evaluate(coefficient, &points, first, count, &part);
      assert_close(part.row[VALUE][count], 42, 0);
      for (int row = 0; row < ROWS; row++)
        assert_memory_equal(part.row[row], whole.row[row] + first, count * sizeof(double));
    }
    assert_ok(KwCoefficientDestroy(&coefficient));
  }
}

TEST(each_set_of_outputs_gets_its_own_and_missing_coordinates_are_zero) {
  KwCoefficient coefficient = Create("x^2*y + z + 5*t");
  const double x = 3, y = 2;
  for (int repeat = 0; repeat < 2; repeat++) {
    const KwPositions positions = {.count = 1, .spaceDim = 2, .x = {&x, &y, &y}, .time = repeat};
    double value = 0, mixed = 0, rate = 0;
    KwFault fault = {0};
    assert_ok(KwCoefficientEvaluate(coefficient, &positions, &(KwJet){.value = &value}, &fault));
    assert_ok(KwCoefficientEvaluate(coefficient, &positions, &(KwJet){.hessian[0][1] = &mixed, .rate = &rate}, &fault));
    assert_true(value == 18 + 5 * repeat && mixed == 6 && rate == 5 && !fault.code);
  }
  assert_true(KwCoefficientDependsOnTime(coefficient));
  assert_false(KwCoefficientIsConstant(coefficient, NULL));
  assert_ok(KwCoefficientDestroy(&coefficient));

  double value = 0;
  coefficient = Create("2^3 + sin(0)*t");
  assert_true(KwCoefficientIsConstant(coefficient, &value) && value == 8 && !KwCoefficientDependsOnTime(coefficient));
  assert_ok(KwCoefficientDestroy(&coefficient));
  assert_fails(KwCoefficientCreateFromText("f", "x +* 1", &coefficient), KW_ERR_INPUT, "f, at character 4");
}

TEST(what_is_not_finite_is_reported_and_replaced) {
  const char *cases[][2] = {{"log(x)", "f: the value is infinite at x = 0, y = 2, z = 0"},
                            {"sqrt(x - t)", "the value is not a number (NaN) at x = 0, y = 2, z = 0, t = 0.5"},
                            {"sqrt(x)", "d/dx is infinite"},
                            {"x^1.5", "d2/dx2 is infinite"},
                            {"hypot(x, y - 2)", "d2/dx2 is"},
                            {"hypot(x, y - 2)^1.9", "d2/dx2 is"},
                            {"x*sin(hypot(x, y - 2))^2 / hypot(x, y - 2)", "the value is not a number"},
                            {"x*hypot(x, y - 2)^0.5", "d2/dx2 is"},
                            {"1/0", "infinite"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    KwCoefficient coefficient = Create(cases[i][0]);
    Results results;
    Evaluate(coefficient, &(Points){{{1, 0}, {1, 2}}, 0.5}, 0, 2, &results);
    assert_non_null(strstr(results.fault.message, cases[i][1]));
    assert_false(KwCoefficientIsConstant(coefficient, NULL));
    for (int row = 0; row < ROWS; row++) assert_true(isfinite(results.row[row][1]));
    assert_ok(KwCoefficientDestroy(&coefficient));
  }
}

static void ValuesOnly(const double point[4], double *value, double gradient[4] PETSC_UNUSED,
                       double hessian[3][3] PETSC_UNUSED, void *factor) {
  *value = *(double *)factor * point[0];
}

TEST(a_callback_that_gives_no_derivative_is_found_out) {
  KwCoefficient coefficient = NULL;
  double factor = 3, value = 0, slope = 1;
  const KwPositions positions = {.count = 1, .spaceDim = 1, .x = {(double[]){2}}};
  KwFault fault = {0};
  assert_ok(KwCoefficientCreateFromFunction("mine", ValuesOnly, &factor, false, &coefficient));
  assert_ok(KwCoefficientEvaluate(coefficient, &positions, &(KwJet){.value = &value}, &fault));
  assert_true(value == 6 && !fault.code);
  assert_ok(KwCoefficientEvaluate(coefficient, &positions, &(KwJet){.value = &value, .gradient = {&slope}}, &fault));
  assert_string_equal(fault.message, "mine: the derivative d/dx is not a number (NaN) at x = 2");
  assert_close(slope, 0, 0);
  assert_ok(KwCoefficientDestroy(&coefficient));
}

TEST_MAIN(cmocka_unit_test(derivatives_match_closed_forms),
          cmocka_unit_test(smooth_functions_of_singular_parts_stay_finite),
          cmocka_unit_test(the_corner_solution_is_harmonic_at_every_scale),
          cmocka_unit_test(random_formulas_match_finite_differences),
          cmocka_unit_test(vector_functions_agree_with_plain_ones),
          cmocka_unit_test(a_result_does_not_depend_on_its_place_in_the_batch),
          cmocka_unit_test(each_set_of_outputs_gets_its_own_and_missing_coordinates_are_zero),
          cmocka_unit_test(what_is_not_finite_is_reported_and_replaced),
          cmocka_unit_test(a_callback_that_gives_no_derivative_is_found_out))
