#include "output/probes.h"

#include "base/number.h"
#include "output/directory.h"

KwPointText KwNamePoint(KwGeometry geometry, const double x[KW_MAX_DIM], const char *separator) {
  KwPointText point = {""};
  char number[KW_NUMBER_LENGTH];
  for (int d = 0, used = 0; d < geometry->spaceDim; d++)
    used +=
        snprintf(point.text + used, sizeof point.text - used, "%s%s", d ? separator : "", KwNumberFormat(x[d], number));
  return point;
}

static const char *FormatEntry(double value, bool json, char text[KW_NUMBER_LENGTH]) {
  if (!isfinite(value)) return json ? "null" : "undefined";
  if (json) return KwNumberFormat(value, text);
  (void)snprintf(text, KW_NUMBER_LENGTH, "%.12g", value);
  return text;
}

KwValueText KwFormatValue(KwShape shape, const double entries[], bool json) {
  KwValueText value;
  char number[KW_NUMBER_LENGTH];
  int used = snprintf(value.text, sizeof value.text, "%.*s", shape.rank, "[[");
  for (int entry = 0; entry < KwEntryCount(shape); entry++) {
    const char *before = !entry ? "" : shape.rank == 2 && entry % shape.columns == 0 ? "], [" : ", ";
    used += snprintf(value.text + used, sizeof value.text - used, "%s%s", before,
                     FormatEntry(entries[entry], json, number));
  }
  (void)snprintf(value.text + used, sizeof value.text - used, "%.*s", shape.rank, "]]");
  return value;
}

/* Names are letters, digits and _, and need no escape. */
static void WriteFields(FILE *out, const KwFieldList *fields, int first, int end, bool named, const double row[]) {
  if (!row) {
    fputs("null", out);
    return;
  }
  for (int f = first; f < end; f++) {
    if (named) fprintf(out, "%s\"%s\": ", f > first ? ", " : "{", fields->at[f].name);
    fputs(KwFormatValue(fields->at[f].shape, row + fields->column[f], true).text, out);
  }
  if (named) fputc('}', out);
}

void KwProbesWriteJson(FILE *out, KwCase input, const double rows[]) {
  const KwFieldList *fields = &input->output.list;
  fputc('[', out);
  for (int i = 0; i < input->output.probeCount; i++) {
    const double *row = rows ? rows + (size_t)i * fields->width : NULL;
    fprintf(out, "%s\n    {\"point\": [%s], \"value\": ", i ? "," : "",
            KwNamePoint(input->geometry, input->output.probes[i], ", ").text);
    WriteFields(out, fields, 0, fields->unknownCount, fields->unknownCount > 1, row);
    if (fields->count > fields->unknownCount) {
      fputs(", \"derived\": ", out);
      WriteFields(out, fields, fields->unknownCount, fields->count, true, row);
    }
    fputc('}', out);
  }
  fputs(input->output.probeCount ? "\n  ]" : "]", out);
}

/* Spaces part the coordinates, so that no name needs quotes. */
static PetscErrorCode WriteHeader(FILE *out, const void *context) {
  const struct KwCase_ *input = context;
  const KwFieldList *fields = &input->output.list;
  fputs("step,time", out);
  for (int i = 0; i < input->output.probeCount; i++) {
    const KwPointText point = KwNamePoint(input->geometry, input->output.probes[i], " ");
    for (const KwNamedField *field = fields->at; field < fields->at + fields->count; field++)
      for (int entry = 0; entry < KwEntryCount(field->shape); entry++)
        fprintf(out, ",%s(%s)", KwNameEntry(field, entry).text, point.text);
  }
  fputc('\n', out);
  return PETSC_SUCCESS;
}

KwCsvFile KwProbeTable(KwCase input, const char *directory) {
  return (KwCsvFile){.path = KwPathJoin(directory, KW_FILE_PROBES),
                     .width = 2 + input->output.probeCount * input->output.list.width,
                     .writeHeader = WriteHeader,
                     .context = input};
}

typedef struct {
  const KwStepRecord *record;
  int count;
  const double *values;
} Row;

static PetscErrorCode WriteRow(FILE *out, const void *context) {
  const Row *row = context;
  KwCsvWriteNumbers(out, true, 2, (const double[]){(double)row->record->step, row->record->time});
  KwCsvWriteNumbers(out, false, row->count, row->values);
  fputc('\n', out);
  return PETSC_SUCCESS;
}

PetscErrorCode KwProbesAppend(MPI_Comm comm, const char *directory, KwCase input, const KwStepRecord *record,
                              const double rows[]) {
  const KwCsvFile file = KwProbeTable(input, directory);
  return KwFileAppend(comm, file.path.text, WriteRow, &(Row){record, file.width - 2, rows});
}
