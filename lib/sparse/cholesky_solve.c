#include "sparse/cholesky.h"

enum { W = KW_PANEL, AHEAD = 128 };

/* Compiled once for each precision of the factor. The arithmetic is in double precision. */
#define SPECIALISED static inline __attribute__((always_inline))

SPECIALISED void Read(const bool single, const KwCholesky *factor, int64_t k, KwSliver *sliver) {
  *sliver = single ? KwSliverWiden(factor->single.items[k]) : factor->value.items[k];
}

SPECIALISED double Dot(const bool single, const KwCholesky *factor, int64_t k, const KwSliver *x) {
  KwSliver sliver = {0};
  Read(single, factor, k, &sliver);
  sliver *= *x;
  return KwSliverTotal(&sliver);
}

/* Of the W slivers from k on. */
SPECIALISED void DotEach(const bool single, const KwCholesky *factor, int64_t k, const KwSliver *x, KwSliver *result) {
  KwSliver products[W] = {0};
  for (int r = 0; r < W; r++) {
    Read(single, factor, k + r, &products[r]);
    products[r] *= *x;
  }
  KwSliversTotal(products, result);
}

SPECIALISED void Prefetch(const bool single, const KwCholesky *factor, int64_t k, const int count) {
  const char *first = single ? (const char *)(factor->single.items + k) : (const char *)(factor->value.items + k);
  for (size_t byte = 0; byte < count * (single ? sizeof(KwSingleSliver) : sizeof(KwSliver)); byte += 64)
    __builtin_prefetch(first + byte);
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
    KwSliver *own = (KwSliver *)x + panel, known;
    Prefetch(single, factor, start + AHEAD, 2 * W);
    DotEach(single, factor, start, own, &known);
    *own = known * factor->inversePivot[panel];
    int64_t k = start + W;
    for (; k + W <= end; k += W) {
      KwSliver sums;
      Prefetch(single, factor, k + W + AHEAD, W);
      DotEach(single, factor, k, &known, &sums);
      for (int r = 0; r < W; r++) x[factor->row.items[k + r]] -= sums[r];
    }
    for (; k < end; k++) x[factor->row.items[k]] -= Dot(single, factor, k, &known);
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
      Prefetch(single, factor, k - AHEAD, 2);
      AddScaled(single, factor, k, x[row[k]], &even);
      AddScaled(single, factor, k - 1, x[row[k - 1]], &odd);
    }
    if (k == start + W) AddScaled(single, factor, k, x[row[k]], &even);
    Prefetch(single, factor, start - AHEAD, W);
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
