/* Raster images within an SVG picture. */
#pragma once
#include "base/base.h"
#include "report/colour.h"

void KwWriteBase64(FILE *out, const uint8_t bytes[], size_t size);

/* Writes the image, given by rows from the top, as a PNG in a data: address. */
PetscErrorCode KwWritePngAddress(FILE *out, int width, int height, const KwColour pixels[]);
