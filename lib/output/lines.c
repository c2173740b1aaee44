#include "output/lines.h"

#include "output/directory.h"

static PetscErrorCode WriteHeader(FILE *out, const void *context) {
  const KwLineTable *table = context;
  const KwFieldList *fields = &table->input->output.list;
  fputs(table->distanceColumn ? "step,time,distance" : "distance", out);
  for (int d = 0; d < table->input->geometry->spaceDim; d++) fprintf(out, ",%c", "xyz"[d]);
  for (const KwNamedField *field = fields->at; field < fields->at + fields->count; field++)
    for (int entry = 0; entry < KwEntryCount(field->shape); entry++)
      fprintf(out, ",%s", KwNameEntry(field, entry).text);
  fputc('\n', out);
  return PETSC_SUCCESS;
}

/* A resumed run may have been given another line. */
static bool LiesOnLine(const void *context, const double row[]) {
  const KwLineTable *table = context;
  const KwLine *line = table->line;
  const double *seen = row + table->distanceColumn, share = seen[0] / line->length;
  bool on = share <= 1 + 1e-9;
  for (int d = 0; d < table->input->geometry->spaceDim; d++)
    on &= fabs(line->from[d] + share * (line->to[d] - line->from[d]) - seen[1 + d]) <=
          1e-9 * (line->length + fabs(line->from[d]));
  return on;
}

void KwLineTableOf(KwCase input, int line, const char *directory, KwLineTable *table) {
  char name[32];
  (void)snprintf(name, sizeof name, KW_FILE_LINE, line + 1);
  *table = (KwLineTable){.input = input, .line = &input->output.lines[line]};
  table->distanceColumn = input->loop.problem->type == KW_PROBLEM_TRANSIENT ? 2 : 0;
  table->fieldColumn = table->distanceColumn + 1 + input->geometry->spaceDim;
  table->file = (KwCsvFile){KwPathJoin(directory, name), table->fieldColumn + input->output.list.width, WriteHeader,
                            LiesOnLine, table};
}

typedef struct {
  const KwLineTable *table;
  const KwStepRecord *record;
  double *rows;
} Samples;

static PetscErrorCode WriteRows(FILE *out, const void *context) {
  PetscFunctionBegin;
  const Samples *samples = context;
  const KwLineTable *table = samples->table;
  const KwLine *line = table->line;
  const int width = table->input->output.list.width;
  if (!table->distanceColumn) PetscCall(WriteHeader(out, table));
  for (int k = 0; k < line->count; k++) {
    double start[3 + KW_MAX_DIM] = {(double)samples->record->step, samples->record->time,
                                    line->length * k / (line->count - 1)};
    KwLinePoint(line, k, start + 3);
    KwCsvWriteNumbers(out, true, table->fieldColumn, start + 2 - table->distanceColumn);
    KwCsvWriteNumbers(out, false, width, samples->rows + (size_t)k * width);
    fputc('\n', out);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLineWrite(const KwLineTable *table, const KwSampling *sampling, const KwStepRecord *record) {
  PetscFunctionBegin;
  Samples samples = {table, record, NULL};
  PetscCall(PetscMalloc1((size_t)table->line->count * sampling->fields->width, &samples.rows));
  PetscCall(KwSampleRows(sampling, table->line->count, table->line->places, samples.rows));
  const PetscErrorCode status = (table->distanceColumn ? KwFileAppend : KwFileReplace)(
      sampling->solution.space->comm, table->file.path.text, WriteRows, &samples);
  PetscCall(PetscFree(samples.rows));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
