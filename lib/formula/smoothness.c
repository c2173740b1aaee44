#include "formula/smoothness.h"

/* With these limits three Gauss points integrate to a percent or better. */
static const double mostRadians = 3.5, mostFolds = 4, mostRatio = 6.5;
/* exp(-lostFolds) is below rounding. */
static const double lostFolds = 36;

static KwFeature SteepIf(bool steep) {
  return steep ? KW_FEATURE_STEEP : KW_FEATURE_NONE;
}

/* For a function that is singular at `pole` alone. */
static KwFeature NearPole(KwInterval a, double pole) {
  const double distance = KwIntervalDistance((KwInterval){a.lower - pole, a.upper - pole});
  if (distance <= 1e-4 * KwIntervalWidth(a)) return KW_FEATURE_SINGULAR;
  return SteepIf(KwIntervalWidth(a) > (mostRatio - 1) * distance);
}

/* The tail of a peak matters less the lower it is. */
static KwFeature OfExponential(KwInterval a) {
  return SteepIf(a.upper > -lostFolds && KwIntervalWidth(a) > mostFolds + PetscMax(0, -a.upper) / 2);
}

static KwFeature OfPower(KwInterval a, KwInterval b, int *operand) {
  const bool polynomial = b.lower == b.upper && b.lower == floor(b.lower) && b.lower >= 0;
  const KwFeature ofBase = polynomial || KwIntervalWidth(a) == 0 ? KW_FEATURE_NONE : NearPole(a, 0);
  if (ofBase) return ofBase;
  const KwInterval logarithm = {log(KwIntervalDistance(a)), log(KwIntervalMagnitude(a))};
  KwInterval exponent = KwIntervalApply(KW_OP_MULTIPLY, (KwInterval[]){logarithm, b, b}, false);
  *operand = KwIntervalWidth(b) * KwIntervalMagnitude(logarithm) > KwIntervalWidth(exponent) / 2;
  /* A low power of a length is small in some units, and has no tail. */
  if (KwIntervalMagnitude(b) < 8 && !*operand) return SteepIf(KwIntervalWidth(exponent) > 2 * mostFolds);
  return OfExponential(exponent);
}

KwFeature KwFindFeature(KwOperation operation, const KwInterval operands[KW_MAX_OPERANDS], int *operand) {
  *operand = operation == KW_OP_DIVIDE;
  if (operation == KW_OP_POWER || operation == KW_OP_NEXT_POWER) return OfPower(operands[0], operands[1], operand);
  const KwInterval a = operands[*operand];
  const double width = KwIntervalWidth(a), distance = KwIntervalDistance(a), middle = (a.lower + a.upper) / 2;
  if (width == 0) return KW_FEATURE_NONE;
  switch (operation) {
  case KW_OP_DIVIDE:
  case KW_OP_SQRT:
  case KW_OP_CBRT:
  case KW_OP_LOG:
  case KW_OP_LOG2:
  case KW_OP_LOG10: return NearPole(a, 0);
  case KW_OP_ASIN:
  case KW_OP_ACOS:
  case KW_OP_ATANH:
  case KW_OP_ACOSH: return NearPole(a, middle < 0 ? -1 : 1);
  case KW_OP_TAN: return isfinite(middle) ? NearPole(a, M_PI * (floor(middle / M_PI) + 0.5)) : KW_FEATURE_SINGULAR;
  case KW_OP_EXP: return OfExponential(a);
  case KW_OP_SINH:
  case KW_OP_COSH: return SteepIf(width > mostFolds);
  case KW_OP_SIN:
  case KW_OP_COS: return SteepIf(width > mostRadians);
  case KW_OP_ATAN:
  case KW_OP_ASINH: return SteepIf(width > 2 + 3 * distance);
  case KW_OP_TANH: return SteepIf(2 * distance < lostFolds && width > 2 + distance);
  case KW_OP_ERF:
  case KW_OP_ERFC: return SteepIf(distance * distance < lostFolds && width > 2);
  default: return KW_FEATURE_NONE;
  }
}

bool KwMayHaveFeature(KwOperation operation) {
  return KwOperandCount(operation) && operation != KW_OP_ADD && operation != KW_OP_SUBTRACT &&
         operation != KW_OP_MULTIPLY && operation != KW_OP_CHAIN;
}

bool KwIsStep(KwOperation operation) {
  return operation == KW_OP_SIGN || operation == KW_OP_FLOOR || operation == KW_OP_CEIL || operation == KW_OP_LESS ||
         operation == KW_OP_AT_MOST || operation == KW_OP_EQUAL;
}

bool KwIsSwitch(KwOperation operation) {
  return KwIsStep(operation) || operation == KW_OP_ABS || operation == KW_OP_MIN || operation == KW_OP_MAX ||
         operation == KW_OP_ATAN2 || operation == KW_OP_ANGLE;
}
