/* What names mean. Definitions are parsed once, into a graph that each formula starts from a copy of. Those that need
   the domain or the unknowns are parsed again for each formula that uses them. */
#include "formula/tensor.h"

#define ALL_VARIABLES ((1U << KW_VARIABLE_COUNT) - 1)
#define PATCH_COORDINATES (KW_SPACE_VARIABLES(KW_MAX_DIM) << KW_VARIABLE_U)

typedef struct KwMeaning_ {
  enum { UNREAD, BEING_READ, READ, POSTPONED } state;
  KwTensor value;
  KwVariableSet used;
} Meaning;

typedef struct {
  KwDefinition definition;
  int number;
} Entry;

struct KwScope_ {
  KwAlgebra algebra;
  int count;
  Entry *entries;    /* sorted by name */
  Meaning *meanings; /* by number */
  size_t work;
};

static int CompareEntries(const void *a, const void *b) {
  return strcmp(((const Entry *)a)->definition.name, ((const Entry *)b)->definition.name);
}

static Entry *FindEntry(KwScope scope, const char *name) {
  const Entry key = {.definition.name = name};
  return scope && scope->count ? bsearch(&key, scope->entries, scope->count, sizeof key, CompareEntries) : NULL;
}

static KwTensor ParseWithinBudget(KwParser *parser, size_t copiedNodes) {
  if (!parser->scope) return KwParseText(parser);
  parser->scope->work += PetscMin(strlen(parser->text), KW_MAX_FORMULA_LENGTH) + copiedNodes;
  if (parser->scope->work <= KW_MAX_SCOPE_WORK) return KwParseText(parser);
  return KwParserFail(parser, 0, "all formulas together pass the limit of %d bytes and operations", KW_MAX_SCOPE_WORK);
}

static void ReadEntry(const KwParser *outer, const Entry *entry) {
  Meaning *meaning = &outer->meanings[entry->number];
  if (meaning->state == POSTPONED) *outer->premature = true;
  if (meaning->state != UNREAD) return;
  KwParser parser = *outer;
  parser.text = entry->definition.text;
  parser.definition = entry->number;
  parser.allowed = ALL_VARIABLES | KW_ALL_SYMBOLS;
  parser.used = 0;
  meaning->state = BEING_READ;
  meaning->value = ParseWithinBudget(&parser, 0);
  meaning->used = parser.used;
  meaning->state = *outer->premature ? POSTPONED : READ;
}

static const char *NameOfBit(int bit) {
  static const char *const symbols[KW_SYMBOL_KIND_COUNT] = {[KW_SYMBOL_UNKNOWN] = "an unknown",
                                                            [KW_SYMBOL_TEST] = "test",
                                                            [KW_SYMBOL_NORMAL] = "n",
                                                            [KW_SYMBOL_FACING] = "normal"};
  return bit < KW_VARIABLE_COUNT ? KwVariableName((KwVariable)bit) : symbols[bit - KW_VARIABLE_COUNT];
}

static const char *WhyNotAllowed(int bit, KwVariableSet allowed) {
  if (!allowed) return "a constant is needed here";
  if (bit <= KW_VARIABLE_Z) return "the domain has no such coordinate";
  if (bit == KW_VARIABLE_T) return "only a problem with problem.time has a time";
  if (bit == KW_VARIABLE_COUNT + KW_SYMBOL_UNKNOWN) return "this key cannot depend on the solution";
  if (bit == KW_VARIABLE_COUNT + KW_SYMBOL_TEST) return "only a form has test functions";
  if (bit == KW_VARIABLE_COUNT + KW_SYMBOL_NORMAL) return "the normal exists only in terms on sides";
  if (bit == KW_VARIABLE_COUNT + KW_SYMBOL_FACING) return "this key takes the coordinates alone";
  if (bit == KW_VARIABLE_V && allowed & KW_SYMBOLS(KW_SYMBOL_TEST))
    return "write test(...) of an unknown for its test function, or name it in problem.unknowns";
  return allowed & PATCH_COORDINATES ? "the patches have no such coordinate" : "it exists only in mesh.refine";
}

