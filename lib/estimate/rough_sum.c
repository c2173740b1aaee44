#include "estimate/rough_sum.h"

/* The Lq bound is multiplied by this, so that it never undercuts the L2 bound for a polynomial. */
static const double powerFactor = 4;
/* Gauss points see about a third of the integral of x^-0.9 from 0. */
static const double tailFactor = 3;
/* A Gauss rule on a part that a jump crosses is typically off by less than this share of the jump. The signs vary from
   part to part, so the squares add up. */
static const double scatterFactor = 0.1;

static double Power(double value, double q) {
  return q == 1 ? value : pow(value, q);
}

/* The distance of a point from the held sides, in the cell's coordinates. */
static double Freedom(const KwBatch *batch, int q, int lane, unsigned held) {
  double distance = 1;
  for (int i = 0, rest = q; held && i < batch->dim; rest /= batch->axis[i++].count) {
    const int index = rest % batch->axis[i].count;
    if (held >> 2 * i & 1) distance = PetscMin(distance, batch->axis[i].position[index][lane]);
    if (held >> 2 * i & 2) distance = PetscMin(distance, batch->axis[i].complement[index][lane]);
  }
  return distance;
}

static void NoteLargest(KwNorms *norms, double value, const KwWalk *walk, int lane) {
  if (!(value > norms->largest)) return;
  norms->largest = value;
  norms->cause = walk->notes[lane].cause;
  KwWalkMiddle(walk, lane, norms->x);
  /* A singularity lies somewhere in its part, so a coordinate within that reach of 0 is given as 0. */
  for (int r = 0; walk->leftover[lane] && walk->leftover[lane]->singular && r < walk->batch.spaceDim; r++) {
    const double reach = fabs(walk->batch.x[r].value[0][lane] - norms->x[r]);
    if (fabs(norms->x[r]) < 2 * reach) norms->x[r] = 0;
  }
}

void KwRoughSumAdd(KwRoughSum *sum, const KwWalk *walk, int lane, const KwLanes residual[], unsigned held,
                   double doubt) {
  const KwBatch *batch = &walk->batch;
  const KwLeftover *leftover = walk->leftover[lane];
  double measure = 0, largest = 0;
  for (int q = 0; q < batch->pointCount; q++) {
    const double size = fabs(residual[q][lane]), weight = batch->measure[q][lane],
                 freedom = Freedom(batch, q, lane, held);
    measure += weight;
    largest = PetscMax(largest, size);
    sum->seen.square += weight * size * size;
    /* Near a side where it vanishes, a function of finite energy is at most the root of the distance, and a spline is
       at most the distance. */
    sum->seen.power += weight * Power(size * sqrt(freedom), sum->q);
    const double faded = sum->poles ? size * Freedom(batch, q, lane, sum->poles) : 0;
    sum->faded.square += weight * faded * faded;
    if (faded > 0) sum->faded.power += weight * Power(faded, sum->q);
    if (leftover && leftover->singular && leftover->deep) sum->tail += tailFactor * weight * size * freedom;
  }
  sum->measure += measure;
  sum->scatter += PetscSqr(scatterFactor * measure * doubt);
  NoteLargest(&sum->seen, largest, walk, lane);
  sum->doubted.square += measure * doubt * doubt;
  sum->doubted.power += measure * Power(doubt, sum->q);
  NoteLargest(&sum->doubted, doubt, walk, lane);
}

static double BoundByPower(const KwRoughSum *sum, const KwNorms *norms) {
  return sum->measure * PetscSqr(powerFactor * Power(norms->power / sum->measure, 1 / sum->q));
}

KwSquares KwRoughSumWeigh(const KwRoughSum *sum, double weight, double weightOfPower, KwTrouble troubles[]) {
  KwSquares squares = {0};
  if (!(sum->measure > 0)) return squares;
  const double byPower = BoundByPower(sum, &sum->seen);
  const double seen = fmin(weight * sum->seen.square, weightOfPower * byPower);
  if (byPower < sum->seen.square && (!sum->poles || BoundByPower(sum, &sum->faded) < sum->faded.square)) {
    squares.data = seen;
    KwTroubleAdd(&troubles[sum->tail > 0 ? KW_TROUBLE_SINGULAR : KW_TROUBLE_NARROW], seen, sum->seen.cause,
                 sum->seen.x);
  } else {
    squares.resolved = seen;
  }
  /* A feature whose height the points have seen counts already. */
  if (sum->doubted.largest > 4 * sum->seen.largest) {
    const double missed = fmin(weight * sum->doubted.square, weightOfPower * BoundByPower(sum, &sum->doubted));
    squares.data += missed;
    KwTroubleAdd(&troubles[KW_TROUBLE_NARROW], missed, sum->doubted.cause, sum->doubted.x);
  }
  return squares;
}
