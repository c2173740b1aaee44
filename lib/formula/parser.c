/* Recursive descent. From loosest to tightest: or, and, not, comparisons, + -, * /, signs, ^. */
#include "formula/parser.h"

#include <stdarg.h>

// NOLINTBEGIN(misc-no-recursion): Nested bounds the depth

typedef KwNodeId (*Rule)(KwParser *parser);

static KwNodeId ParseOr(KwParser *parser);
static KwNodeId ParseSigned(KwParser *parser);

KwNodeId KwParserFail(KwParser *parser, int offset, const char *format, ...) {
  parser->token.kind = KW_TOKEN_END;
  if (parser->error->fault.code) return KW_ZERO;
  *parser->error = (KwFormulaError){.fault.code = KW_ERR_INPUT, .definition = parser->definition, .offset = offset};
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(parser->error->fault.message, KW_MESSAGE_LENGTH, format, arguments);
  va_end(arguments);
  return KW_ZERO;
}

static KwToken Take(KwParser *parser) {
  const KwToken taken = parser->token;
  parser->token = KwNextToken(parser->text, taken.end);
  if (parser->error->fault.code) parser->token.kind = KW_TOKEN_END;
  return taken;
}

static bool Accept(KwParser *parser, KwTokenKind kind) {
  if (parser->token.kind != kind) return false;
  (void)Take(parser);
  return true;
}

static KwNodeId CheckSize(KwParser *parser, KwNodeId node) {
  if (parser->graph->nodes.count <= KW_MAX_FORMULA_NODES) return node;
  return KwParserFail(parser, parser->token.start, "more than the limit of %d operations, counting those of let",
                      KW_MAX_FORMULA_NODES);
}

static KwNodeId Nested(KwParser *parser, Rule rule) {
  if (parser->depth >= KW_MAX_FORMULA_DEPTH)
    return KwParserFail(parser, parser->token.start, "nested deeper than the limit of %d", KW_MAX_FORMULA_DEPTH);
  parser->depth++;
  const KwNodeId node = rule(parser);
  parser->depth--;
  return CheckSize(parser, node);
}

static KwNodeId FailInvalid(KwParser *parser) {
  const int start = parser->token.start;
  const char c = parser->text[start];
  if (c >= '0' && c <= '9') return KwParserFail(parser, start, "the number is too large");
  if (c == '=') return KwParserFail(parser, start, "unexpected '='; write == to compare");
  if (strchr("[]{}", c)) return KwParserFail(parser, start, "unexpected '%c'; group with round brackets", c);
  if (c == '|') return KwParserFail(parser, start, "unexpected '|'; write abs(...) or 'or'");
  if (c < ' ' || c > '~') return KwParserFail(parser, start, "unexpected control character");
  return KwParserFail(parser, start, "unexpected '%c'", c);
}

/* An expression is complete, and something follows that cannot. */
static KwNodeId FailAfterValue(KwParser *parser) {
  const KwToken token = parser->token;
  switch (token.kind) {
  case KW_TOKEN_INVALID: return FailInvalid(parser);
  case KW_TOKEN_CLOSE: return KwParserFail(parser, token.start, "this ')' has no '('");
  case KW_TOKEN_COMMA:
    return KwParserFail(parser, token.start, "unexpected ','; write decimals with a point, as in 0.5");
  default:
    return KwParserFail(parser, token.start, "an operator is missing before '%.*s'; write * for a product",
                        PetscMin(token.end - token.start, KW_MAX_NAME_LENGTH), parser->text + token.start);
  }
}

static void Close(KwParser *parser, KwToken open) {
  if (parser->token.kind == KW_TOKEN_END)
    (void)KwParserFail(parser, open.start, "this '(' is not closed");
  else if (!Accept(parser, KW_TOKEN_CLOSE))
    (void)FailAfterValue(parser);
}

