#include "formula/operation.h"

#include <math.h>

#define RELATIVE_ROUNDING 1e-13
#define WIDEST_ROUNDED_ANGLE 0.02

static inline double UnlessNan(double a, double b, double value) {
  return isunordered(a, b) ? NAN : value;
}

static inline double Equal(double a, double b) {
  const double size = fabs(a) < fabs(b) ? fabs(a) : fabs(b);
  return fabs(a - b) <= KW_UNIT_ROUNDING + RELATIVE_ROUNDING * size ? 1 : 0;
}

static inline double NextPower(double base, double exponent, double higherPower) {
  const double atZero = exponent > 0 ? 0 : (exponent < 0 ? INFINITY : 1);
  return base == 0 ? atZero : higherPower / base;
}

static inline double Angle(double angle, double y, double x) {
  const double rounding = KW_UNIT_ROUNDING + RELATIVE_ROUNDING * x, widest = WIDEST_ROUNDED_ANGLE * x;
  const double below = -y <= (rounding < widest ? rounding : widest) ? 0 : angle + 2 * M_PI;
  return angle < 0 ? below : angle;
}

#define PLAIN_OPERATIONS(X)                                                                                            \
  X(SQRT, sqrt(a[i]))                                                                                                  \
  X(CBRT, cbrt(a[i]))                                                                                                  \
  X(EXP, exp(a[i]))                                                                                                    \
  X(LOG, log(a[i]))                                                                                                    \
  X(LOG2, log2(a[i]))                                                                                                  \
  X(LOG10, log10(a[i]))                                                                                                \
  X(SIN, sin(a[i]))                                                                                                    \
  X(COS, cos(a[i]))                                                                                                    \
  X(TAN, tan(a[i]))                                                                                                    \
  X(ASIN, asin(a[i]))                                                                                                  \
  X(ACOS, acos(a[i]))                                                                                                  \
  X(ATAN, atan(a[i]))                                                                                                  \
  X(SINH, sinh(a[i]))                                                                                                  \
  X(COSH, cosh(a[i]))                                                                                                  \
  X(TANH, tanh(a[i]))                                                                                                  \
  X(ASINH, asinh(a[i]))                                                                                                \
  X(ACOSH, acosh(a[i]))                                                                                                \
  X(ATANH, atanh(a[i]))                                                                                                \
  X(ERF, erf(a[i]))                                                                                                    \
  X(ERFC, erfc(a[i]))                                                                                                  \
  X(ABS, fabs(a[i]))                                                                                                   \
  X(SIGN, a[i] > 0 ? 1 : (a[i] < 0 ? -1 : a[i]))                                                                       \
  X(FLOOR, floor(a[i]))                                                                                                \
  X(CEIL, ceil(a[i]))                                                                                                  \
  X(ADD, a[i] + b[i])                                                                                                  \
  X(SUBTRACT, a[i] - b[i])                                                                                             \
  X(MULTIPLY, a[i] * b[i])                                                                                             \
  X(DIVIDE, a[i] / b[i])                                                                                               \
  X(POWER, pow(a[i], b[i]))                                                                                            \
  X(ATAN2, atan2(a[i], b[i]))                                                                                          \
  X(MIN, UnlessNan(a[i], b[i], a[i] < b[i] ? a[i] : b[i]))                                                             \
  X(MAX, UnlessNan(a[i], b[i], a[i] > b[i] ? a[i] : b[i]))                                                             \
  X(LESS, UnlessNan(a[i], b[i], a[i] < b[i] ? 1 : 0))                                                                  \
  X(AT_MOST, UnlessNan(a[i], b[i], a[i] <= b[i] ? 1 : Equal(a[i], b[i])))                                              \
  X(EQUAL, UnlessNan(a[i], b[i], Equal(a[i], b[i])))                                                                   \
  X(CHAIN, Chain(a[i], b[i]))                                                                                          \
  X(IF, Select(a[i], b[i], c[i]))                                                                                      \
  X(NEXT_POWER, NextPower(a[i], b[i], c[i]))                                                                           \
  X(ANGLE, Angle(a[i], b[i], c[i]))

static inline double Chain(double outer, double inner) {
  return inner == 0 ? 0 : outer * inner;
}

static inline double Select(double condition, double chosen, double otherwise) {
  return UnlessNan(condition, condition, condition != 0 ? chosen : otherwise);
}

#define DEFINE_PLAIN(name, expression)                                                                                 \
  static void Plain##name(int count, double *restrict result, const double *a, const double *b, const double *c) {     \
    (void)b, (void)c;                                                                                                  \
    for (int i = 0; i < count; i++) result[i] = (expression);                                                          \
  }
PLAIN_OPERATIONS(DEFINE_PLAIN)

KwKernel KwPlainKernel(KwOperation operation) {
#define LIST_PLAIN(name, expression) [KW_OP_##name] = Plain##name,
  static const KwKernel kernels[KW_OP_COUNT] = {PLAIN_OPERATIONS(LIST_PLAIN)};
  return kernels[operation];
}
