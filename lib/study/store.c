#include "study/store.h"

#include "output/archive.h"

#include <unistd.h>

enum { FORMAT_VERSION = 1 };

/* The first rank has all rows. */
static PetscErrorCode WriteTables(MPI_Comm comm, const char *directory, const char *name, int count,
                                  KwArchiveTable tables[]) {
  for (int k = 0; k < count && KwRank(comm) > 0; k++) tables[k].count = 0;
  return KwArchiveWrite(comm, KwPathJoin(directory, name).text, FORMAT_VERSION, count, tables);
}

static PetscErrorCode ReadOpenTables(const KwArchive *archive, int count, KwArchiveTable tables[]) {
  PetscFunctionBegin;
  PetscCheck(archive->version <= FORMAT_VERSION, archive->comm, KW_ERR_INPUT,
             "%s has format version %d, and this Knotwork reads up to %d; resume it with a newer one", archive->path,
             archive->version, FORMAT_VERSION);
  for (int k = 0; k < count; k++) {
    const int64_t wanted = tables[k].count;
    tables[k].count = KW_ALL_ROWS;
    PetscCall(KwArchiveRead(archive, &tables[k]));
    PetscCheck(!wanted || tables[k].count == wanted, archive->comm, KW_ERR_INPUT,
               "%s is damaged: %s has the wrong size", archive->path, tables[k].name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeRows(int count, KwArchiveTable tables[]) {
  PetscFunctionBegin;
  for (int k = 0; k < count; k++) PetscCall(PetscFree(tables[k].rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank gets all rows. A count that is not 0 is insisted on. */
static PetscErrorCode ReadTables(MPI_Comm comm, const char *directory, const char *name, int count,
                                 KwArchiveTable tables[]) {
  PetscFunctionBegin;
  const KwPath path = KwPathJoin(directory, name);
  KwArchive archive;
  PetscErrorCode status = KwArchiveOpen(comm, path.text, &archive);
  if (!status) status = ReadOpenTables(&archive, count, tables);
  KwArchiveClose(&archive);
  if (status) PetscCall(FreeRows(count, tables));
  PetscFunctionReturn(status);
}

/* Each text keeps the zero byte that ends it. */
static PetscErrorCode PackTexts(size_t count, const char *const texts[], KwArchiveTable *table) {
  PetscFunctionBegin;
  char *next = NULL;
  table->count = 0;
  for (size_t k = 0; k < count; k++) table->count += (int64_t)strlen(texts[k]) + 1;
  PetscCall(PetscMalloc1(table->count + 1, &next));
  table->rows = next;
  for (size_t k = 0; k < count; k++) next = stpcpy(next, texts[k]) + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UnpackTexts(const KwArchiveTable *table, KwTexts *texts) {
  PetscFunctionBegin;
  const char *start = table->rows;
  for (const char *next = start; next < start + table->count; next += strlen(next) + 1)
    PetscCall(KwTextsAdd(texts, next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- The input ---- */

enum { PATH, TEXT, ASSIGNMENTS, CASES, GEOMETRIES, INPUT_TABLES };

static void NameInputTables(KwArchiveTable tables[INPUT_TABLES]) {
  static const char *const names[INPUT_TABLES] = {"path", "study", "set", "cases", "geometry_marks"};
  for (int k = 0; k < INPUT_TABLES; k++)
    tables[k] = (KwArchiveTable){.name = names[k], k == GEOMETRIES ? KW_ARCHIVE_INTEGERS : KW_ARCHIVE_BYTES, 1};
}

/* The path is absolute, so that geometry files are found from any directory. */
static PetscErrorCode PackInput(KwStudy study, KwArchiveTable tables[INPUT_TABLES]) {
  PetscFunctionBegin;
  const KwStudyInput *input = &study->input;
  KwPath here = {""};
  uint64_t *marks = NULL;
  if (input->path[0] == '/' || !getcwd(here.text, sizeof here.text)) here.text[0] = 0;
  const KwPath path = KwPathJoin(here.text, input->path);
  NameInputTables(tables);
  PetscCall(PackTexts(1, (const char *[]){path.text}, &tables[PATH]));
  PetscCall(PackTexts(1, (const char *[]){input->text}, &tables[TEXT]));
  PetscCall(PackTexts(input->assignments.count, (const char *const *)input->assignments.items, &tables[ASSIGNMENTS]));
  PetscCall(PackTexts(input->cases.count, (const char *const *)input->cases.items, &tables[CASES]));
  PetscCall(PetscMalloc1(study->file->runCount, &marks));
  for (int run = 0; run < study->file->runCount; run++) marks[run] = study->plans[run].geometryMark;
  tables[GEOMETRIES].count = study->file->runCount;
  tables[GEOMETRIES].rows = marks;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyWriteInput(KwStudy study, const char *directory) {
  PetscFunctionBegin;
  KwArchiveTable tables[INPUT_TABLES];
  PetscCall(PackInput(study, tables));
  const PetscErrorCode status = WriteTables(study->comm, directory, KW_FILE_STUDY_INPUT, INPUT_TABLES, tables);
  PetscCall(FreeRows(INPUT_TABLES, tables));
  PetscFunctionReturn(status);
}

/* A run that is not valid has the mark 0. */
static void NoteChangedGeometry(KwStudy study, const char *directory, const KwArchiveTable *stored, KwFault *fault) {
  for (int run = 0; run < study->file->runCount; run++) {
    const uint64_t before = run < stored->count ? ((const uint64_t *)stored->rows)[run] : 0;
    const char *change = !before                   ? "it is no longer refused"
                         : study->plans[run].valid ? "its geometry.file has changed"
                                                   : study->results[run].failure.message;
    if (before == study->plans[run].geometryMark) continue;
    KwFaultNote(fault, KW_ERR_INPUT,
                "%s cannot go on, as run %d is not what it was: %.700s. Put that back, or start anew.", directory,
                run + 1, change);
  }
}

PetscErrorCode KwStudyRestore(MPI_Comm comm, const char *directory, KwStudy *study) {
  PetscFunctionBegin;
  KwArchiveTable tables[INPUT_TABLES];
  KwStudyInput input = {0};
  KwFault fault = {0};
  NameInputTables(tables);
  PetscCall(ReadTables(comm, directory, KW_FILE_STUDY_INPUT, INPUT_TABLES, tables));
  PetscCall(PetscStrallocpy(tables[PATH].rows, &input.path));
  PetscCall(PetscStrallocpy(tables[TEXT].rows, &input.text));
  PetscCall(UnpackTexts(&tables[ASSIGNMENTS], &input.assignments));
  PetscCall(UnpackTexts(&tables[CASES], &input.cases));
  KwTry(&fault, KwStudyCreate(comm, &input, study));
  if (!fault.code) NoteChangedGeometry(*study, directory, &tables[GEOMETRIES], &fault);
  PetscCall(FreeRows(INPUT_TABLES, tables));
  if (fault.code) PetscCall(KwStudyDestroy(study));
  PetscCall(KwFaultRaise(comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyCheckInput(KwStudy study, const char *directory) {
  PetscFunctionBegin;
  static const char *const parts[] = {[TEXT] = "text", [ASSIGNMENTS] = "--set options", [CASES] = "case files"};
  KwArchiveTable stored[INPUT_TABLES], present[INPUT_TABLES];
  KwFault fault = {0};
  NameInputTables(stored);
  PetscCall(ReadTables(study->comm, directory, KW_FILE_STUDY_INPUT, INPUT_TABLES, stored));
  PetscCall(PackInput(study, present));
  for (int k = TEXT; k <= CASES; k++)
    if (stored[k].count != present[k].count || memcmp(stored[k].rows, present[k].rows, stored[k].count) != 0)
      KwFaultNote(&fault, KW_ERR_INPUT,
                  "%s differs in its %s from the study that %s holds. Name another directory with -o, or finish that "
                  "study with knotwork resume.",
                  study->input.path, parts[k], directory);
  NoteChangedGeometry(study, directory, &stored[GEOMETRIES], &fault);
  PetscCall(FreeRows(INPUT_TABLES, stored));
  PetscCall(FreeRows(INPUT_TABLES, present));
  PetscCall(KwFaultRaise(study->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- Runs ---- */

bool KwHasOutcome(const char *directory) {
  return access(KwPathJoin(directory, KW_FILE_STUDY_OUTCOME).text, F_OK) == 0;
}

enum { FACTS, FAILURE, WARNINGS, HISTORY, RUN_TABLES };

static void NameRunTables(KwArchiveTable tables[RUN_TABLES]) {
  tables[FACTS] = (KwArchiveTable){"facts", KW_ARCHIVE_REALS, 3, 1, NULL, "status ranks seconds"};
  tables[FAILURE] = (KwArchiveTable){.name = "failure", KW_ARCHIVE_BYTES, 1};
  tables[WARNINGS] = (KwArchiveTable){.name = "warnings", KW_ARCHIVE_BYTES, 1};
  tables[HISTORY] = (KwArchiveTable){.name = "history", KW_ARCHIVE_REALS};
}

static int ColumnCount(void) {
  int count = 0;
  while (KwColumns[count].name) count++;
  return count;
}

static void SetColumn(KwStepRecord *record, const KwColumn *column, double value) {
  void *member = (char *)record + column->offset;
  if (column->count)
    *(int64_t *)member = value >= 0 && value < 0x1p62 ? (int64_t)value : -1;
  else
    *(double *)member = value;
}

/* A row has the quantities and then all of KwColumns, which only ever grows at its end. */
static PetscErrorCode PackHistory(const KwHistory *history, KwArchiveTable *table) {
  PetscFunctionBegin;
  double *next = NULL;
  table->width = history->quantities.count + ColumnCount();
  table->count = (int64_t)history->steps.count;
  PetscCall(PetscMalloc1(table->count * table->width + 1, &next));
  table->rows = next;
  for (size_t step = 0; step < history->steps.count; step++) {
    const KwStepRecord *record = &history->steps.items[step];
    for (int k = 0; k < history->quantities.count; k++) *next++ = record->quantities[k];
    for (const KwColumn *column = KwColumns; column->name; column++) *next++ = KwColumnValue(record, column);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UnpackHistory(const KwArchiveTable *table, KwHistory *history) {
  PetscFunctionBegin;
  const int quantities = history->quantities.count, width = PetscMin(table->width, quantities + ColumnCount());
  for (int64_t step = 0; step < table->count; step++) {
    const double *row = (const double *)table->rows + step * table->width;
    KwStepRecord record = KwEmptyRecord(step);
    for (int k = 0; k < width; k++) {
      if (k < quantities)
        record.quantities[k] = row[k];
      else
        SetColumn(&record, &KwColumns[k - quantities], row[k]);
    }
    KwArrayAppend(&history->steps, record);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The status is that with which the program would end. */
PetscErrorCode KwRunOutcomeWrite(MPI_Comm comm, const char *directory, const KwRunResult *result) {
  PetscFunctionBegin;
  const PetscErrorCode code = result->failure.code;
  double facts[] = {!code ? 0 : code == KW_ERR_INPUT ? 2 : 1, KwRankCount(comm), result->seconds};
  KwArchiveTable tables[RUN_TABLES];
  NameRunTables(tables);
  tables[FACTS].rows = facts;
  PetscCall(PackTexts(1, (const char *[]){result->failure.message}, &tables[FAILURE]));
  PetscCall(PackTexts(result->warnings.count, (const char *const *)result->warnings.items, &tables[WARNINGS]));
  PetscCall(PackHistory(&result->history, &tables[HISTORY]));
  const PetscErrorCode status = WriteTables(comm, directory, KW_FILE_STUDY_OUTCOME, RUN_TABLES, tables);
  PetscCall(FreeRows(RUN_TABLES - FAILURE, tables + FAILURE));
  PetscFunctionReturn(status);
}

PetscErrorCode KwRunOutcomeRead(MPI_Comm comm, const char *directory, KwRunResult *result, int *ranks) {
  PetscFunctionBegin;
  KwArchiveTable tables[RUN_TABLES];
  KwTexts warnings = {0};
  NameRunTables(tables);
  PetscCall(ReadTables(comm, directory, KW_FILE_STUDY_OUTCOME, RUN_TABLES, tables));
  const double *facts = tables[FACTS].rows;
  if (facts[0] != 0)
    KwFaultNote(&result->failure, facts[0] == 2 ? KW_ERR_INPUT : KW_ERR_FAILED, "%s", (char *)tables[FAILURE].rows);
  *ranks = (int)facts[1];
  result->seconds = facts[2];
  PetscCall(UnpackTexts(&tables[WARNINGS], &warnings));
  for (size_t k = 0; k < warnings.count; k++) KwArrayAppend(&result->warnings, warnings.items[k]);
  PetscCall(PetscFree(warnings.items));
  PetscCall(UnpackHistory(&tables[HISTORY], &result->history));
  PetscCall(FreeRows(RUN_TABLES, tables));
  PetscCheck(result->failure.code || result->history.steps.count, comm, KW_ERR_INPUT, "%s is damaged: history is empty",
             KwPathJoin(directory, KW_FILE_STUDY_OUTCOME).text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- References ---- */

enum { REFERENCE_FACTS, REFERENCE_WARNING, REFERENCE_ERRORS, REFERENCE_TABLES };

static void NameReferenceTables(KwArchiveTable tables[REFERENCE_TABLES]) {
  tables[REFERENCE_FACTS] = (KwArchiveTable){"facts", KW_ARCHIVE_REALS, 4, 1, NULL, "error dofs degree failed"};
  tables[REFERENCE_WARNING] = (KwArchiveTable){.name = "warning", KW_ARCHIVE_BYTES, 1};
  tables[REFERENCE_ERRORS] =
      (KwArchiveTable){"errors", KW_ARCHIVE_REALS, 5, 0, NULL, "run step dofs error effectivity"};
}

PetscErrorCode KwReferenceOutcomeWrite(MPI_Comm comm, const char *directory, const KwReference *reference) {
  double facts[] = {reference->error, reference->unknowns, reference->degree, reference->failed};
  KwArchiveTable tables[REFERENCE_TABLES];
  NameReferenceTables(tables);
  tables[REFERENCE_FACTS].rows = facts;
  tables[REFERENCE_WARNING].rows = reference->warning;
  tables[REFERENCE_WARNING].count = reference->warning ? (int64_t)strlen(reference->warning) : 0;
  tables[REFERENCE_ERRORS].rows = reference->steps.items;
  tables[REFERENCE_ERRORS].count = (int64_t)reference->steps.count;
  return WriteTables(comm, directory, KW_FILE_STUDY_OUTCOME, REFERENCE_TABLES, tables);
}

PetscErrorCode KwReferenceOutcomeRead(MPI_Comm comm, const char *directory, KwReference *reference) {
  PetscFunctionBegin;
  KwArchiveTable tables[REFERENCE_TABLES];
  NameReferenceTables(tables);
  PetscCall(ReadTables(comm, directory, KW_FILE_STUDY_OUTCOME, REFERENCE_TABLES, tables));
  const double *facts = tables[REFERENCE_FACTS].rows;
  *reference = (KwReference){.error = facts[0], .unknowns = facts[1], .degree = facts[2], .failed = facts[3] != 0};
  if (tables[REFERENCE_WARNING].count) PetscCall(PetscStrallocpy(tables[REFERENCE_WARNING].rows, &reference->warning));
  for (int64_t k = 0; k < tables[REFERENCE_ERRORS].count; k++)
    KwArrayAppend(&reference->steps, ((const KwMeasuredStep *)tables[REFERENCE_ERRORS].rows)[k]);
  PetscCall(FreeRows(REFERENCE_TABLES, tables));
  PetscFunctionReturn(PETSC_SUCCESS);
}
