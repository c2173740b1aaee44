#include "analysis/analyses.h"
#include "output/checkpoint.h"
#include "output/checkpoint_format.h"
#include "output/directory.h"
#include "space/storage.h"

typedef KW_ARRAY(char) Text;
typedef KW_ARRAY(KwArchiveTable) Tables; /* those of KwStored, then the members of the analyses */

static PetscErrorCode Append(Text *text, const char *piece, size_t length) {
  PetscFunctionBegin;
  PetscCall(KwArrayReserve(text, text->count + length));
  PetscCall(PetscArraycpy(text->items + text->count, piece, length));
  text->count += length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What every rank knows, and one writes. Each warning keeps the zero byte that ends it. */
static PetscErrorCode PackRun(KwCase input, const KwRunResult *result, KwArchiveTable tables[KW_STORED_COUNT]) {
  PetscFunctionBegin;
  Text texts[KW_STORED_WARNINGS + 1] = {0};
  PetscCall(Append(&texts[KW_STORED_CASE], KW_CASE_HEADING, strlen(KW_CASE_HEADING)));
  PetscCall(Append(&texts[KW_STORED_CASE], input->text, strlen(input->text)));
  if (input->geometryText)
    PetscCall(Append(&texts[KW_STORED_GEOMETRY], input->geometryText, strlen(input->geometryText)));
  for (size_t i = 0; i < result->warnings.count; i++)
    PetscCall(Append(&texts[KW_STORED_WARNINGS], result->warnings.items[i], strlen(result->warnings.items[i]) + 1));
  for (KwStored which = 0; which <= KW_STORED_WARNINGS; which++)
    tables[which] = KwStoredTable(which, (int64_t)texts[which].count, texts[which].items);

  const size_t count = result->history.steps.count;
  double(*rows)[KW_STORED_HISTORY_WIDTH] = NULL;
  PetscCall(PetscMalloc1(count, &rows));
  for (size_t k = 0; k < count; k++) KwRecordToRow(result->history.steps.items[k], rows[k]);
  tables[KW_STORED_HISTORY] = KwStoredTable(KW_STORED_HISTORY, (int64_t)count, rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The names, for the table's `columns`, go into the text. */
static PetscErrorCode PackQuantities(MPI_Comm comm, const KwHistory *history, Text *names, KwArchiveTable *table) {
  PetscFunctionBegin;
  const int width = history->quantities.count;
  const size_t count = KwRank(comm) == 0 ? history->steps.count : 0;
  double *rows = NULL;
  if (!width) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < width; k++) {
    PetscCall(Append(names, history->quantities.name[k], strlen(history->quantities.name[k])));
    PetscCall(Append(names, k + 1 < width ? " " : "", 1));
  }
  PetscCall(PetscMalloc1(count * width, &rows));
  for (size_t k = 0; k < count; k++)
    PetscCall(PetscArraycpy(rows + k * width, history->steps.items[k].quantities, width));
  *table = KwStoredTable(KW_STORED_QUANTITIES, (int64_t)count, rows);
  table->width = width;
  table->columns = names->items;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PackMesh(KwSpace space, KwArchiveTable tables[KW_STORED_COUNT]) {
  PetscFunctionBegin;
  KwMeshTable mesh;
  int64_t *refinements = NULL;
  PetscCall(KwSpaceSaveMesh(space, &mesh));
  tables[KW_STORED_MESH] = KwStoredTable(KW_STORED_MESH, mesh.count, mesh.rows);
  tables[KW_STORED_MESH].width = mesh.width;
  tables[KW_STORED_MESH].columns = mesh.columns;
  PetscCall(PetscNew(&refinements));
  *refinements = mesh.refinements;
  tables[KW_STORED_REFINEMENTS] = KwStoredTable(KW_STORED_REFINEMENTS, KwRank(space->comm) == 0, refinements);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PackField(const KwStep *step, const KwLocal order[], Vec field, KwArchiveTable *table) {
  PetscFunctionBegin;
  KwSpace space = step->space;
  const size_t width = step->settings->problem->componentCount;
  const double *values = NULL;
  double *ordered = NULL;
  if (!field) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(space->dofs.ownedCount * width, &ordered));
  PetscCall(VecGetArrayRead(field, &values));
  for (size_t k = 0; k < space->dofs.ownedCount * width; k++) ordered[k] = values[order[k / width] * width + k % width];
  PetscCall(VecRestoreArrayRead(field, &values));
  table->count = space->dofs.ownedCount;
  table->width = (int)width;
  table->rows = ordered;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PackMember(const KwStep *step, const KwLocal order[], const KwStoredMember *member,
                                 KwArchiveTable *table) {
  PetscFunctionBegin;
  void *value = KwMemberOf(step->state, member);
  if (!member->width) {
    PetscCall(PackField(step, order, *(Vec *)value, table));
  } else if (KwRank(step->space->comm) == 0) {
    table->count = 1;
    PetscCall(PetscMalloc(member->width * sizeof(double), &table->rows));
    PetscCall(PetscMemcpy(table->rows, value, member->width * sizeof(double)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PackSolutionAndState(const KwStep *step, Tables *tables) {
  PetscFunctionBegin;
  KwLocal *order = NULL;
  PetscCall(PetscMalloc1(step->space->dofs.ownedCount, &order));
  PetscCall(KwSpaceGetStoredOrder(step->space, order));
  PetscCall(PackField(step, order, step->solution, &tables->items[KW_STORED_SOLUTION]));
  for (const KwAnalysis *const *analysis = KwAnalyses; *analysis; analysis++)
    for (int k = 0; k < (*analysis)->storedCount; k++) {
      const KwStoredMember *member = &(*analysis)->stored[k];
      KwArchiveTable table = KwMemberTable(member, 0, NULL);
      if (*analysis == KwAnalysisOf(step->settings->problem)) PetscCall(PackMember(step, order, member, &table));
      KwArrayAppend(tables, table);
    }
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckpointWrite(const char *directory, KwCase input, const KwRunResult *result, const KwStep *step) {
  PetscFunctionBegin;
  const MPI_Comm comm = step->space->comm;
  Tables tables = {0};
  Text names = {0};
  for (KwStored which = 0; which < KW_STORED_COUNT; which++) KwArrayAppend(&tables, KwStoredTable(which, 0, NULL));
  if (KwRank(comm) == 0) PetscCall(PackRun(input, result, tables.items));
  PetscCall(PackQuantities(comm, &result->history, &names, &tables.items[KW_STORED_QUANTITIES]));
  PetscCall(PackMesh(step->space, tables.items));
  PetscCall(PackSolutionAndState(step, &tables));
  const PetscErrorCode status = KwArchiveWrite(comm, KwPathJoin(directory, KW_FILE_CHECKPOINT).text,
                                               KW_CHECKPOINT_VERSION, (int)tables.count, tables.items);
  for (size_t k = 0; k < tables.count; k++) PetscCall(PetscFree(tables.items[k].rows));
  PetscCall(PetscFree(tables.items));
  PetscCall(PetscFree(names.items));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
