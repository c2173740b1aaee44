#include "formula/token.h"

#include "base/base.h"
#include "base/number.h"
#include "base/spelling.h"

#include <string.h>

typedef struct {
  const char *text;
  KwTokenKind kind;
  double value;
} Symbol;

/* With the signs that come along when a formula is copied from a paper. Longer ones come first. */
static const Symbol symbols[] = {{"**", KW_TOKEN_POWER, 0},
                                 {"<=", KW_TOKEN_AT_MOST, 0},
                                 {">=", KW_TOKEN_AT_LEAST, 0},
                                 {"==", KW_TOKEN_EQUAL, 0},
                                 {"!=", KW_TOKEN_UNEQUAL, 0},
                                 {"&&", KW_TOKEN_AND, 0},
                                 {"||", KW_TOKEN_OR, 0},
                                 {"+", KW_TOKEN_PLUS, 0},
                                 {"-", KW_TOKEN_MINUS, 0},
                                 {"*", KW_TOKEN_TIMES, 0},
                                 {"/", KW_TOKEN_OVER, 0},
                                 {"^", KW_TOKEN_POWER, 0},
                                 {"<", KW_TOKEN_LESS, 0},
                                 {">", KW_TOKEN_GREATER, 0},
                                 {"(", KW_TOKEN_OPEN, 0},
                                 {")", KW_TOKEN_CLOSE, 0},
                                 {"[", KW_TOKEN_OPEN_SQUARE, 0},
                                 {"]", KW_TOKEN_CLOSE_SQUARE, 0},
                                 {",", KW_TOKEN_COMMA, 0},
                                 {"\u2212", KW_TOKEN_MINUS, 0},
                                 {"\u2013", KW_TOKEN_MINUS, 0},
                                 {"\u00d7", KW_TOKEN_TIMES, 0},
                                 {"\u00b7", KW_TOKEN_TIMES, 0},
                                 {"\u22c5", KW_TOKEN_TIMES, 0},
                                 {"\u2264", KW_TOKEN_AT_MOST, 0},
                                 {"\u2265", KW_TOKEN_AT_LEAST, 0},
                                 {"\u2260", KW_TOKEN_UNEQUAL, 0},
                                 {"\u00b2", KW_TOKEN_SUPERSCRIPT, 2},
                                 {"\u00b3", KW_TOKEN_SUPERSCRIPT, 3}};

static const Symbol words[] = {{"and", KW_TOKEN_AND, 0}, {"or", KW_TOKEN_OR, 0}, {"not", KW_TOKEN_NOT, 0}};

static const char *const spaces[] = {" ", "\t", "\n", "\r", "\u00a0", "\u2009", "\u202f", "\u200b"};

static int MatchLength(const char *text, const char *start) {
  return *text == *start && !strncmp(text, start, strlen(start)) ? (int)strlen(start) : 0;
}

static int SpaceLength(const char *text) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(spaces); i++)
    if (MatchLength(text, spaces[i])) return (int)strlen(spaces[i]);
  return 0;
}

static const Symbol *FindSymbol(const char *text) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(symbols); i++)
    if (MatchLength(text, symbols[i].text)) return &symbols[i];
  return NULL;
}

static bool IsDigit(char c) {
  return c >= '0' && c <= '9';
}

static bool IsInName(const char *text) {
  const char c = *text;
  if ((unsigned char)c >= 0x80) return !FindSymbol(text) && !SpaceLength(text);
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || IsDigit(c);
}

static KwTokenKind KindOfWord(const char *text, int length) {
  char word[sizeof "and"] = "";
  if (length >= (int)sizeof word) return KW_TOKEN_NAME;
  memcpy(word, text, length);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(words); i++)
    if (KwSameName(word, words[i].text)) return words[i].kind;
  return KW_TOKEN_NAME;
}

KwToken KwNextToken(const char *text, int offset) {
  while (SpaceLength(text + offset)) offset += SpaceLength(text + offset);
  const char *next = text + offset;
  if (!*next) return (KwToken){KW_TOKEN_END, offset, offset, 0};
  const Symbol *symbol = FindSymbol(next);
  if (symbol) return (KwToken){symbol->kind, offset, offset + (int)strlen(symbol->text), symbol->value};
  const KwToken invalid = {KW_TOKEN_INVALID, offset, offset + 1, 0};
  if (IsDigit(*next) || *next == '.') {
    double value = 0;
    const int length = (int)KwNumberScan(next, &value);
    return length ? (KwToken){KW_TOKEN_NUMBER, offset, offset + length, value} : invalid;
  }
  int length = 0;
  while (IsInName(next + length)) length++;
  return length ? (KwToken){KindOfWord(next, length), offset, offset + length, 0} : invalid;
}
