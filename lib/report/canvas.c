#include "report/canvas.h"

enum { MARGIN = 10, LINE_WIDTH = 14, OUTLINE_SAMPLES = 16 };

static void SetAxes(KwCanvas *canvas, KwViewpoint viewpoint) {
  static const double degrees[][2] = {{0, 0}, {-90, 0}, {-90, 90}, {32, 27}};
  const double azimuth = degrees[viewpoint][0] * PETSC_PI / 180, elevation = degrees[viewpoint][1] * PETSC_PI / 180;
  const double axis[3][KW_MAX_DIM] = {{-sin(azimuth), cos(azimuth), 0},
                                      {sin(elevation) * cos(azimuth), sin(elevation) * sin(azimuth), -cos(elevation)},
                                      {cos(elevation) * cos(azimuth), cos(elevation) * sin(azimuth), sin(elevation)}};
  memcpy(canvas->axis, axis, sizeof axis);
}

void KwCanvasHold(KwCanvas *canvas, const double x[KW_MAX_DIM]) {
  const KwVertex vertex = KwCanvasProject(canvas, x, 0);
  const double seen[] = {vertex.x, vertex.y, vertex.depth};
  for (int i = 0; i < 3; i++) {
    canvas->lower[i] = fmin(canvas->lower[i], seen[i]);
    canvas->upper[i] = fmax(canvas->upper[i], seen[i]);
  }
}

KwCanvas KwCanvasPlan(KwGeometry geometry, KwViewpoint viewpoint) {
  const int samples = OUTLINE_SAMPLES * (geometry->dim < 3 ? 4 : 1) / (geometry->patchCount > 16 ? 4 : 1) + 1;
  KwCanvas canvas = {.oblique = viewpoint == KW_OBLIQUE};
  SetAxes(&canvas, viewpoint);
  for (int i = 0; i < 3; i++) canvas.lower[i] = INFINITY, canvas.upper[i] = -INFINITY;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int n = 0; n < PetscPowInt(samples, geometry->dim); n++) {
      KwPatchPoint point = {.patch = patch};
      double x[KW_MAX_DIM];
      for (int d = 0, rest = n; d < geometry->dim; d++, rest /= samples)
        point.parameter[d] = rest % samples / (samples - 1.0);
      KwGeometryEvaluate(geometry, &point, x, NULL);
      KwCanvasHold(&canvas, x);
    }
  return canvas;
}

PetscErrorCode KwCanvasCreate(MPI_Comm comm, KwGeometry geometry, KwCanvas *canvas) {
  PetscFunctionBegin;
  const double *lower = canvas->lower, *upper = canvas->upper;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, canvas->lower, 3, MPI_DOUBLE, MPI_MIN, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, canvas->upper, 3, MPI_DOUBLE, MPI_MAX, comm));
  const double longer = fmax(fmax(upper[0] - lower[0], upper[1] - lower[1]), 1e-3 * geometry->diameter);
  const double scale = (KW_CANVAS_SIZE - 2 * MARGIN) / longer;
  for (int i = 0; i < 3; i++) {
    canvas->offset[i] = MARGIN - scale * lower[i];
    for (int d = 0; d < KW_MAX_DIM; d++) canvas->axis[i][d] *= scale;
  }
  canvas->width = 2 * MARGIN + (int)lround(scale * (upper[0] - lower[0]));
  canvas->height = 2 * MARGIN + (int)lround(scale * (upper[1] - lower[1]));
  PetscCall(PetscMalloc1(canvas->width * canvas->height, &canvas->fragments));
  for (int i = 0; i < canvas->width * canvas->height; i++) canvas->fragments[i] = (KwFragment){.depth = -INFINITY};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCanvasDestroy(KwCanvas *canvas) {
  return PetscFree(canvas->fragments);
}

KwVertex KwCanvasProject(const KwCanvas *canvas, const double x[KW_MAX_DIM], double value) {
  double seen[3];
  for (int i = 0; i < 3; i++)
    seen[i] = canvas->offset[i] + canvas->axis[i][0] * x[0] + canvas->axis[i][1] * x[1] + canvas->axis[i][2] * x[2];
  return (KwVertex){seen[0], seen[1], seen[2], value, 0};
}

/* At equal depth the finer cell wins, so that the deepest level shows even if it is smaller than a pixel. */
static void Overlay(KwFragment *pixel, KwFragment fragment) {
  if (fragment.depth > pixel->depth || (fragment.depth == pixel->depth && fragment.level > pixel->level))
    *pixel = fragment;
}

