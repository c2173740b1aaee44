#include "report/scene.h"
#include "base/exchange.h"
#include "report/showing.h"

enum { MOST_POINTS = KW_OUTLINE_POINTS / 4 + 1, MOST_OUTLINES = 4000, SMALLEST_OUTLINED_CELL = 6 /* pixels */ };

typedef struct {
  KwSpace space;
  KwScene *scene;
  const KwFieldList *fields;
  double extremes[2]; /* of all samples: minus the lowest value, and the highest */
  bool outlined;
  int rank, points;
  KW_ARRAY(KwOutline) outlines;
  const KwCellSamples *cell;
  int level;
} Painter;

static void Place(const Painter *painter, const KwCellSamples *cell, int sample, double x[KW_MAX_DIM]) {
  const double factor = painter->scene->request.magnification;
  for (int d = 0; d < KW_MAX_DIM; d++) x[d] = cell->x[d][sample];
  if (factor != 0)
    KwDisplace(factor, KwEntryCount(painter->fields->at[0].shape), cell->rows + (size_t)sample * cell->width, x);
}

static double Value(const Painter *painter, int sample) {
  return KwShownValue(painter->cell, painter->fields->column[painter->fields->count - 1], sample);
}

static double Height(const Painter *painter, int sample) {
  return painter->cell->x[painter->scene->request.normal][sample] - painter->scene->height;
}

static KwVertex Vertex(const Painter *painter, int sample) {
  double x[KW_MAX_DIM];
  Place(painter, painter->cell, sample, x);
  KwVertex vertex = KwCanvasProject(&painter->scene->canvas, x, Value(painter, sample));
  if (painter->scene->request.kind == KW_SCENE_CUT_AWAY) vertex.excess = Height(painter, sample);
  return vertex;
}

static int Stride(const Painter *painter, int direction) {
  return (int)PetscPowInt(painter->points, direction);
}

/* `first` and `last` are opposite corners of what is drawn. */
static KwFragment Paint(const Painter *painter, int side, int first, int last) {
  const KwVertex a = Vertex(painter, first), b = Vertex(painter, last);
  const double dx = b.x - a.x, dy = b.y - a.y, dz = painter->scene->canvas.oblique ? b.depth - a.depth : 0;
  const bool large = dx * dx + dy * dy + dz * dz >= 2 * SMALLEST_OUTLINED_CELL * SMALLEST_OUTLINED_CELL;
  const uint64_t hash =
      (((uint64_t)painter->rank << 35) + ((uint64_t)painter->cell->cell << 3) + side) * 0x9e3779b97f4a7c15ULL;
  return (KwFragment){.face = large ? (uint16_t)(hash >> 48 | 1) : 0,
                      .level = (uint8_t)PetscMin(painter->level, UINT8_MAX)};
}

static void DrawCurve(const Painter *painter) {
  const KwFragment paint = Paint(painter, 0, 0, painter->points - 1);
  for (int i = 1; i < painter->points; i++)
    KwCanvasThickLine(&painter->scene->canvas, Vertex(painter, i - 1), Vertex(painter, i), paint);
}

/* The samples first + i * across + j * up. */
static void DrawSheet(const Painter *painter, int side, int first, int across, int up) {
  const int n = painter->points;
  const KwFragment paint = Paint(painter, side, first, first + (n - 1) * (across + up));
  KwVertex grid[MOST_POINTS][MOST_POINTS];
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) {
      grid[j][i] = Vertex(painter, first + i * across + j * up);
      if (!i || !j) continue;
      KwCanvasTriangle(&painter->scene->canvas, grid[j - 1][i - 1], grid[j - 1][i], grid[j][i], paint);
      KwCanvasTriangle(&painter->scene->canvas, grid[j - 1][i - 1], grid[j][i], grid[j][i - 1], paint);
    }
}

static void DrawBoundary(const Painter *painter, const KwCellBox *box) {
  const KwGeometry geometry = painter->space->geometry;
  for (int side = 0; side < KW_MAX_SIDES; side++) {
    if (!KwShowsSide(geometry, box, side)) continue;
    const int normal = KwSideDirection(side);
    const int first = KwSideIsUpper(side) ? (painter->points - 1) * Stride(painter, normal) : 0;
    DrawSheet(painter, side, first, Stride(painter, (normal + 1) % 3), Stride(painter, (normal + 2) % 3));
  }
}

