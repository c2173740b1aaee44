/* The values at output.probes. `rows` has a row of the fields for each probe. */
#pragma once
#include "analysis/record.h"
#include "input/case.h"
#include "output/csv_file.h"

typedef struct {
  char text[KW_MAX_DIM * 36];
} KwPointText;

/* The coordinates, with the separator between them. */
KwPointText KwNamePoint(KwGeometry geometry, const double x[KW_MAX_DIM], const char *separator);

typedef struct {
  char text[KW_MAX_DIM * KW_MAX_DIM * 36];
} KwValueText;

/* A number, a list, or a list of lists. It is either JSON with all digits, or has 12 for people to read. */
KwValueText KwFormatValue(KwShape shape, const double entries[], bool json);

/* The list `probes` of summary.json. Without rows, the values are null. */
void KwProbesWriteJson(FILE *out, KwCase input, const double rows[]);

/* probes.csv of a timed run. Its columns are the step, the time, and the fields of one probe after the other. */
KwCsvFile KwProbeTable(KwCase input, const char *directory);
/* Collective. */
PetscErrorCode KwProbesAppend(MPI_Comm comm, const char *directory, KwCase input, const KwStepRecord *record,
                              const double rows[]);
