/* Boxes are halved, the largest first, until a centre has the wanted truth or enclosures rule it out. They are cut
   across the switch, so that a film is found in a few steps. Those on the border wait for the others: a formula that
   switches along the border keeps them open. */
#include "form/survey.h"

#include "base/array.h"

enum { ALL_BOXES = 200000, FEWEST_BOXES = 32, MOST_BOXES = 10000 };

KwPatchBox KwPatchBoxOfSide(int patch, int side) {
  KwPatchBox region = {patch, {0, 0, 0}, {1, 1, 1}};
  if (side >= 0) region.lower[KwSideDirection(side)] = region.upper[KwSideDirection(side)] = KwSideIsUpper(side);
  return region;
}

KwPatchBox KwPatchBoxOfSpan(KwGeometry geometry, int patch, int number) {
  const KwNet net = KwNetOfSide(geometry, patch, -1, number);
  KwPatchBox region = {.patch = patch};
  for (int d = 0; d < KW_MAX_DIM; d++) {
    region.lower[d] = geometry->patches[patch].axis[d].breaks[net.span[d]];
    region.upper[d] = geometry->patches[patch].axis[d].breaks[net.span[d] + 1];
  }
  return region;
}

static KwPatchPoint PointOf(const KwPatchBox *region, const double shares[KW_MAX_DIM]) {
  KwPatchPoint point = {.patch = region->patch};
  for (int d = 0; d < KW_MAX_DIM; d++)
    point.parameter[d] = (1 - shares[d]) * region->lower[d] + shares[d] * region->upper[d];
  return point;
}

static const double MIDDLE[KW_MAX_DIM] = {0.5, 0.5, 0.5};

void KwPatchBoxMiddle(KwGeometry geometry, const KwPatchBox *region, double x[KW_MAX_DIM]) {
  const KwPatchPoint middle = PointOf(region, MIDDLE);
  KwGeometryEvaluate(geometry, &middle, x, NULL);
}

int KwSurveyBudget(size_t searches) {
  return PetscClipInterval((int)(ALL_BOXES / (searches + 1)), FEWEST_BOXES, MOST_BOXES);
}

PetscErrorCode KwSurveyValue(const KwSurvey *survey, const double x[KW_MAX_DIM], double *value) {
  return KwFormulaEvaluate(survey->formula, 1, (const double *[KW_VARIABLE_COUNT]){x, x + 1, x + 2}, value);
}

