/* What names mean. Definitions are parsed once, into a graph that each formula starts from a copy of. */
#include "formula/parser.h"

#define ALL_VARIABLES ((1U << KW_VARIABLE_COUNT) - 1)

typedef struct {
  KwDefinition definition;
  int number;
  enum { UNREAD, BEING_READ, READ } state;
  KwNodeId node;
  KwVariableSet used;
} Entry;

struct KwScope_ {
  KwGraph graph;
  int count;
  Entry *entries; /* sorted by name */
  size_t work;
};

static int CompareEntries(const void *a, const void *b) {
  return strcmp(((const Entry *)a)->definition.name, ((const Entry *)b)->definition.name);
}

static Entry *FindEntry(KwScope scope, const char *name) {
  const Entry key = {.definition.name = name};
  return scope && scope->count ? bsearch(&key, scope->entries, scope->count, sizeof key, CompareEntries) : NULL;
}

static KwNodeId ParseWithinBudget(KwParser *parser, size_t copiedNodes) {
  if (!parser->scope) return KwParseText(parser);
  parser->scope->work += PetscMin(strlen(parser->text), KW_MAX_FORMULA_LENGTH) + copiedNodes;
  if (parser->scope->work <= KW_MAX_SCOPE_WORK) return KwParseText(parser);
  return KwParserFail(parser, 0, "all formulas together pass the limit of %d bytes and operations", KW_MAX_SCOPE_WORK);
}

static void ReadEntry(const KwParser *outer, Entry *entry) {
  if (entry->state != UNREAD) return;
  KwParser parser = *outer;
  parser.text = entry->definition.text;
  parser.definition = entry->number;
  parser.used = 0;
  entry->state = BEING_READ;
  entry->node = ParseWithinBudget(&parser, 0);
  entry->used = parser.used;
  entry->state = READ;
}

static const char *WhyNotAllowed(KwVariable variable, KwVariableSet allowed) {
  if (!allowed) return "a constant is needed here";
  if (variable <= KW_VARIABLE_Z) return "the domain has no such coordinate";
  if (variable == KW_VARIABLE_T) return "only a heat problem has a time";
  return allowed >> KW_VARIABLE_U ? "the patches have no such coordinate" : "it exists only in mesh.refine";
}

static KwNodeId Use(KwParser *parser, KwNodeId node, KwVariableSet used, const char *name, int offset) {
  parser->used |= used;
  for (KwVariable v = 0; v < KW_VARIABLE_COUNT; v++) {
    if (!((used & ~parser->allowed) >> v & 1)) continue;
    const char *variable = KwVariableName(v), *reason = WhyNotAllowed(v, parser->allowed);
    if (!strcmp(name, variable)) return KwParserFail(parser, offset, "%s cannot be used: %s", name, reason);
    return KwParserFail(parser, offset, "%s depends on %s, which cannot be used: %s", name, variable, reason);
  }
  return node;
}

KwNodeId KwParserLookUp(KwParser *parser, const char *name, int offset) {
  const int variable = KwFindVariable(name);
  Entry *entry = FindEntry(parser->scope, name);
  if (entry) {
    if (entry->state == BEING_READ) return KwParserFail(parser, offset, "%s is defined in terms of itself", name);
    if (variable >= 0 && parser->definition < 0 && (parser->allowed >> variable & 1))
      return KwParserFail(parser, offset, "%s is both a variable here and a name in let; rename it in let", name);
    ReadEntry(parser, entry);
    return Use(parser, entry->node, entry->used, name, offset);
  }
  if (variable >= 0)
    return Use(parser, KwGraphVariable(parser->graph, (KwVariable)variable), 1U << variable, name, offset);
  const KwNodeId node = KwFindQuantity(parser->graph, name);
  if (node < 0 || KwGraphIsConstant(parser->graph, node)) return node;
  /* r and phi exist in every dimension: the missing coordinates are 0. */
  return Use(parser, node, 1U << KW_VARIABLE_X, name, offset);
}

KwNodeId KwParserFailUnknown(KwParser *parser, const char *name, int offset) {
  KwSuggestion suggestion = {.typed = name};
  for (int i = 0; parser->scope && i < parser->scope->count; i++)
    KwSuggestionOffer(&suggestion, parser->scope->entries[i].definition.name);
  KwSuggestValue(&suggestion);
  if (!strcmp(name, "e")) suggestion.best = "exp(1)";
  if (!strcmp(name, "theta")) suggestion.best = "phi";
  if (!suggestion.best) return KwParserFail(parser, offset, "unknown name '%s'; define it under let", name);
  return KwParserFail(parser, offset, "unknown name '%s'; did you mean '%s'?", name, suggestion.best);
}

/* The variables of mesh.refine may be hidden: u and w are too useful as names. */
static void CheckName(KwParser *parser, const char *name) {
  const KwToken token = KwNextToken(name, 0);
  const int variable = KwFindVariable(name);
  if (token.kind != KW_TOKEN_NAME || token.start > 0 || name[token.end] || token.end > KW_MAX_NAME_LENGTH)
    (void)KwParserFail(parser, -1, "a name is up to %d letters, digits and _, starts with a letter, and is no operator",
                       KW_MAX_NAME_LENGTH);
  else if ((variable >= 0 && variable <= KW_VARIABLE_T) || KwFindQuantity(parser->graph, name) >= 0)
    (void)KwParserFail(parser, -1, "%s has a meaning already; choose another name", name);
}

PetscErrorCode KwScopeCreate(int count, const KwDefinition definitions[], KwScope *scope, KwFormulaError *error) {
  PetscFunctionBegin;
  *error = (KwFormulaError){0};
  PetscCall(PetscNew(scope));
  KwScope made = *scope;
  PetscCall(KwGraphCreate(NULL, &made->graph));
  PetscCall(PetscMalloc1(count, &made->entries));
  made->count = count;
  KwParser parser = {.scope = made, .graph = &made->graph, .error = error, .allowed = ALL_VARIABLES};
  for (int i = 0; i < count; i++) {
    made->entries[i] = (Entry){.definition = definitions[i], .number = i};
    parser.definition = i;
    CheckName(&parser, definitions[i].name);
  }
  if (count) qsort(made->entries, count, sizeof(Entry), CompareEntries);
  for (int i = 0; i < count && !error->fault.code; i++) ReadEntry(&parser, FindEntry(made, definitions[i].name));
  PetscCall(made->graph.failure);
  if (error->fault.code) PetscCall(KwScopeDestroy(scope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwScopeDestroy(KwScope *scope) {
  PetscFunctionBegin;
  if (!*scope) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwGraphDestroy(&(*scope)->graph));
  PetscCall(PetscFree((*scope)->entries));
  PetscCall(PetscFree(*scope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFormulaParse(KwScope scope, const char *text, KwVariableSet allowed, KwFormula *formula,
                              KwFormulaError *error) {
  PetscFunctionBegin;
  *error = (KwFormulaError){0};
  PetscCall(PetscNew(formula));
  KwGraph *graph = &(*formula)->graph;
  PetscCall(KwGraphCreate(scope ? &scope->graph : NULL, graph));
  KwParser parser = {
      .scope = scope, .graph = graph, .error = error, .text = text, .definition = -1, .allowed = allowed};
  (*formula)->root = ParseWithinBudget(&parser, graph->nodes.count);
  PetscCall(graph->failure);
  if (error->fault.code) PetscCall(KwFormulaDestroy(formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}
