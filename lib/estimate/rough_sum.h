/* The norm of a residual on a cell or a face that comes in parts.

   A narrow peak has a large L2 norm, but does little harm. The dual norm is also bounded by an Lq norm with q near 1,
   since H1 embeds into the dual of that space, so the smaller of the two bounds counts. If that is the Lq bound, the
   mesh does not resolve the residual, and it counts as data. */
#pragma once
#include "estimate/trouble.h"
#include "operator/walk.h"

typedef struct {
  double square, power, largest; /* integrals of R^2 and |R|^q, and the largest |R| */
  KwCoefficient cause;           /* at the largest */
  double x[KW_MAX_DIM];
} KwNorms;

/* Start from {.q}. */
typedef struct {
  double q, measure;
  KwNorms seen, doubted;
  /* At a collapsed side the spline's own residual is unbounded, whatever the data. Times the distance, it is not
   * narrow. */
  unsigned poles; /* a bit for each such side of the cell */
  KwNorms faded;
  double tail; /* the integral of |R| that may be lost in the last parts at a singularity */
  double
      scatter; /* the square of what the Gauss rules miss of the integral of R, in the last parts at other features */
} KwRoughSum;

/* `held` has a bit for each side of the cell on which all test functions vanish. `doubt` is by how much R may differ
   from what the lane's points show. */
void KwRoughSumAdd(KwRoughSum *sum, const KwWalk *walk, int lane, const KwLanes residual[], unsigned held,
                   double doubt);

typedef struct {
  double resolved, data;
} KwSquares;

/* The weights turn the square of the L2 norm, and that of the Lq norm scaled to match it on constants, into those of
   an estimate. Notes what is data in the troubles. */
KwSquares KwRoughSumWeigh(const KwRoughSum *sum, double weight, double weightOfPower, KwTrouble troubles[]);

/* Whether the lane has the last part of its cell or face. */
static inline bool KwIsLastPart(const KwWalk *walk, int lane) {
  const KwDivision *division = &walk->leg->division;
  return !walk->parts || walk->parts + lane + 1 == division->parts.items + division->parts.count ||
         walk->parts[lane + 1].member != walk->parts[lane].member;
}
