/* A tile is a Header, and for each column the least and the largest value as doubles and its samples as 16-bit shares
   of that range. So a cell of any level has nearly five digits of its own size, and of the fields' variation on it. */
#include "report/frame.h"

#include "base/exchange.h"
#include "output/escape.h"
#include "report/png.h"
#include "report/showing.h"
#include "report/tile_samples.h"

#include <zlib.h>

enum { FEWEST_POINTS = 3, NO_VALUE = UINT16_MAX };

typedef struct {
  uint32_t cellCount;
  uint32_t across[KW_MAX_DIM]; /* cells in each direction; 0 unless they form a grid */
  float indicator;             /* the largest */
  uint8_t coarsest, finest;
  uint8_t outerSides; /* a bit for each side that is seen from outside */
  uint8_t unused;
} Header;

static size_t TileSize(KwSpace space, const KwFieldList *fields, int points) {
  const size_t columnSize = 2 * sizeof(double) + PetscPowInt(points, space->dim) * sizeof(uint16_t);
  return sizeof(Header) + (space->geometry->spaceDim + fields->width) * columnSize;
}

size_t KwLeastTileSize(KwSpace space, const KwFieldList *fields) {
  return TileSize(space, fields, FEWEST_POINTS);
}

/* Enough to interpolate the splines exactly, if there is room for that on every cell. */
static int ChoosePoints(KwSpace space, const KwFieldList *fields, size_t budget) {
  static const int most[] = {0, 9, 6, 5};
  int points = FEWEST_POINTS;
  for (int d = 0; d < space->dim; d++) points = PetscMax(points, space->options.degree[d] + 1);
  for (int p = 0; p < space->geometry->patchCount; p++)
    for (int d = 0; d < space->dim; d++)
      points =
          PetscMax(points, space->geometry->patches[p].axis[d].degree + 1 + 2 * space->geometry->patches[p].rational);
  points = PetscMin(points, most[space->dim]);
  while (points > FEWEST_POINTS && space->globalCellCount * TileSize(space, fields, points) > budget) points--;
  return points;
}

static Header Describe(const KwTiling *tiling, const KwTile *tile, const double indicators[]) {
  KwGeometry geometry = tiling->space->geometry;
  Header header = {.cellCount = tile->count,
                   .indicator = NAN,
                   .coarsest = PetscMin(tile->coarsest, UINT8_MAX),
                   .finest = PetscMin(tile->finest, UINT8_MAX)};
  for (int d = 0; d < KW_MAX_DIM && KwTileIsGrid(tile); d++)
    header.across[d] = (uint32_t)lround(tile->box.width[d] / tile->narrowest[d]);
  for (const KwTileCell *cell = tiling->cells + tile->first; cell < tiling->cells + tile->first + tile->count; cell++) {
    KwCellBox box;
    KwSpaceGetCell(tiling->space, cell->cell, &box);
    if (indicators) header.indicator = fmaxf(header.indicator, (float)indicators[cell->cell]);
    for (int side = 0; side < 2 * geometry->dim; side++)
      if (KwShowsSide(geometry, &box, side)) header.outerSides |= 1 << side;
  }
  return header;
}

static uint8_t *Put(uint8_t *to, const void *from, size_t size) {
  return (uint8_t *)memcpy(to, from, size) + size;
}

static uint8_t *PackColumn(uint8_t *to, int count, const double values[]) {
  double range[2] = {INFINITY, -INFINITY};
  for (int q = 0; q < count; q++)
    if (isfinite(values[q])) range[0] = PetscMin(range[0], values[q]), range[1] = PetscMax(range[1], values[q]);
  to = Put(to, range, sizeof range);
  const double length = range[1] - range[0];
  for (int q = 0; q < count; q++) {
    const double share = isnormal(length) ? (values[q] - range[0]) / length : 0;
    to = Put(to, &(uint16_t){isfinite(values[q]) ? (uint16_t)lrint(share * (NO_VALUE - 1)) : NO_VALUE},
             sizeof(uint16_t));
  }
  return to;
}