void KwParserUse(KwParser *parser, KwVariableSet used, const char *name, int offset) {
  parser->used |= used;
  for (int bit = 0; bit < KW_VARIABLE_COUNT + KW_SYMBOL_KIND_COUNT; bit++) {
    if (!((used & ~parser->allowed) >> bit & 1)) continue;
    const char *reason = WhyNotAllowed(bit, parser->allowed);
    if (!strcmp(name, NameOfBit(bit)) || (bit >= KW_VARIABLE_COUNT && !FindEntry(parser->scope, name)))
      (void)KwParserFail(parser, offset, "%s cannot be used: %s", name, reason);
    (void)KwParserFail(parser, offset, "%s depends on %s, which cannot be used: %s", name, NameOfBit(bit), reason);
  }
}

/* What a vocabulary adds: the unknowns, the normals and the identity. `used` is what the value depends on. */
static bool FindInVocabulary(const KwParser *parser, const char *name, KwTensor *value, KwVariableSet *used) {
  const KwVocabulary *vocabulary = parser->vocabulary;
  KwGraph *graph = &parser->algebra->graph;
  KwSymbol symbol = {.kind = KW_SYMBOL_NORMAL};
  if (!vocabulary) return false;
  *value = (KwTensor){.shape = KW_MATRIX(vocabulary->spaceDim, vocabulary->spaceDim)};
  *used = 0;
  for (int i = 0; !strcmp(name, "I") && i < vocabulary->spaceDim; i++) value->at[i][i] = KW_ONE;
  if (!strcmp(name, "I")) return vocabulary->spaceDim > 0;
  value->shape = KW_VECTOR(strcmp(name, "n") ? 0 : vocabulary->spaceDim);
  if (vocabulary->surface && !strcmp(name, "normal")) {
    symbol.kind = KW_SYMBOL_FACING;
    value->shape = KW_VECTOR(vocabulary->spaceDim);
  }
  for (int k = 0; k < vocabulary->unknownCount; k++)
    if (!strcmp(name, vocabulary->unknowns[k].name)) {
      symbol = (KwSymbol){.kind = KW_SYMBOL_UNKNOWN, .index = vocabulary->unknowns[k].first};
      value->shape = vocabulary->unknowns[k].shape;
    }
  for (int i = 0; i < value->shape.rows; i++, symbol.index++) value->at[i][0] = KwGraphSymbol(graph, symbol);
  *used = KW_SYMBOLS(symbol.kind);
  return value->shape.rows > 0;
}

static KwExpression FindBinding(const KwVocabulary *vocabulary, const char *name) {
  for (int k = 0; vocabulary && k < vocabulary->bindingCount; k++)
    if (!strcmp(name, vocabulary->bindings[k].name)) return vocabulary->bindings[k].value;
  return NULL;
}

static KwTensor LookUpEntry(KwParser *parser, const Entry *entry, int offset) {
  const char *name = entry->definition.name;
  const Meaning *meaning = &parser->meanings[entry->number];
  const int variable = KwFindVariable(name);
  KwTensor builtIn;
  KwVariableSet used = 0;
  if (meaning->state == BEING_READ) return KwParserFail(parser, offset, "%s is defined in terms of itself", name);
  if (parser->definition < 0 && variable >= 0 && (parser->allowed >> variable & 1))
    return KwParserFail(parser, offset, "%s is both a variable here and a name in let; rename it in let", name);
  if (parser->definition < 0 && parser->vocabulary->strict &&
      (FindBinding(parser->vocabulary, name) ||
       (FindInVocabulary(parser, name, &builtIn, &used) && !(used & ~parser->allowed))))
    return KwParserFail(parser, offset, "%s is both built in here and a name in let; rename it in let", name);
  ReadEntry(parser, entry);
  if (*parser->premature) return KwParserFail(parser, offset, "%s is not known yet", name);
  KwParserUse(parser, meaning->used, name, offset);
  return meaning->value;
}

