/* The kernels work on several cells at once, one in each lane of a vector register. */
#pragma once
#include "base/array.h"

#ifdef KW_COMPILED_ONCE
#error "The width of a vector is not known in this file. See cmake/Kernels.cmake."
#endif

#if defined(__AVX512F__)
#define KW_LANES 8
#define KW_KERNELS "avx512"
#elif defined(__AVX2__)
#define KW_LANES 4
#define KW_KERNELS "avx2"
#elif defined(__AVX__)
#define KW_LANES 4
#define KW_KERNELS "avx"
#else
#define KW_LANES 2
#define KW_KERNELS "portable"
#endif

/* An array of these is also an array of doubles, with the lanes fastest. */
typedef double KwLanes __attribute__((vector_size(KW_LANES * sizeof(double)), aligned(sizeof(double))));

/* For a function that is written once and compiled for each constant argument. */
#define KW_SPECIALISED static inline __attribute__((always_inline))

static inline KwLanes KwBroadcast(double value) {
  return value - (KwLanes){0};
}

static inline KwLanes KwLanesSqrt(KwLanes x) {
  for (int lane = 0; lane < KW_LANES; lane++) x[lane] = sqrt(x[lane]);
  return x;
}

/* The result of a comparison: all bits of a lane are set where it holds. */
typedef int64_t KwLanesMask __attribute__((vector_size(sizeof(KwLanes))));

static inline KwLanes KwLanesSelect(KwLanesMask condition, KwLanes chosen, KwLanes otherwise) {
  return (KwLanes)(((KwLanesMask)chosen & condition) | ((KwLanesMask)otherwise & ~condition));
}

static inline KwLanes KwLanesAbs(KwLanes x) {
  return (KwLanes)((KwLanesMask)x & INT64_MAX);
}

static inline KwLanes KwLanesMax(KwLanes x, KwLanes y) {
  return KwLanesSelect((KwLanesMask)(x > y), x, y);
}

static inline KwLanes KwLanesMin(KwLanes x, KwLanes y) {
  return KwLanesSelect((KwLanesMask)(x < y), x, y);
}

/* 1 / x, but 0 for 0: a map may be singular at a point. */
static inline KwLanes KwLanesInverse(KwLanes x) {
  return (KwLanes)((KwLanesMask)(1 / x) & (KwLanesMask)(x != 0));
}

/* Arrays that are freed together. A zeroed pool is empty. */
typedef KW_ARRAY(void *) KwLanesPool;

/* A zeroed array that starts on a cache line. */
PetscErrorCode KwLanesAllocate(KwLanesPool *pool, size_t count, KwLanes **array);
/* The same, but not zeroed. */
PetscErrorCode KwLanesReserve(KwLanesPool *pool, size_t count, KwLanes **array);
PetscErrorCode KwLanesPoolDestroy(KwLanesPool *pool);

/* One step of sum factorisation: output[n][m] is the sum over the factors, and over k, of table(m, k) input[k][n].
   It takes the slowest index off a tensor and adds a fastest one, so after a step for each direction the order is back.
 */
typedef struct {
  const KwLanes *table, *input;
} KwFactor;

typedef struct {
  int K, N, M;
  int strideM, strideK; /* of the tables */
} KwContraction;

void KwContract(const KwContraction *shape, int factorCount, const KwFactor factors[], KwLanes *output);
