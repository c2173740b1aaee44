/* glibc's libmvec, called by the names of the x86-64 vector ABI: the compiler would use it only with -ffast-math. */
#include "formula/operation.h"

#ifdef KW_HAVE_LIBMVEC
#include <features.h>
#include <immintrin.h>

#if __GLIBC_PREREQ(2, 35)
#define NEWER_FUNCTIONS(UNARY, BINARY)                                                                                 \
  UNARY(CBRT, cbrt)                                                                                                    \
  UNARY(LOG2, log2)                                                                                                    \
  UNARY(LOG10, log10)                                                                                                  \
  UNARY(TAN, tan)                                                                                                      \
  UNARY(ASIN, asin)                                                                                                    \
  UNARY(ACOS, acos)                                                                                                    \
  UNARY(ATAN, atan)                                                                                                    \
  UNARY(SINH, sinh)                                                                                                    \
  UNARY(COSH, cosh)                                                                                                    \
  UNARY(TANH, tanh)                                                                                                    \
  UNARY(ASINH, asinh)                                                                                                  \
  UNARY(ACOSH, acosh)                                                                                                  \
  UNARY(ATANH, atanh)                                                                                                  \
  UNARY(ERF, erf)                                                                                                      \
  UNARY(ERFC, erfc)                                                                                                    \
  BINARY(ATAN2, atan2)
#else
#define NEWER_FUNCTIONS(UNARY, BINARY)
#endif

#define FUNCTIONS(UNARY, BINARY)                                                                                       \
  UNARY(EXP, exp) UNARY(LOG, log) UNARY(SIN, sin) UNARY(COS, cos) BINARY(POWER, pow) NEWER_FUNCTIONS(UNARY, BINARY)

#define AVX2 __attribute__((target("avx2")))
#define DEFINE_KERNEL(name, ...)                                                                                       \
  AVX2 static void Fast##name(int count, double *result, const double *a, const double *b, const double *c) {          \
    (void)b, (void)c;                                                                                                  \
    for (int i = 0; i < count; i += KW_KERNEL_WIDTH) _mm256_storeu_pd(result + i, Vector##name(__VA_ARGS__));          \
  }
#define DEFINE_UNARY(name, function)                                                                                   \
  AVX2 __m256d Vector##name(__m256d) __asm__("_ZGVdN4v_" #function);                                                   \
  DEFINE_KERNEL(name, _mm256_loadu_pd(a + i))
#define DEFINE_BINARY(name, function)                                                                                  \
  AVX2 __m256d Vector##name(__m256d, __m256d) __asm__("_ZGVdN4vv_" #function);                                         \
  DEFINE_KERNEL(name, _mm256_loadu_pd(a + i), _mm256_loadu_pd(b + i))
FUNCTIONS(DEFINE_UNARY, DEFINE_BINARY)
#endif

KwKernel KwFastKernel(KwOperation operation) {
#ifdef KW_HAVE_LIBMVEC
#define LIST_FAST(name, function) [KW_OP_##name] = Fast##name,
  static const KwKernel kernels[KW_OP_COUNT] = {FUNCTIONS(LIST_FAST, LIST_FAST)};
  if (kernels[operation] && __builtin_cpu_supports("avx2")) return kernels[operation];
#endif
  return KwPlainKernel(operation);
}
