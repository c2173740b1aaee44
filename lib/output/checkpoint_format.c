#include "output/checkpoint_format.h"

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
                                        "time_estimate time_error time_adapt time_output error_energy "
                                        "estimate_data time_step estimate_time newton guaranteed goal_corrected "
                                        "estimate_element estimate_function estimate_exact estimate_recovery "
                                        "estimate_bubble estimate_two_level estimate_majorant estimate_goal "
                                        "estimate_custom"},
      [KW_STORED_QUANTITIES] = {.name = "quantities", KW_ARCHIVE_REALS, 1},
      [KW_STORED_MESH] = {.name = "mesh", KW_ARCHIVE_INTEGERS, 0},
      [KW_STORED_REFINEMENTS] = {.name = "refinements", KW_ARCHIVE_INTEGERS, 1},
      [KW_STORED_SOLUTION] = {.name = "u", KW_ARCHIVE_REALS, 1},
  };
  KwArchiveTable table = tables[which];
  table.count = count;
  table.rows = rows;
  return table;
}

KwArchiveTable KwMemberTable(const KwStoredMember *member, int64_t count, void *rows) {
  return (KwArchiveTable){member->name, KW_ARCHIVE_REALS, PetscMax(member->width, 1), count, rows, member->columns};
}

/* A row has the counts, the reals, and then these. */
enum { COUNTS = 6, REALS = 17, NEWTON = COUNTS + REALS, GUARANTEED, CORRECTED, COMPARED };
_Static_assert(COMPARED + KW_ESTIMATOR_COUNT == KW_STORED_HISTORY_WIDTH, "a new estimator needs a new format");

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
       &seconds[KW_PHASE_ESTIMATE], &seconds[KW_PHASE_ERROR], &seconds[KW_PHASE_ADAPT], &seconds[KW_PHASE_OUTPUT],
       &record->errorEnergy, &record->estimateData, &record->timeStep, &record->estimateTime}};
}

static double CountToReal(int64_t count) {
  return count >= 0 ? (double)count : NAN;
}

static int64_t RealToCount(double real) {
  return real >= 0 && real < 0x1p62 ? (int64_t)real : -1;
}

void KwRecordToRow(KwStepRecord record, double row[KW_STORED_HISTORY_WIDTH]) {
  const Columns columns = ColumnsOf(&record);
  for (int i = 0; i < COUNTS; i++) row[i] = CountToReal(*columns.count[i]);
  for (int i = 0; i < REALS; i++) row[COUNTS + i] = *columns.real[i];
  row[NEWTON] = CountToReal(record.newton);
  row[GUARANTEED] = CountToReal(record.guaranteed);
  row[CORRECTED] = record.corrected;
  memcpy(row + COMPARED, record.compared, sizeof record.compared);
}

KwStepRecord KwRecordFromRow(int width, const double row[]) {
  KwStepRecord record = KwEmptyRecord(0);
  const Columns columns = ColumnsOf(&record);
  for (int i = 0; i < COUNTS; i++) *columns.count[i] = RealToCount(row[i]);
  for (int i = 0; i < REALS && COUNTS + i < width; i++) *columns.real[i] = row[COUNTS + i];
  if (NEWTON < width) record.newton = RealToCount(row[NEWTON]);
  if (width <= GUARANTEED) return record;
  record.guaranteed = RealToCount(row[GUARANTEED]);
  record.corrected = row[CORRECTED];
  memcpy(record.compared, row + COMPARED, sizeof record.compared);
  return record;
}
