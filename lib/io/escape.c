#include "io/escape.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static const char replacementCharacter[] = "\xEF\xBF\xBD";

/* The length of the well-formed UTF-8 sequence at `text`, or 0. */
static int SequenceLength(const unsigned char *text) {
  static const unsigned smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  if (text[0] < 0x80) return 1;
  if (text[0] < 0xC0 || text[0] > 0xF4) return 0;
  const int length = 2 + (text[0] >= 0xE0) + (text[0] >= 0xF0);
  unsigned code = text[0] & (0x7FU >> length);
  for (int i = 1; i < length; i++) {
    if ((text[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3FU);
  }
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF, forbiddenInXml = code == 0xFFFE || code == 0xFFFF;
  return code < smallest[length] || code > 0x10FFFF || surrogate || forbiddenInXml ? 0 : length;
}

static void WriteEscaped(FILE *out, const char *text, void (*writeAscii)(FILE *, char)) {
  while (*text) {
    const int length = SequenceLength((const unsigned char *)text);
    if (length == 0) fputs(replacementCharacter, out);
    if (length == 1) writeAscii(out, *text);
    if (length > 1) fwrite(text, 1, length, out);
    text += length ? length : 1;
  }
}

static void WriteMarkupCharacter(FILE *out, char c) {
  switch (c) {
  case '&': fputs("&amp;", out); break;
  case '<': fputs("&lt;", out); break;
  case '>': fputs("&gt;", out); break;
  case '"': fputs("&quot;", out); break;
  case '\'': fputs("&#39;", out); break;
  default: fputc(c < ' ' && c != '\n' && c != '\t' ? ' ' : c, out);
  }
}

static void WriteJsonCharacter(FILE *out, char c) {
  if (c < ' ') {
    fprintf(out, "\\u%04x", (unsigned)c);
    return;
  }
  if (c == '"' || c == '\\') fputc('\\', out);
  fputc(c, out);
}

static void WriteCsvCharacter(FILE *out, char c) {
  if (c == '"') fputc('"', out);
  fputc(c < ' ' ? ' ' : c, out);
}

void KwWriteMarkupText(FILE *out, const char *text) {
  WriteEscaped(out, text, WriteMarkupCharacter);
}

void KwWriteJsonString(FILE *out, const char *text) {
  fputc('"', out);
  WriteEscaped(out, text, WriteJsonCharacter);
  fputc('"', out);
}

static bool IsNumber(const char *text) {
  char *end = NULL;
  (void)strtod(text, &end);
  return end != text && !*end && !text[strspn(text, "+-.0123456789eE")];
}

static bool StartsFormula(const char *text) {
  while (*text && (unsigned char)*text <= ' ') text++;
  return *text && strchr("=+-@", *text) && !IsNumber(text);
}

void KwWriteCsvField(FILE *out, const char *text) {
  const bool quoted = strpbrk(text, ",;\"") != NULL;
  if (quoted) fputc('"', out);
  if (StartsFormula(text)) fputc('\'', out);
  WriteEscaped(out, text, WriteCsvCharacter);
  if (quoted) fputc('"', out);
}
