/* The slab within the margin of each face is halved along the face for as long as enclosures see a switch in it.
   Columns of samples across each box compare the formula with what the run takes for it. */
#include "form/lost_layer.h"

#include "geometry/breaks.h"

enum { MOST_BOXES = 64, DEPTHS = 96, MOST_PATCHES = 64 };

/* In margins: the thinnest layer, since x < 1e-9 is a way to write x == 0, and the shortest one, since a switch that
   only meets the face is no layer. */
static const double thinnest = 1e-3, shortest = 100;
/* Six digits move a rational face by up to this share of the margin. */
static const double curvedNoise = 0.125;

typedef struct {
  const KwLayerSearch *search;
  int patch, face;
  KwNet net;
} Slab;

typedef struct {
  double from[KW_MAX_DIM], to[KW_MAX_DIM];
} Box;

/* A line into the span. Depths along it are shares of the span. */
typedef struct {
  const KwLayerSearch *search;
  double foot[KW_MAX_DIM], inward[KW_MAX_DIM], margin;
} Column;

/* The values at some depths, with the switches decided at others. */
static PetscErrorCode ValuesInColumn(const Column *column, int count, const double depths[], const double decided[],
                                     double values[]) {
  const KwLayerSearch *search = column->search;
  double x[KW_MAX_DIM][DEPTHS], inside[KW_MAX_DIM][DEPTHS];
  for (int c = 0; c < KW_MAX_DIM; c++)
    for (int k = 0; k < count; k++) {
      x[c][k] = column->foot[c] + depths[k] * column->inward[c];
      inside[c][k] = column->foot[c] + decided[k] * column->inward[c];
    }
  const KwPositions positions = {
      count, search->geometry->spaceDim, {x[0], x[1], x[2]}, search->time, {inside[0], inside[1], inside[2]}};
  return KwCoefficientEvaluate(search->coefficient, &positions, &(KwJet){.value = values}, NULL);
}

static PetscErrorCode ValueInColumn(const Column *column, double depth, double decided, double *value) {
  return ValuesInColumn(column, 1, &depth, &decided, value);
}

