/* The operators on vectors and matrices. Each checks the shapes, and blames the byte `offset` of the parser's text. */
#pragma once
#include "formula/parser.h"

/* KW_OP_ADD, KW_OP_SUBTRACT, KW_OP_MULTIPLY or KW_OP_DIVIDE. */
KwTensor KwTensorArithmetic(KwParser *parser, int offset, KwOperation operation, KwTensor a, KwTensor b);
/* The node of a scalar. `needer` is what needs one, for the message. */
KwNodeId KwRequireScalar(KwParser *parser, int offset, const char *needer, KwTensor tensor);
/* The vector of these scalars, or the matrix of these rows. */
KwTensor KwTensorStack(KwParser *parser, int offset, int count, const KwTensor items[]);
KwTensor KwTensorIndex(KwParser *parser, int offset, KwTensor tensor, KwTensor index);
KwTensor KwTensorChoose(KwParser *parser, int offset, const KwTensor arguments[3]);

typedef struct {
  const char *name;
  int argumentCount;
  bool linear;      /* in each argument */
  bool needsDomain; /* it means nothing before the geometry and the unknowns are known */
  KwTensor (*apply)(KwParser *parser, int offset, const KwTensor arguments[]);
} KwTensorFunction;

/* NULL if there is none. */
const KwTensorFunction *KwFindTensorFunction(const char *name);
void KwSuggestTensorFunction(KwSuggestion *suggestion);
