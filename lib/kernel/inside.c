#include "kernel/inside.h"

PetscErrorCode KwBatchStepInside(KwBatch *batch) {
  PetscFunctionBegin;
  for (int r = 0; r < batch->spaceDim && batch->rule.order > 0; r++) {
    PetscCall(KwBatchAllocate(batch, &batch->inside[r]));
    PetscCall(KwBatchAllocate(batch, &batch->along[r]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The margin at each point, in the cell's coordinate i. */
static KwLanes Margin(const KwBatch *batch, int i, int q) {
  KwLanes square = {0};
  for (int r = 0; r < batch->spaceDim; r++) square += batch->dual[i][r][q] * batch->dual[i][r][q];
  return KW_INSIDE_MARGIN * batch->space->geometry->tolerance * KwLanesSqrt(square);
}

/* A quick test on the widest margin, which spares most batches the work. */
static bool MayBeNearFace(const KwBatch *batch, int i) {
  KwLanes widest = {0};
  for (int r = 0; r < batch->spaceDim; r++)
    for (int q = 0; q < batch->pointCount; q++) widest = KwLanesMax(widest, KwLanesAbs(batch->dual[i][r][q]));
  widest *= 2 * KW_INSIDE_MARGIN * batch->space->geometry->tolerance;
  const KwBatchAxis *axis = &batch->axis[i];
  for (int lane = 0; lane < KW_LANES; lane++) {
    const KwInterval inside = KwInsideOfCell(batch->space, &batch->box[lane], i, widest[lane], true);
    const double first = axis->position[0][lane], last = axis->position[axis->count - 1][lane];
    if (PetscMin(first, last) < inside.lower || PetscMax(first, last) > inside.upper) return true;
  }
  return false;
}

static void StepInDirection(KwBatch *batch, int i, int stride) {
  const bool across = batch->side >= 0 && i == KwSideDirection(batch->side);
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes margin = Margin(batch, i, q), position = batch->axis[i].position[q / stride % batch->axis[i].count];
    KwLanes step = {0};
    for (int lane = 0; lane < KW_LANES; lane++) {
      const KwInterval inside = KwInsideOfCell(batch->space, &batch->box[lane], i, margin[lane], true);
      step[lane] = PetscClipInterval(position[lane], inside.lower, inside.upper) - position[lane];
    }
    for (int r = 0; r < batch->spaceDim; r++) {
      batch->inside[r][q] += step * batch->x[r].first[i][q];
      if (!across) batch->along[r][q] += step * batch->x[r].first[i][q];
    }
  }
}

void KwPlaceInsidePoints(KwBatch *batch) {
  batch->nearFace = false;
  for (int i = 0, stride = 1; i < batch->dim; stride *= batch->axis[i++].count) {
    if (!MayBeNearFace(batch, i)) continue;
    for (int r = 0; !batch->nearFace && r < PetscMin(batch->spaceDim, KW_MAX_DIM); r++) {
      memcpy(batch->inside[r], batch->x[r].value, batch->pointCount * sizeof(KwLanes));
      memcpy(batch->along[r], batch->x[r].value, batch->pointCount * sizeof(KwLanes));
    }
    batch->nearFace = true;
    StepInDirection(batch, i, stride);
  }
}