static void Plot(KwCanvas *canvas, KwVertex at, KwFragment paint) {
  if (at.excess > 0 || !(at.x >= 0 && at.x < canvas->width && at.y >= 0 && at.y < canvas->height)) return;
  paint.depth = canvas->oblique ? (float)at.depth : 0;
  paint.value = (float)at.value;
  Overlay(&canvas->fragments[(int)at.y * canvas->width + (int)at.x], paint);
}

/* The lamp is above the viewer's left shoulder. Few distinct shades keep the image small. */
static uint8_t Light(KwVertex a, KwVertex b, KwVertex c) {
  const double u[] = {b.x - a.x, b.y - a.y, b.depth - a.depth}, v[] = {c.x - a.x, c.y - a.y, c.depth - a.depth};
  const double n[] = {u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]};
  const double cosine = fabs(-0.25 * n[0] - 0.62 * n[1] + 0.74 * n[2]) / sqrt(n[0] * n[0] + n[1] * n[1] + n[2] * n[2]);
  return isfinite(cosine) ? (uint8_t)(UINT8_MAX - 2 * lround(40 * pow(fabs(1 - cosine), 1.5))) : UINT8_MAX;
}

static int ClampedPixel(double position, int size) {
  return position > 0 ? (position < size ? (int)position : size - 1) : 0;
}

static void Fill(KwCanvas *canvas, KwVertex a, KwVertex b, KwVertex c, KwFragment paint) {
  const double area = (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x), slack = -1e-9;
  const int left = ClampedPixel(PetscMin(a.x, PetscMin(b.x, c.x)), canvas->width);
  const int right = ClampedPixel(PetscMax(a.x, PetscMax(b.x, c.x)), canvas->width);
  const int top = ClampedPixel(PetscMin(a.y, PetscMin(b.y, c.y)), canvas->height);
  const int bottom = ClampedPixel(PetscMax(a.y, PetscMax(b.y, c.y)), canvas->height);
  if (left == right && top == bottom) Plot(canvas, a, paint);
  if (area == 0) return;
  const double inverse = 1 / area;
  for (int row = top; row <= bottom; row++)
    for (int column = left; column <= right; column++) {
      const double x = column + 0.5, y = row + 0.5;
      const double wb = ((x - a.x) * (c.y - a.y) - (y - a.y) * (c.x - a.x)) * inverse;
      const double wc = ((b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x)) * inverse, wa = 1 - wb - wc;
      if (wa < slack || wb < slack || wc < slack) continue;
      const double depth = wa * a.depth + wb * b.depth + wc * c.depth;
      Plot(canvas,
           (KwVertex){x, y, depth, wa * a.value + wb * b.value + wc * c.value,
                      wa * a.excess + wb * b.excess + wc * c.excess},
           paint);
    }
}

void KwCanvasTriangle(KwCanvas *canvas, KwVertex a, KwVertex b, KwVertex c, KwFragment paint) {
  paint.light = canvas->oblique ? Light(a, b, c) : UINT8_MAX;
  Fill(canvas, a, b, c, paint);
}

void KwCanvasThickLine(KwCanvas *canvas, KwVertex from, KwVertex to, KwFragment paint) {
  const double length = hypot(to.x - from.x, to.y - from.y);
  if (length == 0) return;
  const double dx = (to.x - from.x) / length, dy = (to.y - from.y) / length;
  KwVertex corners[4];
  for (int i = 0; i < 4; i++) {
    /* The pieces of a curve overlap a little, which closes the gaps on its outer side. */
    const double along = i < 2 ? -0.5 : 0.5, across = (i % 2 ? 0.5 : -0.5) * LINE_WIDTH;
    corners[i] = i < 2 ? from : to;
    corners[i].x += along * dx - across * dy;
    corners[i].y += along * dy + across * dx;
  }
  paint.light = UINT8_MAX;
  Fill(canvas, corners[0], corners[1], corners[2], paint);
  Fill(canvas, corners[1], corners[2], corners[3], paint);
}

static void OverlayAll(void *above, void *below, int *count, MPI_Datatype *type PETSC_UNUSED) {
  for (int i = 0; i < *count; i++) Overlay((KwFragment *)below + i, ((const KwFragment *)above)[i]);
}

PetscErrorCode KwCanvasMerge(MPI_Comm comm, KwCanvas *canvas) {
  PetscFunctionBegin;
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Op overlay = MPI_OP_NULL;
  PetscCallMPI(MPI_Type_contiguous(sizeof(KwFragment), MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCallMPI(MPI_Op_create(OverlayAll, 1, &overlay));
  PetscCallMPI(MPI_Reduce(KwRank(comm) == 0 ? MPI_IN_PLACE : canvas->fragments, canvas->fragments,
                          canvas->width * canvas->height, type, overlay, 0, comm));
  PetscCallMPI(MPI_Op_free(&overlay));
  PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}
