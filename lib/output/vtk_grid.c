#include "output/vtk_grid.h"

#include "base/exchange.h"

/* Nodes and cells are numbered by patch, the first direction fastest. Each rank writes an equal run of both, and gets
   the values at its nodes from the ranks whose mesh holds them. */
typedef struct {
  KwSpace space;
  KwVtkFile *vtk;
  int cells, ranks;
  int64_t patchNodes, allNodes;
  size_t width;             /* of a record */
  KW_ARRAY(double) records; /* the members below, and then the components of all arrays */
  KW_ARRAY(int) destinations;
} Grid;

/* Of the cells that meet at a node, that with the fewest upper ends there gives the value, as for a probe. */
enum { NODE, UPPER_ENDS, X, VALUES = X + KW_MAX_DIM };

static int64_t FirstOfRank(int64_t count, int rank, int ranks) {
  return (count * rank + ranks - 1) / ranks;
}

static void PointIntoRecord(const Grid *grid, double record[], double *values[]) {
  for (int k = 0, used = VALUES; k < grid->vtk->data->count; used += grid->vtk->data->arrays[k++].components)
    values[k] = record + used;
}

static PetscErrorCode AddRecord(Grid *grid, int64_t node, int upperEnds, const KwCellSamples *sample) {
  PetscFunctionBegin;
  double *values[KW_MAX_POINT_ARRAYS];
  PetscCall(KwArrayReserve(&grid->records, grid->records.count + grid->width));
  double *record = grid->records.items + grid->records.count;
  grid->records.count += grid->width;
  record[NODE] = (double)node;
  record[UPPER_ENDS] = upperEnds;
  for (int d = 0; d < KW_MAX_DIM; d++) record[X + d] = sample->x[d][0];
  PointIntoRecord(grid, record, values);
  PetscCall(KwPointDataFill(grid->vtk->data, sample, values));
  KwArrayAppend(&grid->destinations, (int)(node * grid->ranks / grid->allNodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The nodes of the grid in a closed cell, in one direction. */
typedef struct {
  double lower, length; /* of the cell, in cells of the grid */
  int first, last;
} Reach;

static Reach FindReach(const Grid *grid, const KwCellBox *box, int i) {
  if (i >= grid->space->dim) return (Reach){.length = 1};
  const double *breaks = grid->space->geometry->patches[box->patch].axis[i].breaks + box->span[i];
  const double span = breaks[1] - breaks[0], slack = 8 * PETSC_MACHINE_EPSILON * grid->cells;
  Reach reach = {.lower = grid->cells * (breaks[0] + span * box->before[i]),
                 .length = grid->cells * span * box->width[i]};
  reach.first = (int)ceil(reach.lower - slack);
  reach.last = (int)floor(reach.lower + reach.length + slack);
  return reach;
}

static PetscErrorCode SampleCell(Grid *grid, KwSampler *sampler, const KwBlock *block, KwLocal member) {
  PetscFunctionBegin;
  KwCellBox box;
  KwSpaceGetCell(grid->space, block->cell[member], &box);
  const Reach reach[] = {FindReach(grid, &box, 0), FindReach(grid, &box, 1), FindReach(grid, &box, 2)};
  const int64_t order = grid->cells + 1;
  for (int z = reach[2].first; z <= reach[2].last; z++)
    for (int y = reach[1].first; y <= reach[1].last; y++)
      for (int x = reach[0].first; x <= reach[0].last; x++) {
        const int index[] = {x, y, z};
        KwCellPart point = {.member = member};
        double row[KW_MAX_NAMED_FIELDS * KW_MAX_ENTRIES], place[KW_MAX_DIM];
        int upperEnds = 0;
        for (int i = 0; i < KW_MAX_DIM; i++) {
          point.from[i] = point.to[i] = PetscClipInterval((index[i] - reach[i].lower) / reach[i].length, 0, 1);
          upperEnds += point.from[i] > 1 - 1e-6;
        }
        PetscCall(KwSamplePoint(sampler, block, point, place, row));
        const KwCellSamples sample = {.count = 1, .x = {place, place + 1, place + 2}, .rows = row};
        PetscCall(AddRecord(grid, box.patch * grid->patchNodes + x + order * (y + order * z), upperEnds, &sample));
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddNodes(const Grid *grid, int64_t first, KwLocal count, double records[]) {
  PetscFunctionBegin;
  const int64_t nodes = grid->vtk->points;
  double **best = NULL;
  PetscCall(PetscCalloc1(nodes, &best));
  for (double *record = records; record < records + count * grid->width; record += grid->width) {
    double **kept = &best[(int64_t)record[NODE] - first];
    if (!*kept || record[UPPER_ENDS] < (*kept)[UPPER_ENDS]) *kept = record;
  }
  for (int64_t k = 0; k < nodes; k++) {
    double *values[KW_MAX_POINT_ARRAYS];
    PetscCheck(best[k], PETSC_COMM_SELF, PETSC_ERR_PLIB, "No cell holds a node of the grid");
    PointIntoRecord(grid, best[k], values);
    KwVtkFileAddPoint(grid->vtk, best[k] + X, values, 0);
  }
  PetscCall(PetscFree(best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddCell(const Grid *grid, int64_t number) {
  const int dim = grid->space->dim;
  int64_t corners[1 << KW_MAX_DIM] = {0}, stride = 1;
  for (int i = 0; i < dim; i++, number /= grid->cells, stride *= grid->cells + 1)
    for (int c = 0; c < 1 << dim; c++) corners[c] += stride * (number % grid->cells + (c >> i & 1));
  for (int c = 0; c < 1 << dim; c++) corners[c] += number * grid->patchNodes;
  KwVtkFileAddCell(grid->vtk, corners, grid->space->geometry->patches[number].leftHanded);
}

PetscErrorCode KwVtkAddGrid(const KwSampling *sampling, int cells, KwVtkFile *vtk) {
  PetscFunctionBegin;
  KwSpace space = sampling->solution.space;
  const int rank = KwRank(space->comm), ranks = KwRankCount(space->comm), patches = space->geometry->patchCount;
  const int64_t patchNodes = PetscPowInt(cells + 1, space->dim), allCells = patches * PetscPowInt(cells, space->dim);
  Grid grid = {space, vtk, cells, ranks, patchNodes, patches * patchNodes, .width = VALUES};
  for (int k = 0; k < vtk->data->count; k++) grid.width += vtk->data->arrays[k].components;

  KwSampler sampler;
  KwLocal count = 0;
  double *records = NULL;
  PetscCall(KwSamplerCreate(sampling, 1, &sampler));
  for (const KwBlock *block = space->blocks; block < space->blocks + space->blockCount; block++)
    for (KwLocal member = 0; member < block->cellCount; member++) PetscCall(SampleCell(&grid, &sampler, block, member));
  PetscCall(KwSamplerDestroy(&sampler));
  PetscCall(KwDeliver(space->comm, (KwLocal)grid.destinations.count, grid.destinations.items,
                      grid.width * sizeof(double), grid.records.items, &count, &records));
  PetscCall(PetscFree(grid.records.items));
  PetscCall(PetscFree(grid.destinations.items));

  const int64_t firstNode = FirstOfRank(grid.allNodes, rank, ranks), firstCell = FirstOfRank(allCells, rank, ranks);
  const int64_t endCell = FirstOfRank(allCells, rank + 1, ranks);
  vtk->isGrid = true;
  vtk->dim = space->dim;
  vtk->degree = 1;
  vtk->cells = endCell - firstCell;
  vtk->points = FirstOfRank(grid.allNodes, rank + 1, ranks) - firstNode;
  PetscCall(KwVtkFileOpen(vtk));
  PetscCall(AddNodes(&grid, firstNode, count, records));
  for (int64_t cell = firstCell; cell < endCell; cell++) AddCell(&grid, cell);
  PetscCall(PetscFree(records));
  PetscFunctionReturn(PETSC_SUCCESS);
}
