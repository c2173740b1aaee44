/* The first line is a formula. Those after it define a, b and c. */
#include "formula/coefficient.h"
#include "fuzz/fuzz.h"

enum { POINTS = 5, NAMES = 3 };

static void EvaluateAll(KwCoefficient coefficient) {
  static const double x[POINTS] = {0, 1, -0.5, 1e-300, 1e300}, y[POINTS] = {0, -1e-17, 2, 0.5, -3};
  double out[11][POINTS];
  const KwJet jet = {out[0],
                     {out[1], out[2], out[3]},
                     {{out[4], out[5], out[6]}, {NULL, out[7], out[8]}, {NULL, NULL, out[9]}},
                     out[10]};
  KwFault fault = {0};
  Require(KwCoefficientEvaluate(coefficient, &(KwPositions){POINTS, 3, {x, y, x}, 0.5, {0}}, &jet, &fault));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(out); i++)
    for (int point = 0; point < POINTS; point++)
      if (!isfinite(out[i][point])) abort();
}

static void CheckOffset(const KwFormulaError *error, const char *text) {
  if (!text || !error->fault.code || error->offset < 0 || (size_t)error->offset > strlen(text)) abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const names[NAMES] = {"a", "b", "c"};
  char *text = NULL;
  Require(PetscCalloc1(size + 1, &text));
  memcpy(text, data, size);
  KwDefinition definitions[NAMES] = {{0}};
  int count = 0;
  for (char *end = strchr(text, '\n'); end && count < NAMES; end = strchr(end + 1, '\n'), count++) {
    *end = 0;
    definitions[count] = (KwDefinition){names[count], end + 1};
  }
  KwScope scope = NULL;
  KwFormula formula = NULL;
  KwFormulaError error;
  Require(KwScopeCreate(count, definitions, &scope, &error));
  if (scope) Require(KwFormulaParse(scope, text, KW_SPACE_VARIABLES(3) | KW_TIME_VARIABLE, &formula, &error));
  if (formula) {
    KwCoefficient coefficient = NULL;
    Require(KwCoefficientCreateFromFormula("formula", &formula, &coefficient));
    EvaluateAll(coefficient);
    Require(KwCoefficientDestroy(&coefficient));
  } else {
    CheckOffset(&error, error.definition < 0 ? text : definitions[error.definition].text);
  }
  Require(KwScopeDestroy(&scope));
  Require(PetscFree(text));
  return 0;
}
