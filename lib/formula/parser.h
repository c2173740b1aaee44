/* What the grammar (parser.c) and the names (scope.c) share. */
#pragma once
#include "formula/builtin.h"
#include "formula/token.h"

typedef struct {
  KwScope scope;
  KwGraph *graph;
  KwFormulaError *error; /* keeps the first; after it, nodes mean nothing */
  const char *text;
  int definition; /* whose text this is, or -1 */
  KwVariableSet allowed, used;
  int depth;
  KwToken token; /* the next one to be taken */
} KwParser;

/* Parses all of the text. */
KwNodeId KwParseText(KwParser *parser);

/* Notes the error and ends the text. Returns KW_ZERO. */
KwNodeId KwParserFail(KwParser *parser, int offset, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(3, 4);

/* The value of a definition, a variable or a built-in quantity; -1 if there is none of this name. */
KwNodeId KwParserLookUp(KwParser *parser, const char *name, int offset);
KwNodeId KwParserFailUnknown(KwParser *parser, const char *name, int offset);
