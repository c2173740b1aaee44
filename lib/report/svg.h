/* Pieces of an SVG picture. A picture is a file of its own and can also stand in an HTML page, so it uses no ids.

   Coordinates are pixels, with y downwards. Titles and labels are escaped; `attributes` and colours are written as they
   are, so they never hold a user's text. */
#pragma once
#include <stdbool.h>
#include <stdio.h>

#define KW_SVG_INK "#1f2933"
#define KW_SVG_FONT_SIZE 13

typedef enum { KW_ANCHOR_START, KW_ANCHOR_MIDDLE, KW_ANCHOR_END } KwAnchor;

typedef struct {
  double x, y;
} KwPixel;

void KwSvgBegin(FILE *out, double width, double height, const char *title);
void KwSvgEnd(FILE *out);

/* The text is centred on the height of `at`. */
void KwSvgText(FILE *out, KwPixel at, KwAnchor anchor, const char *attributes, const char *text);
void KwSvgLine(FILE *out, KwPixel from, KwPixel to, const char *colour, const char *attributes);
void KwSvgRectangle(FILE *out, KwPixel corner, double width, double height, const char *colour);

/* Path data, for the `d` attribute. Points on a straight stretch are left out. */
void KwSvgPathData(FILE *out, int count, const KwPixel points[], bool closed);
void KwSvgPath(FILE *out, int count, const KwPixel points[], bool closed, const char *attributes);

/* Colours that tell things apart; they repeat after KW_SERIES_COLOURS. */
#define KW_SERIES_COLOURS 10
const char *KwSeriesColour(int series);
