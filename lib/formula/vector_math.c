/* glibc's libmvec, called by the names of the x86-64 vector ABI: the compiler would use it only with -ffast-math. */
#include "formula/operation.h"

#ifdef KW_HAVE_LIBMVEC
#include <features.h>

#if defined(__AVX512F__)
#define WIDTH 8
#define PREFIX "_ZGVeN8"
#elif defined(__AVX2__)
#define WIDTH 4
#define PREFIX "_ZGVdN4"
#else
#define WIDTH 2
#define PREFIX "_ZGVbN2"
#endif

typedef double Vector __attribute__((vector_size(WIDTH * sizeof(double)), aligned(sizeof(double)), may_alias));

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

#define DEFINE_KERNEL(name, ...)                                                                                       \
  static void Fast##name(int count, double *result, const double *a, const double *b, const double *c) {               \
    (void)b, (void)c;                                                                                                  \
    for (int i = 0; i < count; i += WIDTH) *(Vector *)(result + i) = Vector##name(__VA_ARGS__);                        \
  }
#define DEFINE_UNARY(name, function)                                                                                   \
  Vector Vector##name(Vector) __asm__(PREFIX "v_" #function);                                                          \
  DEFINE_KERNEL(name, *(const Vector *)(a + i))
#define DEFINE_BINARY(name, function)                                                                                  \
  Vector Vector##name(Vector, Vector) __asm__(PREFIX "vv_" #function);                                                 \
  DEFINE_KERNEL(name, *(const Vector *)(a + i), *(const Vector *)(b + i))
FUNCTIONS(DEFINE_UNARY, DEFINE_BINARY)
#endif

KwKernel KwFastKernel(KwOperation operation) {
#ifdef KW_HAVE_LIBMVEC
#define LIST_FAST(name, function) [KW_OP_##name] = Fast##name,
  static const KwKernel kernels[KW_OP_COUNT] = {FUNCTIONS(LIST_FAST, LIST_FAST)};
  if (kernels[operation]) return kernels[operation];
#endif
  return KwPlainKernel(operation);
}
