/* The names that every formula knows. */
#pragma once
#include "base/spelling.h"
#include "formula/graph.h"

typedef struct {
  const char *name;
  KwOperation operation;
  int argumentCount;
  /* For a function that is written in other operations; else NULL. */
  KwNodeId (*build)(KwGraph *graph, KwNodeId a, KwNodeId b);
} KwFunction;

/* In any letter case; NULL if there is none. */
const KwFunction *KwFindFunction(const char *name);

/* Letter case counts, since R and T are not r and t. Returns -1 if there is none. */
int KwFindVariable(const char *name);
const char *KwVariableName(KwVariable variable);

/* pi, r and phi. Returns -1 if there is none. */
KwNodeId KwFindQuantity(KwGraph *graph, const char *name);
bool KwIsQuantity(const char *name);

void KwSuggestFunction(KwSuggestion *suggestion);
void KwSuggestValue(KwSuggestion *suggestion);
