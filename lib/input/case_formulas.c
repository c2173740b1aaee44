/* Formulas in a case. A vector or a matrix may be written as a YAML list. */
#include "base/number.h"
#include "form/keys.h"
#include "formula/graph.h"
#include "input/case_reader.h"

enum { DEEPEST_LIST = 2, LONGEST_LIST = 64 };

static PetscErrorCode Join(KwCaseReader *reader, KwYamlNode node, int depth,
                           const char **text) { // NOLINT(misc-no-recursion)
  PetscFunctionBegin;
  *text = node->text;
  if (node->kind != KW_YAML_LIST || depth == DEEPEST_LIST || !node->count || node->count > LONGEST_LIST)
    PetscFunctionReturn(KwYamlExpect(node, KW_YAML_SCALAR, "a formula"));
  KwYamlForEach (item, node) {
    const char *own = NULL;
    PetscCall(Join(reader, item, depth + 1, &own));
    PetscCall(KwCaseFormat(reader, text, "%s%s%s%s", *text, item->index ? ", " : "[", own, item->next ? "" : "]"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseFormulaText(KwCaseReader *reader, KwYamlNode node, const char **text) {
  return Join(reader, node, 0, text);
}

/* The scalar that holds a character of the joined text, whose offset becomes that within it. */
static PetscErrorCode FindScalar(KwCaseReader *reader, KwYamlNode *node, int *offset) {
  PetscFunctionBegin;
  while ((*node)->kind == KW_YAML_LIST && *offset > 0) {
    const char *text = NULL;
    *node = (*node)->first;
    for (*offset -= 1;; *node = (*node)->next) {
      PetscCall(KwCaseFormulaText(reader, *node, &text));
      if (*offset <= (int)strlen(text) + 1 || !(*node)->next) break;
      *offset -= (int)strlen(text) + 2;
    }
    *offset = PetscMin(*offset, (int)strlen(text));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RaiseFormulaError(KwCaseReader *reader, KwYamlNode node, const KwFormulaError *error) {
  PetscFunctionBegin;
  if (error->definition >= 0) {
    node = KwYamlFind(reader->document->root, "let")->first;
    for (int k = 0; k < error->definition; k++) node = node->next;
  }
  KwYamlNode scalar = node;
  int offset = error->offset;
  PetscCall(FindScalar(reader, &scalar, &offset));
  KwYamlPlace place = offset < 0 ? node->keyPlace : scalar->place;
  if (offset >= 0 && scalar->kind == KW_YAML_SCALAR) place = KwYamlPlaceInScalar(place, scalar->text, offset);
  KwYamlRaise(place, node, "%s", error->fault.message);
  return KW_ERR_INPUT;
}

PetscErrorCode KwCaseReadLet(KwCaseReader *reader, KwYamlNode root) {
  PetscFunctionBegin;
  KwYamlNode let = KwYamlFind(root, "let");
  KwDefinition definitions[KW_MAX_CASE_ENTRIES];
  int count = 0;
  if (let && let->kind == KW_YAML_NULL) KwYamlRemove(let);
  if (let && let->kind != KW_YAML_NULL) {
    PetscCall(KwYamlExpect(let, KW_YAML_MAP, "'name: formula'"));
    KwYamlForEach (node, let) {
      KwYamlCheckAt(count < KW_MAX_CASE_ENTRIES, node->keyPlace, let, "more than the limit of %d names", count);
      KwYamlCheckAt(node->kind != KW_YAML_NULL, node->keyPlace, let,
                    "'%.60s' has no value; write 'name: formula', and put a formula with commas in quotes", node->key);
      KwYamlNode first = KwYamlFind(let, node->key);
      KwYamlCheckKey(first == node, node, "the name is repeated, after line %d; keep one", first->keyPlace.line + 1);
      definitions[count].name = node->key;
      PetscCall(KwCaseFormulaText(reader, node, &definitions[count++].text));
    }
  }
  KwFormulaError error;
  PetscCall(KwScopeCreate(count, definitions, &reader->scope, &error));
  if (count && !reader->scope) return RaiseFormulaError(reader, let, &error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwVariableSet KwCaseVariables(const KwCaseReader *reader) {
  return KwProblemVocabulary(reader->result->loop.problem, 0).allowed;
}

static PetscErrorCode ReadFormula(KwCaseReader *reader, KwYamlNode node, KwVariableSet allowed, KwLooseness looseness,
                                  KwFormula *formula) {
  PetscFunctionBegin;
  KwFormulaError error;
  double value = 0;
  PetscCall(KwYamlExpect(node, KW_YAML_SCALAR, "a formula"));
  PetscCall(
      KwProblemParse(reader->result->loop.problem, reader->scope, node->text, allowed, looseness, formula, &error));
  if (!*formula) return RaiseFormulaError(reader, node, &error);
  if (KwFormulaIsConstant(*formula, &value) && !isfinite(value)) PetscCall(KwFormulaDestroy(formula));
  KwYamlCheck(*formula, node, "'%.60s' is %s", node->text, isnan(value) ? "not a number (NaN)" : "infinite");
  if (KwNumberParse(node->text, &value)) PetscCall(KwYamlSetNumber(node, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadFormula(KwCaseReader *reader, KwYamlNode node, KwVariableSet allowed, KwFormula *formula) {
  return ReadFormula(reader, node, allowed, KW_LOOSE_NONE, formula);
}

PetscErrorCode KwCaseReadSelector(KwCaseReader *reader, KwYamlNode node, KwLooseness looseness, KwFormula *formula) {
  PetscFunctionBegin;
  PetscCall(KwFormulaDestroy(&reader->selector));
  PetscCall(ReadFormula(reader, node, KwCaseVariables(reader), looseness, &reader->selector));
  *formula = reader->selector;
  KwYamlCheck(!((*formula)->graph.nodes.items[(*formula)->root].variables & KW_TIME_VARIABLE), node,
              "cannot depend on t; write it in the coordinates alone, and let the data change in time");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseParseSelector(KwCaseReader *reader, KwYamlNode node, const char *text, KwFormula *formula) {
  PetscFunctionBegin;
  KwFormulaError error;
  PetscCall(KwFormulaDestroy(&reader->selector));
  PetscCall(KwProblemParse(reader->result->loop.problem, reader->scope, text, KwCaseVariables(reader), KW_LOOSE_NONE,
                           &reader->selector, &error));
  KwYamlCheck(reader->selector, node, "the formulas are too large together (%s); simplify them", error.fault.message);
  *formula = reader->selector;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseCheckLet(KwCaseReader *reader) {
  PetscFunctionBegin;
  const KwVocabulary vocabulary = KwProblemVocabulary(reader->result->loop.problem, ~0U);
  KwFormulaError error;
  PetscCall(KwScopeCheck(reader->scope, &vocabulary, &error));
  if (error.fault.code) return RaiseFormulaError(reader, NULL, &error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Released cases may have given names such as u and n a meaning of their own, which they keep in the released keys. */
static PetscErrorCode Parse(KwCaseReader *reader, KwYamlNode node, const char *text, KwVariableSet symbols,
                            KwExpression *expression, KwFormulaError *error) {
  KwProblem problem = reader->result->loop.problem;
  KwVocabulary vocabulary = KwProblemVocabulary(problem, symbols);
  const KwFrame frame = KwProblemFrame(problem, KW_LOOSE_NONE);
  vocabulary.strict = symbols && (problem->equation->typed || symbols & KW_SYMBOLS(KW_SYMBOL_TEST));
  return KwExpressionParse(reader->scope, &vocabulary, &frame, KwYamlName(node).text, text, expression, error);
}

PetscErrorCode KwCaseParseExpression(KwCaseReader *reader, KwYamlNode node, const char *text, KwVariableSet symbols,
                                     KwExpression *expression) {
  PetscFunctionBegin;
  KwFormulaError error;
  PetscCall(Parse(reader, node, text, symbols, expression, &error));
  KwYamlCheck(*expression, node, "the formulas are too large together (%s); simplify them", error.fault.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadExpression(KwCaseReader *reader, KwYamlNode node, KwVariableSet symbols,
                                    KwExpression *expression) {
  PetscFunctionBegin;
  KwFormulaError error;
  const char *text = NULL;
  double value = 0;
  PetscCall(KwCaseFormulaText(reader, node, &text));
  PetscCall(Parse(reader, node, text, symbols, expression, &error));
  if (!*expression) return RaiseFormulaError(reader, node, &error);
  KwYamlCheck(!KwExpressionIsConstant(*expression, &value) || isfinite(value), node, "'%.60s' is %s", text,
              isnan(value) ? "not a number (NaN)" : "infinite");
  if (KwNumberParse(node->text, &value)) PetscCall(KwYamlSetNumber(node, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadShaped(KwCaseReader *reader, KwYamlNode node, KwVariableSet symbols, KwShape shape,
                                KwExpression *expression) {
  PetscFunctionBegin;
  PetscCall(KwCaseReadExpression(reader, node, symbols, expression));
  KwYamlCheck(KwFitShape(*expression, shape), node, "expected %s, not %s", KwNameShape(shape).text,
              KwNameShape((*expression)->value.shape).text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadIntegrand(KwCaseReader *reader, KwYamlNode node, KwVariableSet symbols,
                                   KwExpression *expression) {
  PetscFunctionBegin;
  double value = 1;
  PetscCall(KwCaseReadShaped(reader, node, symbols | KW_SYMBOLS(KW_SYMBOL_TEST), KW_SCALAR, expression));
  KwYamlCheck(KwExpressionDependence(*expression) & KW_SYMBOLS(KW_SYMBOL_TEST) ||
                  (KwExpressionIsConstant(*expression, &value) && value == 0),
              node, "has no test function; multiply each term by test(%s), or by its gradient",
              reader->result->loop.problem->unknowns[0].name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadObservable(KwCaseReader *reader, KwYamlNode node, bool onSides, KwObservable *observable) {
  return KwCaseReadObservableWith(reader, node, onSides, (const char *const[]){NULL}, observable);
}

PetscErrorCode KwCaseReadObservableWith(KwCaseReader *reader, KwYamlNode node, bool onSides,
                                        const char *const scalars[], KwObservable *observable) {
  PetscFunctionBegin;
  KwFormulaError error;
  const char *text = NULL;
  PetscCall(KwCaseFormulaText(reader, node, &text));
  PetscCall(KwObservableParseWith(reader->result->loop.problem, reader->scope, onSides, scalars, KwYamlName(node).text,
                                  text, observable, &error));
  if (!*observable) return RaiseFormulaError(reader, node, &error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
