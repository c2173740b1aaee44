/* The JSON Schema of case files, from the table of keys. Each map is a definition, named after its path. */
#include "arguments.h"
#include "base/number.h"
#include "input/keys.h"
#include "output/escape.h"

enum { PATH_LENGTH = 256 };

/* What a kind takes beside its choices and its maps. A number may be a formula, and so a string. */
static const char *Plain(KwKeyKind kind) {
  switch (kind) {
  case KW_KEY_MAP:
  case KW_KEY_NAMES:
  case KW_KEY_NAMED_MAPS:
  case KW_KEY_CHOICE: return NULL;
  case KW_KEY_FLAG: return "{\"type\": \"boolean\"}, {\"type\": \"string\", \"pattern\": \"^(yes|no|on|off)$\"}";
  case KW_KEY_INTEGER: return "{\"type\": [\"integer\", \"string\"]}";
  case KW_KEY_SIDE: /* each of two periodic sides may be a list */
    return "{\"type\": [\"integer\", \"string\", \"array\"], \"items\": {\"type\": [\"integer\", \"string\"]}}";
  case KW_KEY_REAL: return "{\"type\": [\"number\", \"string\"]}";
  case KW_KEY_REALS:
    return "{\"type\": [\"number\", \"string\", \"array\"], \"items\": {\"$ref\": \"#/definitions/formula\"}}";
  case KW_KEY_FORMULA: return "{\"$ref\": \"#/definitions/formula\"}";
  case KW_KEY_FIELDS: return "{\"$ref\": \"#/definitions/formula\"}, {\"$ref\": \"#/definitions/formulas\"}";
  case KW_KEY_NAME:
  case KW_KEY_PATH: return "{\"type\": \"string\"}";
  }
  return NULL;
}

static void WriteChoices(FILE *out, const char *const choices[]) {
  for (int i = 0; choices[i]; i++) {
    fputs(i ? ", " : "{\"enum\": [", out);
    KwWriteJsonString(out, choices[i]);
  }
  fputs("]}", out);
}

/* Brackets cannot stand in a reference. */
static void WriteDefinitionName(FILE *out, const char *path) {
  for (; *path; path++)
    if (!strchr("[]", *path)) fputc(*path, out);
}

static void WriteMapReference(FILE *out, const KwKey *key) {
  fputs("{\"$ref\": \"#/definitions/", out);
  WriteDefinitionName(out, key->path);
  fputs("\"}", out);
}

static void WriteNames(FILE *out, const KwKey *key) {
  fputs("{\"type\": \"object\", \"additionalProperties\": {\"anyOf\": [{\"type\": \"null\"}, ", out);
  if (key->kind == KW_KEY_NAMED_MAPS)
    WriteMapReference(out, key);
  else if (key->choices)
    WriteChoices(out, key->choices);
  else
    fputs(Plain(KW_KEY_FORMULA), out);
  fputs("]}}", out);
}

/* The forms of one value, separated by commas. */
static void WriteForms(FILE *out, const KwKey *key) {
  if (key->kind == KW_KEY_NAMES || key->kind == KW_KEY_NAMED_MAPS) {
    WriteNames(out, key);
    return;
  }
  if (key->choices) WriteChoices(out, key->choices);
  if (key->choices && key->kind != KW_KEY_CHOICE) fputs(", ", out);
  if (key->kind == KW_KEY_MAP) WriteMapReference(out, key);
  if (Plain(key->kind)) fputs(Plain(key->kind), out);
}

static void WriteDefault(FILE *out, const KwKey *key) {
  char text[KW_NUMBER_LENGTH];
  double number = 0;
  fputs(", \"default\": ", out);
  if (KwNumberParse(key->standard, &number))
    fputs(KwNumberFormat(number, text), out);
  else if (key->kind == KW_KEY_FLAG)
    fputs(key->standard, out);
  else
    KwWriteJsonString(out, key->standard);
}

static void WriteKey(FILE *out, const KwKey *key) {
  fputs("{\"description\": ", out);
  KwWriteJsonString(out, key->meaning);
  if (key->standard) WriteDefault(out, key);
  fputs(", \"anyOf\": [", out);
  WriteForms(out, key);
  if (key->list) {
    fputs(", {\"type\": \"array\", \"items\": {\"anyOf\": [", out);
    WriteForms(out, key);
    fputs("]}}", out);
  }
  fputs(key->required ? "]}" : ", {\"type\": \"null\"}]}", out);
}

/* The key's name if it lies directly below the prefix, else NULL. */
static const char *NameBelow(const KwKey *key, const char *prefix) {
  const size_t length = strlen(prefix);
  return strncmp(key->path, prefix, length) == 0 && !strchr(key->path + length, '.') ? key->path + length : NULL;
}

static void WriteMap(FILE *out, const char *prefix) {
  int count = 0, required = 0;
  fputs("\"type\": \"object\", \"properties\": {", out);
  for (const KwKey *key = KwKeyTable(); key->path; key++) {
    if (!NameBelow(key, prefix)) continue;
    fprintf(out, "%s\n  \"%s\": ", count++ ? "," : "", NameBelow(key, prefix));
    WriteKey(out, key);
  }
  fputs("},\n  \"required\": [", out);
  for (const KwKey *key = KwKeyTable(); key->path; key++)
    if (key->required && NameBelow(key, prefix))
      fprintf(out, "%s\"%s\"", required++ ? ", " : "", NameBelow(key, prefix));
  /* A map without rows of its own repeats another, which only its reader knows. */
  fprintf(out, "], \"additionalProperties\": %s", count ? "false" : "true");
}

static void WriteSchema(FILE *out) {
  fputs("{\"$schema\": \"http://json-schema.org/draft-07/schema#\",\n"
        "\"title\": \"A case for Knotwork " KW_VERSION "\",\n",
        out);
  WriteMap(out, "");
  fputs(",\n\"definitions\": {\n"
        "\"formula\": {\"type\": [\"string\", \"number\", \"array\"], \"items\": {\"$ref\": "
        "\"#/definitions/formula\"}},\n"
        "\"formulas\": {\"type\": \"object\", \"additionalProperties\": {\"type\": [\"string\", \"number\", \"array\", "
        "\"null\"]}}",
        out);
  for (const KwKey *key = KwKeyTable(); key->path; key++) {
    if (key->kind != KW_KEY_MAP && key->kind != KW_KEY_NAMED_MAPS) continue;
    char prefix[PATH_LENGTH];
    snprintf(prefix, sizeof prefix, "%s%s.", key->path,
             key->kind == KW_KEY_NAMED_MAPS ? ".NAME"
             : key->list                    ? "[]"
                                            : "");
    fputs(",\n\"", out);
    WriteDefinitionName(out, key->path);
    fputs("\": {", out);
    WriteMap(out, prefix);
    fputc('}', out);
  }
  fputs("\n}}\n", out);
}

static void PrintSchema(const Arguments *arguments PETSC_UNUSED, KwFault *fault) {
  WriteSchema(stdout);
  FinishPrinting(fault);
}

const Command schemaCommand = {
    .name = "schema",
    .purpose = "Print the JSON Schema of case files, for editors.",
    .details = "An editor that knows it completes the keys of a case, and marks those that are misspelt.",
    .executeAlone = PrintSchema,
};
