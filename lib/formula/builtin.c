#include "formula/builtin.h"

static KwNodeId Hypotenuse(KwGraph *graph, KwNodeId a, KwNodeId b) {
  return KwGraphUnary(graph, KW_OP_SQRT, KwGraphSumOfSquares(graph, a, b));
}

static KwNodeId Modulo(KwGraph *graph, KwNodeId a, KwNodeId b) {
  const KwNodeId times = KwGraphUnary(graph, KW_OP_FLOOR, KwGraphDivide(graph, a, b));
  return KwGraphSubtract(graph, a, KwGraphMultiply(graph, times, b));
}

static const KwFunction functions[] = {
    {"sqrt", KW_OP_SQRT, 1, NULL},         {"cbrt", KW_OP_CBRT, 1, NULL},   {"exp", KW_OP_EXP, 1, NULL},
    {"log", KW_OP_LOG, 1, NULL},           {"ln", KW_OP_LOG, 1, NULL},      {"log2", KW_OP_LOG2, 1, NULL},
    {"log10", KW_OP_LOG10, 1, NULL},       {"sin", KW_OP_SIN, 1, NULL},     {"cos", KW_OP_COS, 1, NULL},
    {"tan", KW_OP_TAN, 1, NULL},           {"asin", KW_OP_ASIN, 1, NULL},   {"acos", KW_OP_ACOS, 1, NULL},
    {"atan", KW_OP_ATAN, 1, NULL},         {"arcsin", KW_OP_ASIN, 1, NULL}, {"arccos", KW_OP_ACOS, 1, NULL},
    {"arctan", KW_OP_ATAN, 1, NULL},       {"sinh", KW_OP_SINH, 1, NULL},   {"cosh", KW_OP_COSH, 1, NULL},
    {"tanh", KW_OP_TANH, 1, NULL},         {"asinh", KW_OP_ASINH, 1, NULL}, {"acosh", KW_OP_ACOSH, 1, NULL},
    {"atanh", KW_OP_ATANH, 1, NULL},       {"erf", KW_OP_ERF, 1, NULL},     {"erfc", KW_OP_ERFC, 1, NULL},
    {"abs", KW_OP_ABS, 1, NULL},           {"sign", KW_OP_SIGN, 1, NULL},   {"floor", KW_OP_FLOOR, 1, NULL},
    {"ceil", KW_OP_CEIL, 1, NULL},         {"pow", KW_OP_POWER, 2, NULL},   {"atan2", KW_OP_ATAN2, 2, NULL},
    {"min", KW_OP_MIN, 2, NULL},           {"max", KW_OP_MAX, 2, NULL},     {"if", KW_OP_IF, 3, NULL},
    {"hypot", KW_OP_COUNT, 2, Hypotenuse}, {"mod", KW_OP_COUNT, 2, Modulo}};

static const char *const variables[KW_VARIABLE_COUNT] = {"x", "y", "z", "t", "u", "v", "w", "patch", "level"};

const KwFunction *KwFindFunction(const char *name) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(functions); i++)
    if (KwSameName(name, functions[i].name)) return &functions[i];
  return NULL;
}

int KwFindVariable(const char *name) {
  for (int v = 0; v < KW_VARIABLE_COUNT; v++)
    if (!strcmp(name, variables[v])) return v;
  return -1;
}

const char *KwVariableName(KwVariable variable) {
  return variables[variable];
}

static bool IsPi(const char *name) {
  return KwSameName(name, "pi") || !strcmp(name, "\u03c0");
}

bool KwIsQuantity(const char *name) {
  return IsPi(name) || !strcmp(name, "r") || !strcmp(name, "phi") || !strcmp(name, "\u03c6");
}

KwNodeId KwFindQuantity(KwGraph *graph, const char *name) {
  if (!KwIsQuantity(name)) return -1;
  if (IsPi(name)) return KwGraphConstant(graph, M_PI);
  const KwNodeId x = KwGraphVariable(graph, KW_VARIABLE_X), y = KwGraphVariable(graph, KW_VARIABLE_Y);
  if (strcmp(name, "r") != 0) return KwGraphApply(graph, KW_OP_ANGLE, KwGraphBinary(graph, KW_OP_ATAN2, y, x), y, x);
  const KwNodeId height = KwGraphSquare(graph, KwGraphVariable(graph, KW_VARIABLE_Z));
  return KwGraphUnary(graph, KW_OP_SQRT, KwGraphAdd(graph, KwGraphSumOfSquares(graph, x, y), height));
}

void KwSuggestFunction(KwSuggestion *suggestion) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(functions); i++) KwSuggestionOffer(suggestion, functions[i].name);
}

void KwSuggestValue(KwSuggestion *suggestion) {
  for (int v = 0; v < KW_VARIABLE_COUNT; v++) KwSuggestionOffer(suggestion, variables[v]);
  KwSuggestionOffer(suggestion, "r");
  KwSuggestionOffer(suggestion, "phi");
  KwSuggestionOffer(suggestion, "pi");
}
