#include "report/field_plots.h"

#include "output/lines.h"
#include "output/probes.h"
#include "report/plot.h"

#include <unistd.h>

enum { MOST_CURVES = KW_SERIES_COLOURS, MOST_STEPS = 5000, LABEL_LENGTH = 256 };

/* The fields at one probe over time, or along a line at one time. */
typedef struct {
  char label[sizeof(KwPointText) + 8];
  KW_ARRAY(double) rows; /* each is the abscissa, and a row of the fields */
} Trace;

/* Only rank 0 has traces. */
typedef struct {
  KwCase input;
  const KwLineTable *line; /* NULL for the probes */
  char title[2 * sizeof(KwPointText) + 16];
  int count;
  Trace traces[MOST_CURVES];
  int64_t seen, total; /* steps of the table */
  double step;
  Trace *current;
} Traces;

KwPlotName KwNameFieldPlot(const KwFieldList *fields, int line, int field) {
  KwPlotName name;
  if (line < 0)
    snprintf(name.text, sizeof name.text, "probes-%s", fields->at[field].name);
  else
    snprintf(name.text, sizeof name.text, "line-%d-%s", line + 1, fields->at[field].name);
  return name;
}

static PetscErrorCode AddRow(Trace *trace, double abscissa, int width, const double values[]) {
  PetscFunctionBegin;
  KwArrayAppend(&trace->rows, abscissa);
  for (int k = 0; k < width; k++) KwArrayAppend(&trace->rows, values[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool StartsStep(Traces *traces, const double row[]) {
  const double step = !traces->line || traces->line->distanceColumn ? row[0] : 0;
  const bool starts = !traces->seen || step != traces->step;
  traces->step = step;
  traces->seen += starts;
  return starts;
}

static PetscErrorCode CountSteps(void *context, const double row[]) {
  StartsStep(context, row);
  return PETSC_SUCCESS;
}

/* Whether the item is among at most so many that are evenly spaced, and end with the last. */
static bool IsChosen(int64_t item, int64_t count, int most) {
  return (count - 1 - item) % ((count + most - 1) / most) == 0;
}

static PetscErrorCode TakeProbeRow(void *context, const double row[]) {
  PetscFunctionBegin;
  Traces *traces = context;
  const int width = traces->input->output.list.width;
  StartsStep(traces, row);
  if (!IsChosen(traces->seen - 1, traces->total, MOST_STEPS)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < traces->count; i++)
    PetscCall(AddRow(&traces->traces[i], row[1], width, row + 2 + (ptrdiff_t)i * width));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeLineRow(void *context, const double row[]) {
  Traces *traces = context;
  const KwLineTable *line = traces->line;
  if (StartsStep(traces, row)) {
    const bool chosen = traces->count < MOST_CURVES && IsChosen(traces->seen - 1, traces->total, MOST_CURVES);
    traces->current = chosen ? &traces->traces[traces->count++] : NULL;
    if (chosen && line->distanceColumn)
      snprintf(traces->current->label, sizeof traces->current->label, "t = %g", row[1]);
  }
  if (!traces->current) return PETSC_SUCCESS;
  return AddRow(traces->current, row[line->distanceColumn], traces->input->output.list.width, row + line->fieldColumn);
}

/* An entry below the diagonal of a symmetric matrix would hide its twin. */
static bool RepeatsEntry(const Traces *traces, int field, int entry) {
  const KwFieldList *fields = &traces->input->output.list;
  const KwShape shape = fields->at[field].shape;
  const int row = entry / shape.columns, column = entry % shape.columns, twin = column * shape.columns + row;
  if (shape.rank != 2 || shape.rows != shape.columns || row <= column) return false;
  double size = 0, difference = 0;
  for (const Trace *trace = traces->traces; trace < traces->traces + traces->count; trace++)
    for (size_t k = 1 + fields->column[field]; k < trace->rows.count; k += 1 + fields->width) {
      size = fmax(size, fabs(trace->rows.items[k + entry]));
      difference = fmax(difference, fabs(trace->rows.items[k + entry] - trace->rows.items[k + twin]));
    }
  return difference <= 1e-9 * size;
}

static PetscErrorCode MakeSeries(const Trace *trace, int width, int column, KwSeries *series) {
  PetscFunctionBegin;
  series->count = (int)(trace->rows.count / (1 + width));
  PetscCall(PetscMalloc1(series->count, &series->points));
  for (int i = 0; i < series->count; i++) {
    series->points[i][0] = trace->rows.items[(size_t)i * (1 + width)];
    series->points[i][1] = trace->rows.items[(size_t)i * (1 + width) + 1 + column];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A curve for each entry and trace. Where they are too many, the first probes or evenly spaced times are shown. */
static PetscErrorCode PlotField(MPI_Comm comm, const char *directory, const Traces *traces, int line, int f) {
  PetscFunctionBegin;
  const KwFieldList *fields = &traces->input->output.list;
  const KwNamedField *field = &fields->at[f];
  KwSeries series[MOST_CURVES];
  char labels[MOST_CURVES][LABEL_LENGTH], title[sizeof traces->title + sizeof field->name + 1];
  int entries[KW_MAX_ENTRIES] = {0}, entryCount = 1, count = 0;
  for (int entry = 1; entry < KwEntryCount(field->shape); entry++)
    if (!RepeatsEntry(traces, f, entry)) entries[entryCount++] = entry;
  const int room = MOST_CURVES / entryCount;
  for (int i = 0; i < traces->count; i++)
    for (int k = 0; k < entryCount && (traces->line ? IsChosen(i, traces->count, room) : i < room); k++, count++) {
      const Trace *trace = &traces->traces[i];
      snprintf(labels[count], LABEL_LENGTH, "%s%s%s", entryCount > 1 ? KwNameEntry(field, entries[k]).text : "",
               entryCount > 1 && *trace->label ? " at " : "", trace->label);
      series[count] = (KwSeries){.label = *labels[count] ? labels[count] : NULL, .style = count};
      PetscCall(MakeSeries(trace, fields->width, fields->column[f] + entries[k], &series[count]));
    }
  snprintf(title, sizeof title, "%s %s", field->name, traces->title);
  const KwPlot plot = {.title = title,
                       .axis = {{.name = traces->line ? "distance" : "t"}, {.name = ""}},
                       .seriesCount = count,
                       .series = series,
                       .gaps = true};
  const PetscErrorCode status = KwPlotWrite(comm, directory, KwNameFieldPlot(fields, line, f).text, &plot);
  for (int s = 0; s < count; s++) PetscCall(PetscFree(series[s].points));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlotTable(MPI_Comm comm, const char *directory, const KwCsvFile *file, int line, Traces *traces) {
  PetscFunctionBegin;
  const KwFieldList *fields = &traces->input->output.list;
  PetscErrorCode status = PETSC_SUCCESS;
  if (KwRank(comm) == 0) PetscCall(KwCsvRead(file, CountSteps, traces));
  traces->total = traces->seen;
  traces->seen = 0;
  if (traces->total) PetscCall(KwCsvRead(file, traces->line ? TakeLineRow : TakeProbeRow, traces));
  PetscCallMPI(MPI_Bcast(&traces->total, 1, MPI_INT64_T, 0, comm));
  for (int f = 0; f < fields->count && !status; f++)
    if (traces->total)
      status = PlotField(comm, directory, traces, line, f);
    else if (KwRank(comm) == 0)
      (void)unlink(KwPlotPath(directory, KwNameFieldPlot(fields, line, f).text).text); /* of an earlier run */
  for (int i = 0; i < traces->count; i++) PetscCall(PetscFree(traces->traces[i].rows.items));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With few digits, for a title or a legend. */
static KwPointText NameBriefly(KwGeometry geometry, const double x[KW_MAX_DIM]) {
  KwPointText point = {""};
  for (int d = 0, used = 0; d < geometry->spaceDim; d++)
    used += snprintf(point.text + used, sizeof point.text - used, "%s%.5g%s", d ? ", " : "(", x[d],
                     d + 1 == geometry->spaceDim ? ")" : "");
  return point;
}

PetscErrorCode KwFieldPlotsWrite(MPI_Comm comm, const char *directory, KwCase input) {
  PetscFunctionBegin;
  for (int k = 0; k < input->output.lineCount; k++) {
    KwLineTable table;
    KwLineTableOf(input, k, directory, &table);
    Traces traces = {.input = input, .line = &table};
    snprintf(traces.title, sizeof traces.title, "from %s to %s", NameBriefly(input->geometry, table.line->from).text,
             NameBriefly(input->geometry, table.line->to).text);
    PetscCall(PlotTable(comm, directory, &table.file, k, &traces));
  }
  if (!input->output.probeCount || input->loop.problem->type != KW_PROBLEM_TRANSIENT)
    PetscFunctionReturn(PETSC_SUCCESS);
  const KwCsvFile file = KwProbeTable(input, directory);
  Traces traces = {.input = input, .title = "at the probes", .count = PetscMin(input->output.probeCount, MOST_CURVES)};
  for (int i = 0; i < traces.count; i++)
    snprintf(traces.traces[i].label, sizeof traces.traces[i].label, "%s",
             NameBriefly(input->geometry, input->output.probes[i]).text);
  PetscCall(PlotTable(comm, directory, &file, -1, &traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
