#include "support/problems.h"

#include "support/harness.h"

KwProblem BareProblem(KwGeometry geometry, const KwEquationType *equation, const char *exact) {
  KwProblem problem = NULL;
  assert_ok(KwProblemCreate(geometry, equation, 0, NULL, &problem));
  if (exact) assert_ok(KwCoefficientCreateFromText("exact", exact, problem->exact));
  problem->manufactured = exact != NULL;
  return problem;
}

void SetKey(KwProblem problem, const char *key, const char *formula) {
  KwCoefficient coefficient = NULL;
  assert_ok(KwCoefficientCreateFromText(key, formula, &coefficient));
  assert_ok(
      KwExpressionCreateFromCoefficient(&coefficient, &problem->base.value[KwFindEquationKey(problem->equation, key)]));
}

double ExpressionValue(KwExpression expression, double x, double y) {
  KwCoefficient coefficient = NULL;
  double value = 0;
  assert_ok(KwExpressionGetCoefficient(expression, 0, &coefficient));
  assert_ok(
      KwCoefficientEvaluate(coefficient, &(KwPositions){1, 2, {&x, &y}, 10, {0}}, &(KwJet){.value = &value}, NULL));
  assert_ok(KwCoefficientDestroy(&coefficient));
  return value;
}

KwExpression KeyOf(KwProblem problem, int material, const char *key) {
  return KwProblemMaterial(problem, material).value[KwFindEquationKey(problem->equation, key)];
}
