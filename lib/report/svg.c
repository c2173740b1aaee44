#include "report/svg.h"
#include "output/escape.h"

#include <math.h>

void KwSvgBegin(FILE *out, double width, double height, const char *title) {
  fprintf(out,
          "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" role=\"img\" "
          "width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 %.0f %.0f\" font-family=\"Helvetica, Arial, sans-serif\" "
          "font-size=\"%d\" fill=\"" KW_SVG_INK "\" stroke-linejoin=\"round\">\n<title>",
          width, height, width, height, KW_SVG_FONT_SIZE);
  KwWriteMarkupText(out, title);
  fputs("</title>\n", out);
  KwSvgRectangle(out, (KwPixel){0, 0}, width, height, "#fff");
}

void KwSvgEnd(FILE *out) {
  fputs("</svg>\n", out);
}

void KwSvgText(FILE *out, KwPixel at, KwAnchor anchor, const char *attributes, const char *text) {
  static const char *const anchors[] = {"start", "middle", "end"};
  fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" dy=\".35em\" text-anchor=\"%s\" %s>", at.x, at.y, anchors[anchor],
          attributes);
  KwWriteMarkupText(out, text);
  fputs("</text>\n", out);
}

void KwSvgLine(FILE *out, KwPixel from, KwPixel to, const char *colour, const char *attributes) {
  fprintf(out, "<path d=\"M%.1f %.1f %.1f %.1f\" stroke=\"%s\" %s/>\n", from.x, from.y, to.x, to.y, colour, attributes);
}

void KwSvgRectangle(FILE *out, KwPixel corner, double width, double height, const char *colour) {
  fprintf(out, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"%s\"/>\n", corner.x, corner.y, width,
          height, colour);
}

static bool LiesBetween(KwPixel from, KwPixel point, KwPixel to) {
  const KwPixel in = {point.x - from.x, point.y - from.y}, on = {to.x - point.x, to.y - point.y};
  const double along = in.x * on.x + in.y * on.y, across = in.x * on.y - in.y * on.x;
  return fabs(across) < 1e-3 * along;
}

void KwSvgPathData(FILE *out, int count, const KwPixel points[], bool closed) {
  for (int i = 0, kept = 0; i < count; i++) {
    const bool inner = i > 0 && (closed || i + 1 < count);
    if (inner && LiesBetween(points[kept], points[i], points[(i + 1) % count])) continue;
    fprintf(out, "%c%.5g %.5g", i ? ' ' : 'M', round(100 * points[i].x) / 100, round(100 * points[i].y) / 100);
    kept = i;
  }
  if (closed && count) fputc('z', out);
}

void KwSvgPath(FILE *out, int count, const KwPixel points[], bool closed, const char *attributes) {
  fputs("<path d=\"", out);
  KwSvgPathData(out, count, points, closed);
  fprintf(out, "\" %s/>\n", attributes);
}

const char *KwSeriesColour(int series) {
  static const char *const colours[KW_SERIES_COLOURS] = {"#1b6ca8", "#d9641e", "#1a936f", "#b5338a", "#d4a514",
                                                         "#58b4e0", "#6b4fbb", "#8c5a3c", "#7b8794", "#c22f2f"};
  return colours[series % KW_SERIES_COLOURS];
}
