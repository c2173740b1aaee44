#include "report/plot.h"
#include "output/directory.h"

enum { LEFT = 72, RIGHT = KW_PLOT_WIDTH - 20, TOP = 42, BOTTOM = 352, AXIS_HEIGHT = 56, ROW_HEIGHT = 20 };
enum { LEGEND_SAMPLE = 34, MOST_MARKERS = 100 };
static const double characterWidth = 0.55 * KW_SVG_FONT_SIZE;
static const char gridColour[] = "#e4e7eb", guideColour[] = "#616e7c";

/* Ranges are of the logarithms on a logarithmic axis. */
typedef struct {
  const KwPlot *plot;
  double lower[2], upper[2];
} Frame;

KwPath KwPlotPath(const char *directory, const char *name) {
  char file[160];
  snprintf(file, sizeof file, KW_FILE_PLOT, name);
  return KwPathJoin(directory, file);
}

void KwPlotBegin(FILE *out, double height, const char *title) {
  char attributes[64];
  const double size = fmin(15, KW_PLOT_WIDTH / (0.52 * (double)(strlen(title) + 1))); /* a long title still fits */
  snprintf(attributes, sizeof attributes, "font-size=\"%.3g\" font-weight=\"bold\"", size);
  KwSvgBegin(out, KW_PLOT_WIDTH, height, title);
  KwSvgText(out, (KwPixel){KW_PLOT_WIDTH / 2.0, 20}, KW_ANCHOR_MIDDLE, attributes, title);
}

static bool Scale(const KwPlot *plot, const double point[2], double scaled[2]) {
  for (int a = 0; a < 2; a++) scaled[a] = plot->axis[a].logarithmic ? log10(point[a]) : point[a];
  return isfinite(scaled[0]) && isfinite(scaled[1]);
}

static KwPixel Place(const Frame *frame, const double scaled[2]) {
  return (KwPixel){LEFT + (RIGHT - LEFT) * (scaled[0] - frame->lower[0]) / (frame->upper[0] - frame->lower[0]),
                   BOTTOM - (BOTTOM - TOP) * (scaled[1] - frame->lower[1]) / (frame->upper[1] - frame->lower[1])};
}

static void Include(Frame *frame, const double scaled[2]) {
  for (int a = 0; a < 2; a++) {
    frame->lower[a] = fmin(frame->lower[a], scaled[a]);
    frame->upper[a] = fmax(frame->upper[a], scaled[a]);
  }
}

/* Moves the guide down until all points above it are this far away. */
static void ClearGuide(const KwPlot *plot, double gap, double ends[2][2]) {
  double drop = 0, point[2];
  for (const KwSeries *series = plot->series; series < plot->series + plot->seriesCount; series++)
    for (int i = 0; i < series->count; i++)
      if (Scale(plot, series->points[i], point) && point[0] >= ends[0][0] && point[0] <= ends[1][0])
        drop = fmax(drop, ends[1][1] + plot->optimalSlope * (point[0] - ends[1][0]) + gap - point[1]);
  for (int i = 0; i < 2; i++) ends[i][1] -= drop;
}

/* The guide runs under the second half of the series that ends best. False if there is no room for one. */
static bool FindGuide(const Frame *frame, double ends[2][2]) {
  const KwPlot *plot = frame->plot;
  const double slope = plot->optimalSlope, run = 0.4 * (frame->upper[0] - frame->lower[0]);
  double best = INFINITY, last[2];
  for (int s = 0; s < plot->seriesCount; s++) {
    const KwSeries *series = &plot->series[s];
    if (!series->count || !Scale(plot, series->points[series->count - 1], last) || last[1] >= best) continue;
    best = last[1];
    ends[1][0] = last[0], ends[1][1] = last[1] - 0.08 * (frame->upper[1] - frame->lower[1]);
    ends[0][0] = last[0] - run, ends[0][1] = ends[1][1] - slope * run;
  }
  if (slope == 0 || !(run > 0) || !isfinite(best)) return false;
  ClearGuide(plot, 0.05 * (frame->upper[1] - frame->lower[1]), ends);
  return true;
}

