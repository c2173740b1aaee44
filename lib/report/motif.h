/* One field, drawn into a plot or two. All functions are collective. */
#pragma once
#include "report/picture.h"

typedef struct {
  const char *directory;
  KwSampling sampling; /* the last of its fields is the one; a displacement may come before it */
  KwPlotName name;
  char title[KW_MAX_NAME_LENGTH + 96];
  bool withMesh;        /* the plot "mesh" is drawn along with it */
  double magnification; /* 0 for the body as it was */
} KwMotif;

/* The domain as it is seen from outside. A solid that would be blank is cut open. */
PetscErrorCode KwDrawOutside(const KwMotif *motif);
/* A solid's section, under names that end in "-cut". */
PetscErrorCode KwDrawSection(const KwMotif *motif);
/* For a domain in one coordinate. */
PetscErrorCode KwDrawProfile(const KwMotif *motif);
