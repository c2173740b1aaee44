#include "operator/divider.h"

#include "kernel/box_image.h"

/* The thinnest parts, as shares of the cell: at a jump, and at a singularity, whose integral converges slowly. */
static const double thinnestAtJump = 0x1p-24, thinnestAtSingularity = 0x1p-36;
/* Doubt below this share of the datum's variation on the cell is ignored. */
static const double negligible = 1e-6;
/* Half the width of the slice that is cut round a jump along a mesh line. */
static const double slice = 1.0 / 64;

PetscErrorCode KwDividerDestroy(KwDivider *divider) {
  PetscFunctionBegin;
  PetscCall(PetscFree(divider->watches.items));
  PetscCall(PetscFree(divider->front.items));
  PetscCall(PetscFree(divider->rough.items));
  PetscCall(PetscFree(divider->scales.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint64_t Bit(size_t watch) {
  return watch < 64 ? (uint64_t)1 << watch : 0;
}

static double ShareOfPatch(KwSpace space, const KwCellBox *box, const KwCellPart *part, int i) {
  const double *breaks = space->geometry->patches[box->patch].axis[i].breaks + box->span[i];
  return (breaks[1] - breaks[0]) * box->width[i] * (part->to[i] - part->from[i]);
}

/* A C function is sampled at 1024, 64 x 64 or 16 x 16 x 16 points of a patch at least. */
static bool IsTooWideToSample(const KwDivider *divider, const KwCellBox *box, const KwCellPart *part,
                              const KwPartImage *image, int d) {
  const double widest = image->region.dim == 1 ? 1.0 / 256 : image->region.dim == 2 ? 1.0 / 16 : 1.0 / 4;
  return ShareOfPatch(divider->space, box, part, image->direction[d]) > 1.001 * widest;
}

static PetscErrorCode Enclose(const KwDivider *divider, const KwWatch *watch, const KwPartImage *image,
                              KwVerdict *verdict) {
  KwRegion region = image->region;
  region.time = (KwInterval){divider->time, divider->time};
  if (watch->onSide) region.inside = image->along;
  return KwCoefficientEnclose(watch->coefficient, watch->derivative, divider->space->geometry->spaceDim, &region,
                              verdict);
}

PetscErrorCode KwIsBoxClear(KwDivider *divider, const KwCellBox *box, uint64_t *settled, bool *clear) {
  PetscFunctionBegin;
  const KwCellPart whole = {.to = {1, 1, 1}};
  KwPartImage image;
  KwMapPart(divider->space, box, false, divider->side, &whole, divider->switches, &image);
  *clear = true;
  for (size_t w = 0; w < divider->watches.count; w++) {
    const KwWatch *watch = &divider->watches.items[w];
    KwVerdict verdict = {0};
    bool blind = false;
    if (*settled & Bit(w)) continue;
    for (int d = 0; d < image.region.dim && !KwCoefficientIsFormula(watch->coefficient); d++)
      blind = blind || IsTooWideToSample(divider, box, &whole, &image, d);
    if (!blind) PetscCall(Enclose(divider, watch, &image, &verdict));
    if (blind || verdict.doubt > 0)
      *clear = false;
    else
      *settled |= Bit(w);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a feature that crosses one direction only, cuts close to where its witness is 0. A singularity must end up on a
   cut, where no Gauss point lies. */
static void CutAtZero(const KwVerdict *verdict, double rise, int i, KwPiece *piece) {
  const double zero = PetscClipInterval(0.5 - (verdict->witness.lower + verdict->witness.upper) / (2 * rise), 0.0, 1.0);
  if (verdict->feature == KW_FEATURE_SINGULAR || isinf(verdict->doubt)) {
    piece->cuts[i][piece->cutCount[i]++] = zero < 0.02 ? 0.25 : zero > 0.98 ? 0.75 : zero;
    return;
  }
  if (zero > 1.5 * slice) piece->cuts[i][piece->cutCount[i]++] = zero - slice;
  if (zero < 1 - 1.5 * slice) piece->cuts[i][piece->cutCount[i]++] = zero + slice;
}

/* Cuts the directions in which the witness changes most. Returns false if the part is too thin in one of them. */
static bool PlanCuts(const KwVerdict *verdict, const KwPartImage *image, KwPiece *piece) {
  const int dim = image->region.dim;
  const double thinnest =
      verdict->feature == KW_FEATURE_SWITCH && isfinite(verdict->doubt) ? thinnestAtJump : thinnestAtSingularity;
  double largest = 0, sum = 0, slope = 0;
  for (int d = 0; d < dim; d++) {
    const int i = image->direction[d];
    largest = PetscMax(largest, verdict->trend[d].variation);
    sum += verdict->trend[d].variation;
    slope += verdict->trend[d].variation / (piece->part.to[i] - piece->part.from[i]);
    piece->normal[i] = verdict->trend[d].rise / (piece->part.to[i] - piece->part.from[i]);
  }
  for (int i = 0; i < KW_MAX_DIM; i++) piece->normal[i] = slope > 0 ? piece->normal[i] / slope : 0;
  bool any = false;
  memset(piece->cutCount, 0, sizeof piece->cutCount);
  for (int d = 0; d < dim; d++) {
    const KwLatticeTrend *trend = &verdict->trend[d];
    const int i = image->direction[d];
    if (trend->variation < 0.6 * largest) continue;
    if (!image->hasDigits[d] || piece->part.to[i] - piece->part.from[i] <= thinnest) return false;
    any = true;
    if (verdict->feature != KW_FEATURE_STEEP && fabs(trend->rise) > (1 - slice) * sum)
      CutAtZero(verdict, trend->rise, i, piece);
    else
      piece->cuts[i][piece->cutCount[i]++] = 0.5;
  }
  return any;
}

/* A root may have no value on a sliver, as along a side that is given to six digits. No Gauss point may fall there. */
static bool NearsUndefined(const KwVerdict *verdict) {
  return verdict->needsPositive && -verdict->witness.lower > 0.002 * verdict->witness.upper;
}

static void NoteJump(const KwWatch *watch, const KwVerdict *verdict, const KwPartImage *image, KwLeftover *leftover) {
  double sum = 0;
  leftover->inFlux = watch->coefficient;
  leftover->jumps = verdict->doubt > 1e-4 * KwIntervalMagnitude(verdict->seen);
  for (int d = 0; d < image->region.dim; d++) sum += fabs(verdict->trend[d].rise);
  for (int d = 0; d < image->region.dim; d++)
    leftover->rise[image->direction[d]] = sum > 0 ? verdict->trend[d].rise / sum : 1.0 / image->region.dim;
}

static bool HasCuts(const KwPiece *piece) {
  return piece->cutCount[0] + piece->cutCount[1] + piece->cutCount[2] > 0;
}

/* Enters one datum's feature. The first that can be cut for decides the cuts, but an unbounded one comes before it. */
static void NoteFeature(const KwWatch *watch, const KwVerdict *verdict, const KwPartImage *image, bool slight,
                        KwPiece *piece) {
  KwLeftover *leftover = &piece->leftover;
  KwPiece planned = *piece;
  const bool deep = slight || NearsUndefined(verdict) || !PlanCuts(verdict, image, &planned);
  const bool singular = isinf(verdict->doubt) || (deep && verdict->feature == KW_FEATURE_SINGULAR);
  if (!leftover->cause || (singular && !leftover->singular) || (!deep && !HasCuts(piece) && !leftover->singular)) {
    if (deep) memset(planned.cutCount, 0, sizeof planned.cutCount);
    *piece = planned;
    leftover->cause = watch->coefficient;
    leftover->deep = deep;
  }
  leftover->singular = leftover->singular || singular;
  if (!singular && leftover->doubtCount < KW_MOST_DOUBTS)
    leftover->doubts[leftover->doubtCount++] = (KwDoubt){watch->coefficient, watch->derivative, verdict->doubt};
  if (!singular && watch->inFlux) NoteJump(watch, verdict, image, leftover);
}

/* Whether the piece holds a singularity, but so little of the integral that a Gauss rule will do for it. */
static bool HasConverged(const KwVerdict *verdict, const KwPartImage *image, KwScale *scale) {
  const bool reached =
      isinf(verdict->doubt) || (verdict->feature == KW_FEATURE_SINGULAR &&
                                KwIntervalDistance(verdict->witness) <= 1e-14 * KwIntervalWidth(verdict->witness));
  const double square = image->measure * PetscSqr(isinf(verdict->doubt) ? verdict->typical : verdict->doubt);
  if (!verdict->algebraic || !reached || !isfinite(square)) return false;
  scale->square = PetscMax(scale->square, square);
  return square < 1e-4 * scale->square;
}

/* The same for a source whose square has no integral, by the power that the estimate uses instead. It is left as a
   singular part, which the estimate allows for. Only in a solid are parts dear enough for this. */
static bool HasBecomeSlight(const KwWatch *watch, const KwVerdict *verdict, const KwPartImage *image, KwScale *scale) {
  if (image->region.dim < 3 || watch->inFlux || watch->derivative == KW_SLOPE) return false;
  const double power = image->measure * pow(verdict->typical, 1.2);
  if (!verdict->algebraic || !isinf(verdict->doubt) || !isfinite(power)) return false;
  scale->power = PetscMax(scale->power, power);
  return power < 1e-4 * scale->power;
}

/* A piece has a feature if its leftover has a cause, and is to be divided if it has cuts. */
static PetscErrorCode Judge(KwDivider *divider, const KwCellBox *box, KwPiece *piece) {
  PetscFunctionBegin;
  KwPartImage image;
  bool sampled = false;
  KwMapPart(divider->space, box, true, divider->side, &piece->part, divider->switches, &image);
  for (size_t w = 0; w < divider->watches.count; w++) {
    const KwWatch *watch = &divider->watches.items[w];
    KwInterval *seen = &divider->scales.items[w].seen;
    KwVerdict verdict;
    if (piece->settled & Bit(w)) continue;
    PetscCall(Enclose(divider, watch, &image, &verdict));
    if (verdict.doubt > 0 && isfinite(verdict.doubt)) *seen = KwIntervalHull(*seen, verdict.seen);
    if (verdict.doubt > negligible * KwIntervalWidth(*seen) + 1e-13 * PetscMax(0, KwIntervalMagnitude(*seen)) &&
        !HasConverged(&verdict, &image, &divider->scales.items[w]))
      NoteFeature(watch, &verdict, &image, HasBecomeSlight(watch, &verdict, &image, &divider->scales.items[w]), piece);
    else if (KwCoefficientIsFormula(watch->coefficient))
      piece->settled |= Bit(w);
    else
      sampled = true;
  }
  for (int d = 0; sampled && !piece->leftover.cause && d < image.region.dim; d++)
    if (IsTooWideToSample(divider, box, &piece->part, &image, d)) {
      piece->cutCount[image.direction[d]] = 1;
      piece->cuts[image.direction[d]][0] = 0.5;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cut(KwDivider *divider, const KwPiece *piece) {
  PetscFunctionBegin;
  const int *count = piece->cutCount;
  for (int child = 0; child < (count[0] + 1) * (count[1] + 1) * (count[2] + 1); child++) {
    KwCellPart part = piece->part;
    for (int i = 0, rest = child; i < KW_MAX_DIM; rest /= count[i++] + 1) {
      const int k = rest % (count[i] + 1);
      const double from = piece->part.from[i], length = piece->part.to[i] - from;
      if (k > 0) part.from[i] = from + length * piece->cuts[i][k - 1];
      if (k < count[i]) part.to[i] = from + length * piece->cuts[i][k];
    }
    KwArrayAppend(&divider->front, (KwPiece){.part = part,
                                             .settled = piece->settled,
                                             .cause = piece->leftover.cause ? piece->leftover.cause : piece->cause});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Keep(const KwPiece *piece, KwDivision *division) {
  PetscFunctionBegin;
  KwArrayAppend(&division->parts, piece->part);
  KwArrayAppend(&division->notes, piece->leftover.cause
                                      ? (KwPartNote){piece->leftover.cause, (int32_t)division->leftovers.count}
                                      : (KwPartNote){piece->cause, -1});
  if (piece->leftover.cause) KwArrayAppend(&division->leftovers, piece->leftover);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By how much the normals of the pieces differ: 0 on a straight line, 1 round a corner and 2 round a spot. */
static double Turning(const KwDivider *divider) {
  double turning = 0;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    KwInterval range = KW_EMPTY_INTERVAL;
    for (const KwPiece *piece = divider->rough.items; piece < divider->rough.items + divider->rough.count; piece++)
      if (piece->leftover.cause) range = KwIntervalHull(range, (KwInterval){piece->normal[i], piece->normal[i]});
    turning = fmax(turning, KwIntervalWidth(range));
  }
  return turning;
}

/* The parts on a feature double with each halving if it is a curve, and stay few if it is a point. A coarse cell may
   have more of them, since there are few such cells, and the first meshes must find the features. So may a cell in
   which the feature turns: the rim of a spot then gets some hundred parts, however few cells it lies in. */
static double MostRoughParts(const KwDivider *divider, const KwCellBox *box, double turning) {
  const int dim = divider->space->dim - (divider->side >= 0);
  double share = 0;
  for (int i = 0; i < divider->space->dim; i++)
    share = PetscMax(share, ShareOfPatch(divider->space, box, &(KwCellPart){.to = {1, 1, 1}}, i));
  if (dim == 3) return PetscMax(8 + 250 * turning * turning, 1000 * share * share);
  return PetscMax(dim == 1 ? 16 : 6 + 64 * turning, 500 * share);
}

PetscErrorCode KwDivideCell(KwDivider *divider, const KwCellBox *box, KwLocal member, uint64_t settled,
                            KwDivision *division) {
  PetscFunctionBegin;
  const size_t start = division->parts.count;
  double turning = 0;
  bool found = false;
  PetscCall(KwArrayReserve(&divider->scales, divider->watches.count));
  for (size_t w = 0; w < divider->watches.count; w++) divider->scales.items[w] = (KwScale){.seen = KW_EMPTY_INTERVAL};
  divider->front.count = 0;
  KwArrayAppend(&divider->front, (KwPiece){.part = {.member = member, .to = {1, 1, 1}}, .settled = settled});
  while (divider->front.count) {
    double roughCount = 0;
    divider->rough.count = 0;
    for (size_t k = 0; k < divider->front.count; k++) {
      KwPiece *piece = &divider->front.items[k];
      PetscCall(Judge(divider, box, piece));
      found = found || piece->leftover.cause;
      roughCount += piece->leftover.cause && HasCuts(piece);
      if (HasCuts(piece))
        KwArrayAppend(&divider->rough, *piece);
      else
        PetscCall(Keep(piece, division));
    }
    turning = fmax(turning, Turning(divider));
    const double most = ldexp(MostRoughParts(divider, box, turning), divider->space->searches.doublings);
    divider->front.count = 0;
    for (size_t k = 0; k < divider->rough.count; k++)
      PetscCall(roughCount > most ? Keep(&divider->rough.items[k], division) : Cut(divider, &divider->rough.items[k]));
  }
  if (found) PetscFunctionReturn(PETSC_SUCCESS);
  division->parts.count = division->notes.count = start;
  KwArrayAppend(&division->whole, member);
  PetscFunctionReturn(PETSC_SUCCESS);
}
