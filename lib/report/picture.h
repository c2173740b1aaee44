/* Pictures of the mesh, coloured by level, and of the fields. */
#pragma once
#include "adapt/loop.h"
#include "operator/sampler.h"

#define KW_DEFORMED_PICTURE "deformed"
#define KW_MOST_DRAWN_MODES 12

/* Collective. Writes the plots "mesh", "solution" for the first unknown and "field-NAME" for the other fields. A solid
   has each again with "-cut". A body that is displaced has KW_DEFORMED_PICTURE, or else one for each of the first
   modes. */
PetscErrorCode KwPicturesWrite(const char *directory, const KwStep *step, const KwSampling *sampling);

typedef struct {
  char text[KW_MAX_NAME_LENGTH + 32];
} KwPlotName;

KwPlotName KwNamePicture(const KwFieldList *fields, int field, bool cut);
KwPlotName KwNameModePicture(int mode);
