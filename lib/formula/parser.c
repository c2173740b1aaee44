/* Recursive descent. From loosest to tightest: or, and, not, comparisons, + -, * /, signs, ^, indices. */
#include "formula/tensor.h"

#include <stdarg.h>

// NOLINTBEGIN(misc-no-recursion): Nested bounds the depth

typedef KwTensor (*Rule)(KwParser *parser);

static KwTensor ParseOr(KwParser *parser);
static KwTensor ParseSigned(KwParser *parser);

KwTensor KwParserFail(KwParser *parser, int offset, const char *format, ...) {
  parser->token.kind = KW_TOKEN_END;
  if (parser->error->fault.code) return KwScalar(KW_ZERO);
  *parser->error = (KwFormulaError){.fault.code = KW_ERR_INPUT, .definition = parser->definition, .offset = offset};
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(parser->error->fault.message, KW_MESSAGE_LENGTH, format, arguments);
  va_end(arguments);
  return KwScalar(KW_ZERO);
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

void KwParserCheckSize(KwParser *parser) {
  if (parser->algebra->graph.nodes.count > KW_MAX_FORMULA_NODES)
    (void)KwParserFail(parser, parser->token.start, "more than the limit of %d operations, counting those of let",
                       KW_MAX_FORMULA_NODES);
}

static KwTensor Nested(KwParser *parser, Rule rule) {
  if (parser->depth >= KW_MAX_FORMULA_DEPTH)
    return KwParserFail(parser, parser->token.start, "nested deeper than the limit of %d", KW_MAX_FORMULA_DEPTH);
  parser->depth++;
  const KwTensor value = rule(parser);
  parser->depth--;
  KwParserCheckSize(parser);
  return value;
}

static KwTensor FailInvalid(KwParser *parser) {
  const int start = parser->token.start;
  const char c = parser->text[start];
  if (c >= '0' && c <= '9') return KwParserFail(parser, start, "the number is too large");
  if (c == '=' && parser->allowed & KW_SYMBOLS(KW_SYMBOL_TEST))
    return KwParserFail(parser, start,
                        "unexpected '='; subtract the right-hand side from the left, or write == to compare");
  if (c == '=') return KwParserFail(parser, start, "unexpected '='; write == to compare");
  if (strchr("{}", c)) return KwParserFail(parser, start, "unexpected '%c'; group with round brackets", c);
  if (c == '|') return KwParserFail(parser, start, "unexpected '|'; write abs(...) or 'or'");
  if (c < ' ' || c > '~') return KwParserFail(parser, start, "unexpected control character");
  return KwParserFail(parser, start, "unexpected '%c'", c);
}

/* An expression is complete, and something follows that cannot. */
static KwTensor FailAfterValue(KwParser *parser) {
  const KwToken token = parser->token;
  switch (token.kind) {
  case KW_TOKEN_INVALID: return FailInvalid(parser);
  case KW_TOKEN_CLOSE: return KwParserFail(parser, token.start, "this ')' has no '('");
  case KW_TOKEN_CLOSE_SQUARE: return KwParserFail(parser, token.start, "this ']' has no '['");
  case KW_TOKEN_COMMA:
    return KwParserFail(parser, token.start, "unexpected ','; write decimals with a point, as in 0.5");
  default:
    return KwParserFail(parser, token.start, "an operator is missing before '%.*s'; write * for a product",
                        PetscMin(token.end - token.start, KW_MAX_NAME_LENGTH), parser->text + token.start);
  }
}

static void Close(KwParser *parser, KwToken open) {
  if (parser->token.kind == KW_TOKEN_END)
    (void)KwParserFail(parser, open.start, "this '%c' is not closed", parser->text[open.start]);
  else if (!Accept(parser, open.kind == KW_TOKEN_OPEN ? KW_TOKEN_CLOSE : KW_TOKEN_CLOSE_SQUARE))
    (void)FailAfterValue(parser);
}

/* A test function may only be added, and multiplied or divided by what has none. Other operations pass through here. */
static KwNodeId Argument(KwParser *parser, int offset, const char *needer, KwTensor value) {
  const KwNodeId node = KwRequireScalar(parser, offset, needer, value);
  if (KwDependence(parser->algebra, node) & KW_SYMBOLS(KW_SYMBOL_TEST))
    (void)KwParserFail(parser, offset, "the form must be linear in its test functions, but %s is applied to one",
                       needer);
  return node;
}

static bool HasTest(const KwParser *parser, KwTensor value) {
  KwVariableSet set = 0;
  for (int k = 0; k < KW_MAX_DIM * KW_MAX_DIM; k++)
    set |= KwDependence(parser->algebra, value.at[k / KW_MAX_DIM][k % KW_MAX_DIM]);
  return set & KW_SYMBOLS(KW_SYMBOL_TEST);
}

static bool IsZero(KwTensor value) {
  return !memcmp(value.at, KwScalar(KW_ZERO).at, sizeof value.at);
}

/* For the terms of a sum, and the branches of if. */
static void CheckAlike(KwParser *parser, int offset, KwTensor a, KwTensor b) {
  if (HasTest(parser, a) != HasTest(parser, b) && !IsZero(a) && !IsZero(b))
    (void)KwParserFail(parser, offset,
                       "the form must be linear in its test functions, but the term %s this has none; multiply it by "
                       "test(...)",
                       HasTest(parser, a) ? "after" : "before");
}

static void CheckFactors(KwParser *parser, int offset, KwTensor a, KwTensor b) {
  if (HasTest(parser, a) && HasTest(parser, b))
    (void)KwParserFail(parser, offset,
                       "the form must be linear in its test functions, but this multiplies two of them");
}

/* The items up to the closing bracket, of which it keeps the first three. With a `fold`, they are joined as they come.
 */
static int ParseItems(KwParser *parser, const KwFunction *fold, KwTensor items[KW_MAX_OPERANDS]) {
  const KwToken open = Take(parser);
  int count = 0;
  for (int k = 0; k < KW_MAX_OPERANDS; k++) items[k] = KwScalar(KW_ZERO);
  for (bool more = parser->token.kind != KW_TOKEN_CLOSE && parser->token.kind != KW_TOKEN_CLOSE_SQUARE; more;
       more = Accept(parser, KW_TOKEN_COMMA)) {
    if (fold && count == 2) {
      const KwNodeId a = Argument(parser, open.start, fold->name, items[0]),
                     b = Argument(parser, open.start, fold->name, items[1]);
      items[0] = KwScalar(KwGraphBinary(&parser->algebra->graph, fold->operation, a, b));
      count = 1;
    }
    const KwTensor item = Nested(parser, ParseOr);
    if (count < KW_MAX_OPERANDS) items[count] = item;
    count++;
  }
  Close(parser, open);
  return count;
}

static KwTensor FailCount(KwParser *parser, int offset, const char *name, int wanted, bool takesMore, int count) {
  return KwParserFail(parser, offset, "%s takes %d argument%s%s, not %d", name, wanted, wanted > 1 ? "s" : "",
                      takesMore ? " or more" : "", count);
}

static KwTensor ParseCall(KwParser *parser, const KwFunction *function, int offset) {
  const bool takesMore = function->operation == KW_OP_MIN || function->operation == KW_OP_MAX;
  KwGraph *graph = &parser->algebra->graph;
  KwTensor items[KW_MAX_OPERANDS];
  const int count = ParseItems(parser, takesMore ? function : NULL, items);
  if (count != function->argumentCount)
    return FailCount(parser, offset, function->name, function->argumentCount, takesMore, count);
  const KwNodeId a = Argument(parser, offset, function->name, items[0]);
  if (function->operation == KW_OP_IF) {
    CheckAlike(parser, offset, items[1], items[2]);
    return KwTensorChoose(parser, offset, items);
  }
  const KwNodeId b = Argument(parser, offset, function->name, items[1]);
  return KwScalar(function->build ? function->build(graph, a, b) : KwGraphBinary(graph, function->operation, a, b));
}

static KwTensor ParseTensorCall(KwParser *parser, const KwTensorFunction *function, int offset) {
  KwTensor items[KW_MAX_OPERANDS];
  if (function->needsDomain && !parser->vocabulary) return KwParserFailUnknown(parser, function->name, offset);
  const int count = ParseItems(parser, NULL, items);
  if (count != function->argumentCount)
    return FailCount(parser, offset, function->name, function->argumentCount, false, count);
  CheckFactors(parser, offset, items[0], function->linear ? items[1] : items[0]);
  return function->apply(parser, offset, items);
}

static KwTensor ParseName(KwParser *parser) {
  const KwToken token = Take(parser);
  char name[KW_MAX_NAME_LENGTH + 1] = "";
  if (token.end - token.start > KW_MAX_NAME_LENGTH)
    return KwParserFail(parser, token.start, "the name is longer than the limit of %d bytes", KW_MAX_NAME_LENGTH);
  memcpy(name, parser->text + token.start, token.end - token.start);
  const bool called = parser->token.kind == KW_TOKEN_OPEN;
  const KwFunction *function = KwFindFunction(name);
  const KwTensorFunction *ofTensors = KwFindTensorFunction(name);
  KwTensor value;
  if (called && function) return ParseCall(parser, function, token.start);
  if (called && ofTensors) return ParseTensorCall(parser, ofTensors, token.start);
  if (KwParserLookUp(parser, name, token.start, &value)) return value;
  if (function) return KwParserFail(parser, token.start, "%s is a function; write %s(...)", name, function->name);
  if (!called) return KwParserFailUnknown(parser, name, token.start);
  KwSuggestion suggestion = {.typed = name};
  KwSuggestFunction(&suggestion);
  KwSuggestTensorFunction(&suggestion);
  if (!suggestion.best) return KwParserFail(parser, token.start, "unknown function '%s'", name);
  return KwParserFail(parser, token.start, "unknown function '%s'; did you mean '%s'?", name, suggestion.best);
}

static KwTensor ParseList(KwParser *parser) {
  const int offset = parser->token.start;
  KwTensor items[KW_MAX_OPERANDS];
  const int count = ParseItems(parser, NULL, items);
  for (int k = 0; k < KW_MAX_OPERANDS; k++) CheckAlike(parser, offset, items[k], items[(k + 1) % KW_MAX_OPERANDS]);
  return KwTensorStack(parser, offset, count, items);
}

static KwTensor ParseBracketed(KwParser *parser) {
  const KwToken open = Take(parser);
  const KwTensor value = Nested(parser, ParseOr);
  Close(parser, open);
  return value;
}

static KwTensor ParseValue(KwParser *parser) {
  const KwToken token = parser->token;
  switch (token.kind) {
  case KW_TOKEN_NUMBER: return KwScalar(KwGraphConstant(&parser->algebra->graph, Take(parser).value));
  case KW_TOKEN_NAME: return ParseName(parser);
  case KW_TOKEN_OPEN: return ParseBracketed(parser);
  case KW_TOKEN_OPEN_SQUARE: return ParseList(parser);
  case KW_TOKEN_INVALID: return FailInvalid(parser);
  case KW_TOKEN_END: return KwParserFail(parser, token.start, "the formula ends where a value is expected");
  default:
    return KwParserFail(parser, token.start, "a value is expected before '%.*s'", token.end - token.start,
                        parser->text + token.start);
  }
}

static KwTensor ParsePower(KwParser *parser) {
  KwGraph *graph = &parser->algebra->graph;
  KwTensor base = ParseValue(parser);
  while (parser->token.kind == KW_TOKEN_OPEN_SQUARE) {
    const int offset = parser->token.start;
    base = KwTensorIndex(parser, offset, base, ParseBracketed(parser));
  }
  if (parser->token.kind != KW_TOKEN_SUPERSCRIPT && parser->token.kind != KW_TOKEN_POWER) return base;
  const KwToken sign = Take(parser);
  const KwTensor exponent =
      sign.kind == KW_TOKEN_POWER ? Nested(parser, ParseSigned) : KwScalar(KwGraphConstant(graph, sign.value));
  const KwNodeId a = Argument(parser, sign.start, "a power", base);
  return KwScalar(KwGraphBinary(graph, KW_OP_POWER, a, Argument(parser, sign.start, "a power", exponent)));
}

static KwTensor ParseSigned(KwParser *parser) {
  if (Accept(parser, KW_TOKEN_PLUS)) return Nested(parser, ParseSigned);
  const bool negative = Accept(parser, KW_TOKEN_MINUS);
  const KwTensor value = negative ? Nested(parser, ParseSigned) : ParsePower(parser);
  KwParserCheckSize(parser);
  if (!negative) return value;
  return KwTensorArithmetic(parser, 0, KW_OP_MULTIPLY, KwScalar(KwGraphConstant(&parser->algebra->graph, -1)), value);
}

static KwTensor ParseProduct(KwParser *parser) {
  KwTensor value = ParseSigned(parser);
  while (parser->token.kind == KW_TOKEN_TIMES || parser->token.kind == KW_TOKEN_OVER) {
    const KwToken sign = Take(parser);
    const KwTensor right = ParseSigned(parser);
    if (sign.kind == KW_TOKEN_OVER) (void)Argument(parser, sign.start, "a divisor", right);
    CheckFactors(parser, sign.start, value, right);
    value = KwTensorArithmetic(parser, sign.start, sign.kind == KW_TOKEN_TIMES ? KW_OP_MULTIPLY : KW_OP_DIVIDE, value,
                               right);
  }
  return value;
}

static KwTensor ParseSum(KwParser *parser) {
  KwTensor value = ParseProduct(parser);
  while (parser->token.kind == KW_TOKEN_PLUS || parser->token.kind == KW_TOKEN_MINUS) {
    const KwToken sign = Take(parser);
    const KwTensor right = ParseProduct(parser);
    CheckAlike(parser, sign.start, value, right);
    value =
        KwTensorArithmetic(parser, sign.start, sign.kind == KW_TOKEN_PLUS ? KW_OP_ADD : KW_OP_SUBTRACT, value, right);
  }
  return value;
}

static KwTensor If(KwParser *parser, KwNodeId condition, KwNodeId chosen, KwNodeId otherwise) {
  return KwScalar(KwGraphApply(&parser->algebra->graph, KW_OP_IF, condition, chosen, otherwise));
}

static KwNodeId Compare(KwParser *parser, KwToken sign, KwTensor first, KwTensor second) {
  KwGraph *graph = &parser->algebra->graph;
  const KwTokenKind kind = sign.kind;
  const KwNodeId left = Argument(parser, sign.start, "a comparison", first),
                 right = Argument(parser, sign.start, "a comparison", second);
  if (kind == KW_TOKEN_EQUAL) return KwGraphBinary(graph, KW_OP_EQUAL, left, right);
  if (kind == KW_TOKEN_UNEQUAL)
    return If(parser, KwGraphBinary(graph, KW_OP_EQUAL, left, right), KW_ZERO, KW_ONE).at[0][0];
  const bool strict = kind == KW_TOKEN_LESS || kind == KW_TOKEN_GREATER;
  const bool rising = kind == KW_TOKEN_LESS || kind == KW_TOKEN_AT_MOST;
  return KwGraphBinary(graph, strict ? KW_OP_LESS : KW_OP_AT_MOST, rising ? left : right, rising ? right : left);
}

/* a < b < c is a < b and b < c. */
static KwTensor ParseComparison(KwParser *parser) {
  KwTensor left = ParseSum(parser);
  KwNodeId all = -1;
  while (parser->token.kind >= KW_TOKEN_LESS && parser->token.kind <= KW_TOKEN_UNEQUAL) {
    const KwToken sign = Take(parser);
    const KwTensor right = ParseSum(parser);
    const KwNodeId holds = Compare(parser, sign, left, right);
    all = all < 0 ? holds : If(parser, all, holds, KW_ZERO).at[0][0];
    left = right;
  }
  return all < 0 ? left : KwScalar(all);
}

static KwTensor ParseNot(KwParser *parser) {
  if (parser->token.kind != KW_TOKEN_NOT) return ParseComparison(parser);
  const int offset = Take(parser).start;
  return If(parser, Argument(parser, offset, "not", Nested(parser, ParseNot)), KW_ZERO, KW_ONE);
}

/* `and` and `or` are written with `if`, so that a right side that is not needed may be NaN. */
static KwTensor ParseLogic(KwParser *parser, KwTokenKind kind, Rule operand) {
  const char *name = kind == KW_TOKEN_AND ? "and" : "or";
  KwTensor value = operand(parser);
  while (parser->token.kind == kind) {
    const int offset = Take(parser).start;
    const KwNodeId left = Argument(parser, offset, name, value);
    const KwNodeId right = If(parser, Argument(parser, offset, name, operand(parser)), KW_ONE, KW_ZERO).at[0][0];
    value = kind == KW_TOKEN_AND ? If(parser, left, right, KW_ZERO) : If(parser, left, KW_ONE, right);
  }
  return value;
}

static KwTensor ParseAnd(KwParser *parser) {
  return ParseLogic(parser, KW_TOKEN_AND, ParseNot);
}

static KwTensor ParseOr(KwParser *parser) {
  return ParseLogic(parser, KW_TOKEN_OR, ParseAnd);
}

// NOLINTEND(misc-no-recursion)

KwTensor KwParseText(KwParser *parser) {
  if (strlen(parser->text) > KW_MAX_FORMULA_LENGTH)
    return KwParserFail(parser, 0, "the formula is longer than the limit of %d bytes", KW_MAX_FORMULA_LENGTH);
  parser->token = KwNextToken(parser->text, 0);
  if (parser->token.kind == KW_TOKEN_END) return KwParserFail(parser, 0, "the formula is empty");
  const KwTensor value = Nested(parser, ParseOr);
  return parser->token.kind == KW_TOKEN_END ? value : FailAfterValue(parser);
}
