#include "report/tile_samples.h"

typedef struct {
  const KwTiling *tiling;
  int points, pointCount, spaceDim, columnCount;
  KwLocal *tileOf, *placeOf; /* [cell]: its tile, and its place among the tiling's cells */
  bool *alone;               /* [cell]: it is a tile by itself */
  double *values;
} Samples;

/* Points that wait for a batch to be full. */
typedef struct {
  KwSampler sampler;
  const KwBlock *block;
  int count;
  KwCellPart parts[KW_LANES];
  double *targets[KW_LANES]; /* in the first column */
} Queue;

static double *ValuesOf(const Samples *samples, KwLocal cell) {
  return samples->values + (size_t)samples->tileOf[cell] * samples->columnCount * samples->pointCount;
}

static PetscErrorCode TakeCell(void *context, const KwCellSamples *cell) {
  const Samples *samples = context;
  double *target = ValuesOf(samples, cell->cell);
  for (int d = 0; d < samples->spaceDim; d++)
    for (int q = 0; q < cell->count; q++) *target++ = cell->x[d][q];
  for (int entry = 0; entry < cell->width; entry++)
    for (int q = 0; q < cell->count; q++) *target++ = cell->rows[q * cell->width + entry];
  return PETSC_SUCCESS;
}

static PetscErrorCode Flush(const Samples *samples, Queue *queue) {
  PetscFunctionBegin;
  KwBatch *batch = &queue->sampler.all.batch;
  for (int first = 0; first < queue->count; first += batch->used) {
    KwBatchLoadParts(batch, queue->block, queue->count - first, queue->parts + first);
    PetscCall(KwSamplerEvaluate(&queue->sampler));
    for (int column = 0; column < samples->columnCount; column++) {
      const KwLanes *from =
          column < samples->spaceDim ? batch->x[column].value : queue->sampler.columns[column - samples->spaceDim];
      for (int lane = 0; lane < batch->used; lane++)
        queue->targets[first + lane][(size_t)column * samples->pointCount] = from[0][lane];
    }
  }
  queue->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tile's points that lie in the cell along one direction: their numbers and the cell's coordinates. A point on a
   face is nudged, so that exactly one cell takes it. */
static int FindPoints(const KwTile *tile, const KwSpanBox *cell, int d, int points, int numbers[], double local[]) {
  int count = 0;
  for (int i = 0; i < points; i++) {
    const double offset = (double)(tile->box.lower[d] - cell->lower[d]) + tile->box.width[d] * i / (points - 1);
    const double nudged = offset + tile->narrowest[d] * (i < points - 1 ? 0.03 : -0.03);
    if (nudged < 0 || nudged >= cell->width[d]) continue;
    numbers[count] = i;
    local[count++] = PetscClipInterval(offset / cell->width[d], 0.0, 1.0);
  }
  return count;
}

static PetscErrorCode QueuePoints(const Samples *samples, Queue *queue, KwLocal member) {
  PetscFunctionBegin;
  const KwLocal cell = queue->block->cell[member];
  const KwTiling *tiling = samples->tiling;
  const int dim = tiling->space->dim;
  int counts[KW_MAX_DIM], numbers[KW_MAX_DIM][KW_MAX_QUADRATURE], total = 1;
  double local[KW_MAX_DIM][KW_MAX_QUADRATURE];
  for (int d = 0; d < dim && total; d++) {
    counts[d] = FindPoints(&tiling->tiles.items[samples->tileOf[cell]], &tiling->cells[samples->placeOf[cell]].box, d,
                           samples->points, numbers[d], local[d]);
    total *= counts[d];
  }
  for (int k = 0; k < total; k++) {
    KwCellPart part = {.member = member};
    double *target = ValuesOf(samples, cell);
    for (int d = 0, rest = k, stride = 1; d < dim; rest /= counts[d++], stride *= samples->points) {
      part.from[d] = part.to[d] = local[d][rest % counts[d]];
      target += stride * numbers[d][rest % counts[d]];
    }
    queue->parts[queue->count] = part;
    queue->targets[queue->count++] = target;
    if (queue->count == KW_LANES) PetscCall(Flush(samples, queue));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SampleSharedTiles(const KwSampling *sampling, const Samples *samples) {
  PetscFunctionBegin;
  KwSpace space = sampling->solution.space;
  Queue queue = {0};
  PetscCall(KwSamplerCreate(sampling, 1, &queue.sampler));
  for (queue.block = space->blocks; queue.block < space->blocks + space->blockCount; queue.block++) {
    for (KwLocal member = 0; member < queue.block->cellCount; member++)
      if (!samples->alone[queue.block->cell[member]]) PetscCall(QueuePoints(samples, &queue, member));
    PetscCall(Flush(samples, &queue));
  }
  PetscCall(KwSamplerDestroy(&queue.sampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSampleTiles(const KwSampling *sampling, const KwTiling *tiling, int points, double **values) {
  PetscFunctionBegin;
  KwSpace space = tiling->space;
  const int spaceDim = space->geometry->spaceDim;
  Samples samples = {tiling, points, (int)PetscPowInt(points, space->dim), spaceDim,
                     .columnCount = spaceDim + sampling->fields->width};
  const size_t size = tiling->tiles.count * samples.columnCount * samples.pointCount;
  PetscCall(PetscMalloc3(space->cellCount, &samples.tileOf, space->cellCount, &samples.placeOf, space->cellCount,
                         &samples.alone));
  PetscCall(PetscMalloc1(size, values));
  samples.values = *values;
  for (size_t k = 0; k < size; k++) samples.values[k] = NAN;
  for (size_t number = 0; number < tiling->tiles.count; number++) {
    const KwTile *tile = &tiling->tiles.items[number];
    for (KwLocal place = tile->first; place < tile->first + tile->count; place++) {
      const KwLocal cell = tiling->cells[place].cell;
      samples.tileOf[cell] = (KwLocal)number;
      samples.placeOf[cell] = place;
      samples.alone[cell] = tile->count == 1;
    }
  }
  PetscCall(KwSampleCells(sampling, points, samples.alone, TakeCell, &samples));
  if (!tiling->single) PetscCall(SampleSharedTiles(sampling, &samples));
  PetscCall(PetscFree3(samples.tileOf, samples.placeOf, samples.alone));
  PetscFunctionReturn(PETSC_SUCCESS);
}
