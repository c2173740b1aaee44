/* The numbers of a plot, for those who draw it again in their own style. */
#include "output/escape.h"
#include "report/plot.h"

static KwPath DataPath(const char *directory, const char *name) {
  KwPath path = KwPlotPath(directory, name);
  char *dot = strrchr(path.text, '.');
  if (dot) memcpy(dot, ".csv", sizeof ".csv");
  return path;
}

static PetscErrorCode WritePoints(FILE *out, const void *context) {
  const KwPlot *plot = context;
  fputs("series", out);
  for (int a = 0; a < 2; a++) fputc(',', out), KwWriteCsvField(out, plot->axis[a].name);
  fputc('\n', out);
  for (const KwSeries *series = plot->series; series < plot->series + plot->seriesCount; series++)
    for (int i = 0; i < series->count; i++) {
      if (!isfinite(series->points[i][0]) || !isfinite(series->points[i][1])) continue;
      KwWriteCsvField(out, series->label ? series->label : "");
      fprintf(out, ",%.12g,%.12g\n", series->points[i][0], series->points[i][1]);
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteBars(FILE *out, const void *context) {
  const KwBarChart *chart = context;
  fputs("series", out);
  for (int kind = 0; kind < chart->kindCount; kind++)
    fputc(',', out), KwWriteCsvField(out, chart->kinds ? chart->kinds[kind] : "seconds");
  fputc('\n', out);
  for (int row = 0; row < chart->rowCount; row++) {
    KwWriteCsvField(out, chart->rows[row]);
    for (int kind = 0; kind < chart->kindCount; kind++)
      fprintf(out, ",%.6g", chart->seconds[row * chart->kindCount + kind]);
    fputc('\n', out);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode KwPlotWriteWithData(MPI_Comm comm, const char *directory, const char *name, const KwPlot *plot) {
  PetscFunctionBegin;
  PetscCall(KwPlotWrite(comm, directory, name, plot));
  PetscCall(KwFileReplace(comm, DataPath(directory, name).text, WritePoints, plot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwBarChartWriteWithData(MPI_Comm comm, const char *directory, const char *name,
                                       const KwBarChart *chart) {
  PetscFunctionBegin;
  PetscCall(KwBarChartWrite(comm, directory, name, chart));
  PetscCall(KwFileReplace(comm, DataPath(directory, name).text, WriteBars, chart));
  PetscFunctionReturn(PETSC_SUCCESS);
}