/* Replaces a depth within the layer by that of its inner edge, which lies before `outside`. */
static PetscErrorCode FindEdge(const Column *column, double outside, double *depth) {
  PetscFunctionBegin;
  for (int k = 0; k < 40; k++) {
    const double middle = (*depth + outside) / 2;
    double meant = 0, taken = 0;
    PetscCall(ValueInColumn(column, middle, middle, &meant));
    PetscCall(ValueInColumn(column, middle, column->margin, &taken));
    *(meant != taken ? depth : &outside) = middle;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Raises the size to the largest at the middles of the patches, so that a source which ends at the face is measured
   against what it is elsewhere. */
static PetscErrorCode RaiseToTypical(const KwLayerSearch *search, double *size) {
  PetscFunctionBegin;
  for (int patch = 0; patch < search->geometry->patchCount; patch += 1 + search->geometry->patchCount / MOST_PATCHES) {
    const KwPatchPoint middle = KwSideMiddle(patch, -1);
    const KwNetPoint point = KwPatchEvaluate(search->geometry, &middle);
    double value = 0;
    Column column = {.search = search};
    memcpy(column.foot, point.x, sizeof column.foot);
    PetscCall(ValueInColumn(&column, 0, 0, &value));
    if (isfinite(value)) *size = fmax(*size, fabs(value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasBeyond(const Slab *slab) {
  const KwPatch *patch = &slab->search->geometry->patches[slab->patch];
  const int d = KwSideDirection(slab->face), end = KwSideIsUpper(slab->face) ? patch->axis[d].spanCount - 1 : 0;
  return slab->net.span[d] != end || patch->side[slab->face].patch >= 0;
}

/* The depths rise geometrically. `edge` gets the deepest sample that is lost, and the next one. */
static PetscErrorCode MeasureLoss(const Slab *slab, const Column *column, double *share, double edge[2]) {
  PetscFunctionBegin;
  const KwLayerMeasure measure = slab->search->measure;
  const bool noisy = measure == KW_LAYER_PRESENCE && slab->search->geometry->patches[slab->patch].rational;
  const double least = noisy ? curvedNoise : thinnest, growth = pow(least, -1.0 / DEPTHS);
  double amount = 0, resistance = 0, bulk[3] = {0}, largest = 0, smallest = INFINITY;
  PetscCall(ValueInColumn(column, 0, column->margin, &bulk[0]));
  PetscCall(ValueInColumn(column, 0.5, 0.5, &bulk[1]));
  PetscCall(ValueInColumn(column, 0, HasBeyond(slab) ? -column->margin : column->margin, &bulk[2]));
  double depths[DEPTHS], margins[DEPTHS], allMeant[DEPTHS], allTaken[DEPTHS];
  for (int k = 0; k < DEPTHS; k++) {
    depths[k] = k ? depths[k - 1] * growth : least * column->margin;
    margins[k] = column->margin;
  }
  PetscCall(ValuesInColumn(column, DEPTHS, depths, depths, allMeant));
  PetscCall(ValuesInColumn(column, DEPTHS, depths, margins, allTaken));
  for (int k = 0; k < DEPTHS; k++) {
    const double depth = depths[k], width = k ? depth * (growth - 1) : depth * growth, meant = allMeant[k],
                 taken = allTaken[k];
    if (isfinite(meant - taken) && meant != taken && !(measure == KW_LAYER_PRESENCE && meant == bulk[2])) {
      amount += width * fabs(meant - taken);
      if (measure == KW_LAYER_RESISTANCE && meant > 0 && taken > 0) resistance += width * fabs(1 / meant - 1 / taken);
      edge[0] = depth;
      edge[1] = depth * growth;
    }
  }
  for (int k = 0; k < 3; k++) {
    largest = fmax(largest, fabs(bulk[k]));
    if (bulk[k] > 0) smallest = fmin(smallest, bulk[k]);
  }
  if (amount > 0) PetscCall(RaiseToTypical(slab->search, &largest));
  *share = amount > 0 ? fmax(amount / largest, resistance * smallest) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At a place in the box, which is given as a share of it. */
static Column ColumnAt(const Slab *slab, const Box *box, double place) {
  const int d = KwSideDirection(slab->face), upper = KwSideIsUpper(slab->face);
  double t[KW_MAX_DIM];
  for (int i = 0; i < KW_MAX_DIM; i++) t[i] = i == d ? upper : box->from[i] + place * (box->to[i] - box->from[i]);
  const KwNetPoint foot = KwNetEvaluate(&slab->net, t);
  Column column = {slab->search, .margin = KwSwitchMargin(slab->search->geometry, KwNorm(foot.tangent[d]))};
  for (int c = 0; c < KW_MAX_DIM; c++) {
    column.foot[c] = foot.x[c];
    column.inward[c] = upper ? -foot.tangent[d][c] : foot.tangent[d][c];
  }
  return column;
}

/* A layer must show in two columns, and counts with the lesser loss. */
static PetscErrorCode TestBox(const Slab *slab, const Box *box, KwLostLayer *worst) {
  PetscFunctionBegin;
  const int d = KwSideDirection(slab->face);
  const Column column = ColumnAt(slab, box, 0.3), other = ColumnAt(slab, box, 0.6);
  double share = 0, otherShare = 0, edge[2] = {0};
  PetscCall(MeasureLoss(slab, &other, &otherShare, edge));
  if (otherShare > worst->share) PetscCall(MeasureLoss(slab, &column, &share, edge));
  if (!(share > worst->share)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindEdge(&column, edge[1], &edge[0]));
  *worst = (KwLostLayer){fmin(share, otherShare), slab->search->coefficient, edge[0] * KwNorm(column.inward),
                         .patch = slab->patch, .direction = d};
  worst->parameter = KwBreakParameter(slab->search->geometry, slab->patch, d, slab->net.span[d],
                                      KwSideIsUpper(slab->face) ? 1 - edge[0] : edge[0]);
  memcpy(worst->x, column.foot, sizeof worst->x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HasDoubt(const Slab *slab, const Box *box, bool *doubt) {
  PetscFunctionBegin;
  KwBoxImage image;
  KwRegion region = KwMapSpanBox(&slab->net, box->from, box->to, &image);
  KwVerdict verdict;
  region.time = (KwInterval){slab->search->time, slab->search->time};
  PetscCall(KwCoefficientEnclose(slab->search->coefficient, KW_VALUE, slab->net.spaceDim, &region, &verdict));
  *doubt = verdict.doubt > 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The longest direction along the face; -1 if the box is too short to be halved. */
static int ChooseCut(const Slab *slab, const Box *box) {
  const KwNetPoint middle = KwNetEvaluate(&slab->net, (const double[]){0.5, 0.5, 0.5});
  double longest = shortest * KW_INSIDE_MARGIN * slab->search->geometry->tolerance;
  int cut = -1;
  for (int i = 0; i < slab->net.dim; i++) {
    const double length = (box->to[i] - box->from[i]) * KwNorm(middle.tangent[i]);
    if (i == KwSideDirection(slab->face) || length <= longest) continue;
    longest = length;
    cut = i;
  }
  return cut;
}

static PetscErrorCode SearchSlab(const Slab *slab, Box span, KwLostLayer *worst) {
  PetscFunctionBegin;
  const int d = KwSideDirection(slab->face);
  Box boxes[MOST_BOXES] = {span};
  for (int next = 0, count = 1; next < count; next++) {
    Box box = boxes[next];
    const double margin = ColumnAt(slab, &box, 0.5).margin;
    bool doubt = false;
    box.from[d] = KwSideIsUpper(slab->face) ? 1 - margin : thinnest * margin;
    box.to[d] = KwSideIsUpper(slab->face) ? 1 - thinnest * margin : margin;
    PetscCall(HasDoubt(slab, &box, &doubt));
    if (!doubt) continue;
    PetscCall(TestBox(slab, &box, worst));
    const int cut = ChooseCut(slab, &box);
    if (cut < 0 || count + 2 > MOST_BOXES) continue;
    boxes[count] = boxes[count + 1] = box;
    boxes[count].to[cut] = boxes[count + 1].from[cut] = (box.from[cut] + box.to[cut]) / 2;
    count += 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFindLostLayer(const KwLayerSearch *search, int patch, int side, KwLostLayer *worst) {
  PetscFunctionBegin;
  const KwPatch *own = &search->geometry->patches[patch];
  Box span = {.to = {1, 1, 1}};
  if (!KwCoefficientHasSwitches(search->coefficient)) PetscFunctionReturn(PETSC_SUCCESS);
  if (side >= 0) span.from[KwSideDirection(side)] = span.to[KwSideDirection(side)] = KwSideIsUpper(side);
  for (int n = 0; n < KwNetCount(own, side); n++) {
    Slab slab = {search, patch, 0, KwNetOfSide(search->geometry, patch, side, n)};
    bool doubt = false;
    PetscCall(HasDoubt(&slab, &span, &doubt));
    for (; doubt && slab.face < 2 * slab.net.dim; slab.face++)
      if (!KwIsNormalTo(side, KwSideDirection(slab.face)) && (HasBeyond(&slab) || !own->side[slab.face].collapsed))
        PetscCall(SearchSlab(&slab, span, worst));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
