/* Colour scales. */
#pragma once
#include <stdint.h>

typedef struct {
  uint8_t channel[3]; /* red, green, blue */
} KwColour;

typedef struct {
  char text[8];
} KwColourCode;

typedef enum { KW_SCALE_LEVEL, KW_SCALE_VALUE } KwColourScale;

/* The colour of one of `bands` equal parts of a scale. */
KwColour KwBandColour(KwColourScale scale, int band, int bands);

/* #rrggbb */
KwColourCode KwColourToCode(KwColour colour);