static void AddMargins(Frame *frame) {
  for (int a = 0; a < 2; a++) {
    const KwPlotAxis *axis = &frame->plot->axis[a];
    if (frame->lower[a] > frame->upper[a]) frame->lower[a] = frame->upper[a] = 0;
    if (axis->fromZero) frame->lower[a] = 0;
    if (axis->reaches > 0) frame->upper[a] = fmax(frame->upper[a], axis->reaches);
    const double range = frame->upper[a] - frame->lower[a];
    const double margin = range > 1e-4 * fabs(frame->upper[a])                       ? 0.05 * range
                          : axis->logarithmic || axis->whole || frame->upper[a] == 0 ? 0.5
                                                                                     : 0.1 * fabs(frame->upper[a]);
    frame->upper[a] += margin;
    if (!axis->fromZero) frame->lower[a] -= margin;
  }
}

/* 1, 2 or 5 times a power of ten. */
static double RoundStep(double least) {
  const double power = pow(10, floor(log10(least))), rest = least / power;
  return power * (rest <= 1 ? 1 : rest <= 2 ? 2 : rest <= 5 ? 5 : 10);
}

/* The label is markup. */
static void WriteTick(FILE *out, const Frame *frame, int a, double scaled, const char *label) {
  if (scaled < frame->lower[a] || scaled > frame->upper[a]) return;
  const KwPixel at = Place(frame, (double[]){scaled, scaled});
  KwSvgLine(out, a ? (KwPixel){LEFT, at.y} : (KwPixel){at.x, TOP}, a ? (KwPixel){RIGHT, at.y} : (KwPixel){at.x, BOTTOM},
            gridColour, "");
  fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">%s</text>\n", a ? LEFT - 7 : at.x,
          a ? at.y + 4.5 : BOTTOM + 20, a ? "end" : "middle", label);
}

static void WriteNumberTick(FILE *out, const Frame *frame, int a, double value) {
  char label[32];
  snprintf(label, sizeof label, "%.6g", value);
  WriteTick(out, frame, a, frame->plot->axis[a].logarithmic ? log10(value) : value, label);
}

static void WriteEvenTicks(FILE *out, const Frame *frame, int a, double lower, double upper) {
  const double step = fmax(RoundStep((upper - lower) / 7), frame->plot->axis[a].whole);
  for (long i = lround(ceil(lower / step)); (double)i * step <= upper; i++)
    WriteNumberTick(out, frame, a, (double)i * step);
}

static void WriteTicks(FILE *out, const Frame *frame, int a) {
  const double lower = frame->lower[a], upper = frame->upper[a];
  if (!frame->plot->axis[a].logarithmic) {
    WriteEvenTicks(out, frame, a, lower, upper);
  } else if (upper - lower < 0.8) {
    WriteEvenTicks(out, frame, a, pow(10, lower), pow(10, upper));
  } else if (upper - lower < 2) {
    static const double factors[] = {1, 2, 5};
    for (int power = (int)floor(lower); power <= upper; power++)
      for (int i = 0; i < 3; i++) WriteNumberTick(out, frame, a, factors[i] * pow(10, power));
  } else {
    const int step = (int)ceil((upper - lower) / 9);
    for (int power = step * (int)ceil(lower / step); power <= upper; power += step) {
      char label[96];
      snprintf(label, sizeof label, "10<tspan dy=\"-6\" font-size=\"10\">%s%d</tspan>", power < 0 ? "&#8722;" : "",
               abs(power));
      WriteTick(out, frame, a, power, label);
    }
  }
}

static void WriteAxes(FILE *out, const Frame *frame) {
  const KwPixel corners[] = {{LEFT, TOP}, {RIGHT, TOP}, {RIGHT, BOTTOM}, {LEFT, BOTTOM}};
  for (int a = 0; a < 2; a++) WriteTicks(out, frame, a);
  KwSvgPath(out, 4, corners, true, "fill=\"none\" stroke=\"#9aa5b1\"");
  KwSvgText(out, (KwPixel){(LEFT + RIGHT) / 2.0, BOTTOM + 38}, KW_ANCHOR_MIDDLE, "", frame->plot->axis[0].name);
  KwSvgText(out, (KwPixel){-(TOP + BOTTOM) / 2.0, 12}, KW_ANCHOR_MIDDLE, "transform=\"rotate(-90)\"",
            frame->plot->axis[1].name);
}

/* Markers and dashes tell series apart in grey print too, and beyond the number of colours. */
static void WriteLine(FILE *out, const KwPlot *plot, int style, int count, const KwPixel points[]) {
  static const char *const dashes[] = {"none", "7 3", "2 3", "11 4", "8 3 2 3", "4 4", "1.5 5"};
  const int dash = plot->dashed ? style % (int)PETSC_STATIC_ARRAY_LENGTH(dashes) : style / KW_SERIES_COLOURS % 3;
  char attributes[128];
  snprintf(attributes, sizeof attributes, "fill=\"none\" stroke=\"%s\" stroke-width=\"1.6\" stroke-dasharray=\"%s\"",
           KwSeriesColour(style), dashes[dash]);
  KwSvgPath(out, count, points, false, attributes);
}

