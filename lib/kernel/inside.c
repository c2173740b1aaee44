#include "kernel/inside.h"

PetscErrorCode KwBatchStepInside(KwBatch *batch) {
  PetscFunctionBegin;
  for (int r = 0; r < batch->spaceDim && batch->rule.order > 0; r++) {
    PetscCall(KwBatchAllocate(batch, &batch->inside[r]));
    PetscCall(KwBatchAllocate(batch, &batch->along[r]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static KwLanes SquaredGradient(const KwBatch *batch, int i, int q) {
  KwLanes square = {0};
  for (int r = 0; r < batch->spaceDim; r++) square += batch->dual[i][r][q] * batch->dual[i][r][q];
  return square;
}

/* The margin in a coordinate of the cell, from the square of its gradient. */
static KwLanes Margin(const KwBatch *batch, KwLanes square) {
  return KW_INSIDE_MARGIN * batch->space->geometry->tolerance * KwLanesSqrt(square);
}

/* The cells in one direction, in their own lengths. */
typedef struct {
  KwLanes widestMargin, before, after;
  bool continuous;
} Cells;

static Cells CellsAlong(const KwBatch *batch, int i) {
  KwLanes width, before, after;
  for (int lane = 0; lane < KW_LANES; lane++) {
    width[lane] = batch->box[lane].width[i];
    before[lane] = batch->box[lane].before[i];
    after[lane] = batch->box[lane].after[i];
  }
  return (Cells){KW_WIDEST_MARGIN / width, before / width, after / width, batch->space->options.continuity[i] > 0};
}

/* The step from a position into KwInsideOfCell. */
static inline KwLanes StepInside(const Cells *cells, KwLanes margin, KwLanes position) {
  const KwLanes ofSpan = KwLanesMin(margin, cells->widestMargin),
                ofCell = KwLanesMin(margin, KwBroadcast(KW_WIDEST_MARGIN));
  const KwLanes lower = ofSpan - cells->before, upper = 1 - ofSpan + cells->after;
  if (cells->continuous) return KwLanesMax(lower, KwLanesMin(position, upper)) - position;
  return KwLanesMax(KwLanesMax(lower, KwLanesMin(ofCell, upper)),
                    KwLanesMin(position, KwLanesMin(upper, KwLanesMax(1 - ofCell, lower)))) -
         position;
}

/* A quick test on the widest margin, which spares most batches the work. */
static bool MayBeNearFace(const KwBatch *batch, int i, const Cells *cells) {
  KwLanes widest = {0};
  for (int q = 0; q < batch->pointCount; q++) widest = KwLanesMax(widest, SquaredGradient(batch, i, q));
  widest = 2 * Margin(batch, widest);
  const KwBatchAxis *axis = &batch->axis[i];
  const KwLanes steps = KwLanesAbs(StepInside(cells, widest, axis->position[0])) +
                        KwLanesAbs(StepInside(cells, widest, axis->position[axis->count - 1]));
  bool near = false;
  for (int lane = 0; lane < KW_LANES; lane++) near |= steps[lane] > 0;
  return near;
}

static void StepInDirection(KwBatch *batch, int i, int stride, const Cells *cells) {
  const bool across = batch->side >= 0 && i == KwSideDirection(batch->side);
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes step = StepInside(cells, Margin(batch, SquaredGradient(batch, i, q)),
                                    batch->axis[i].position[q / stride % batch->axis[i].count]);
    for (int r = 0; r < batch->spaceDim; r++) {
      batch->inside[r][q] += step * batch->x[r].first[i][q];
      if (!across) batch->along[r][q] += step * batch->x[r].first[i][q];
    }
  }
}

void KwPlaceInsidePoints(KwBatch *batch) {
  batch->nearFace = false;
  for (int i = 0, stride = 1; i < batch->dim; stride *= batch->axis[i++].count) {
    const Cells cells = CellsAlong(batch, i);
    if (!MayBeNearFace(batch, i, &cells)) continue;
    for (int r = 0; !batch->nearFace && r < PetscMin(batch->spaceDim, KW_MAX_DIM); r++) {
      memcpy(batch->inside[r], batch->x[r].value, batch->pointCount * sizeof(KwLanes));
      memcpy(batch->along[r], batch->x[r].value, batch->pointCount * sizeof(KwLanes));
    }
    batch->nearFace = true;
    StepInDirection(batch, i, stride, &cells);
  }
}
