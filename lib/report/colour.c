#include "report/colour.h"

#include <math.h>
#include <stdio.h>

enum { STOPS = 7 };

/* Levels start light, so that the edges of cells show. Values follow viridis (van der Walt and Smith, CC0). */
static const uint32_t stops[][STOPS] = {
    [KW_SCALE_LEVEL] = {0xfbf6d9, 0xbfe3a8, 0x62c3bd, 0x4a8fd6, 0x8a63c9, 0xcf4392, 0xa81428},
    [KW_SCALE_VALUE] = {0x440154, 0x443983, 0x31688e, 0x21918c, 0x35b779, 0x90d743, 0xfde725},
};

KwColour KwBandColour(KwColourScale scale, int band, int bands) {
  const double position = bands > 1 ? (STOPS - 1.0) * band / (bands - 1) : 2.5;
  const int below = position < STOPS - 1 ? (int)position : STOPS - 2;
  KwColour colour;
  for (int i = 0; i < 3; i++) {
    const int shift = 16 - 8 * i;
    const double from = stops[scale][below] >> shift & 0xff, to = stops[scale][below + 1] >> shift & 0xff;
    colour.channel[i] = (uint8_t)lround(from + (position - below) * (to - from));
  }
  return colour;
}

KwColourCode KwColourToCode(KwColour colour) {
  KwColourCode code;
  snprintf(code.text, sizeof code.text, "#%02x%02x%02x", colour.channel[0], colour.channel[1], colour.channel[2]);
  return code;
}
