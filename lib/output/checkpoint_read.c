#include "analysis/analyses.h"
#include "analysis/settling.h"
#include "input/case_change.h"
#include "operator/components.h"
#include "output/checkpoint.h"
#include "output/checkpoint_format.h"
#include "output/directory.h"
#include "space/storage.h"

#include <errno.h>
#include <unistd.h>

typedef struct {
  MPI_Comm comm;
  const char *directory;
  KwArchive archive;
  KwArchiveTable tables[KW_STORED_COUNT], member;
  KwLocal *order;
  KwCase stored; /* without the overrides */
  KwCase wanted; /* borrowed; may be NULL */
} Reader;

static PetscErrorCode Read(Reader *reader, KwStored which, int64_t count) {
  reader->tables[which] = KwStoredTable(which, count, NULL);
  if (which == KW_STORED_HISTORY) reader->tables[which].width = KwStoredHistoryWidth(reader->archive.version);
  if (which == KW_STORED_QUANTITIES) reader->tables[which].width = (int)reader->stored->loop.quantities.count;
  if (which == KW_STORED_SOLUTION) reader->tables[which].width = reader->stored->loop.problem->componentCount;
  return KwArchiveRead(&reader->archive, &reader->tables[which]);
}

static PetscErrorCode Open(Reader *reader, const char *path) {
  PetscFunctionBegin;
  KwFault fault = {0};
  const int cause = access(path, R_OK) == 0 ? 0 : errno;
  if (cause == ENOENT && access(KwPathJoin(reader->directory, KW_FILE_STUDY).text, F_OK) == 0)
    KwFaultNote(&fault, KW_ERR_INPUT,
                "%s holds a study without " KW_FILE_STUDY_INPUT "; name one of its runs, as in %s", reader->directory,
                KwPathJoin(reader->directory, "run-001").text);
  if (cause == ENOENT)
    KwFaultNote(&fault, KW_ERR_INPUT,
                "%s has no checkpoint: no run got through its first step there, or output.checkpoint was false. "
                "Start again with knotwork run --continue, or --overwrite.",
                reader->directory);
  if (cause) KwFaultNote(&fault, KW_ERR_INPUT, "%s: cannot read: %s", path, strerror(cause));
  PetscCall(KwFaultRaise(reader->comm, &fault));
  PetscCall(KwArchiveOpen(reader->comm, path, &reader->archive));
  PetscCheck(reader->archive.version <= KW_CHECKPOINT_VERSION, reader->comm, KW_ERR_INPUT,
             "%s has format version %d, and this Knotwork reads up to %d; resume it with a newer one", path,
             reader->archive.version, KW_CHECKPOINT_VERSION);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadText(const Reader *reader, const char *text, int overrideCount, const char *const overrides[],
                               KwCase *input) {
  const KwArchiveTable *geometry = &reader->tables[KW_STORED_GEOMETRY];
  return KwCaseLoadStored(reader->comm, KwPathJoin(reader->directory, KW_FILE_CASE).text, text,
                          geometry->count ? geometry->rows : NULL,
                          (KwOverrides){.count = overrideCount, .assignments = overrides}, input);
}

static PetscErrorCode LoadCase(const Reader *reader, int overrideCount, const char *const overrides[], KwCase *input) {
  return LoadText(reader, reader->tables[KW_STORED_CASE].rows, overrideCount, overrides, input);
}

/* The runs of format 1 had the papers' estimators, and keep them unless an override says otherwise. */
static PetscErrorCode KeepEstimators(const Reader *reader, int overrideCount, const char *const overrides[],
                                     KwCase *input) {
  PetscFunctionBegin;
  for (int i = 0; i < overrideCount; i++)
    if (strstr(overrides[i], "robust")) PetscFunctionReturn(PETSC_SUCCESS);
  KwCase robust = *input;
  const PetscErrorCode status = LoadText(reader, robust->text, 1, (const char *[]){"adapt.robust=false"}, input);
  PetscCall(KwCaseDestroy(&robust));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Any key may be set to the value that it has, so that a job script can pass the same options again. */
static PetscErrorCode CheckOverride(const Reader *reader, KwCase stored, const char *override) {
  PetscFunctionBegin;
  KwFault invalid = {0};
  KwCase changed = NULL;
  if (KwKeyMayChange(override)) PetscFunctionReturn(PETSC_SUCCESS);
  KwTry(&invalid, LoadCase(reader, 1, &override, &changed));
  const bool same = changed && strcmp(changed->text, stored->text) == 0;
  PetscCall(KwCaseDestroy(&changed));
  PetscCheck(same, reader->comm, KW_ERR_INPUT,
             "--set %.200s: the stored steps would not fit a change of '%.*s'. Resuming can change " KW_CHANGEABLE_KEYS
             "; for anything else, start a new run.",
             override, (int)PetscMin(strcspn(override, "="), 200), override);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeWantedCase(const Reader *reader, KwCase *input) {
  PetscFunctionBegin;
  KwCase wanted = reader->wanted;
  char key[KW_MESSAGE_LENGTH];
  PetscCall(KwFindFixedDifference(reader->stored, wanted, key));
  PetscCheck(!*key, reader->comm, KW_ERR_INPUT,
             "%s: %.200s is not as in the run that %s holds. Continuing can change " KW_CHANGEABLE_KEYS
             "; for anything else, name another directory with -o.",
             wanted->path, key, reader->directory);
  PetscCall(KwCaseLoadStored(reader->comm, KwPathJoin(reader->directory, KW_FILE_CASE).text, wanted->text,
                             wanted->geometryText, (KwOverrides){0}, input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCase(Reader *reader, int overrideCount, const char *const overrides[], KwCase *input) {
  PetscFunctionBegin;
  PetscCall(Read(reader, KW_STORED_CASE, KW_ALL_ROWS));
  PetscCall(Read(reader, KW_STORED_GEOMETRY, KW_ALL_ROWS));
  PetscCall(LoadCase(reader, 0, NULL, &reader->stored));
  if (reader->wanted) PetscFunctionReturn(TakeWantedCase(reader, input));
  for (int i = 0; i < overrideCount; i++) PetscCall(CheckOverride(reader, reader->stored, overrides[i]));
  PetscCall(LoadCase(reader, overrideCount, overrides, input));
  PetscCheck((*input)->output.checkpoint, reader->comm, KW_ERR_INPUT,
             "--set output.checkpoint: a resumed run has to keep its checkpoint up to date; leave it true");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A stored column stays with the quantity that has its name and its definition. */
static PetscErrorCode ReadQuantities(Reader *reader, const KwQuantityList *wanted, KwHistory *history) {
  PetscFunctionBegin;
  const KwArchiveTable *table = &reader->tables[KW_STORED_QUANTITIES];
  const KwQuantityList *stored = &reader->stored->loop.quantities;
  if (!stored->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Read(reader, KW_STORED_QUANTITIES, KW_ALL_ROWS));
  PetscCheck((size_t)table->count == history->steps.count, reader->comm, KW_ERR_INPUT,
             "%s is damaged: quantities and history differ in length", reader->archive.path);
  for (size_t old = 0; old < stored->count; old++) {
    const int k = KwFindQuantityName(&history->quantities, stored->items[old].name);
    if (k < 0 || strcmp(wanted->items[k].definition, stored->items[old].definition) != 0) continue;
    for (size_t step = 0; step < history->steps.count; step++)
      history->steps.items[step].quantities[k] = ((const double *)table->rows)[step * stored->count + old];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadResult(Reader *reader, KwCase input, KwRunResult *result) {
  PetscFunctionBegin;
  const KwArchiveTable *history = &reader->tables[KW_STORED_HISTORY], *warnings = &reader->tables[KW_STORED_WARNINGS];
  PetscCall(Read(reader, KW_STORED_HISTORY, KW_ALL_ROWS));
  PetscCall(Read(reader, KW_STORED_WARNINGS, KW_ALL_ROWS));
  PetscCheck(history->count > 0, reader->comm, KW_ERR_INPUT, "%s is damaged: history is empty", reader->archive.path);
  result->history = KwHistoryFor(&input->loop);
  for (int64_t k = 0; k < history->count; k++)
    KwArrayAppend(&result->history.steps,
                  KwRecordFromRow(history->width, (const double *)history->rows + k * history->width));
  PetscCall(ReadQuantities(reader, &input->loop.quantities, &result->history));
  const char *start = warnings->rows;
  for (const char *next = start; next < start + warnings->count; next += strlen(next) + 1) {
    char *copy = NULL;
    if (strstr(next, KW_UNSETTLED)) continue;
    PetscCall(PetscStrallocpy(next, &copy));
    KwArrayAppend(&result->warnings, copy);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSpace(Reader *reader, KwCase input, KwSpace *space) {
  PetscFunctionBegin;
  KwArchiveTable *mesh = &reader->tables[KW_STORED_MESH];
  KwFault fault = {0};
  PetscCall(Read(reader, KW_STORED_MESH, KW_EVEN_SHARE));
  PetscCall(Read(reader, KW_STORED_REFINEMENTS, KwRank(reader->comm) == 0));
  KwMeshTable table = {.width = mesh->width, .count = (KwLocal)mesh->count, .rows = mesh->rows};
  if (KwRank(reader->comm) == 0) table.refinements = *(const int64_t *)reader->tables[KW_STORED_REFINEMENTS].rows;
  PetscCallMPI(MPI_Bcast(&table.refinements, 1, MPI_INT64_T, 0, reader->comm));
  KwTry(&fault, KwSpaceLoadMesh(reader->comm, input->geometry, &input->loop.space, &table, space));
  PetscCheck(!fault.code, reader->comm, fault.code, "%s: %s", reader->archive.path, fault.message);
  PetscCall(PetscFree(mesh->rows));
  PetscCall(KwSpaceSetUp(*space));
  PetscCall(PetscMalloc1((*space)->dofs.ownedCount, &reader->order));
  PetscCall(KwSpaceGetStoredOrder(*space, reader->order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UnpackField(const Reader *reader, const double ordered[], KwSpace space, Vec *field) {
  PetscFunctionBegin;
  double *values = NULL;
  const size_t width = reader->stored->loop.problem->componentCount;
  PetscCall(KwCreateComponents(space, (int)width, field));
  PetscCall(VecGetArrayWrite(*field, &values));
  for (size_t k = 0; k < space->dofs.ownedCount * width; k++)
    values[reader->order[k / width] * width + k % width] = ordered[k];
  PetscCall(VecRestoreArrayWrite(*field, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMember(Reader *reader, const KwStoredMember *member, KwLoopState *state) {
  PetscFunctionBegin;
  KwArchiveTable *table = &reader->member;
  void *value = KwMemberOf(state->state, member);
  PetscCall(PetscFree(table->rows));
  *table = KwMemberTable(member, member->width ? KW_ALL_ROWS : state->space->dofs.ownedCount, NULL);
  if (!member->width) table->width = reader->stored->loop.problem->componentCount;
  PetscCall(KwArchiveRead(&reader->archive, table));
  if (member->width) {
    PetscCheck(table->count == 1, reader->comm, KW_ERR_INPUT, "%s is damaged: %s is not one row", reader->archive.path,
               table->name);
    PetscCall(PetscMemcpy(value, table->rows, member->width * sizeof(double)));
  } else {
    PetscCall(UnpackField(reader, table->rows, state->space, value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadState(Reader *reader, const KwAnalysis *analysis, const KwHistory *history,
                                KwLoopState *state) {
  PetscFunctionBegin;
  const int version = reader->archive.version;
  state->analysis = analysis;
  PetscCall(KwAnalysisCreateState(analysis, &state->state));
  for (int k = 0; k < analysis->storedCount; k++) {
    const KwStoredMember *member = &analysis->stored[k];
    if (version >= member->firstVersion && history->steps.count > (size_t)member->firstStep)
      PetscCall(ReadMember(reader, member, state));
  }
  if (analysis->restore) analysis->restore(state->state, version, history->steps.count, history->steps.items);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRun(Reader *reader, int overrideCount, const char *const overrides[],
                              KwCheckpoint *checkpoint) {
  PetscFunctionBegin;
  KwLoopState *state = &checkpoint->state;
  const KwHistory *history = &checkpoint->result.history;
  PetscCall(ReadCase(reader, overrideCount, overrides, &checkpoint->input));
  if (reader->archive.version == 1) PetscCall(KeepEstimators(reader, overrideCount, overrides, &checkpoint->input));
  PetscCall(ReadResult(reader, checkpoint->input, &checkpoint->result));
  PetscCall(ReadSpace(reader, checkpoint->input, &state->space));
  PetscCall(Read(reader, KW_STORED_SOLUTION, state->space->dofs.ownedCount));
  PetscCall(UnpackField(reader, reader->tables[KW_STORED_SOLUTION].rows, state->space, &state->solution));
  PetscCall(ReadState(reader, KwAnalysisOf(checkpoint->input->loop.problem), history, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckpointRead(MPI_Comm comm, const char *directory, KwCase wanted, int overrideCount,
                                const char *const overrides[], KwCheckpoint *checkpoint) {
  PetscFunctionBegin;
  const KwPath path = KwPathJoin(directory, KW_FILE_CHECKPOINT);
  Reader reader = {.comm = comm, .directory = directory, .wanted = wanted};
  *checkpoint = (KwCheckpoint){0};
  PetscErrorCode status = Open(&reader, path.text);
  if (!status) status = ReadRun(&reader, overrideCount, overrides, checkpoint);
  KwArchiveClose(&reader.archive);
  for (KwStored which = 0; which < KW_STORED_COUNT; which++) PetscCall(PetscFree(reader.tables[which].rows));
  PetscCall(PetscFree(reader.member.rows));
  PetscCall(PetscFree(reader.order));
  PetscCall(KwCaseDestroy(&reader.stored));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckpointDestroy(KwCheckpoint *checkpoint) {
  PetscFunctionBegin;
  PetscCall(KwLoopStateDestroy(&checkpoint->state));
  PetscCall(KwRunResultDestroy(&checkpoint->result));
  PetscCall(KwCaseDestroy(&checkpoint->input));
  PetscFunctionReturn(PETSC_SUCCESS);
}