/* The plane meets the edges between the corners below and above it, in a triangle or a quadrilateral. */
static void CutTetrahedron(const Painter *painter, const int corners[4], KwFragment paint) {
  KwVertex crossings[4];
  int count = 0;
  for (int i = 0; i < 4; i++)
    for (int j = 0; j < 4; j++) {
      const double from = Height(painter, corners[i]), to = Height(painter, corners[j]);
      if (!(from < 0 && to >= 0)) continue;
      const KwVertex a = Vertex(painter, corners[i]), b = Vertex(painter, corners[j]);
      const double t = from / (from - to);
      crossings[count++] = (KwVertex){a.x + t * (b.x - a.x), a.y + t * (b.y - a.y), a.depth + t * (b.depth - a.depth),
                                      a.value + t * (b.value - a.value), 0};
    }
  for (int i = 2; i < count; i++)
    KwCanvasTriangle(&painter->scene->canvas, crossings[i - 2], crossings[i - 1], crossings[i], paint);
}

static void DrawCut(const Painter *painter) {
  const KwCellSamples *cell = painter->cell;
  int below = 0;
  for (int i = 0; i < cell->count; i++) below += Height(painter, i) < 0;
  if (below == 0 || below == cell->count) return;
  const KwFragment paint = Paint(painter, 0, 0, cell->count - 1);
  const int n = painter->points, stride[] = {1, n, n * n};
  for (int first = 0; first < cell->count; first++) {
    if (first % n == n - 1 || first / n % n == n - 1 || first / (n * n) == n - 1) continue;
    /* Six tetrahedra fill the box of samples: one for each order of taking the three directions. */
    for (int a = 0; a < 3; a++)
      for (int b = 0; b < 3; b++) {
        const int corners[] = {first, first + stride[a], first + stride[a] + stride[b], first + 1 + n + n * n};
        if (a != b) CutTetrahedron(painter, corners, paint);
      }
  }
}

static KwOutline Outline(const Painter *painter) {
  const int steps[] = {1, MOST_POINTS, -1, -MOST_POINTS};
  KwOutline outline = {.level = painter->level};
  for (int i = 0, sample = 0; i < KW_OUTLINE_POINTS; sample += steps[i / (MOST_POINTS - 1)], i++) {
    const KwVertex vertex = Vertex(painter, sample);
    outline.points[i] = (KwPixel){vertex.x, vertex.y};
  }
  return outline;
}