static KwNodeId ParseCall(KwParser *parser, const KwFunction *function, int offset) {
  const KwToken open = Take(parser);
  const bool takesMore = function->operation == KW_OP_MIN || function->operation == KW_OP_MAX;
  KwNodeId arguments[KW_MAX_OPERANDS] = {0};
  int count = 0;
  for (bool more = parser->token.kind != KW_TOKEN_CLOSE; more; more = Accept(parser, KW_TOKEN_COMMA)) {
    if (takesMore && count == 2) {
      arguments[0] = KwGraphBinary(parser->graph, function->operation, arguments[0], arguments[1]);
      count = 1;
    }
    const KwNodeId argument = Nested(parser, ParseOr);
    if (count < KW_MAX_OPERANDS) arguments[count] = argument;
    count++;
  }
  Close(parser, open);
  if (count != function->argumentCount)
    return KwParserFail(parser, offset, "%s takes %d argument%s%s, not %d", function->name, function->argumentCount,
                        function->argumentCount > 1 ? "s" : "", takesMore ? " or more" : "", count);
  if (function->build) return function->build(parser->graph, arguments[0], arguments[1]);
  return KwGraphApply(parser->graph, function->operation, arguments[0], arguments[1], arguments[2]);
}

static KwNodeId ParseName(KwParser *parser) {
  const KwToken token = Take(parser);
  char name[KW_MAX_NAME_LENGTH + 1] = "";
  if (token.end - token.start > KW_MAX_NAME_LENGTH)
    return KwParserFail(parser, token.start, "the name is longer than the limit of %d bytes", KW_MAX_NAME_LENGTH);
  memcpy(name, parser->text + token.start, token.end - token.start);
  const bool called = parser->token.kind == KW_TOKEN_OPEN;
  const KwFunction *function = KwFindFunction(name);
  if (called && function) return ParseCall(parser, function, token.start);
  const KwNodeId node = KwParserLookUp(parser, name, token.start);
  if (node >= 0) return node;
  if (function) return KwParserFail(parser, token.start, "%s is a function; write %s(...)", name, function->name);
  if (!called) return KwParserFailUnknown(parser, name, token.start);
  KwSuggestion suggestion = {.typed = name};
  KwSuggestFunction(&suggestion);
  if (!suggestion.best) return KwParserFail(parser, token.start, "unknown function '%s'", name);
  return KwParserFail(parser, token.start, "unknown function '%s'; did you mean '%s'?", name, suggestion.best);
}

static KwNodeId ParseValue(KwParser *parser) {
  const KwToken token = parser->token;
  switch (token.kind) {
  case KW_TOKEN_NUMBER: return KwGraphConstant(parser->graph, Take(parser).value);
  case KW_TOKEN_NAME: return ParseName(parser);
  case KW_TOKEN_OPEN: {
    (void)Take(parser);
    const KwNodeId node = Nested(parser, ParseOr);
    Close(parser, token);
    return node;
  }
  case KW_TOKEN_INVALID: return FailInvalid(parser);
  case KW_TOKEN_END: return KwParserFail(parser, token.start, "the formula ends where a value is expected");
  default:
    return KwParserFail(parser, token.start, "a value is expected before '%.*s'", token.end - token.start,
                        parser->text + token.start);
  }
}

static KwNodeId ParsePower(KwParser *parser) {
  const KwNodeId base = ParseValue(parser);
  if (parser->token.kind == KW_TOKEN_SUPERSCRIPT)
    return KwGraphBinary(parser->graph, KW_OP_POWER, base, KwGraphConstant(parser->graph, Take(parser).value));
  if (!Accept(parser, KW_TOKEN_POWER)) return base;
  return KwGraphBinary(parser->graph, KW_OP_POWER, base, Nested(parser, ParseSigned));
}

static KwNodeId ParseSigned(KwParser *parser) {
  if (Accept(parser, KW_TOKEN_PLUS)) return Nested(parser, ParseSigned);
  if (Accept(parser, KW_TOKEN_MINUS)) return KwGraphScale(parser->graph, -1, Nested(parser, ParseSigned));
  return CheckSize(parser, ParsePower(parser));
}