bool KwParserLookUp(KwParser *parser, const char *name, int offset, KwTensor *value) {
  KwGraph *graph = &parser->algebra->graph;
  const Entry *entry = FindEntry(parser->scope, name);
  const int variable = KwFindVariable(name);
  KwVariableSet used = 0;
  if (entry) {
    *value = LookUpEntry(parser, entry, offset);
    return true;
  }
  if (FindBinding(parser->vocabulary, name)) {
    *value = KwImport(parser->algebra, FindBinding(parser->vocabulary, name));
    return true;
  }
  if (!FindInVocabulary(parser, name, value, &used)) {
    const KwNodeId node = variable >= 0 ? KwGraphVariable(graph, (KwVariable)variable) : KwFindQuantity(graph, name);
    if (node < 0) return false;
    *value = KwScalar(node);
    /* r and phi exist in every dimension: the missing coordinates are 0. */
    used = KwGraphIsConstant(graph, node) ? 0 : 1U << (variable >= 0 ? variable : KW_VARIABLE_X);
  }
  KwParserUse(parser, used, name, offset);
  return true;
}

KwTensor KwParserFailUnknown(KwParser *parser, const char *name, int offset) {
  KwSuggestion suggestion = {.typed = name};
  if (!parser->vocabulary && !parser->error->fault.code) *parser->premature = true;
  for (int i = 0; parser->scope && i < parser->scope->count; i++)
    KwSuggestionOffer(&suggestion, parser->scope->entries[i].definition.name);
  for (int k = 0; parser->vocabulary && k < parser->vocabulary->unknownCount; k++)
    KwSuggestionOffer(&suggestion, parser->vocabulary->unknowns[k].name);
  for (int k = 0; parser->vocabulary && k < parser->vocabulary->bindingCount; k++)
    KwSuggestionOffer(&suggestion, parser->vocabulary->bindings[k].name);
  KwSuggestValue(&suggestion);
  if (!strcmp(name, "e")) suggestion.best = "exp(1)";
  if (!strcmp(name, "theta")) suggestion.best = "phi";
  if (parser->allowed & KW_SYMBOLS(KW_SYMBOL_TEST) && (!strcmp(name, "dx") || !strcmp(name, "ds")))
    return KwParserFail(parser, offset,
                        "unknown name '%s'; give the integrand alone, and terms on sides in problem.boundary", name);
  if (!suggestion.best) return KwParserFail(parser, offset, "unknown name '%s'; define it under let", name);
  return KwParserFail(parser, offset, "unknown name '%s'; did you mean '%s'?", name, suggestion.best);
}

static bool IsName(const char *name) {
  const KwToken token = KwNextToken(name, 0);
  return token.kind == KW_TOKEN_NAME && token.start == 0 && !name[token.end] && token.end <= KW_MAX_NAME_LENGTH;
}

static bool IsTaken(const char *name) {
  const int variable = KwFindVariable(name);
  return (variable >= 0 && variable <= KW_VARIABLE_T) || KwIsQuantity(name);
}

const char *KwObjectToUnknown(const char *name) {
  if (!IsName(name)) return "a name is letters, digits and _, starts with a letter, and is no operator";
  const bool taken = IsTaken(name) || KwFindVariable(name) > KW_VARIABLE_W || !strcmp(name, "I") || !strcmp(name, "n");
  return taken || KwFindFunction(name) || KwFindTensorFunction(name) ? "it has a meaning in formulas already" : NULL;
}

/* The variables of mesh.refine may be hidden: u and w are too useful as names. */
static void CheckName(KwParser *parser, const char *name) {
  if (!IsName(name))
    (void)KwParserFail(parser, -1, "a name is up to %d letters, digits and _, starts with a letter, and is no operator",
                       KW_MAX_NAME_LENGTH);
  else if (IsTaken(name))
    (void)KwParserFail(parser, -1, "%s has a meaning already; choose another name", name);
}

