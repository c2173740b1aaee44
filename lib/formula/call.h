/* A C function in a graph. Its arguments are a list that starts with its symbol, and it knows its first derivatives. */
#pragma once
#include "formula/graph.h"

enum { KW_MAX_ARGUMENTS = 80 };

/* Values of `by` that are no argument. Second derivatives count as 0: only the doubts of data ask for their value. */
enum { KW_BY_NOTHING = -1, KW_BY_TWO = -2 };

/* An output of the function, or its derivative by an argument. */
typedef struct {
  int output, by;
} KwResultName;

static inline KwNodeId KwGraphResult(KwGraph *graph, KwNodeId list, KwResultName name) {
  const int code = (KW_MAX_ARGUMENTS - KW_BY_TWO) * name.output + name.by - KW_BY_TWO;
  return KwGraphBinary(graph, KW_OP_RESULT, list, KwGraphConstant(graph, code));
}

static inline KwResultName KwNameOfResult(const KwGraph *graph, KwNodeId result) {
  const int code = (int)graph->nodes.items[graph->nodes.items[result].operand[1]].value;
  return (KwResultName){code / (KW_MAX_ARGUMENTS - KW_BY_TWO), code % (KW_MAX_ARGUMENTS - KW_BY_TWO) + KW_BY_TWO};
}

typedef struct {
  int function, count; /* the first is the index of its symbol */
  KwNodeId at[KW_MAX_ARGUMENTS];
} KwArguments;

static inline KwArguments KwArgumentsOf(const KwGraph *graph, KwNodeId list) {
  const KwNode *nodes = graph->nodes.items;
  KwArguments arguments = {0};
  for (KwNodeId id = list; nodes[id].operation == KW_OP_ARGUMENT; id = nodes[id].operand[0]) arguments.count++;
  for (int k = arguments.count - 1; k >= 0; k--, list = nodes[list].operand[0])
    arguments.at[k] = nodes[list].operand[1];
  arguments.function = KwSymbolUnpack(nodes[list].value).index;
  return arguments;
}
