#include "base/spelling.h"

#include "base/base.h"

enum { LONGEST_NAME = 48 };

static int Fold(char c) {
  if (c == '_' || c == ' ') return '-';
  return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool KwSameName(const char *a, const char *b) {
  for (; *a && Fold(*a) == Fold(*b); a++) b++;
  return !*a && !*b;
}

/* The fewest insertions, deletions, changes and swaps of neighbours that turn a into b. */
static size_t EditDistance(const char *a, size_t m, const char *b, size_t n) {
  size_t d[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
  for (size_t i = 0; i <= m; i++) d[i][0] = i;
  for (size_t j = 0; j <= n; j++) d[0][j] = j;
  for (size_t i = 1; i <= m; i++)
    for (size_t j = 1; j <= n; j++) {
      const size_t change = d[i - 1][j - 1] + (Fold(a[i - 1]) != Fold(b[j - 1]));
      d[i][j] = PetscMin(change, PetscMin(d[i - 1][j], d[i][j - 1]) + 1);
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        d[i][j] = PetscMin(d[i][j], d[i - 2][j - 2] + 1);
    }
  return d[m][n];
}

void KwSuggestionOffer(KwSuggestion *suggestion, const char *name) {
  const size_t m = strlen(suggestion->typed), n = strlen(name);
  if (m > LONGEST_NAME || n > LONGEST_NAME) return;
  const size_t distance = EditDistance(suggestion->typed, m, name, n), shorter = PetscMin(m, n);
  const bool sameStart = shorter >= 3 && !strncmp(suggestion->typed, name, shorter);
  if (distance > PetscMax(m, n) / 3 && !sameStart) return;
  if (suggestion->best && distance >= suggestion->distance) return;
  suggestion->best = name;
  suggestion->distance = distance;
}
