#include "formula/interval.h"

static const KwInterval everything = {-INFINITY, INFINITY}, yes = {1, 1}, no = {0, 0}, perhaps = {0, 1};

static double At(KwOperation operation, double a, double b) {
  double value = 0;
  KwPlainKernel(operation)(1, &value, &a, &b, &b);
  return value;
}

static KwInterval Between(double a, double b) {
  return isunordered(a, b) ? everything : (KwInterval){PetscMin(a, b), PetscMax(a, b)};
}

static KwInterval Clip(KwInterval a, double lower, double upper) {
  return (KwInterval){PetscClipInterval(a.lower, lower, upper), PetscClipInterval(a.upper, lower, upper)};
}

static KwInterval Monotone(KwOperation operation, KwInterval a) {
  return Between(At(operation, a.lower, 0), At(operation, a.upper, 0));
}

static KwInterval Absolute(KwInterval a) {
  return (KwInterval){KwIntervalDistance(a), KwIntervalMagnitude(a)};
}

static double Times(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

static inline KwInterval Product(KwInterval a, KwInterval b) {
  const double ll = a.lower * b.lower, lu = a.lower * b.upper, ul = a.upper * b.lower, uu = a.upper * b.upper;
  if (!isunordered(ll, lu) && !isunordered(ul, uu))
    return (KwInterval){PetscMin(PetscMin(ll, lu), PetscMin(ul, uu)) + 0.0,
                        PetscMax(PetscMax(ll, lu), PetscMax(ul, uu)) + 0.0};
  return KwIntervalHull(Between(Times(a.lower, b.lower), Times(a.lower, b.upper)),
                        Between(Times(a.upper, b.lower), Times(a.upper, b.upper)));
}

static KwInterval Inverse(KwInterval a) {
  if (a.lower < 0 && a.upper > 0) return everything;
  return (KwInterval){a.upper == 0 ? -INFINITY : 1 / a.upper, a.lower == 0 ? INFINITY : 1 / a.lower};
}

/* Whether the interval holds phase + k period for some integer k. */
static bool Meets(KwInterval a, double phase, double period) {
  return !(phase + period * ceil((a.lower - phase) / period) > a.upper);
}

static KwInterval Wave(KwOperation operation, KwInterval a, double crest) {
  if (!(KwIntervalWidth(a) < 2 * M_PI)) return (KwInterval){-1, 1};
  const KwInterval ends = Monotone(operation, a);
  return (KwInterval){Meets(a, crest + M_PI, 2 * M_PI) ? -1 : ends.lower, Meets(a, crest, 2 * M_PI) ? 1 : ends.upper};
}

static KwInterval PowerOfNonnegative(KwInterval a, KwInterval b) {
  const KwInterval first = Between(pow(a.lower, b.lower), pow(a.upper, b.lower));
  return b.lower == b.upper ? first : KwIntervalHull(first, Between(pow(a.lower, b.upper), pow(a.upper, b.upper)));
}

/* A negative base has only integer powers. */
static KwInterval Power(KwInterval a, KwInterval b) {
  const bool whole = b.lower == b.upper && b.lower == floor(b.lower);
  if (a.lower >= 0 || (!whole && b.lower == b.upper))
    return PowerOfNonnegative((KwInterval){a.lower > 0 ? a.lower : 0, a.upper > 0 ? a.upper : 0}, b);
  const KwInterval size = PowerOfNonnegative(Absolute(a), b);
  if (whole && fmod(b.lower, 2) == 0) return size;
  return (KwInterval){-size.upper, whole && a.upper < 0 ? -size.lower : size.upper};
}

static double AngleOf(double y, double x, bool positive) {
  const double angle = atan2(y == 0 ? 0 : y, x);
  return positive && angle < 0 ? angle + 2 * M_PI : angle;
}

/* The angle of (x, y), in (-pi, pi] or else in [0, 2 pi). Off the cut it is extreme at a corner, and off the origin the
   signs tell at which. */
static KwInterval Direction(KwInterval y, KwInterval x, bool positive) {
  if (y.lower < 0 && y.upper >= 0 && (positive ? x.upper >= 0 : x.lower <= 0))
    return positive ? (KwInterval){0, 2 * M_PI} : (KwInterval){-M_PI, M_PI};
  if (x.lower <= x.upper && y.lower <= y.upper && KwIntervalDistance(x) + KwIntervalDistance(y) > 0) {
    const double nearest = x.lower > 0 ? x.lower : x.upper;
    const double first = y.lower > 0   ? x.upper
                         : y.upper < 0 ? x.lower
                                       : nearest,
                 last = y.lower > 0   ? x.lower
                        : y.upper < 0 ? x.upper
                                      : nearest;
    return Between(AngleOf(first > 0 ? y.lower : y.upper, first, positive),
                   AngleOf(last > 0 ? y.upper : y.lower, last, positive));
  }
  KwInterval range = KW_EMPTY_INTERVAL;
  for (int corner = 0; corner < 4; corner++) {
    const double angle = AngleOf(corner % 2 ? y.lower : y.upper, corner / 2 ? x.lower : x.upper, positive);
    range = KwIntervalHull(range, Between(angle, angle));
  }
  return range;
}

/* A comparison is monotone in both operands, also where it allows for rounding. */
static KwInterval Compare(KwOperation operation, KwInterval a, KwInterval b) {
  return Clip(Between(At(operation, a.upper, b.lower), At(operation, a.lower, b.upper)), 0, 1);
}

static KwInterval Equal(KwInterval a, KwInterval b) {
  if (Compare(KW_OP_AT_MOST, a, b).upper == 0 || Compare(KW_OP_AT_MOST, b, a).upper == 0) return no;
  return At(KW_OP_EQUAL, a.lower, b.upper) == 1 && At(KW_OP_EQUAL, a.upper, b.lower) == 1 ? yes : perhaps;
}

static KwInterval Choose(KwInterval condition, KwInterval chosen, KwInterval otherwise) {
  if (KwIntervalDistance(condition) > 0) return chosen;
  return KwIntervalMagnitude(condition) == 0 ? otherwise : KwIntervalHull(chosen, otherwise);
}

KwInterval KwIntervalApply(KwOperation operation, const KwInterval operands[KW_MAX_OPERANDS], bool same) {
  const KwInterval a = operands[0], b = operands[1], c = operands[2];
  switch (operation) {
  case KW_OP_SQRT:
  case KW_OP_LOG:
  case KW_OP_LOG2:
  case KW_OP_LOG10: return Monotone(operation, Clip(a, 0, INFINITY));
  case KW_OP_ASIN:
  case KW_OP_ACOS:
  case KW_OP_ATANH: return Monotone(operation, Clip(a, -1, 1));
  case KW_OP_ACOSH: return Monotone(operation, Clip(a, 1, INFINITY));
  case KW_OP_SIN: return Wave(operation, a, M_PI / 2);
  case KW_OP_COS: return Wave(operation, a, 0);
  case KW_OP_TAN: return Meets(a, M_PI / 2, M_PI) ? everything : Monotone(operation, a);
  case KW_OP_COSH:
  case KW_OP_ABS: return Monotone(operation, Absolute(a));
  case KW_OP_ADD: return Between(a.lower + b.lower, a.upper + b.upper);
  case KW_OP_SUBTRACT: return Between(a.lower - b.upper, a.upper - b.lower);
  case KW_OP_MULTIPLY:
  case KW_OP_CHAIN: return same ? Product(Absolute(a), Absolute(a)) : Product(a, b);
  case KW_OP_DIVIDE: return Product(a, Inverse(b));
  case KW_OP_POWER:
  case KW_OP_NEXT_POWER: return Power(a, b);
  case KW_OP_ATAN2: return Direction(a, b, false);
  case KW_OP_ANGLE: return Direction(b, c, true);
  case KW_OP_MIN: return (KwInterval){PetscMin(a.lower, b.lower), PetscMin(a.upper, b.upper)};
  case KW_OP_MAX: return (KwInterval){PetscMax(a.lower, b.lower), PetscMax(a.upper, b.upper)};
  case KW_OP_LESS:
  case KW_OP_AT_MOST: return Compare(operation, a, b);
  case KW_OP_EQUAL: return Equal(a, b);
  case KW_OP_IF: return Choose(a, b, c);
  default: return Monotone(operation, a);
  }
}
