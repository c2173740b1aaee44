#include "form/keys.h"

#include "form/form.h"

bool KwFitShape(KwExpression expression, KwShape wanted) {
  KwShape *shape = &expression->value.shape;
  const bool single = shape->rows * shape->columns == 1 && wanted.rows * wanted.columns == 1;
  if (single || (!shape->rank && expression->value.at[0][0] == KW_ZERO)) *shape = wanted;
  return KwSameShape(*shape, wanted);
}

KwShapeName KwFitKey(KwProblem problem, const KwEquationKey *key, KwExpression expression) {
  const int dim = problem->geometry->spaceDim;
  KwShape wanted = key->shape == KW_TAKES_VECTOR ? KW_VECTOR(dim) : KW_SCALAR;
  if (key->shape == KW_TAKES_SCALAR_OR_MATRIX && expression->value.shape.rank) wanted = KW_MATRIX(dim, dim);
  return KwFitShape(expression, wanted) ? (KwShapeName){""} : KwNameShape(wanted);
}

static PetscErrorCode CreateFallback(KwProblem problem, const KwEquationKey *key, KwExpression *expression) {
  PetscFunctionBegin;
  KwFormulaError error;
  char text[32];
  (void)snprintf(text, sizeof text, "%.17g", key->fallback);
  PetscCall(KwExpressionParse(NULL, &(KwVocabulary){0}, NULL, key->name, text, expression, &error));
  (void)KwFitKey(problem, key, *expression);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once the material's form has been derived, a load that is left out is the one that the exact solution needs. */
static void TakeDerivedLoad(KwProblem problem, int material, KwExpression load) {
  int patch = 0;
  while (patch + 1 < problem->geometry->patchCount && problem->materialOfPatch[patch] != material) patch++;
  const KwIntegrand *integrand = problem->form ? problem->form->ofPatch[patch] : NULL;
  if (!integrand || !integrand->manufactured) return;
  for (int c = 0; c < load->value.shape.rows; c++) load->value.at[c][0] = integrand->derivedLoad[c];
  load->value = KwAlgebraImport(&load->algebra, &integrand->algebra, load->value);
}

PetscErrorCode KwParseWithKeys(KwProblem problem, int material, KwScope scope, KwVocabulary vocabulary,
                               const char *name, const char *text, KwExpression *expression, KwFormulaError *error) {
  PetscFunctionBegin;
  const KwMaterial given = KwProblemMaterial(problem, material);
  const KwFrame frame = KwProblemFrame(problem, KW_LOOSE_NONE);
  KwMaterial fallbacks = {0};
  KwBinding bindings[KW_MAX_KEYS];
  vocabulary.bindings = bindings;
  vocabulary.bindingCount = 0;
  for (int k = 0; problem->equation->keys[k].name; k++) {
    const KwEquationKey *key = &problem->equation->keys[k];
    if (problem->equation->typed && !(vocabulary.allowed & KW_SYMBOLS(KW_SYMBOL_TEST))) continue;
    if (!given.value[k]) PetscCall(CreateFallback(problem, key, &fallbacks.value[k]));
    if (!given.value[k] && key->load) TakeDerivedLoad(problem, material, fallbacks.value[k]);
    bindings[vocabulary.bindingCount++] = (KwBinding){key->name, given.value[k] ? given.value[k] : fallbacks.value[k]};
  }
  PetscCall(KwExpressionParse(scope, &vocabulary, &frame, name, text, expression, error));
  for (int k = 0; k < KW_MAX_KEYS; k++) PetscCall(KwExpressionDestroy(&fallbacks.value[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
