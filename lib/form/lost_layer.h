/* Layers that get lost because a switch within the margin of a span's face lies on that face; see kernel/inside.h.
   Nothing here communicates, and all ranks find the same. */
#pragma once
#include "form/survey.h"
#include "formula/coefficient.h"

/* What a layer is measured by. */
typedef enum {
  KW_LAYER_AMOUNT,     /* its integral */
  KW_LAYER_RESISTANCE, /* that, and the integral of the inverse */
  KW_LAYER_PRESENCE    /* its thickness, unless it continues what lies beyond the face */
} KwLayerMeasure;

typedef struct {
  KwGeometry geometry;
  KwCoefficient coefficient;
  KwLayerMeasure measure;
  double time;
} KwLayerSearch;

/* A zeroed one is none. */
typedef struct {
  double share; /* by which the loss changes the measure across the span */
  KwCoefficient coefficient;
  double thickness, x[KW_MAX_DIM];
  int patch, direction;
  double parameter; /* of its inner edge, as in mesh.breaks */
} KwLostLayer;

/* Searches a patch, or one of its sides unless that is -1. Replaces `worst` by a layer of a larger share. */
PetscErrorCode KwFindLostLayer(const KwLayerSearch *search, int patch, int side, KwLostLayer *worst);
