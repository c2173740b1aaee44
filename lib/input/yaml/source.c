#include "input/yaml/source.h"

#include "base/utf8.h"

#define NO_BREAK_SPACE "\u00a0"

typedef struct {
  bool indenting; /* only blanks and the dashes of list items so far */
  char previous;  /* the last character that is not blank */
  char quote;     /* the one that is open, or 0 */
  bool mended;    /* whether that one was typographic */
} LineState;

static bool IsBlank(char c) {
  return c == ' ' || c == '\t' || c == '\n';
}

static bool StartsWith(const char *text, const char *start) {
  return *text == *start && !strncmp(text, start, strlen(start));
}

/* The ASCII twin of the typographic quote that the text starts with, or 0. */
static char TypographicQuote(const char *text, size_t *length) {
  static const char *const quotes[] = {"\u2018", "\u2019", "\u201a", "\u201c", "\u201d", "\u201e", "\u00ab", "\u00bb"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(quotes); i++)
    if (StartsWith(text, quotes[i])) {
      *length = strlen(quotes[i]);
      return i < 3 ? '\'' : '"';
    }
  return 0;
}

/* The next byte of the tidied text, made from `length` bytes. */
static char Tidy(const char *text, LineState *state, size_t *length) {
  *length = 1;
  if (*text == '\f') return ' ';
  if (StartsWith(text, NO_BREAK_SPACE)) {
    *length = strlen(NO_BREAK_SPACE);
    return ' ';
  }
  size_t quoteLength = 1;
  char quote = *text;
  if (quote != '"' && quote != '\'') quote = TypographicQuote(text, &quoteLength);
  if (!quote || (state->quote == '"' && state->previous == '\\')) return *text;
  const bool typographic = quoteLength > 1;
  if (!state->quote && strchr(":,[{-", state->previous)) {
    state->quote = quote;
    state->mended = typographic;
  } else if (state->quote == quote && (!typographic || (state->mended && strchr(" \t\n,:]}", text[quoteLength])))) {
    state->quote = 0;
  } else {
    return *text;
  }
  *length = quoteLength;
  return quote;
}

static PetscErrorCode AddLine(KwYamlSource *source, const char **text, int tabWidth) {
  PetscFunctionBegin;
  KwYamlLine line = {.start = source->text.count};
  LineState state = {.indenting = true};
  for (char c = 0; **text && c != '\n';) {
    size_t length = 0;
    c = Tidy(*text, &state, &length);
    *text += length;
    state.indenting = state.indenting && (IsBlank(c) || (c == '-' && IsBlank(**text)));
    if (!IsBlank(c)) state.previous = c;
    if (c == '\t' && state.indenting) {
      c = ' ';
      for (; (source->text.count - line.start + 1) % tabWidth; line.shift++) KwArrayAppend(&source->text, ' ');
    }
    KwArrayAppend(&source->text, c);
  }
  KwArrayAppend(&source->lines, line);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlSourceFill(KwYamlSource *source, const char *text, int tabWidth) {
  PetscFunctionBegin;
  source->text.count = source->lines.count = 0;
  do PetscCall(AddLine(source, &text, tabWidth));
  while (*text);
  KwArrayAppend(&source->text, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlSourceClear(KwYamlSource *source) {
  PetscFunctionBegin;
  PetscCall(PetscFree(source->text.items));
  PetscCall(PetscFree(source->lines.items));
  *source = (KwYamlSource){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwYamlPlace KwYamlPlaceAtByte(const KwYamlSource *source, size_t offset) {
  KwYamlPlace place = {.source = source};
  for (size_t i = 0; i < offset && source->text.items[i]; i++) {
    const char c = source->text.items[i];
    place.line += c == '\n';
    place.column = c == '\n' ? 0 : place.column + !KwUtf8Continues(c);
  }
  return place;
}

/* Skips the anchor, the tag, and the quote or the block header. */
static const char *SkipOpening(const char *next) {
  while (*next == '&' || *next == '!') {
    next += strcspn(next, " \t\n");
    next += strspn(next, " \t\n");
  }
  if (*next == '|' || *next == '>') return next + strcspn(next, "\n");
  return next + (*next == '"' || *next == '\'');
}

/* Folding changes only blanks, so the value and its source have the other bytes in common. */
KwYamlPlace KwYamlPlaceInScalar(KwYamlPlace start, const char *value, size_t offset) {
  const KwYamlSource *source = start.source;
  if ((size_t)start.line >= source->lines.count) return start;
  const char *next = source->text.items + source->lines.items[start.line].start;
  for (int column = 0; *next && (column < start.column || KwUtf8Continues(*next)); next++)
    column += !KwUtf8Continues(*next);
  next = SkipOpening(next);
  for (size_t i = 0; i < offset; i++) {
    if (IsBlank(value[i])) continue;
    next += strspn(next, " \t\n");
    next += *next != 0;
  }
  if (value[offset]) next += strspn(next, " \t\n");
  return KwYamlPlaceAtByte(source, next - source->text.items);
}

KwYamlLabel KwYamlPlaceLabel(KwYamlPlace place) {
  const KwYamlSource *source = place.source;
  const int shift = (size_t)place.line < source->lines.count ? source->lines.items[place.line].shift : 0;
  KwYamlLabel label;
  if (source->numbered)
    (void)snprintf(label.text, sizeof label.text, "%.500s:%d:%d", source->name, place.line + 1,
                   PetscMax(place.column - shift, 0) + 1);
  else
    (void)snprintf(label.text, sizeof label.text, "%.200s", source->name);
  return label;
}