static KwNodeId ParseProduct(KwParser *parser) {
  KwNodeId node = ParseSigned(parser);
  while (parser->token.kind == KW_TOKEN_TIMES || parser->token.kind == KW_TOKEN_OVER) {
    const KwOperation operation = Take(parser).kind == KW_TOKEN_TIMES ? KW_OP_MULTIPLY : KW_OP_DIVIDE;
    node = KwGraphBinary(parser->graph, operation, node, ParseSigned(parser));
  }
  return node;
}

static KwNodeId ParseSum(KwParser *parser) {
  KwNodeId node = ParseProduct(parser);
  while (parser->token.kind == KW_TOKEN_PLUS || parser->token.kind == KW_TOKEN_MINUS) {
    const KwOperation operation = Take(parser).kind == KW_TOKEN_PLUS ? KW_OP_ADD : KW_OP_SUBTRACT;
    node = KwGraphBinary(parser->graph, operation, node, ParseProduct(parser));
  }
  return node;
}

static KwNodeId Not(KwGraph *graph, KwNodeId a) {
  return KwGraphApply(graph, KW_OP_IF, a, KW_ZERO, KW_ONE);
}

static KwNodeId Truth(KwGraph *graph, KwNodeId a) {
  return KwGraphApply(graph, KW_OP_IF, a, KW_ONE, KW_ZERO);
}

static KwNodeId Compare(KwGraph *graph, KwTokenKind kind, KwNodeId left, KwNodeId right) {
  if (kind == KW_TOKEN_EQUAL) return KwGraphBinary(graph, KW_OP_EQUAL, left, right);
  if (kind == KW_TOKEN_UNEQUAL) return Not(graph, KwGraphBinary(graph, KW_OP_EQUAL, left, right));
  const bool strict = kind == KW_TOKEN_LESS || kind == KW_TOKEN_GREATER;
  const bool rising = kind == KW_TOKEN_LESS || kind == KW_TOKEN_AT_MOST;
  return KwGraphBinary(graph, strict ? KW_OP_LESS : KW_OP_AT_MOST, rising ? left : right, rising ? right : left);
}

/* a < b < c is a < b and b < c. */
static KwNodeId ParseComparison(KwParser *parser) {
  KwNodeId left = ParseSum(parser), all = -1;
  while (parser->token.kind >= KW_TOKEN_LESS && parser->token.kind <= KW_TOKEN_UNEQUAL) {
    const KwTokenKind kind = Take(parser).kind;
    const KwNodeId right = ParseSum(parser), holds = Compare(parser->graph, kind, left, right);
    all = all < 0 ? holds : KwGraphApply(parser->graph, KW_OP_IF, all, holds, KW_ZERO);
    left = right;
  }
  return all < 0 ? left : all;
}

static KwNodeId ParseNot(KwParser *parser) {
  return Accept(parser, KW_TOKEN_NOT) ? Not(parser->graph, Nested(parser, ParseNot)) : ParseComparison(parser);
}

/* `and` and `or` are written with `if`, so that a right side that is not needed may be NaN. */
static KwNodeId ParseAnd(KwParser *parser) {
  KwNodeId node = ParseNot(parser);
  while (Accept(parser, KW_TOKEN_AND))
    node = KwGraphApply(parser->graph, KW_OP_IF, node, Truth(parser->graph, ParseNot(parser)), KW_ZERO);
  return node;
}

static KwNodeId ParseOr(KwParser *parser) {
  KwNodeId node = ParseAnd(parser);
  while (Accept(parser, KW_TOKEN_OR))
    node = KwGraphApply(parser->graph, KW_OP_IF, node, KW_ONE, Truth(parser->graph, ParseAnd(parser)));
  return node;
}

// NOLINTEND(misc-no-recursion)

KwNodeId KwParseText(KwParser *parser) {
  if (strlen(parser->text) > KW_MAX_FORMULA_LENGTH)
    return KwParserFail(parser, 0, "the formula is longer than the limit of %d bytes", KW_MAX_FORMULA_LENGTH);
  parser->token = KwNextToken(parser->text, 0);
  if (parser->token.kind == KW_TOKEN_END) return KwParserFail(parser, 0, "the formula is empty");
  const KwNodeId node = Nested(parser, ParseOr);
  return parser->token.kind == KW_TOKEN_END ? node : FailAfterValue(parser);
}
