#include "output/checkpoint.h"
#include "output/checkpoint_format.h"
#include "output/directory.h"
#include "space/storage.h"

typedef KW_ARRAY(char) Text;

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

static PetscErrorCode PackControl(const KwStep *step, KwArchiveTable tables[KW_STORED_COUNT]) {
  PetscFunctionBegin;
  KwTimeControl *row = NULL;
  if (step->settings->problem->type != KW_PROBLEM_HEAT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&row));
  *row = step->heat->control;
  tables[KW_STORED_CONTROL] = KwStoredTable(KW_STORED_CONTROL, 1, row);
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

static PetscErrorCode PackFields(const KwStep *step, KwArchiveTable tables[KW_STORED_COUNT]) {
  PetscFunctionBegin;
  const KwLocal count = step->space->dofs.ownedCount;
  KwLocal *order = NULL;
  PetscCall(PetscMalloc1(count, &order));
  PetscCall(KwSpaceGetStoredOrder(step->space, order));
  for (KwStored which = KW_STORED_SOLUTION; which < KW_STORED_COUNT; which++) {
    Vec field = which == KW_STORED_SOLUTION ? step->solution : step->heat->fields[which - KW_STORED_FIELDS];
    const double *values = NULL;
    double *ordered = NULL;
    if (!field) continue;
    PetscCall(PetscMalloc1(count, &ordered));
    PetscCall(VecGetArrayRead(field, &values));
    for (KwLocal k = 0; k < count; k++) ordered[k] = values[order[k]];
    PetscCall(VecRestoreArrayRead(field, &values));
    tables[which] = KwStoredTable(which, count, ordered);
  }
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckpointWrite(const char *directory, KwCase input, const KwRunResult *result, const KwStep *step) {
  PetscFunctionBegin;
  const MPI_Comm comm = step->space->comm;
  KwArchiveTable tables[KW_STORED_COUNT];
  for (KwStored which = 0; which < KW_STORED_COUNT; which++) tables[which] = KwStoredTable(which, 0, NULL);
  if (KwRank(comm) == 0) PetscCall(PackRun(input, result, tables));
  if (KwRank(comm) == 0) PetscCall(PackControl(step, tables));
  PetscCall(PackMesh(step->space, tables));
  PetscCall(PackFields(step, tables));
  const PetscErrorCode status = KwArchiveWrite(comm, KwPathJoin(directory, KW_FILE_CHECKPOINT).text,
                                               KW_CHECKPOINT_VERSION, KW_STORED_COUNT, tables);
  for (KwStored which = 0; which < KW_STORED_COUNT; which++) PetscCall(PetscFree(tables[which].rows));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
