#include "sparse/cholesky.h"

enum { W = KW_PANEL };

/* Compiled once for each precision of the factor. The arithmetic is in double precision. */
#define SPECIALISED static inline __attribute__((always_inline))

SPECIALISED void Read(const bool single, const KwCholesky *factor, int64_t k, KwSliver *sliver) {
  if (single)
    for (int c = 0; c < W; c++) (*sliver)[c] = factor->single.items[k][c];
  else
    *sliver = factor->value.items[k];
}

SPECIALISED double Dot(const bool single, const KwCholesky *factor, int64_t k, const KwSliver *x) {
  KwSliver sliver = {0};
  Read(single, factor, k, &sliver);
  sliver *= *x;
  return KwSliverTotal(&sliver);
}

SPECIALISED void AddScaled(const bool single, const KwCholesky *factor, int64_t k, double scale, KwSliver *sum) {
  KwSliver sliver = {0};
  Read(single, factor, k, &sliver);
  *sum += scale * sliver;
}

/* x = D^-1 L^-1 x */
SPECIALISED void Forward(const bool single, const KwCholesky *factor, double x[]) {
  for (KwLocal panel = 0; panel < factor->panelCount; panel++) {
    const int64_t start = factor->start[panel], end = factor->start[panel + 1];
    KwSliver *own = (KwSliver *)x + panel, known = {0};
    for (int r = 0; r < W; r++) known[r] = Dot(single, factor, start + r, own);
    *own = known * factor->inversePivot[panel];
    for (int64_t k = start + W; k < end; k++) x[factor->row.items[k]] -= Dot(single, factor, k, &known);
  }
}

/* x = L^-T x. The nearest rows, which were found last, are needed last. */
SPECIALISED void Backward(const bool single, const KwCholesky *factor, double x[]) {
  const KwLocal *row = factor->row.items;
  for (KwLocal panel = factor->panelCount - 1; panel >= 0; panel--) {
    const int64_t start = factor->start[panel];
    KwSliver *own = (KwSliver *)x + panel, even = {0}, odd = {0}, result = {0};
    int64_t k = factor->start[panel + 1] - 1;
    for (; k > start + W; k -= 2) {
      AddScaled(single, factor, k, x[row[k]], &even);
      AddScaled(single, factor, k - 1, x[row[k - 1]], &odd);
    }
    if (k == start + W) AddScaled(single, factor, k, x[row[k]], &even);
    const KwSliver rest = *own - (even + odd);
    for (int r = 0; r < W; r++) AddScaled(single, factor, start + r, rest[r], &result);
    *own = result;
  }
}

void KwCholeskySolve(const KwCholesky *factor, double x[]) {
  const KwCholesky own = *factor; /* which no store to x can change */
  if (own.single.items) {
    Forward(true, &own, x);
    Backward(true, &own, x);
  } else {
    Forward(false, &own, x);
    Backward(false, &own, x);
  }
}
