/* libyaml's events, made into a tree within the limits. */
#include "input/yaml/tree.h"

#include <yaml.h>

typedef struct {
  const char *name;
  KwYamlNode node;
} Anchor;

typedef struct {
  KwYamlDocument document;
  KwYamlSource *source;
  yaml_parser_t parser;
  KwYamlNode root;
  KwYamlNode open; /* the list or map being filled */
  KwYamlNode key;  /* waits for its value */
  int depth, documentCount, aliasCount;
  size_t valueCount, byteCount;
  KW_ARRAY(Anchor) anchors;
} Builder;

static KwYamlPlace PlaceOf(const Builder *builder, yaml_mark_t mark) {
  return (KwYamlPlace){builder->source, (int)mark.line, (int)mark.column};
}

static PetscErrorCode Count(Builder *builder, KwYamlNode node, int depth, KwYamlPlace place) {
  PetscFunctionBegin;
  builder->byteCount += strlen(node->text) + (node->key ? strlen(node->key) : 0);
  KwYamlCheckAt(depth <= KW_MAX_YAML_DEPTH, place, NULL, "nested deeper than the limit of %d", KW_MAX_YAML_DEPTH);
  KwYamlCheckAt(++builder->valueCount <= KW_MAX_YAML_VALUES, place, NULL,
                "more than the limit of %d values, with aliases expanded; put a large geometry in a geometry.file",
                KW_MAX_YAML_VALUES);
  KwYamlCheckAt(builder->byteCount <= KW_MAX_YAML_BYTES, place, NULL,
                "more than the limit of %d MiB of text, with aliases expanded", KW_MAX_YAML_BYTES >> 20);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attach(Builder *builder, KwYamlNode node) {
  PetscFunctionBegin;
  KwYamlNode open = builder->open;
  if (!open) {
    KwYamlCheckAt(builder->documentCount == 1 || node->kind == KW_YAML_NULL, node->place, NULL,
                  "a second document starts here; remove the '---' before it");
    if (!builder->root) builder->root = node;
  } else if (open->kind == KW_YAML_MAP && !builder->key) {
    KwYamlCheckAt(node->kind == KW_YAML_SCALAR, node->place, open, "a key is expected here");
    builder->key = node;
  } else {
    node->key = builder->key ? builder->key->text : NULL;
    node->keyPlace = builder->key ? builder->key->place : node->place;
    builder->key = NULL;
    KwYamlAppend(open, node);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountAlias(Builder *builder, KwYamlPlace place) {
  PetscFunctionBegin;
  KwYamlCheckAt(++builder->aliasCount <= KW_MAX_YAML_ALIASES, place, NULL,
                "more than the limit of %d anchors and aliases", KW_MAX_YAML_ALIASES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddNode(Builder *builder, KwYamlNode node, const yaml_char_t *anchor, const yaml_char_t *tag) {
  PetscFunctionBegin;
  KwYamlCheckAt(!tag || tag[0] != '!', node->place, NULL, "a value that starts with '!' needs quotes");
  PetscCall(Count(builder, node, builder->depth, node->place));
  PetscCall(Attach(builder, node));
  if (!anchor) PetscFunctionReturn(PETSC_SUCCESS);
  Anchor named = {.node = node};
  PetscCall(CountAlias(builder, node->place));
  PetscCall(KwYamlCopyText(builder->document, (const char *)anchor, strlen((const char *)anchor), &named.name));
  KwArrayAppend(&builder->anchors, named);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsNull(const yaml_event_t *event) {
  static const char *const spellings[] = {"", "~", "null", "Null", "NULL"};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(spellings); i++)
    if (!strcmp((const char *)event->data.scalar.value, spellings[i]))
      return event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
  return false;
}

static PetscErrorCode AddScalar(Builder *builder, const yaml_event_t *event, KwYamlPlace place) {
  PetscFunctionBegin;
  const char *value = (const char *)event->data.scalar.value;
  KwYamlNode node = NULL;
  KwYamlCheckAt(strlen(value) == event->data.scalar.length, place, NULL, "the value holds the character \\0");
  PetscCall(KwYamlNewNode(builder->document, IsNull(event) ? KW_YAML_NULL : KW_YAML_SCALAR, place, &node));
  node->spelt = *value;
  if (node->kind == KW_YAML_SCALAR) PetscCall(KwYamlCopyText(builder->document, value, strlen(value), &node->text));
  PetscCall(AddNode(builder, node, event->data.scalar.anchor, event->data.scalar.tag));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(Builder *builder, KwYamlKind kind, KwYamlPlace place, const yaml_char_t *anchor,
                           const yaml_char_t *tag) {
  PetscFunctionBegin;
  KwYamlNode node = NULL;
  PetscCall(KwYamlNewNode(builder->document, kind, place, &node));
  PetscCall(AddNode(builder, node, anchor, tag));
  builder->open = node;
  builder->depth++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Close(Builder *builder) {
  KwYamlNode node = builder->open;
  builder->open = node->parent;
  builder->depth--;
  return node->kind == KW_YAML_MAP ? KwYamlMergeKeys(node) : PETSC_SUCCESS;
}

static PetscErrorCode CountTree(Builder *builder, KwYamlNode node, int depth, KwYamlPlace alias) {
  PetscFunctionBegin;
  PetscCall(Count(builder, node, depth, alias));
  KwYamlForEach (child, node) PetscCall(CountTree(builder, child, depth + 1, alias));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An alias is a copy, so that a default or an override changes one place only. */
static PetscErrorCode AddAlias(Builder *builder, const char *name, KwYamlPlace place) {
  PetscFunctionBegin;
  KwYamlNode original = NULL, copy = NULL;
  PetscCall(CountAlias(builder, place));
  for (size_t i = 0; i < builder->anchors.count; i++)
    if (!strcmp(builder->anchors.items[i].name, name)) original = builder->anchors.items[i].node;
  KwYamlCheckAt(original, place, NULL, "the alias *%.60s has no anchor &%.60s before it", name, name);
  for (KwYamlNode outer = builder->open; outer; outer = outer->parent)
    KwYamlCheckAt(outer != original, place, NULL, "the alias *%.60s lies inside its own anchor", name);
  PetscCall(CountTree(builder, original, builder->depth, place));
  PetscCall(KwYamlCopy(builder->document, original, &copy));
  PetscCall(Attach(builder, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Handle(Builder *builder, const yaml_event_t *event) {
  const KwYamlPlace place = PlaceOf(builder, event->start_mark);
  switch (event->type) {
  case YAML_SCALAR_EVENT: return AddScalar(builder, event, place);
  case YAML_ALIAS_EVENT: return AddAlias(builder, (const char *)event->data.alias.anchor, place);
  case YAML_SEQUENCE_START_EVENT:
    return Open(builder, KW_YAML_LIST, place, event->data.sequence_start.anchor, event->data.sequence_start.tag);
  case YAML_MAPPING_START_EVENT:
    return Open(builder, KW_YAML_MAP, place, event->data.mapping_start.anchor, event->data.mapping_start.tag);
  case YAML_SEQUENCE_END_EVENT:
  case YAML_MAPPING_END_EVENT: return Close(builder);
  case YAML_DOCUMENT_START_EVENT: builder->documentCount++; return PETSC_SUCCESS;
  default: return PETSC_SUCCESS;
  }
}

/* A syntax error is left in the parser. */
static PetscErrorCode Build(Builder *builder) {
  PetscFunctionBegin;
  PetscCheck(yaml_parser_initialize(&builder->parser), PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for libyaml");
  yaml_parser_set_encoding(&builder->parser, YAML_UTF8_ENCODING);
  yaml_parser_set_input_string(&builder->parser, (const unsigned char *)builder->source->text.items,
                               builder->source->text.count - 1);
  yaml_event_t event;
  for (bool more = true; more && yaml_parser_parse(&builder->parser, &event);) {
    const PetscErrorCode code = Handle(builder, &event);
    more = event.type != YAML_STREAM_END_EVENT;
    yaml_event_delete(&event);
    PetscCall(code);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Advice(const char *problem) {
  static const char *const advice[][2] = {
      {"mapping values", "check the indentation, and that every key has a ':' and a space after it"},
      {"expected ':'", "write 'key: value', with a space after the ':'"},
      {"expected key", "check the indentation and the quotes"},
      {"'-' indicator", "check the indentation"},
      {"expected ','", "close the bracket, and put formulas in quotes"},
      {"end of stream", "close the quotes"},
      {"cannot start any token", "remove any ``` lines, and quote a value that starts with `, @ or %"},
      {"escape", "write / in a path, or use single quotes"},
      {"control characters", "remove it"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(advice); i++)
    if (strstr(problem, advice[i][0])) return advice[i][1];
  return "check the indentation, and put formulas in quotes";
}

static void NoteSyntaxError(const Builder *builder, KwFault *fault) {
  const yaml_parser_t *parser = &builder->parser;
  const char *problem = parser->problem ? parser->problem : "out of memory";
  KwYamlPlace place = PlaceOf(builder, parser->problem_mark);
  char context[128] = "";
  if (parser->error == YAML_READER_ERROR) place = KwYamlPlaceAtByte(builder->source, parser->problem_offset);
  if (parser->context && parser->error == YAML_SCANNER_ERROR)
    place = PlaceOf(builder, parser->context_mark);
  else if (parser->context && builder->source->numbered)
    (void)snprintf(context, sizeof context, " %s from line %zu", parser->context, parser->context_mark.line + 1);
  KwFaultNote(fault, KW_ERR_INPUT, "%s: not valid YAML: %s%s; %s", KwYamlPlaceLabel(place).text, problem, context,
              Advice(problem));
}

/* YAML forbids indenting with tabs. Where they are mixed with spaces, their width is the first that makes sense. */
static PetscErrorCode ParseSource(KwYamlDocument document, KwYamlSource *source, const char *text, KwYamlNode *root) {
  PetscFunctionBegin;
  static const int tabWidths[] = {4, 2, 8};
  const size_t attempts = strchr(text, '\t') ? PETSC_STATIC_ARRAY_LENGTH(tabWidths) : 1;
  KwFault fault = {0};
  for (size_t i = 0; i < attempts; i++) {
    PetscCall(KwYamlSourceFill(source, text, tabWidths[i]));
    Builder builder = {.document = document, .source = source};
    const PetscErrorCode code = Build(&builder);
    const bool valid = builder.parser.error == YAML_NO_ERROR;
    if (!valid) NoteSyntaxError(&builder, &fault);
    yaml_parser_delete(&builder.parser);
    PetscCall(PetscFree(builder.anchors.items));
    PetscCall(code);
    *root = builder.root;
    if (valid) PetscFunctionReturn(PETSC_SUCCESS);
  }
  SETERRQ(PETSC_COMM_SELF, KW_ERR_INPUT, "%s", fault.message);
}

PetscErrorCode KwYamlParse(KwYamlDocument document, const char *name, bool numbered, const char *text,
                           KwYamlNode *root) {
  PetscFunctionBegin;
  KwYamlSource *source = NULL;
  PetscCheck(strlen(text) <= KW_MAX_YAML_BYTES, PETSC_COMM_SELF, KW_ERR_INPUT,
             "%.500s: more than the limit of %d MiB of text", name, KW_MAX_YAML_BYTES >> 20);
  PetscCall(KwYamlAllocate(document, sizeof *source, &source));
  KwArrayAppend(&document->sources, source);
  PetscCall(KwYamlCopyText(document, name, strlen(name), &source->name));
  source->numbered = numbered;
  PetscCall(ParseSource(document, source, text, root));
  if (!*root) PetscCall(KwYamlNewNode(document, KW_YAML_NULL, (KwYamlPlace){.source = source}, root));
  KwYamlOmitNulls(*root);
  PetscFunctionReturn(PETSC_SUCCESS);
}
