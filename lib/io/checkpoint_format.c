#include "io/checkpoint_format.h"

KwArchiveTable KwStoredTable(KwStored which, int64_t count, void *rows) {
  static const KwArchiveTable tables[KW_STORED_COUNT] = {
      [KW_STORED_CASE] = {.name = "case", KW_ARCHIVE_BYTES, 1},
      [KW_STORED_GEOMETRY] = {.name = "geometry_file", KW_ARCHIVE_BYTES, 1},
      [KW_STORED_WARNINGS] = {.name = "warnings", KW_ARCHIVE_BYTES, 1},
      [KW_STORED_HISTORY] = {.name = "history",
                             KW_ARCHIVE_REALS,
                             KW_STORED_HISTORY_WIDTH,
                             .columns = "step levels cells dofs nonzeros iterations time estimate error_l2 "
                                        "error_h1_semi error_max effectivity time_space time_assemble time_solve "
                                        "time_estimate time_error time_adapt time_output"},
      [KW_STORED_MESH] = {.name = "mesh", KW_ARCHIVE_INTEGERS, 0},
      [KW_STORED_REFINEMENTS] = {.name = "refinements", KW_ARCHIVE_INTEGERS, 1},
      [KW_STORED_SOLUTION] = {.name = "u", KW_ARCHIVE_REALS, 1},
      [KW_STORED_PREVIOUS] = {.name = "u_previous", KW_ARCHIVE_REALS, 1},
      [KW_STORED_RATE] = {.name = "u_rate", KW_ARCHIVE_REALS, 1},
  };
  KwArchiveTable table = tables[which];
  table.count = count;
  table.rows = rows;
  return table;
}

enum { COUNTS = 6, REALS = KW_STORED_HISTORY_WIDTH - COUNTS };

typedef struct {
  int64_t *count[COUNTS];
  double *real[REALS];
} Columns;

static Columns ColumnsOf(KwStepRecord *record) {
  double *seconds = record->seconds;
  return (Columns){
      {&record->step, &record->levels, &record->cells, &record->dofs, &record->nonzeros, &record->iterations},
      {&record->time, &record->estimate, &record->errorL2, &record->errorH1Semi, &record->errorMax,
       &record->effectivity, &seconds[KW_PHASE_SPACE], &seconds[KW_PHASE_ASSEMBLE], &seconds[KW_PHASE_SOLVE],
       &seconds[KW_PHASE_ESTIMATE], &seconds[KW_PHASE_ERROR], &seconds[KW_PHASE_ADAPT], &seconds[KW_PHASE_OUTPUT]}};
}

void KwRecordToRow(KwStepRecord record, double row[KW_STORED_HISTORY_WIDTH]) {
  const Columns columns = ColumnsOf(&record);
  for (int i = 0; i < COUNTS; i++) row[i] = *columns.count[i] >= 0 ? (double)*columns.count[i] : NAN;
  for (int i = 0; i < REALS; i++) row[COUNTS + i] = *columns.real[i];
}

KwStepRecord KwRecordFromRow(const double row[KW_STORED_HISTORY_WIDTH]) {
  KwStepRecord record = {.errorEnergy = NAN, .estimateData = NAN, .timeStep = NAN, .estimateTime = NAN};
  const Columns columns = ColumnsOf(&record);
  for (int i = 0; i < COUNTS; i++) *columns.count[i] = row[i] >= 0 && row[i] < 0x1p62 ? (int64_t)row[i] : -1;
  for (int i = 0; i < REALS; i++) *columns.real[i] = row[COUNTS + i];
  return record;
}
