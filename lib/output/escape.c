#include "output/escape.h"

#include "base/utf8.h"

#include <stdlib.h>
#include <string.h>

static const char replacementCharacter[] = "\xEF\xBF\xBD";

static void WriteEscaped(FILE *out, const char *text, void (*writeAscii)(FILE *, char)) {
  while (*text) {
    uint32_t code = 0;
    const int length = KwUtf8Decode((const unsigned char *)text, KW_UTF8_LONGEST, &code);
    const bool forbiddenInXml = code == 0xfffe || code == 0xffff;
    if (length == 0 || forbiddenInXml)
      fputs(replacementCharacter, out);
    else if (length == 1)
      writeAscii(out, *text);
    else
      fwrite(text, 1, length, out);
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

static void WriteMarkdownCharacter(FILE *out, char c) {
  if (strchr("\\`*_[]|~$#", c)) fputc('\\', out);
  WriteMarkupCharacter(out, c < ' ' ? ' ' : c);
}

/* Braces keep a character from forming a ligature, and from being read as an argument of the \\ before it. */
static void WriteLatexCharacter(FILE *out, char c) {
  static const char *const names[128] = {['\\'] = "backslash", ['^'] = "asciicircum", ['~'] = "asciitilde",
                                         ['<'] = "less",       ['>'] = "greater",     ['|'] = "bar"};
  if (names[(int)c])
    fprintf(out, "\\text%s{}", names[(int)c]);
  else if (strchr("{}$&#_%", c))
    fprintf(out, "\\%c", c);
  else if (strchr("[]*-`'", c))
    fprintf(out, "{%c}", c);
  else
    fputc(c < ' ' || c == 0x7f ? ' ' : c, out);
}

void KwWriteMarkdownText(FILE *out, const char *text) {
  WriteEscaped(out, text, WriteMarkdownCharacter);
}

void KwWriteLatexText(FILE *out, const char *text) {
  WriteEscaped(out, text, WriteLatexCharacter);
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
