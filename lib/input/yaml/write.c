#include "base/number.h"
#include "base/spelling.h"
#include "base/utf8.h"
#include "input/yaml/tree.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

static bool NeedsQuotes(const char *text) {
  double number = 0;
  if (text[strspn(text, LETTERS "0123456789_.+-")]) return true;
  return !KwNumberParse(text, &number) && (!strspn(text, LETTERS "_") || strchr(text, '+') || KwSameName(text, "null"));
}

/* Escapes what YAML forbids, takes for a line break, or would tidy on reading. Returns the bytes used up. */
static int WriteCharacter(FILE *out, const unsigned char *c) {
  uint32_t code = 0;
  const int length = KwUtf8Decode(c, KW_UTF8_LONGEST, &code);
  if (!length) {
    fputc(*c, out);
    return 1;
  }
  const bool control = code < ' ' || (code >= 0x7f && code <= 0xa0);
  if (control || (code >= 0x2018 && code <= 0x2029) || (code >= 0xfeff && code <= 0xffff))
    fprintf(out, "\\u%04x", code);
  else
    fprintf(out, "%s%.*s", code == '"' || code == '\\' ? "\\" : "", length, (const char *)c);
  return length;
}

static void WriteScalar(FILE *out, const char *text) {
  if (!NeedsQuotes(text)) {
    fputs(text, out);
    return;
  }
  fputc('"', out);
  while (*text) text += WriteCharacter(out, (const unsigned char *)text);
  fputc('"', out);
}

static int Rank(KwYamlNode node) {
  int rank = 0;
  const char *const *keys = node->parent->keys;
  while (keys[rank] && strcmp(keys[rank], node->key) != 0) rank++;
  return rank;
}

/* A map whose keys are known is written in their order. Start with NULL. */
static KwYamlNode NextChild(KwYamlNode node, KwYamlNode previous) {
  if (!node->keys) return previous ? previous->next : node->first;
  KwYamlNode next = NULL;
  KwYamlForEach (child, node) {
    if ((!previous || Rank(child) > Rank(previous)) && (!next || Rank(child) < Rank(next))) next = child;
  }
  return next;
}

static void WriteFlow(FILE *out, KwYamlNode node) {
  if (node->kind == KW_YAML_NULL) fputs("null", out);
  if (node->kind == KW_YAML_SCALAR) WriteScalar(out, node->text);
  if (node->kind != KW_YAML_LIST && node->kind != KW_YAML_MAP) return;
  fputc(node->kind == KW_YAML_MAP ? '{' : '[', out);
  const char *separator = "";
  for (KwYamlNode child = NextChild(node, NULL); child; child = NextChild(node, child), separator = ", ") {
    fputs(separator, out);
    if (child->key) {
      WriteScalar(out, child->key);
      fputs(": ", out);
    }
    WriteFlow(out, child);
  }
  fputc(node->kind == KW_YAML_MAP ? '}' : ']', out);
}

/* The sections, and lists of maps, get a line for each entry. */
static void WriteBlock(FILE *out, KwYamlNode node, int depth) {
  for (KwYamlNode child = NextChild(node, NULL); child; child = NextChild(node, child)) {
    fprintf(out, "%*s", 2 * depth, "");
    if (child->key) WriteScalar(out, child->key);
    fputc(child->key ? ':' : '-', out);
    const bool block = child->first && (child->kind == KW_YAML_MAP ? depth == 0 : child->first->kind == KW_YAML_MAP);
    fputc(block ? '\n' : ' ', out);
    if (block) {
      WriteBlock(out, child, depth + 1);
    } else {
      WriteFlow(out, child);
      fputc('\n', out);
    }
  }
}

PetscErrorCode KwYamlWrite(KwYamlNode node, bool oneLine, char **text) {
  PetscFunctionBegin;
  char *written = NULL;
  size_t size = 0;
  FILE *out = open_memstream(&written, &size);
  PetscCheck(out, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for YAML text");
  if (oneLine)
    WriteFlow(out, node);
  else
    WriteBlock(out, node, 0);
  const bool failed = ferror(out);
  const PetscErrorCode code = fclose(out) || failed ? PETSC_ERR_MEM : PetscStrallocpy(written, text);
  free(written);
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
