/* Draws the cells of a space, with a field on them, on a canvas. */
#pragma once
#include "operator/sample.h"
#include "report/canvas.h"
#include "report/svg.h"

#define KW_OUTLINE_POINTS 32

typedef struct {
  int level;
  KwPixel points[KW_OUTLINE_POINTS];
} KwOutline;

/* Complete on rank 0. */
typedef struct {
  KwCanvas canvas;
  double height; /* of a cut */
  /* The cells of a small plane mesh, to be drawn as vectors. Otherwise there are none. */
  KwLocal outlineCount;
  KwOutline *outlines;
} KwScene;

/* What a picture shows of a sample: its only entry, or else the root of the sum of their squares. */
double KwShownValue(const KwCellSamples *cell, int sample);

/* Collective, for one field. A solid shows its boundary or, with `cut`, the plane z = height through one of its finest
 * cells. */
PetscErrorCode KwSceneCreate(const KwSampling *sampling, bool cut, KwScene *scene);
PetscErrorCode KwSceneDestroy(KwScene *scene);