static void WriteMarkers(FILE *out, int style, int count, const KwPixel points[]) {
  static const char *const shapes[] = {"m-2.6 0a2.6 2.6 0 1 0 5.2 0 2.6 2.6 0 1 0-5.2 0", "m-2.3-2.3h4.6v4.6h-4.6z",
                                       "m0-3.4 3.1 5.4h-6.2z", "m0-3.3 3.3 3.3-3.3 3.3-3.3-3.3z"};
  fprintf(out, "<path fill=\"%s\" d=\"", KwSeriesColour(style));
  for (int i = 0; i < count; i++) fprintf(out, "M%.1f %.1f%s", points[i].x, points[i].y, shapes[style % 4]);
  fputs("\"/>\n", out);
}

static PetscErrorCode WriteSeries(FILE *out, const Frame *frame, const KwSeries *series) {
  PetscFunctionBegin;
  KwPixel *points = NULL;
  int count = 0;
  double scaled[2];
  PetscCall(PetscMalloc1(series->count, &points));
  int start = 0;
  for (int i = 0; i < series->count; i++) {
    if (Scale(frame->plot, series->points[i], scaled)) points[count++] = Place(frame, scaled);
    const bool ends = i + 1 == series->count || (frame->plot->gaps && isnan(series->points[i][1]));
    if (!ends || start == count) continue;
    WriteLine(out, frame->plot, series->style, count - start, points + start);
    if (frame->plot->gaps && count == start + 1) WriteMarkers(out, series->style, 1, points + start);
    start = count;
  }
  if (frame->plot->markers && count <= MOST_MARKERS) WriteMarkers(out, series->style, count, points);
  PetscCall(PetscFree(points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WriteGuide(FILE *out, const Frame *frame, double ends[2][2]) {
  const KwPixel from = Place(frame, ends[0]), to = Place(frame, ends[1]);
  const KwPixel middle = {(from.x + to.x) / 2, (from.y + to.y) / 2};
  char label[48], attributes[160];
  snprintf(label, sizeof label, "optimal slope \u2212%.3g", -frame->plot->optimalSlope);
  snprintf(attributes, sizeof attributes,
           "fill=\"%s\" text-rendering=\"geometricPrecision\" transform=\"rotate(%.1f %.1f %.1f)\"", guideColour,
           atan2(to.y - from.y, to.x - from.x) * 180 / PETSC_PI, middle.x, middle.y);
  KwSvgLine(out, from, to, guideColour, "stroke-dasharray=\"5 4\" stroke-width=\"1.3\"");
  KwSvgText(out, (KwPixel){middle.x, middle.y + 12}, KW_ANCHOR_MIDDLE, attributes, label);
}

typedef struct {
  int columns, rows;
  double columnWidth;
} Legend;

static Legend LayOutLegend(int count, size_t longestLabel) {
  const double width = LEGEND_SAMPLE + 14 + characterWidth * (double)longestLabel;
  const int columns = PetscMax(PetscMin((int)((KW_PLOT_WIDTH - 20) / width), count), 1);
  return (Legend){columns, (count + columns - 1) / columns, fmin(width, KW_PLOT_WIDTH - 20)};
}

/* Writes the label, and returns the middle of the place for its sample. */
static KwPixel WriteLegendLabel(FILE *out, Legend legend, double top, int entry, const char *label) {
  const int column = entry / legend.rows, row = entry % legend.rows;
  const double left = (KW_PLOT_WIDTH - legend.columns * legend.columnWidth) / 2 + column * legend.columnWidth;
  const double y = top + (row + 0.5) * ROW_HEIGHT;
  KwSvgText(out, (KwPixel){left + LEGEND_SAMPLE + 4, y}, KW_ANCHOR_START, "", label);
  return (KwPixel){left + LEGEND_SAMPLE / 2.0, y};
}

static PetscErrorCode WritePlot(FILE *out, const void *context) {
  PetscFunctionBegin;
  const KwPlot *plot = context;
  Frame frame = {plot, {INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
  double scaled[2], guide[2][2] = {{0}};
  size_t longestLabel = 0;
  int labels = 0;
  for (const KwSeries *series = plot->series; series < plot->series + plot->seriesCount; series++) {
    for (int i = 0; i < series->count; i++)
      if (Scale(plot, series->points[i], scaled) || (plot->gaps && isnan(scaled[1]))) Include(&frame, scaled);
    if (series->label) labels++, longestLabel = PetscMax(longestLabel, strlen(series->label));
  }
  const bool guided = FindGuide(&frame, guide);
  for (int i = 0; i < 2 && guided; i++) Include(&frame, guide[i]);
  if (guided) frame.lower[1] -= 0.03 * (frame.upper[1] - frame.lower[1]); /* room for its label */
  AddMargins(&frame);

  const Legend legend = LayOutLegend(labels, longestLabel);
  KwPlotBegin(out, BOTTOM + AXIS_HEIGHT + legend.rows * ROW_HEIGHT + 6, plot->title);
  WriteAxes(out, &frame);
  if (guided) WriteGuide(out, &frame, guide);
  for (int s = 0, entry = 0; s < plot->seriesCount; s++) {
    const KwSeries *series = &plot->series[s];
    PetscCall(WriteSeries(out, &frame, series));
    if (!series->label) continue;
    const KwPixel at = WriteLegendLabel(out, legend, BOTTOM + AXIS_HEIGHT, entry++, series->label);
    WriteLine(out, plot, series->style, 2, (KwPixel[]){{at.x - 14, at.y}, {at.x + 14, at.y}});
    if (plot->markers) WriteMarkers(out, series->style, 1, &at);
  }
  KwSvgEnd(out);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double BarLength(const KwBarChart *chart, int row) {
  double sum = 0;
  for (int kind = 0; kind < chart->kindCount; kind++) sum += chart->seconds[row * chart->kindCount + kind];
  return sum;
}

static size_t Longest(int count, const char *const labels[]) {
  size_t longest = 0;
  for (int i = 0; i < count; i++) longest = PetscMax(longest, strlen(labels[i]));
  return longest;
}

static PetscErrorCode WriteBarChart(FILE *out, const void *context) {
  const KwBarChart *chart = context;
  const int legendCount = chart->kinds ? chart->kindCount : 0,
            pitch = chart->rowCount > 10 ? ROW_HEIGHT : 2 * ROW_HEIGHT;
  const Legend legend = LayOutLegend(legendCount, Longest(legendCount, chart->kinds));
  const double left = fmin(24 + characterWidth * (double)Longest(chart->rowCount, chart->rows), 0.6 * KW_PLOT_WIDTH);
  const double bottom = TOP + chart->rowCount * pitch + 10, thickness = 0.7 * pitch;
  double longest = 1e-9;
  for (int row = 0; row < chart->rowCount; row++) longest = fmax(longest, BarLength(chart, row));

  KwPlotBegin(out, bottom + legend.rows * ROW_HEIGHT + 6, chart->title);
  for (int row = 0; row < chart->rowCount; row++) {
    KwPixel at = {left, TOP + (row + 0.5) * pitch};
    KwSvgText(out, (KwPixel){left - 8, at.y}, KW_ANCHOR_END, "", chart->rows[row]);
    for (int kind = 0; kind < chart->kindCount; kind++) {
      const double width = (RIGHT - 60 - left) * chart->seconds[row * chart->kindCount + kind] / longest;
      if (width > 0) KwSvgRectangle(out, (KwPixel){at.x, at.y - thickness / 2}, width, thickness, KwSeriesColour(kind));
      at.x += width;
    }
    char label[32];
    snprintf(label, sizeof label, "%.*f s", longest < 10 ? 3 : 1, BarLength(chart, row));
    KwSvgText(out, (KwPixel){at.x + 6, at.y}, KW_ANCHOR_START, "", label);
  }
  for (int kind = 0; kind < legendCount; kind++) {
    const KwPixel at = WriteLegendLabel(out, legend, bottom, kind, chart->kinds[kind]);
    KwSvgRectangle(out, (KwPixel){at.x + 2, at.y - 6}, 12, 12, KwSeriesColour(kind));
  }
  KwSvgEnd(out);
  return PETSC_SUCCESS;
}

PetscErrorCode KwPlotWrite(MPI_Comm comm, const char *directory, const char *name, const KwPlot *plot) {
  return KwFileReplace(comm, KwPlotPath(directory, name).text, WritePlot, plot);
}

PetscErrorCode KwBarChartWrite(MPI_Comm comm, const char *directory, const char *name, const KwBarChart *chart) {
  return KwFileReplace(comm, KwPlotPath(directory, name).text, WriteBarChart, chart);
}
