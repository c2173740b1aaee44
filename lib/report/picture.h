/* Pictures of the mesh, coloured by level, and of the fields. */
#pragma once
#include "operator/sampler.h"

/* Collective. Writes the plots "mesh", "solution" for the first unknown and "field-NAME" for the other fields. A solid
   has each again with "-cut". */
PetscErrorCode KwPicturesWrite(const char *directory, const KwSampling *sampling);

typedef struct {
  char text[KW_MAX_NAME_LENGTH + 32];
} KwPlotName;

KwPlotName KwNamePicture(const KwFieldList *fields, int field, bool cut);