PetscErrorCode KwScopeCreate(int count, const KwDefinition definitions[], KwScope *scope, KwFormulaError *error) {
  PetscFunctionBegin;
  *error = (KwFormulaError){0};
  PetscCall(PetscNew(scope));
  KwScope made = *scope;
  bool premature = false;
  PetscCall(KwAlgebraCreate(NULL, 0, false, &made->algebra));
  PetscCall(PetscCalloc2(count, &made->entries, count, &made->meanings));
  made->count = count;
  KwParser parser = {
      .scope = made, .meanings = made->meanings, .algebra = &made->algebra, .error = error, .premature = &premature};
  for (int i = 0; i < count; i++) {
    made->entries[i] = (Entry){.definition = definitions[i], .number = i};
    parser.definition = i;
    CheckName(&parser, definitions[i].name);
  }
  if (count) qsort(made->entries, count, sizeof(Entry), CompareEntries);
  for (int i = 0; i < count && !error->fault.code; i++) {
    ReadEntry(&parser, FindEntry(made, definitions[i].name));
    if (premature) *error = (KwFormulaError){0};
    premature = false;
  }
  PetscCall(made->algebra.graph.failure);
  if (error->fault.code) PetscCall(KwScopeDestroy(scope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwScopeDestroy(KwScope *scope) {
  PetscFunctionBegin;
  if (!*scope) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwAlgebraDestroy(&(*scope)->algebra));
  PetscCall(PetscFree2((*scope)->entries, (*scope)->meanings));
  PetscCall(PetscFree(*scope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Among unknowns, u, v and w may be their names. */
static PetscErrorCode BeginParser(KwScope scope, const KwVocabulary *vocabulary, KwParser *parser) {
  PetscFunctionBegin;
  const int count = scope ? scope->count : 0;
  *parser->error = (KwFormulaError){0};
  parser->scope = scope;
  parser->vocabulary = vocabulary;
  parser->definition = -1;
  parser->allowed = vocabulary->allowed;
  PetscCall(KwAlgebraCreate(scope ? &scope->algebra.graph : NULL, vocabulary->spaceDim, vocabulary->embedded,
                            parser->algebra));
  PetscCall(PetscMalloc1(count, &parser->meanings));
  for (int i = 0; i < count; i++) {
    const Meaning *known = &scope->meanings[i];
    const bool again = known->state == POSTPONED || (vocabulary->unknownCount && (known->used & PATCH_COORDINATES));
    parser->meanings[i] = again ? (Meaning){.state = UNREAD} : *known;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwParseInScope(KwScope scope, const KwVocabulary *vocabulary, const char *text, KwAlgebra *algebra,
                              KwTensor *value, KwFormulaError *error) {
  PetscFunctionBegin;
  KwParser parser = {.algebra = algebra, .error = error, .premature = &(bool){false}, .text = text};
  PetscCall(BeginParser(scope, vocabulary, &parser));
  *value = ParseWithinBudget(&parser, algebra->graph.nodes.count);
  PetscCall(PetscFree(parser.meanings));
  PetscCall(algebra->graph.failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwScopeCheck(KwScope scope, const KwVocabulary *vocabulary, KwFormulaError *error) {
  PetscFunctionBegin;
  KwAlgebra algebra;
  KwParser parser = {.algebra = &algebra, .error = error, .premature = &(bool){false}};
  PetscCall(BeginParser(scope, vocabulary, &parser));
  for (int i = 0; scope && i < scope->count; i++)
    if (scope->meanings[scope->entries[i].number].state == POSTPONED) ReadEntry(&parser, &scope->entries[i]);
  PetscCall(PetscFree(parser.meanings));
  PetscCall(algebra.graph.failure);
  PetscCall(KwAlgebraDestroy(&algebra));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFormulaParse(KwScope scope, const char *text, KwVariableSet allowed, KwFormula *formula,
                              KwFormulaError *error) {
  PetscFunctionBegin;
  const KwVocabulary vocabulary = {.allowed = allowed,
                                   .spaceDim = (int)((allowed & 1) + (allowed >> 1 & 1) + (allowed >> 2 & 1))};
  KwAlgebra algebra;
  KwTensor value;
  *formula = NULL;
  PetscCall(KwParseInScope(scope, &vocabulary, text, &algebra, &value, error));
  if (value.shape.rank)
    (void)KwParserFail(&(KwParser){.error = error, .definition = -1}, 0,
                       "a scalar is needed here, not %s; group with round brackets", KwNameShape(value.shape).text);
  if (!error->fault.code) {
    PetscCall(PetscNew(formula));
    **formula = (struct KwFormula_){.graph = algebra.graph, .root = value.at[0][0]};
    algebra.graph = (KwGraph){0};
  }
  PetscCall(KwAlgebraDestroy(&algebra));
  PetscFunctionReturn(PETSC_SUCCESS);
}
