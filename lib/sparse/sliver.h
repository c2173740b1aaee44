/* A panel is a few neighbouring rows or columns of a sparse matrix that share one pattern, padded with zeros. A sliver
   is its entries at one index. Neighbouring splines meet nearly the same others, so little is padding, and every inner
   loop is a vector operation. */
#pragma once
#include "base/base.h"

#ifdef KW_COMPILED_ONCE
#error "The width of a vector is not known in this file. See cmake/Kernels.cmake."
#endif

#if defined(__AVX512F__)
#define KW_PANEL 8
#else
#define KW_PANEL 4
#endif

typedef double KwSliver __attribute__((vector_size(KW_PANEL * sizeof(double)), aligned(sizeof(double))));
typedef float KwSingleSliver __attribute__((vector_size(KW_PANEL * sizeof(float)), aligned(sizeof(float))));

/* GCC 12 converts in halves. */
#if defined(__AVX512F__)
#include <immintrin.h>
#define KwSliverWiden(single) ((KwSliver)_mm512_cvtps_pd(single))
#elif defined(__AVX__)
#include <immintrin.h>
#define KwSliverWiden(single) ((KwSliver)_mm256_cvtps_pd(single))
#else
#define KwSliverWiden(single) __builtin_convertvector(single, KwSliver)
#endif

static inline double KwSliverTotal(const KwSliver *sliver) {
#if KW_PANEL == 8
  typedef double Half __attribute__((vector_size(sizeof(KwSliver) / 2)));
  const KwSliver s = *sliver;
  const Half x = (Half){s[0], s[1], s[2], s[3]} + (Half){s[4], s[5], s[6], s[7]};
#else
  const KwSliver x = *sliver;
#endif
  typedef double Pair __attribute__((vector_size(2 * sizeof(double))));
  const Pair pair = (Pair){x[0], x[1]} + (Pair){x[2], x[3]};
  return pair[0] + pair[1];
}

#if defined(__clang__)
#define KW_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef int64_t KwSliverIndices __attribute__((vector_size(sizeof(KwSliver))));
#define KW_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (KwSliverIndices){__VA_ARGS__})
#endif

/* Each round interleaves the first half of the slivers with the second, which turns the bits of an index by one. */
static inline void KwSliversTranspose(const KwSliver block[KW_PANEL], KwSliver result[KW_PANEL]) {
  KwSliver from[KW_PANEL];
  for (int k = 0; k < KW_PANEL; k++) result[k] = block[k];
  for (int round = 1; round < KW_PANEL; round *= 2) {
    for (int k = 0; k < KW_PANEL; k++) from[k] = result[k];
    for (int k = 0; k < KW_PANEL; k += 2) {
      const KwSliver a = from[k / 2], b = from[(KW_PANEL + k) / 2];
#if KW_PANEL == 8
      result[k] = KW_SHUFFLE(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
      result[k + 1] = KW_SHUFFLE(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
#else
      result[k] = KW_SHUFFLE(a, b, 0, 4, 1, 5);
      result[k + 1] = KW_SHUFFLE(a, b, 2, 6, 3, 7);
#endif
    }
  }
}

/* The total of each sliver, which it overwrites. Each round adds neighbouring entries, and packs two slivers in one. */
static inline void KwSliversTotal(KwSliver block[KW_PANEL], KwSliver *totals) {
  for (int count = KW_PANEL; count > 1; count /= 2)
    for (int k = 0; k < count; k += 2) {
      const KwSliver a = block[k], b = block[k + 1];
#if KW_PANEL == 8
      block[k / 2] = KW_SHUFFLE(a, b, 0, 2, 4, 6, 8, 10, 12, 14) + KW_SHUFFLE(a, b, 1, 3, 5, 7, 9, 11, 13, 15);
#else
      block[k / 2] = KW_SHUFFLE(a, b, 0, 2, 4, 6) + KW_SHUFFLE(a, b, 1, 3, 5, 7);
#endif
    }
  *totals = block[0];
}

/* A panel that is being added up, in time proportional to its slivers. */
typedef struct {
  KwLocal count;
  KwLocal *index;  /* [count]: where it has slivers */
  KwSliver *value; /* [count], in the order of arrival */
  KwSliver **at;   /* by index: its sliver, or NULL */
  void *memory;
} KwPanelSum;

PetscErrorCode KwPanelSumCreate(KwLocal indexCount, KwPanelSum *sum);
PetscErrorCode KwPanelSumDestroy(KwPanelSum *sum);

/* The sliver at an index; a new one is 0. */
static inline KwSliver *KwPanelSumAt(KwPanelSum *sum, KwLocal index) {
  KwSliver *sliver = sum->at[index];
  if (__builtin_expect(!sliver, 0)) {
    sum->index[sum->count] = index;
    sum->at[index] = sliver = &sum->value[sum->count++];
    *sliver = (KwSliver){0};
  }
  return sliver;
}

static inline void KwPanelSumClear(KwPanelSum *sum) {
  for (KwLocal k = 0, count = sum->count; k < count; k++) sum->at[sum->index[k]] = NULL;
  sum->count = 0;
}