/* Rank 0 gets the tiles of all ranks. */
static PetscErrorCode GatherTiles(const KwFrameRequest *request, int points, KwLocal *count, uint8_t **gathered) {
  PetscFunctionBegin;
  KwSpace space = request->sampling.solution.space;
  const size_t size = TileSize(space, request->sampling.fields, points);
  const int pointCount = (int)PetscPowInt(points, space->dim);
  const int columnCount = space->geometry->spaceDim + request->sampling.fields->width;
  KwTiling tiling;
  double *values = NULL;
  uint8_t *packed = NULL;
  int *toFirstRank = NULL;
  PetscCall(KwTilingCreate(space, (int)(request->budget / size), &tiling));
  PetscCall(KwSampleTiles(&request->sampling, &tiling, points, &values));
  PetscCall(PetscCalloc2(tiling.tiles.count * size, &packed, tiling.tiles.count, &toFirstRank));
  for (size_t k = 0; k < tiling.tiles.count; k++) {
    const Header header = Describe(&tiling, &tiling.tiles.items[k], request->step->cellIndicators);
    uint8_t *to = Put(packed + k * size, &header, sizeof header);
    for (int column = 0; column < columnCount; column++)
      to = PackColumn(to, pointCount, values + (k * columnCount + column) * pointCount);
  }
  PetscCall(KwDeliver(space->comm, (KwLocal)tiling.tiles.count, toFirstRank, size, packed, count, gathered));
  PetscCall(PetscFree2(packed, toFirstRank));
  PetscCall(PetscFree(values));
  PetscCall(KwTilingDestroy(&tiling));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first bytes of all tiles come first, then the second, and so on. Neighbours are then alike, and compress well. */
static PetscErrorCode WriteTiles(FILE *out, size_t count, size_t size, const uint8_t tiles[]) {
  PetscFunctionBegin;
  uLongf packedSize = compressBound(count * size);
  uint8_t *transposed = NULL, *packed = NULL;
  PetscCall(PetscMalloc2(count * size, &transposed, packedSize, &packed));
  for (size_t k = 0; k < count; k++)
    for (size_t byte = 0; byte < size; byte++) transposed[byte * count + k] = tiles[k * size + byte];
  const int status = compress2(packed, &packedSize, transposed, count * size, Z_BEST_SPEED);
  PetscCheck(status == Z_OK, PETSC_COMM_SELF, PETSC_ERR_LIB, "zlib: %s", zError(status));
  KwWriteBase64(out, packed, packedSize);
  PetscCall(PetscFree2(transposed, packed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WriteAttributes(FILE *out, const KwFrameRequest *request) {
  const KwStepRecord *record = request->step->record;
  const KwFieldList *fields = request->sampling.fields;
  fprintf(out, KW_FRAME_START " data-time=\"%.15g\" data-dofs=\"%lld\" data-little-endian=\"%d\" data-fields=\"",
          (long long)record->step, request->pinned, request->mode, record->time, (long long)record->dofs,
          *(const uint8_t *)&(uint16_t){1});
  for (const KwNamedField *field = fields->at; field < fields->at + fields->count; field++) {
    fprintf(out, "%s%d,%d,%d,", field == fields->at ? "" : ";", field->shape.rank, field->shape.rows,
            field->shape.columns);
    KwWriteMarkupText(out, field->name);
  }
  fputc('"', out);
}

PetscErrorCode KwFrameCapture(const KwFrameRequest *request, char **line) {
  PetscFunctionBegin;
  KwSpace space = request->sampling.solution.space;
  const int points = ChoosePoints(space, request->sampling.fields, request->budget);
  KwLocal count = 0;
  uint8_t *tiles = NULL;
  double magnification = 0;
  size_t length = 0;
  *line = NULL;
  PetscCall(KwChooseMagnification(&request->sampling.solution, &magnification));
  PetscCall(GatherTiles(request, points, &count, &tiles));
  if (KwRank(space->comm) == 0) {
    FILE *out = open_memstream(line, &length);
    PetscCheck(out, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a frame of the report");
    WriteAttributes(out, request);
    fprintf(out, " data-magnification=\"%g\" data-points=\"%d\" data-count=\"%d\" data-tiles=\"", magnification, points,
            (int)count);
    PetscCall(WriteTiles(out, count, TileSize(space, request->sampling.fields, points), tiles));
    fputs("\"></template>\n", out);
    PetscCheck(fclose(out) == 0, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a frame of the report");
  }
  PetscCall(PetscFree(tiles));
  PetscFunctionReturn(PETSC_SUCCESS);
}
