/* Interval arithmetic. Bounds may be infinite, and are not rounded outwards. */
#pragma once
#include "formula/formula.h"
#include "formula/operation.h"

#include <math.h>

typedef struct {
  double lower, upper;
} KwInterval;

#define KW_EMPTY_INTERVAL ((KwInterval){INFINITY, -INFINITY})

static inline double KwIntervalWidth(KwInterval a) {
  return a.upper > a.lower ? a.upper - a.lower : 0;
}

static inline double KwIntervalMagnitude(KwInterval a) {
  return PetscMax(-a.lower, a.upper);
}

/* The least absolute value. */
static inline double KwIntervalDistance(KwInterval a) {
  return a.lower > 0 ? a.lower : a.upper < 0 ? -a.upper : 0;
}

static inline KwInterval KwIntervalHull(KwInterval a, KwInterval b) {
  return (KwInterval){PetscMin(a.lower, b.lower), PetscMax(a.upper, b.upper)};
}

/* Holds the operation's values wherever they are numbers. `same` says that the first two operands are one quantity. */
KwInterval KwIntervalApply(KwOperation operation, const KwInterval operands[KW_MAX_OPERANDS], bool same);
