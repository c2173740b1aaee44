/* Line plots and bar charts, each an SVG file. */
#pragma once
#include "output/output_file.h"
#include "report/svg.h"

#define KW_PLOT_WIDTH 560
#define KW_MOST_SERIES (3 * KW_SERIES_COLOURS) /* that have styles of their own */

typedef struct {
  const char *name;
  bool logarithmic;
  bool fromZero;
  bool whole;     /* its ticks are integers */
  double reaches; /* on a linear axis: the range goes at least up to this, if that is positive */
} KwPlotAxis;

/* Points that an axis cannot show are left out. */
typedef struct {
  const char *label; /* NULL keeps it out of the legend */
  int style;         /* from 0: colour, marker and dashes */
  int count;
  double (*points)[2];
} KwSeries;

typedef struct {
  const char *title;
  KwPlotAxis axis[2];
  int seriesCount;
  const KwSeries *series;
  bool markers;
  double optimalSlope; /* drawn as a guide on logarithmic axes; 0 for none */
  bool gaps;           /* a NaN breaks the curve, and still counts for the range of the first axis */
  bool dashed;         /* for curves that run on top of each other */
} KwPlot;

/* A bar for each row, made of a part for each kind. */
typedef struct {
  const char *title;
  int rowCount, kindCount;
  const char *const *rows;
  const char *const *kinds; /* NULL for no legend */
  const double *seconds;    /* [rowCount][kindCount] */
} KwBarChart;

KwPath KwPlotPath(const char *directory, const char *name);

/* Collective. */
PetscErrorCode KwPlotWrite(MPI_Comm comm, const char *directory, const char *name, const KwPlot *plot);
PetscErrorCode KwBarChartWrite(MPI_Comm comm, const char *directory, const char *name, const KwBarChart *chart);
/* The same, with the numbers in a CSV file of that name. */
PetscErrorCode KwPlotWriteWithData(MPI_Comm comm, const char *directory, const char *name, const KwPlot *plot);
PetscErrorCode KwBarChartWriteWithData(MPI_Comm comm, const char *directory, const char *name, const KwBarChart *chart);

/* Starts a picture with the width and the heading that all plots have. */
void KwPlotBegin(FILE *out, double height, const char *title);
