#include "formula/coefficient.h"
#include "formula/frame.h"
#include "support/harness.h"

/* On the square of half-width L about (C, 0), at (C + L a, L b). */
static KwJet Evaluate(const char *text, double size, double centre, double a, double b, KwJet jet) {
  char sizeText[32], centreText[32];
  (void)snprintf(sizeText, sizeof sizeText, "%.17g", size);
  (void)snprintf(centreText, sizeof centreText, "%.17g", centre);
  const KwDefinition names[] = {{"L", sizeText}, {"C", centreText}};
  const double x = centre + size * a, y = size * b;
  KwScope scope = NULL;
  KwFormula formula = NULL;
  KwCoefficient coefficient = NULL;
  KwFormulaError error;
  KwFault fault = {0};
  assert_ok(KwScopeCreate(2, names, &scope, &error));
  assert_ok(KwFormulaParse(scope, text, KW_SPACE_VARIABLES(2) | KW_TIME_VARIABLE, &formula, &error));
  assert_ok(KwFormulaSetFrame(formula, &(KwFrame){.lower = {centre - size, -size}, .upper = {centre + size, size}}));
  assert_ok(KwCoefficientCreateFromFormula("f", &formula, &coefficient));
  const KwPositions at = {.count = 1, .spaceDim = 2, .x = {&x, &y}, .time = 2e-16};
  assert_ok(KwCoefficientEvaluate(coefficient, &at, &jet, &fault));
  assert_int_equal(fault.code, 0);
  assert_ok(KwCoefficientDestroy(&coefficient));
  assert_ok(KwScopeDestroy(&scope));
  return jet;
}

static double Value(const char *text, double size, double centre, double a, double b) {
  return *Evaluate(text, size, centre, a, b, (KwJet){.value = &(double){0}}).value;
}

TEST(comparisons_forgive_rounding_and_no_more_at_every_size) {
  for (int exponent = -18; exponent <= 18; exponent += 3) {
    const double size = pow(10, exponent);
    assert_close(Value("x == 0", size, 0, 1e-16, 0.5), 1, 0);
    assert_close(Value("x == 0", size, 0, 1e-13, 0.5), 0, 0);
    assert_close(Value("x/L <= 0", size, 0, 1e-16, 0.5), 1, 0);
    assert_close(Value("x/L <= 0", size, 0, 1e-13, 0.5), 0, 0);
    assert_close(Value("x^2 + y^2 - L^2 <= 0", size, 0, 0.6, 0.8), 1, 0);
    assert_close(Value("x^2 + y^2 - L^2 <= 0", size, 0, 0.6, 0.8 + 1e-12), 0, 0);
    assert_close(Value("phi", size, 0, 1e-5, -1e-16), 0, 0);
    assert_close(Value("phi", size, 0, 1e-5, -1e-13), 2 * M_PI - 1e-8, 1e-14);
  }
  assert_close(Value("t <= 1e-16", 1, 0, 0, 0), 0, 0);
}

TEST(far_from_the_origin_coordinates_have_fewer_digits) {
  double curvature = 0;
  assert_close(Value("x - C == 0", 1, 1e6, 2e-10, 0), 1, 0);
  assert_close(Value("x - C == 0", 1, 1e6, 1e-8, 0), 0, 0);
  (void)Evaluate("cos(hypot(x - C, y)/L) + ((x - C)/L)^3", 1, 1e6, 0, 0, (KwJet){.hessian = {{&curvature}}});
  assert_close(curvature, -1, 1e-7);
}

TEST_MAIN(cmocka_unit_test(comparisons_forgive_rounding_and_no_more_at_every_size),
          cmocka_unit_test(far_from_the_origin_coordinates_have_fewer_digits))
