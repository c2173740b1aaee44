/* What the grammar (parser.c), the operators (tensor.c) and the names (scope.c) share. */
#pragma once
#include "formula/builtin.h"
#include "formula/expression.h"
#include "formula/token.h"

typedef struct {
  KwScope scope;
  const KwVocabulary *vocabulary; /* NULL while the scope is made, before the domain is known */
  struct KwMeaning_ *meanings;    /* of the scope's names, in this graph */
  KwAlgebra *algebra;
  KwFormulaError *error; /* keeps the first; after it, nodes mean nothing */
  bool *premature;       /* set with an error that a vocabulary may mend */
  const char *text;
  int definition; /* whose text this is, or -1 */
  KwVariableSet allowed, used;
  int depth;
  KwToken token; /* the next one to be taken */
} KwParser;

/* Parses all of the text. */
KwTensor KwParseText(KwParser *parser);
/* Makes the algebra, which the caller destroys whatever the error. */
PetscErrorCode KwParseInScope(KwScope scope, const KwVocabulary *vocabulary, const char *text, KwAlgebra *algebra,
                              KwTensor *value, KwFormulaError *error);

/* Notes the error and ends the text. Returns the scalar 0. */
KwTensor KwParserFail(KwParser *parser, int offset, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(3, 4);
void KwParserCheckSize(KwParser *parser);

/* The value of a definition, an unknown, a variable or a built-in quantity; false if there is none of this name. */
bool KwParserLookUp(KwParser *parser, const char *name, int offset, KwTensor *value);
KwTensor KwParserFailUnknown(KwParser *parser, const char *name, int offset);
/* Notes that `name` depends on these, and fails if it may not. */
void KwParserUse(KwParser *parser, KwVariableSet used, const char *name, int offset);
