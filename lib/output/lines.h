/* The fields along output.lines: a table for each line, with a row for each point. */
#pragma once
#include "analysis/record.h"
#include "input/case.h"
#include "operator/sample.h"
#include "output/csv_file.h"

/* The columns are step and time if the run is timed, the distance, the coordinates, and the fields. */
typedef struct {
  KwCase input;
  const KwLine *line;
  int distanceColumn, fieldColumn;
  KwCsvFile file;
} KwLineTable;

/* The table must not move. Lines are numbered from 0, and their files from 1. */
void KwLineTableOf(KwCase input, int line, const char *directory, KwLineTable *table);

/* Collective. A timed run adds the rows to its table, which KwCsvStartAt has made; any other replaces the table. */
PetscErrorCode KwLineWrite(const KwLineTable *table, const KwSampling *sampling, const KwStepRecord *record);
