#include "formula/lattice.h"

#include <float.h>

/* Line k of those in the direction with this stride starts here. */
static int LineStart(int k, int stride) {
  return k % stride + k / stride * stride * KW_LATTICE_SIDE;
}

/* The widest vector, and the result of comparing two. */
typedef double Vector __attribute__((vector_size(__BIGGEST_ALIGNMENT__), aligned(sizeof(double)), may_alias));
typedef int64_t Mask __attribute__((vector_size(sizeof(Vector))));
enum { WIDTH = sizeof(Vector) / sizeof(double) };

static inline Vector Select(Mask condition, Vector chosen, Vector otherwise) {
  return (Vector)(((Mask)chosen & condition) | ((Mask)otherwise & ~condition));
}

/* From the least finite value of `lower` to the greatest of `upper`. The last vector may overlap the one before. */
static inline __attribute__((always_inline)) KwInterval Hull(const int size, const double lower[],
                                                             const double upper[]) {
  KwInterval range = KW_EMPTY_INTERVAL;
  Vector least = range.lower - (Vector){0}, greatest = -least;
  for (int k = 0; size >= WIDTH && k < size; k += WIDTH) {
    const Vector low = *(const Vector *)(lower + PetscMin(k, size - WIDTH)),
                 high = *(const Vector *)(upper + PetscMin(k, size - WIDTH));
    least = Select((Mask)(low < least) & (Mask)(low >= -DBL_MAX), low, least);
    greatest = Select((Mask)(high > greatest) & (Mask)(high <= DBL_MAX), high, greatest);
  }
  for (int k = 0; size >= WIDTH && k < WIDTH; k++) range = KwIntervalHull(range, (KwInterval){least[k], greatest[k]});
  for (int k = 0; size < WIDTH && k < size; k++)
    if (isfinite(lower[k]) && isfinite(upper[k])) range = KwIntervalHull(range, (KwInterval){lower[k], upper[k]});
  return range;
}

static inline __attribute__((always_inline)) KwInterval Bound(const int dim, const double values[]) {
  const int size = KwLatticeSize(dim), lines = size / KW_LATTICE_SIDE;
  const double middle = values[size / 2];
  double b[KW_LATTICE_ROOM], margin[KW_LATTICE_ROOM], sum = 0;
  for (int k = 0; k < size; k++) {
    sum += b[k] = values[k] - middle;
    margin[k] = 0;
  }
  if (!isfinite(sum)) return (KwInterval){-INFINITY, INFINITY};
  for (ptrdiff_t s = 1; s < size; s *= KW_LATTICE_SIDE)
    for (int k = 0; k < lines; k++) {
      double *f = b + LineStart(k, (int)s);
      const double f0 = f[0], f1 = f[s], f2 = f[2 * s], f3 = f[3 * s], f4 = f[4 * s];
      f[s] = (-13 * f0 + 48 * f1 - 36 * f2 + 16 * f3 - 3 * f4) * (1.0 / 12);
      f[2 * s] = (13 * (f0 + f4) - 64 * (f1 + f3) + 120 * f2) * (1.0 / 18);
      f[3 * s] = (-13 * f4 + 48 * f3 - 36 * f2 + 16 * f1 - 3 * f0) * (1.0 / 12);
    }
  /* The third and fourth differences stand in for the fifth, which the lattice cannot show. */
  for (ptrdiff_t s = 1; s < size; s *= KW_LATTICE_SIDE)
    for (int k = 0; k < lines; k++) {
      const double *f = b + LineStart(k, (int)s);
      const double error = 0.05 * fabs(f[0] + f[4 * s] - 4 * (f[s] + f[3 * s]) + 6 * f[2 * s]) +
                           0.01 * fabs(f[4 * s] - f[0] - 2 * (f[3 * s] - f[s]));
      for (int j = 1; j < KW_LATTICE_SIDE - 1; j++) margin[f - b + j * s] += error;
    }
  int64_t overflows = 0;
  for (int k = 0; k < size; k++) {
    const double own = margin[k];
    margin[k] = b[k] + own;
    b[k] -= own;
    overflows |= !(margin[k] - b[k] <= DBL_MAX);
  }
  if (overflows) return (KwInterval){-INFINITY, INFINITY};
  const KwInterval range = Hull(size, b, margin);
  return (KwInterval){middle + range.lower, middle + range.upper};
}

KwInterval KwLatticeBound(int dim, const double values[]) {
  return dim == 3 ? Bound(3, values) : dim == 2 ? Bound(2, values) : dim == 1 ? Bound(1, values) : Bound(0, values);
}

KwInterval KwLatticeRange(int dim, const double values[]) {
  return dim == 3   ? Hull(125, values, values)
         : dim == 2 ? Hull(25, values, values)
                    : Hull(KwLatticeSize(dim), values, values);
}

KwLatticeTrend KwLatticeFollow(int dim, const double values[], int direction) {
  const int lines = KwLatticeSize(dim - 1);
  const ptrdiff_t s = KwLatticeSize(direction);
  KwLatticeTrend trend = {0};
  for (int k = 0; k < lines; k++) {
    const double *f = values + (direction == 0 ? LineStart(k, 1) : direction == 1 ? LineStart(k, KW_LATTICE_SIDE) : k);
    const double variation =
        fabs(f[s] - f[0]) + fabs(f[2 * s] - f[s]) + fabs(f[3 * s] - f[2 * s]) + fabs(f[4 * s] - f[3 * s]);
    if (!isfinite(variation)) continue;
    trend.variation = PetscMax(trend.variation, variation);
    trend.rise += (f[4 * s] - f[0]) / lines;
    trend.wiggle = PetscMax(trend.wiggle, fabs(f[0] + f[4 * s] - 4 * (f[s] + f[3 * s]) + 6 * f[2 * s]));
  }
  return trend;
}
