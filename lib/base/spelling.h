/* Names as people type them. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

/* Equal but for ASCII letter case, and for '_' or ' ' in place of '-'. The same in every locale. */
bool KwSameName(const char *a, const char *b);

/* Start as {.typed = name}, and offer it the valid names. */
typedef struct {
  const char *typed;
  const char *best; /* NULL while none is near enough to be what was meant */
  size_t distance;
} KwSuggestion;

void KwSuggestionOffer(KwSuggestion *suggestion, const char *name);
