/* Checks a NURBS patch as the user gave it, and brings it to the builder's form. */
#include "geometry/draft.h"

/* Numbers within this range leave room for determinants and their squares. */
static const double LARGEST = 1e30, SMALLEST = 1e-30;
/* Knots this close, on the unit interval, are one knot written in two ways. */
static const double SAME_KNOT = 1e-13;
/* The end of a range is a knot if it is this near to one. */
static const double RANGE_AT_KNOT = 1e-6;

#define Require(patch, condition, format, ...)                                                                         \
  PetscCheck(condition, PETSC_COMM_SELF, KW_ERR_INPUT, "%s%s: " format, (patch)->prefix, (patch)->name, __VA_ARGS__)

static PetscErrorCode CheckKnots(const KwDraftPatch *patch, const KwNurbsPatch *given, int d) {
  PetscFunctionBegin;
  const int degree = given->degree[d];
  const size_t count = given->knotCount[d];
  const double *knots = given->knots[d];
  Require(patch, degree >= 1 && degree <= KW_MAX_GEOMETRY_DEGREE,
          "the degree in direction %c is %d; it must be from 1 to %d", "uvw"[d], degree, KW_MAX_GEOMETRY_DEGREE);
  Require(patch, count >= 2 * (size_t)degree + 2, "direction %c has %zu knots, but degree %d needs at least %d",
          "uvw"[d], count, degree, 2 * degree + 2);
  Require(patch, count <= KW_MAX_GEOMETRY_POINTS, "direction %c has %zu knots; the limit is %d", "uvw"[d], count,
          KW_MAX_GEOMETRY_POINTS);
  for (size_t i = 0; i < count; i++) {
    Require(patch, fabs(knots[i]) <= LARGEST, "knot %zu in direction %c is %.6g; the limit is %.6g", i + 1, "uvw"[d],
            knots[i], LARGEST);
    Require(patch, i == 0 || knots[i] >= knots[i - 1], "the knots in direction %c decrease, from %.15g to %.15g",
            "uvw"[d], knots[i - 1], knots[i]);
  }
  Require(patch, knots[count - degree - 1] - knots[degree] >= SMALLEST,
          "the knots in direction %c leave no interval: knots %d and %zu are both %.15g", "uvw"[d], degree + 1,
          count - degree, knots[degree]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NormaliseKnots(KwDraftPatch *patch, const KwNurbsPatch *given, int d) {
  PetscFunctionBegin;
  const int degree = given->degree[d], total = (int)given->knotCount[d], count = total - degree - 1;
  const double *original = given->knots[d], start = original[degree], length = original[count] - start;
  patch->nurbs.axis[d] = (KwNurbsAxis){.degree = degree, .count = count};
  PetscCall(PetscMalloc1(total, &patch->nurbs.axis[d].knots));
  double *knots = patch->nurbs.axis[d].knots;
  for (int i = 0; i < total; i++) {
    knots[i] = (original[i] - start) / length;
    if (fabs(knots[i]) <= SAME_KNOT)
      knots[i] = 0;
    else if (fabs(knots[i] - 1) <= SAME_KNOT)
      knots[i] = 1;
    else if (i > 0 && knots[i] - knots[i - 1] <= SAME_KNOT)
      knots[i] = knots[i - 1];
  }
  for (int first = 0, end = 0; first < total; first = end) {
    while (end < total && knots[end] == knots[first]) end++;
    const bool inner = knots[first] > 0 && knots[first] < 1;
    Require(patch, end - first <= degree + !inner,
            "knot %.15g in direction %c has multiplicity %d, but degree %d allows at most %d %s", original[first],
            "uvw"[d], end - first, degree, degree + !inner,
            inner ? "inside a patch; split the patch there" : "at an end");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyPoints(KwDraftPatch *patch, const KwNurbsPatch *given) {
  PetscFunctionBegin;
  for (size_t n = 0; given->weights && n < given->pointCount; n++) {
    const double weight = given->weights[n];
    Require(patch, weight > 0, "weight %zu is %.6g; weights must be positive", n + 1, weight);
    Require(patch, weight >= SMALLEST && weight <= LARGEST, "weight %zu is %.6g; the limits are %.6g and %.6g", n + 1,
            weight, SMALLEST, LARGEST);
    if (weight != given->weights[0]) patch->rational = true;
  }
  PetscCall(PetscMalloc1(given->pointCount, &patch->nurbs.points));
  for (size_t n = 0; n < given->pointCount; n++) {
    const double weight = given->weights && patch->rational ? given->weights[n] : 1;
    double x[KW_MAX_DIM] = {0};
    for (int c = 0; c < given->spaceDim; c++) {
      x[c] = given->points[n * given->spaceDim + c];
      Require(patch, fabs(x[c]) <= LARGEST, "point %zu has the coordinate %.6g; the limit is %.6g", n + 1, x[c],
              LARGEST);
    }
    for (int c = 0; c < KW_MAX_DIM; c++) patch->nurbs.points[n][c] = weight * x[c];
    patch->nurbs.points[n][KW_MAX_DIM] = weight;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepRange(KwDraftPatch *patch, const KwNurbsPatch *given, int d) {
  PetscFunctionBegin;
  const KwNurbsAxis *axis = &patch->nurbs.axis[d];
  const double start = given->knots[d][axis->degree], end = given->knots[d][axis->count], *range = given->range[d];
  double ends[2];
  if (range[0] == 0 && range[1] == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < 2; k++) {
    ends[k] = (range[k] - start) / (end - start);
    for (int i = axis->degree; i <= axis->count; i++)
      if (fabs((range[k] - start) / (end - start) - axis->knots[i]) <= RANGE_AT_KNOT) ends[k] = axis->knots[i];
  }
  Require(patch, ends[0] >= 0 && ends[1] - ends[0] > RANGE_AT_KNOT && ends[1] <= 1,
          "direction %c runs from %.9g to %.9g, which is no part of its knots, from %.9g to %.9g", "uvw"[d], range[0],
          range[1], start, end);
  if (ends[0] == 0 && ends[1] == 1) PetscFunctionReturn(PETSC_SUCCESS);
  KwNurbs whole = patch->nurbs;
  PetscCall(KwNurbsRestrict(&whole, d, ends[0], ends[1], &patch->nurbs));
  PetscCall(KwNurbsDestroy(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double LongestPolygon(const KwNurbs *nurbs, size_t stride, size_t count) {
  double longest = 0;
  for (size_t first = 0; first < KwNurbsSize(nurbs); first++) {
    if (first / stride % count) continue;
    double length = 0;
    for (size_t i = 1; i < count; i++) {
      const double *to = nurbs->points[first + i * stride], *from = nurbs->points[first + (i - 1) * stride];
      double edge[KW_MAX_DIM];
      for (int c = 0; c < KW_MAX_DIM; c++) edge[c] = to[c] / to[KW_MAX_DIM] - from[c] / from[KW_MAX_DIM];
      length += KwNorm(edge);
    }
    longest = fmax(longest, length);
  }
  return longest;
}

static PetscErrorCode MeasureThickness(KwDraftPatch *patch) {
  PetscFunctionBegin;
  const KwNurbs *nurbs = &patch->nurbs;
  patch->thickness = INFINITY;
  size_t stride = 1;
  for (int d = 0; d < KwNurbsDim(nurbs); stride *= nurbs->axis[d++].count) {
    patch->thickness = fmin(patch->thickness, LongestPolygon(nurbs, stride, nurbs->axis[d].count));
    Require(patch, patch->thickness >= SMALLEST, "it has no extent in direction %c", "uvw"[d]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAndCopy(const KwNurbsPatch *given, KwDraftPatch *patch) {
  PetscFunctionBegin;
  Require(patch, given->dim >= 1 && given->dim <= KW_MAX_DIM, "it has %d directions; it must have 1, 2 or 3",
          given->dim);
  Require(patch, given->spaceDim >= given->dim && given->spaceDim <= KW_MAX_DIM,
          "its points have %d coordinates; with %d directions they must have from %d to 3", given->spaceDim, given->dim,
          given->dim);
  double needed = 1;
  for (int d = 0; d < given->dim; d++) {
    PetscCall(CheckKnots(patch, given, d));
    PetscCall(NormaliseKnots(patch, given, d));
    needed *= patch->nurbs.axis[d].count;
  }
  for (int d = given->dim; d < KW_MAX_DIM; d++) {
    patch->nurbs.axis[d].count = 1;
    PetscCall(PetscCalloc1(2, &patch->nurbs.axis[d].knots));
    patch->nurbs.axis[d].knots[1] = 1;
  }
  Require(patch, needed == (double)given->pointCount,
          "it has %zu points, but its knots and degrees need %.0f (in each direction, knots - degree - 1)",
          given->pointCount, needed);
  PetscCall(CopyPoints(patch, given));
  for (int d = 0; d < given->dim; d++) PetscCall(KeepRange(patch, given, d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwNurbsFromPatch(const KwNurbsPatch *given, KwNurbs *nurbs) {
  PetscFunctionBegin;
  char prefix[] = "", name[] = "the spline";
  KwDraftPatch draft = {.prefix = prefix, .name = name};
  const PetscErrorCode code = CheckAndCopy(given, &draft);
  if (code) PetscCall(KwNurbsDestroy(&draft.nurbs));
  PetscCall(code);
  *nurbs = draft.nurbs;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDraftPatchFill(const KwNurbsPatch *given, KwDraftPatch *patch, KwBounds *bounds) {
  PetscFunctionBegin;
  PetscCall(CheckAndCopy(given, patch));
  for (size_t n = 0; n < KwNurbsSize(&patch->nurbs); n++) {
    const double *point = patch->nurbs.points[n], weight = point[KW_MAX_DIM];
    KwBoundsInclude(bounds, (const double[]){point[0] / weight, point[1] / weight, point[2] / weight});
  }
  PetscCall(MeasureThickness(patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A piece inherits what is declared of the sides that it shares with the patch. */
static PetscErrorCode FillPiece(const KwDraftPatch *patch, int d, double from, double to, KwDraftPatch *piece) {
  PetscFunctionBegin;
  *piece = *patch;
  PetscCall(PetscStrallocpy(patch->prefix, &piece->prefix));
  PetscCall(PetscStrallocpy(patch->name, &piece->name));
  PetscCall(PetscStrallocpy(patch->ownName, &piece->ownName));
  for (int side = 0; side < KW_MAX_SIDES; side++) {
    const bool inner = KwIsNormalTo(side, d) && (KwSideIsUpper(side) ? to < 1 : from > 0);
    PetscCall(PetscStrallocpy(inner ? NULL : patch->sideNames[side], &piece->sideNames[side]));
    piece->open[side] = patch->open[side] && !inner;
    piece->boundary[side] = inner ? 0 : patch->boundary[side];
  }
  piece->from[d] = (1 - from) * patch->from[d] + from * patch->to[d];
  piece->to[d] = (1 - to) * patch->from[d] + to * patch->to[d];
  PetscCall(KwNurbsRestrict(&patch->nurbs, d, from, to, &piece->nurbs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDraftPatchCut(KwGeometryBuilder builder, int patch, int d, size_t count, const double at[]) {
  PetscFunctionBegin;
  const size_t first = builder->patches.count;
  PetscCall(KwArrayReserve(&builder->patches, first + count));
  KwDraftPatch *patches = builder->patches.items, old = patches[patch];
  builder->patches.count += count;
  builder->pointCount -= KwNurbsSize(&old.nurbs);
  for (size_t k = 0; k <= count; k++) {
    KwDraftPatch *piece = k ? &patches[first + k - 1] : &patches[patch];
    PetscCall(FillPiece(&old, d, k ? at[k - 1] : 0, k < count ? at[k] : 1, piece));
    if (k < count) piece->nextPiece = (int)(first + k);
    builder->pointCount += KwNurbsSize(&piece->nurbs);
  }
  PetscCall(KwDraftPatchDestroy(&old));
  for (size_t k = 0; k <= count; k++) PetscCall(MeasureThickness(k ? &patches[first + k - 1] : &patches[patch]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwDraftPatchDestroy(KwDraftPatch *patch) {
  PetscFunctionBegin;
  PetscCall(KwNurbsDestroy(&patch->nurbs));
  for (int side = 0; side < KW_MAX_SIDES; side++) PetscCall(PetscFree(patch->sideNames[side]));
  PetscCall(PetscFree(patch->ownName));
  PetscCall(PetscFree(patch->prefix));
  PetscCall(PetscFree(patch->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
