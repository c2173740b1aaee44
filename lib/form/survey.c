/* Boxes are halved, the largest first, until a centre has the wanted truth or enclosures rule it out. Those on the
   border wait for the others: a formula that switches along a curved border would keep them open for ever. */
#include "form/survey.h"

#include "base/array.h"
#include "formula/interval.h"
#include "geometry/net.h"

enum { ALL_BOXES = 200000, FEWEST_BOXES = 32, MOST_BOXES = 10000 };

/* In tolerances: how far a piece must reach either way. `==` holds within one. */
static const double LEAST_REACH = 1.5;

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

static PetscErrorCode MayHold(const KwSurvey *survey, const KwNet *piece, bool truth, bool *may) {
  PetscFunctionBegin;
  const KwBounds bounds = KwNetBounds(piece, -1);
  KwInterval variables[KW_VARIABLE_COUNT] = {0}, range;
  for (int c = 0; c < KW_MAX_DIM; c++) variables[KW_VARIABLE_X + c] = (KwInterval){bounds.lower[c], bounds.upper[c]};
  PetscCall(KwFormulaEnclose(survey->formula, variables, &range));
  *may = truth ? KwIntervalMagnitude(range) > 0 : KwIntervalDistance(range) == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tests the centre, and appends the halves of a box that may hold a piece elsewhere. */
static PetscErrorCode Examine(const KwSurvey *survey, Box box, bool truth, double work[], Boxes *boxes,
                              KwFinding *finding) {
  PetscFunctionBegin;
  const KwNet piece = KwNetRestrict(&box.net, box.from, box.to, work);
  const double tolerance = survey->geometry->tolerance;
  bool may = true;
  PetscCall(MayHold(survey, &piece, truth, &may));
  if (!may) PetscFunctionReturn(PETSC_SUCCESS);

  const KwNetPoint centre = KwNetEvaluate(&piece, MIDDLE);
  double longest = 0;
  int cut = 0;
  memcpy(finding->x, centre.x, sizeof centre.x);
  PetscCall(truth ? TestAt(survey, centre.x, true, &finding->found)
                  : KwSurveyClearlyFalse(survey, centre.x, &finding->found));
  for (int d = 0; d < piece.dim; d++) {
    const double length = box.from[d] < box.to[d] ? KwNorm(centre.tangent[d]) : 0;
    if (length > 0)
      PetscCall(
          TestBothWays(survey, centre.x, centre.tangent[d], LEAST_REACH * tolerance / length, truth, &finding->found));
    if (length > longest) cut = d;
    longest = fmax(longest, length);
  }
  if (longest <= tolerance) PetscFunctionReturn(PETSC_SUCCESS);
  Box lower = box, upper = box;
  lower.to[cut] = upper.from[cut] = (box.from[cut] + box.to[cut]) / 2;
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
  double *work = NULL;
  *finding = (KwFinding){0};
  if (margins) PetscCall(Trim(survey, truth, margins, &region));
  PetscCall(CutAtBreaks(geometry, &region, &boxes));
  PetscCall(PetscMalloc1((geometry->spaceDim + 1) * KwPatchBezierSize(&geometry->patches[region.patch]), &work));
  const size_t most = 4 * CountWaiting(&boxes) + survey->budget;
  for (size_t turn = 0; turn < most && CountWaiting(&boxes) && !finding->found; turn++)
    PetscCall(Examine(survey, Pop(&boxes, turn), truth, work, &boxes, finding));
  finding->complete = !CountWaiting(&boxes);
  PetscCall(PetscFree(work));
  for (int which = 0; which < 2; which++) PetscCall(PetscFree(boxes.queue[which].items));
  PetscFunctionReturn(PETSC_SUCCESS);
}