static PetscErrorCode DrawCell(void *context, const KwCellSamples *cell) {
  PetscFunctionBegin;
  Painter *painter = context;
  KwCellBox box;
  KwSpaceGetCell(painter->space, cell->cell, &box);
  painter->cell = cell;
  painter->level = box.level;
  const int dim = painter->space->dim;
  if (dim == 1) DrawCurve(painter);
  if (dim == 2) DrawSheet(painter, 0, 0, 1, painter->points);
  if (dim == 3 && painter->scene->request.kind != KW_SCENE_WHOLE) DrawCut(painter);
  if (dim == 3 && painter->scene->request.kind != KW_SCENE_CUT) DrawBoundary(painter, &box);
  for (int i = 0; dim == 3 && i < cell->count; i++) {
    const double value = Value(painter, i);
    painter->extremes[0] = fmax(painter->extremes[0], -value);
    painter->extremes[1] = fmax(painter->extremes[1], value);
  }
  if (painter->outlined) KwArrayAppend(&painter->outlines, Outline(painter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the centres of the finest cells, the one whose height is nearest to their mean; the lower of two. */
static PetscErrorCode FindCutHeight(KwSpace space, int normal, double *height) {
  PetscFunctionBegin;
  KW_ARRAY(double) heights = {0};
  double sums[2] = {0, 0};
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    KwCellBox box;
    double x[KW_MAX_DIM];
    KwSpaceGetCell(space, cell, &box);
    if (box.level < space->levelCount - 1) continue;
    const KwPatchPoint centre = KwCellPoint(space->geometry, &box, (double[]){0.5, 0.5, 0.5});
    KwGeometryEvaluate(space->geometry, &centre, x, NULL);
    KwArrayAppend(&heights, x[normal]);
    sums[0] += x[normal], sums[1] += 1;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, space->comm));
  const double wanted = sums[0] / sums[1] - 1e-9 * space->geometry->diameter;
  double nearest[2] = {INFINITY, INFINITY}; /* above, and minus the one below */
  for (size_t i = 0; i < heights.count; i++) {
    const bool below = heights.items[i] < wanted;
    nearest[below] = fmin(nearest[below], below ? -heights.items[i] : heights.items[i]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, nearest, 2, MPI_DOUBLE, MPI_MIN, space->comm));
  *height = nearest[0] - wanted < wanted + nearest[1] ? nearest[0] : -nearest[1];
  PetscCall(PetscFree(heights.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CollectOutlines(Painter *painter) {
  PetscFunctionBegin;
  int *toFirstRank = NULL;
  PetscCall(PetscCalloc1(painter->outlines.count, &toFirstRank));
  PetscCall(KwDeliver(painter->space->comm, (KwLocal)painter->outlines.count, toFirstRank, sizeof(KwOutline),
                      painter->outlines.items, &painter->scene->outlineCount, &painter->scene->outlines));
  PetscCall(PetscFree(toFirstRank));
  PetscCall(PetscFree(painter->outlines.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fewer samples in a cell the more cells there are, down to three: a graded mesh keeps some large, curved cells. */
static int PointsPerDirection(KwSpace space) {
  const double budget = 1e6 / (double)space->globalCellCount;
  return (int)fmax(3, fmin(pow(budget, 1.0 / space->dim), MOST_POINTS));
}

static PetscErrorCode HoldCell(void *context, const KwCellSamples *cell) {
  const Painter *painter = context;
  for (int i = 0; i < cell->count; i++) {
    double x[KW_MAX_DIM];
    Place(painter, cell, i, x);
    KwCanvasHold(&painter->scene->canvas, x);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode JudgeValues(Painter *painter) {
  PetscFunctionBegin;
  KwScene *scene = painter->scene;
  scene->lowest = scene->highest = NAN;
  for (int i = 0; i < scene->canvas.width * scene->canvas.height; i++) {
    const KwFragment fragment = scene->canvas.fragments[i];
    if (!KwFragmentIsDrawn(fragment) || !isfinite(fragment.value)) continue;
    if (!(fragment.value >= scene->lowest)) scene->lowest = fragment.value;
    if (!(fragment.value <= scene->highest)) scene->highest = fragment.value;
  }
  double widest[] = {painter->extremes[0], painter->extremes[1], scene->highest - scene->lowest};
  if (painter->rank || isnan(widest[2])) widest[2] = 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, widest, 3, MPI_DOUBLE, MPI_MAX, painter->space->comm));
  const double range = widest[0] + widest[1];
  scene->blank = range > 1e-6 * fabs(widest[1]) && widest[2] < 0.01 * range;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSceneCreate(const KwSampling *sampling, KwSceneRequest request, KwScene *scene) {
  PetscFunctionBegin;
  KwSpace space = sampling->solution.space;
  const bool deflected = request.magnification != 0 && KwEntryCount(sampling->fields->at[0].shape) == 1;
  const bool plane = space->geometry->spaceDim == 2 && !deflected;
  const KwViewpoint viewpoint = request.kind == KW_SCENE_CUT ? (KwViewpoint)request.normal
                                : plane                      ? KW_ALONG_Z
                                                             : KW_OBLIQUE;
  Painter painter = {space, scene, sampling->fields, {-INFINITY, -INFINITY}, .rank = KwRank(space->comm)};
  painter.outlined = plane && space->dim == 2 && space->globalCellCount <= MOST_OUTLINES;
  painter.points = painter.outlined ? MOST_POINTS : PointsPerDirection(space);
  *scene = (KwScene){.request = request, .canvas = KwCanvasPlan(space->geometry, viewpoint)};
  if (request.kind != KW_SCENE_WHOLE) PetscCall(FindCutHeight(space, request.normal, &scene->height));
  if (request.magnification != 0) PetscCall(KwSampleCells(sampling, 3, NULL, HoldCell, &painter));
  PetscCall(KwCanvasCreate(space->comm, space->geometry, &scene->canvas));
  PetscCall(KwSampleCells(sampling, painter.points, NULL, DrawCell, &painter));
  PetscCall(KwCanvasMerge(space->comm, &scene->canvas));
  PetscCall(JudgeValues(&painter));
  if (painter.outlined) PetscCall(CollectOutlines(&painter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSceneDestroy(KwScene *scene) {
  PetscFunctionBegin;
  PetscCall(KwCanvasDestroy(&scene->canvas));
  PetscCall(PetscFree(scene->outlines));
  PetscFunctionReturn(PETSC_SUCCESS);
}
