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

/* A solid shows its boundary, a plane through one of its finest cells, or what lies below that plane. */
typedef enum { KW_SCENE_WHOLE, KW_SCENE_CUT, KW_SCENE_CUT_AWAY } KwSceneKind;

typedef struct {
  KwSceneKind kind;
  int normal;           /* the coordinate that is constant on the plane */
  double magnification; /* unless 0, the first field displaces the body, by this factor */
} KwSceneRequest;

/* The canvas, the range and the outlines are complete on rank 0. */
typedef struct {
  KwSceneRequest request;
  KwCanvas canvas;
  double height;          /* of the plane */
  double lowest, highest; /* of the values that are seen */
  bool blank;             /* those are all but equal, though the field varies elsewhere */
  /* The cells of a small plane mesh, to be drawn as vectors. Otherwise there are none. */
  KwLocal outlineCount;
  KwOutline *outlines;
} KwScene;

/* Collective. It is coloured by the last field. */
PetscErrorCode KwSceneCreate(const KwSampling *sampling, KwSceneRequest request, KwScene *scene);
PetscErrorCode KwSceneDestroy(KwScene *scene);
