/* An image of fixed size with a depth buffer. Each rank draws its own cells, and a reduction lays the images over each
   other, so neither memory nor messages depend on the size of the mesh. */
#pragma once
#include "geometry/geometry.h"

/* Pixels along the longer side. */
#define KW_CANVAS_SIZE 960

typedef struct {
  float depth; /* greater is nearer; -infinity where nothing is drawn */
  float value;
  uint16_t face; /* differs between neighbouring cells; 0 if the cell is too small for an outline */
  uint8_t level;
  uint8_t light; /* 255 is full */
} KwFragment;

/* In pixels. */
typedef struct {
  double x, y, depth;
  double value;
  double excess; /* where this is positive, the body is cut away */
} KwVertex;

typedef struct {
  int width, height;
  bool oblique;
  double lower[3], upper[3];  /* of what must fit, along the axes before they are scaled */
  double axis[3][KW_MAX_DIM]; /* right, down and towards the viewer, scaled to pixels */
  double offset[3];
  KwFragment *fragments; /* [height][width] */
} KwCanvas;

/* Seen along x, y or z, or from the side where all three are positive. */
typedef enum { KW_ALONG_X, KW_ALONG_Y, KW_ALONG_Z, KW_OBLIQUE } KwViewpoint;

/* A canvas is planned for the geometry, made to hold further points, and then created, which is collective. */
KwCanvas KwCanvasPlan(KwGeometry geometry, KwViewpoint viewpoint);
void KwCanvasHold(KwCanvas *canvas, const double x[KW_MAX_DIM]);
PetscErrorCode KwCanvasCreate(MPI_Comm comm, KwGeometry geometry, KwCanvas *canvas);
PetscErrorCode KwCanvasDestroy(KwCanvas *canvas);

KwVertex KwCanvasProject(const KwCanvas *canvas, const double x[KW_MAX_DIM], double value);

/* `paint` gives the face and the level. A triangle smaller than a pixel still fills one. */
void KwCanvasTriangle(KwCanvas *canvas, KwVertex a, KwVertex b, KwVertex c, KwFragment paint);
void KwCanvasThickLine(KwCanvas *canvas, KwVertex from, KwVertex to, KwFragment paint);

/* Collective. Rank 0 gets the whole image. */
PetscErrorCode KwCanvasMerge(MPI_Comm comm, KwCanvas *canvas);

static inline bool KwFragmentIsDrawn(KwFragment fragment) {
  return fragment.depth > -INFINITY;
}
