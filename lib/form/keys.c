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

/* The keys and the terms so far. */
typedef struct {
  int count, madeCount;
  KwBinding all[KW_MAX_KEYS + KW_MAX_TERMS];
  bool hidden[KW_MAX_KEYS + KW_MAX_TERMS];
  KwExpression made[KW_MAX_KEYS + KW_MAX_TERMS];
} Names;

static PetscErrorCode BindKeys(KwProblem problem, int material, Names *names) {
  PetscFunctionBegin;
  const KwMaterial given = KwProblemMaterial(problem, material);
  for (int k = 0; problem->equation->keys[k].name; k++) {
    const KwEquationKey *key = &problem->equation->keys[k];
    KwExpression *fallback = &names->made[names->madeCount++];
    if (!given.value[k]) PetscCall(CreateFallback(problem, key, fallback));
    if (!given.value[k] && key->load) TakeDerivedLoad(problem, material, *fallback);
    names->hidden[names->count] = problem->equation->typed;
    names->all[names->count++] = (KwBinding){key->name, given.value[k] ? given.value[k] : *fallback};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwTermApplies(KwProblem problem, const KwEquationTerm *term) {
  for (const KwEquationTerm *earlier = problem->equation->terms; earlier < term; earlier++)
    if (!strcmp(earlier->name, term->name) && (!earlier->when || KwProblemChose(problem, earlier->when))) return false;
  return !term->when || KwProblemChose(problem, term->when);
}

static PetscErrorCode BindTerms(KwProblem problem, Names *names, KwFormulaError *error) {
  PetscFunctionBegin;
  KwVocabulary vocabulary = KwProblemVocabulary(problem, KW_SYMBOLS(KW_SYMBOL_UNKNOWN));
  vocabulary.bindings = names->all;
  *error = (KwFormulaError){0};
  for (const KwEquationTerm *term = problem->equation->terms; term->name && !error->fault.code; term++) {
    if (!KwTermApplies(problem, term)) continue;
    KwExpression *value = &names->made[names->madeCount++];
    vocabulary.bindingCount = names->count;
    PetscCall(KwExpressionParse(NULL, &vocabulary, NULL, term->name, term->text, value, error));
    names->hidden[names->count] = !term->output;
    names->all[names->count++] = (KwBinding){term->name, *value};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwParseWithKeys(KwProblem problem, int material, KwScope scope, KwVocabulary vocabulary,
                               const char *name, const char *text, KwExpression *expression, KwFormulaError *error) {
  PetscFunctionBegin;
  const KwFrame frame = KwProblemFrame(problem, KW_LOOSE_NONE);
  Names names = {0};
  *expression = NULL;
  PetscCall(BindKeys(problem, material, &names));
  PetscCall(BindTerms(problem, &names, error));
  vocabulary.bindings = names.all;
  vocabulary.bindingCount = 0;
  for (int k = 0; k < names.count; k++)
    if (!names.hidden[k] || vocabulary.allowed & KW_SYMBOLS(KW_SYMBOL_TEST))
      names.all[vocabulary.bindingCount++] = names.all[k];
  if (!error->fault.code) PetscCall(KwExpressionParse(scope, &vocabulary, &frame, name, text, expression, error));
  for (int k = 0; k < names.madeCount; k++) PetscCall(KwExpressionDestroy(&names.made[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
