/* The words of a formula. */
#pragma once
#include <stddef.h>

typedef enum {
  KW_TOKEN_END,
  KW_TOKEN_NUMBER,
  KW_TOKEN_NAME,
  KW_TOKEN_PLUS,
  KW_TOKEN_MINUS,
  KW_TOKEN_TIMES,
  KW_TOKEN_OVER,
  KW_TOKEN_POWER,
  KW_TOKEN_SUPERSCRIPT,
  KW_TOKEN_LESS,
  KW_TOKEN_AT_MOST,
  KW_TOKEN_GREATER,
  KW_TOKEN_AT_LEAST,
  KW_TOKEN_EQUAL,
  KW_TOKEN_UNEQUAL,
  KW_TOKEN_AND,
  KW_TOKEN_OR,
  KW_TOKEN_NOT,
  KW_TOKEN_OPEN,
  KW_TOKEN_CLOSE,
  KW_TOKEN_OPEN_SQUARE,
  KW_TOKEN_CLOSE_SQUARE,
  KW_TOKEN_COMMA,
  KW_TOKEN_INVALID
} KwTokenKind;

typedef struct {
  KwTokenKind kind;
  int start, end; /* byte offsets */
  double value;   /* of a number or a superscript */
} KwToken;

/* The first token at or after `offset`. */
KwToken KwNextToken(const char *text, int offset);