/* Clears `holds` unless the formula has the truth at x + step direction and at x - step direction. */
static PetscErrorCode TestBothWays(const KwSurvey *survey, const double x[], const double direction[], double step,
                                   bool truth, bool *holds) {
  PetscFunctionBegin;
  for (int sign = -1; sign <= 1 && *holds; sign += 2) {
    double moved[KW_MAX_DIM], value = 0;
    for (int c = 0; c < KW_MAX_DIM; c++) moved[c] = x[c] + sign * step * direction[c];
    PetscCall(KwSurveyValue(survey, moved, &value));
    *holds = !isnan(value) && (value != 0) == truth;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAt(const KwSurvey *survey, const double x[], bool truth, bool *holds) {
  PetscFunctionBegin;
  double value = 0;
  PetscCall(KwSurveyValue(survey, x, &value));
  *holds = !isnan(value) && (value != 0) == truth;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSurveyClearlyFalse(const KwSurvey *survey, const double x[KW_MAX_DIM], bool *clearly) {
  PetscFunctionBegin;
  static const double axes[KW_MAX_DIM][KW_MAX_DIM] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  PetscCall(TestAt(survey, x, false, clearly));
  for (int c = 0; c < survey->geometry->spaceDim; c++)
    PetscCall(TestBothWays(survey, x, axes[c], survey->geometry->tolerance, false, clearly));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the formula has the truth at a corner of the face, or halfway between corners. */
static PetscErrorCode TestFace(const KwSurvey *survey, const KwPatchBox *region, int face, bool truth, bool *any) {
  PetscFunctionBegin;
  *any = false;
  for (int n = 0; n < PetscPowInt(3, survey->geometry->dim) && !*any; n++) {
    const int index[KW_MAX_DIM] = {n % 3, n / 3 % 3, n / 9};
    if (index[KwSideDirection(face)] != 2 * KwSideIsUpper(face)) continue;
    const KwPatchPoint point = PointOf(region, (const double[]){index[0] / 2.0, index[1] / 2.0, index[2] / 2.0});
    PetscCall(TestAt(survey, KwPatchEvaluate(survey->geometry, &point).x, truth, any));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Trim(const KwSurvey *survey, bool truth, const double margins[], KwPatchBox *region) {
  PetscFunctionBegin;
  const KwPatchBox whole = *region;
  for (int face = 0; face < 2 * survey->geometry->dim; face++) {
    const int d = KwSideDirection(face);
    const double margin = margins[face] * (whole.upper[d] - whole.lower[d]);
    bool touched = false;
    if (margin > 0) PetscCall(TestFace(survey, &whole, face, truth, &touched));
    if (touched && KwSideIsUpper(face)) region->upper[d] -= margin;
    if (touched && !KwSideIsUpper(face)) region->lower[d] += margin;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the coordinates of its span. */
typedef struct {
  KwNet net;
  double from[KW_MAX_DIM], to[KW_MAX_DIM];
  unsigned border; /* a bit for each face that lies on the border of the region */
} Box;

/* Two queues: of the inner boxes, and of those on the border. */
typedef struct {
  KW_ARRAY(Box) queue[2];
  size_t next[2];
} Boxes;

static PetscErrorCode Push(Boxes *boxes, Box box) {
  PetscFunctionBegin;
  KwArrayAppend(&boxes->queue[box.border != 0], box);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t CountWaiting(const Boxes *boxes) {
  return boxes->queue[0].count - boxes->next[0] + boxes->queue[1].count - boxes->next[1];
}

/* Every fourth turn is the border's, in case the inner boxes stay open too. */
static Box Pop(Boxes *boxes, size_t turn) {
  int which = turn % 4 == 3;
  if (boxes->next[which] == boxes->queue[which].count) which = !which;
  return boxes->queue[which].items[boxes->next[which]++];
}

static PetscErrorCode CutAtBreaks(KwGeometry geometry, const KwPatchBox *region, Boxes *boxes) {
  PetscFunctionBegin;
  const KwPatch *patch = &geometry->patches[region->patch];
  double t[KW_MAX_DIM];
  const KwPatchPoint corners[] = {PointOf(region, (const double[]){0, 0, 0}),
                                  PointOf(region, (const double[]){1, 1, 1})};
  const KwNet first = KwNetAt(geometry, &corners[0], t), last = KwNetAt(geometry, &corners[1], t);
  int counts[KW_MAX_DIM];
  for (int d = 0; d < KW_MAX_DIM; d++) counts[d] = last.span[d] - first.span[d] + 1;
  for (int n = 0; n < counts[0] * counts[1] * counts[2]; n++) {
    Box box = {.net = first};
    bool empty = false;
    for (int d = 0, rest = n; d < KW_MAX_DIM; rest /= counts[d++]) {
      box.net.span[d] += rest % counts[d];
      const double *ends = patch->axis[d].breaks + box.net.span[d];
      box.from[d] = fmax(0, (region->lower[d] - ends[0]) / (ends[1] - ends[0]));
      box.to[d] = fmin(1, (region->upper[d] - ends[0]) / (ends[1] - ends[0]));
      if (d < geometry->dim && region->lower[d] < region->upper[d])
        box.border |= (unsigned)((ends[0] <= region->lower[d]) + 2 * (ends[1] >= region->upper[d])) << 2 * d;
      empty = empty || (box.from[d] == box.to[d] && region->lower[d] < region->upper[d]);
    }
    box.net.values = KwPatchBezier(geometry, patch, box.net.span);
    if (!empty) PetscCall(Push(boxes, box));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwBoxImage *image;
  int count;
} Filling;

static void AddToImage(const KwNetPoint *point, void *context) {
  Filling *filling = context;
  for (int c = 0; c < KW_MAX_DIM; c++) filling->image->x[c][filling->count] = point->x[c];
  filling->count++;
}

KwRegion KwMapSpanBox(const KwNet *net, const double from[KW_MAX_DIM], const double to[KW_MAX_DIM], KwBoxImage *image) {
  KwRegion region = {.image = image};
  KwNetGrid grid;
  Filling filling = {image, 0};
  for (int d = 0; d < KW_MAX_DIM; d++) {
    grid.count[d] = d < net->dim && from[d] < to[d] ? KW_LATTICE_SIDE : 1;
    region.dim += grid.count[d] > 1;
    for (int k = 0; k < grid.count[d]; k++) grid.t[d][k] = from[d] + (to[d] - from[d]) * k / (KW_LATTICE_SIDE - 1);
  }
  KwNetVisit(net, &grid, AddToImage, &filling);
  for (int c = 0; c < KW_MAX_DIM; c++) {
    for (int k = filling.count; k < KW_LATTICE_ROOM; k++) image->x[c][k] = image->x[c][filling.count - 1];
    image->range[c] = KwLatticeBound(region.dim, image->x[c]);
  }
  return region;
}

/* Whether the truth holds at this point of the box, and a margin further either way. */
static PetscErrorCode TestPiece(const KwSurvey *survey, const Box *box, const KwNetPoint *point, bool truth,
                                KwFinding *finding) {
  PetscFunctionBegin;
  int dim = 0;
  for (int d = 0; d < box->net.dim; d++) dim += box->from[d] < box->to[d];
  memcpy(finding->x, point->x, sizeof point->x);
  PetscCall(truth || dim == survey->geometry->spaceDim ? TestAt(survey, point->x, truth, &finding->found)
                                                       : KwSurveyClearlyFalse(survey, point->x, &finding->found));
  for (int d = 0; d < box->net.dim; d++)
    if (box->from[d] < box->to[d])
      PetscCall(TestBothWays(survey, point->x, point->tangent[d],
                             KwSwitchMargin(survey->geometry, KwNorm(point->tangent[d])), truth, &finding->found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The direction in which a switch is crossed most, or else the longest. `zero` is about where the line through the
   centre meets the switch, or NaN. */
static int ChooseCut(const Box *box, const KwNetPoint *centre, const KwVerdict *verdict, double *zero) {
  int longest = 0, across = -1;
  double length = 0, variation = 0;
  *zero = NAN;
  for (int d = 0, k = 0; d < box->net.dim; d++) {
    const double width = box->to[d] - box->from[d];
    if (width == 0) continue;
    const KwLatticeTrend trend = verdict->trend[k++];
    if (width * KwNorm(centre->tangent[d]) > length) longest = d;
    length = fmax(length, width * KwNorm(centre->tangent[d]));
    if (verdict->feature != KW_FEATURE_SWITCH || !(trend.variation > variation)) continue;
    across = d;
    variation = trend.variation;
    *zero = centre->t[d] - width * (verdict->witness.lower + verdict->witness.upper) / (2 * trend.rise);
  }
  return across < 0 ? longest : across;
}

/* Tests the centre and both sides of a switch, and appends the halves of a box that may hold a piece elsewhere. */
static PetscErrorCode Examine(const KwSurvey *survey, KwEncloser encloser, Box box, bool truth, Boxes *boxes,
                              KwFinding *finding) {
  PetscFunctionBegin;
  KwBoxImage image;
  const KwRegion region = KwMapSpanBox(&box.net, box.from, box.to, &image);
  const KwVerdict verdict = KwEnclose(encloser, &region);
  if (truth ? !(KwIntervalMagnitude(verdict.range) > 0) : KwIntervalDistance(verdict.range) > 0)
    PetscFunctionReturn(PETSC_SUCCESS);

  double t[KW_MAX_DIM], zero = NAN;
  for (int d = 0; d < KW_MAX_DIM; d++) t[d] = (box.from[d] + box.to[d]) / 2;
  const KwNetPoint centre = KwNetEvaluate(&box.net, t);
  const int cut = ChooseCut(&box, &centre, &verdict, &zero);
  const double margin = KwSwitchMargin(survey->geometry, KwNorm(centre.tangent[cut]));
  PetscCall(TestPiece(survey, &box, &centre, truth, finding));
  for (int sign = -1; sign <= 1 && !finding->found; sign += 2) {
    t[cut] = zero + sign * 2 * margin;
    if (!(t[cut] > box.from[cut] && t[cut] < box.to[cut])) continue;
    const KwNetPoint beside = KwNetEvaluate(&box.net, t);
    PetscCall(TestPiece(survey, &box, &beside, truth, finding));
  }
  if (box.to[cut] - box.from[cut] <= margin / 2) PetscFunctionReturn(PETSC_SUCCESS);
  Box lower = box, upper = box;
  lower.to[cut] = upper.from[cut] = centre.t[cut];
  lower.border &= ~(2U << 2 * cut);
  upper.border &= ~(1U << 2 * cut);
  PetscCall(Push(boxes, lower));
  PetscCall(Push(boxes, upper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSurveyFind(const KwSurvey *survey, KwPatchBox region, bool truth, const double margins[KW_MAX_SIDES],
                            KwFinding *finding) {
  PetscFunctionBegin;
  KwGeometry geometry = survey->geometry;
  Boxes boxes = {0};
  KwEncloser encloser = NULL;
  *finding = (KwFinding){0};
  if (margins) PetscCall(Trim(survey, truth, margins, &region));
  PetscCall(CutAtBreaks(geometry, &region, &boxes));
  PetscCall(KwEncloserCreate(&survey->formula->graph, survey->formula->root, &encloser));
  const size_t most = 4 * CountWaiting(&boxes) + survey->budget;
  for (size_t turn = 0; turn < most && CountWaiting(&boxes) && !finding->found; turn++)
    PetscCall(Examine(survey, encloser, Pop(&boxes, turn), truth, &boxes, finding));
  finding->complete = !CountWaiting(&boxes);
  PetscCall(KwEncloserDestroy(&encloser));
  for (int which = 0; which < 2; which++) PetscCall(PetscFree(boxes.queue[which].items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
