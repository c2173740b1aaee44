#include "study/study.h"
#include "analysis/analyses.h"
#include "input/text_file.h"
#include "input/yaml/tree.h"
#include "output/escape.h"
#include "report/case_run.h"

#include <ctype.h>
#include <strings.h>

static PetscErrorCode LoadCase(KwStudy study, int run, KwCase *input) {
  KwOverrides overrides = study->common;
  overrides.variedCount = study->file->keyCount;
  overrides.varied = study->file->items + run * study->file->keyCount;
  return KwCaseLoadStored(study->comm, study->file->casePath, study->caseText, NULL, overrides, input);
}

static PetscErrorCode AddQuantities(KwStudy study, KwCase input) {
  PetscFunctionBegin;
  KwQuantityNames *names = &study->quantities;
  for (size_t k = 0; k < input->loop.quantities.count; k++) {
    const char *name = input->loop.quantities.items[k].name;
    if (KwFindQuantityName(names, name) >= 0) continue;
    for (int key = 0; key < study->file->keyCount; key++)
      PetscCheck(strcmp(name, study->file->keys[key]) != 0, study->comm, KW_ERR_INPUT,
                 "quantities.%s: %s varies that key, so it is a column of study.csv already; choose another name", name,
                 study->path);
    PetscCheck(names->count < KW_MAX_QUANTITIES, study->comm, KW_ERR_INPUT,
               "%s: the runs have more than the limit of %d quantities", study->path, KW_MAX_QUANTITIES);
    memcpy(names->name[names->count++], name, sizeof *names->name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The columns of study.csv come from the first valid case, or from all if the study varies the quantities. */
static PetscErrorCode FindColumns(KwStudy study) {
  PetscFunctionBegin;
  KwFault first = {0};
  bool found = false, varied = false;
  for (int key = 0; key < study->file->keyCount; key++)
    varied |= strncasecmp(study->file->keys[key], "quantities", strlen("quantities")) == 0;
  for (int run = 0; run < study->file->runCount && (varied || !found); run++) {
    KwCase input = NULL;
    KwTry(&first, LoadCase(study, run, &input));
    if (!input) continue;
    found = true;
    study->timed |= KwAnalysisOf(input->loop.problem)->traits.timed;
    const PetscErrorCode status = AddQuantities(study, input);
    PetscCall(KwCaseDestroy(&input));
    PetscCall(status);
  }
  PetscCheck(found, study->comm, KW_ERR_INPUT, "%s", first.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Validate(KwStudy study) {
  PetscFunctionBegin;
  for (int key = 0; key < study->file->keyCount; key++) {
    const char *name = study->file->keys[key];
    study->timed |= strcmp(name, "problem") == 0 || strcmp(name, "problem.type") == 0;
    for (int i = 0; i < study->common.count; i++) {
      const char *override = study->common.assignments[i];
      PetscCheck(strncmp(override, name, strlen(name)) != 0 || !strchr("=.", override[strlen(name)]), study->comm,
                 KW_ERR_INPUT, "--set %s: %s varies %s; change its values there", override, study->path, name);
    }
  }
  PetscCall(KwTextFileRead(study->comm, study->file->casePath, KW_MAX_YAML_BYTES, &study->caseText));
  PetscCall(FindColumns(study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyCreate(MPI_Comm comm, const char *path, int overrideCount, const char *const overrides[],
                             KwStudy *study) {
  PetscFunctionBegin;
  KwStudyFile file = NULL;
  PetscCall(KwStudyFileLoad(comm, path, &file));
  PetscCall(PetscNew(study));
  **study = (struct KwStudy_){
      .comm = comm, .path = path, .file = file, .common = {.count = overrideCount, .assignments = overrides}};
  PetscCall(PetscCalloc1(file->runCount, &(*study)->results));
  const PetscErrorCode code = Validate(*study);
  if (code) PetscCall(KwStudyDestroy(study));
  PetscFunctionReturn(code);
}

PetscErrorCode KwStudyDestroy(KwStudy *study) {
  PetscFunctionBegin;
  if (!*study) PetscFunctionReturn(PETSC_SUCCESS);
  for (int run = 0; run < (*study)->file->runCount; run++) PetscCall(KwRunResultDestroy(&(*study)->results[run]));
  PetscCall(KwStudyFileDestroy(&(*study)->file));
  PetscCall(PetscFree((*study)->results));
  PetscCall(PetscFree((*study)->caseText));
  PetscCall(PetscFree(*study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwPath KwStudyRunName(int run) {
  KwPath name;
  snprintf(name.text, sizeof name.text, KW_FILE_STUDY_RUN, run + 1);
  return name;
}

/* A word speaks for itself, and other values get the last part of their key. */
static void AddToLabel(KwStudyLabel *label, const char *name, const char *value) {
  const char *dot = strrchr(name, '.'), *last = dot ? dot + 1 : name;
  const bool speaks = isalpha((unsigned char)value[0]) && strcmp(value, "true") != 0 && strcmp(value, "false") != 0;
  const size_t used = strlen(label->text), room = sizeof label->text - used;
  const int wanted =
      snprintf(label->text + used, room, "%s%s%s%s", used ? ", " : "", speaks ? "" : last, speaks ? "" : " ", value);
  if ((size_t)wanted >= room) memcpy(label->text + sizeof label->text - sizeof "...", "...", sizeof "...");
}

static bool IsMapOfScalars(KwYamlNode node) {
  KwYamlForEach (child, node) {
    if (child->kind != KW_YAML_SCALAR) return false;
  }
  return node->kind == KW_YAML_MAP && node->count > 0;
}

KwStudyLabel KwStudyRunLabel(KwStudy study, int run, const char *without) {
  KwStudyLabel label = {""};
  for (int key = 0; key < study->file->keyCount; key++) {
    const char *name = study->file->keys[key];
    KwYamlNode item = study->file->items[run * study->file->keyCount + key];
    if (without && strcmp(name, without) == 0) continue;
    if (IsMapOfScalars(item))
      KwYamlForEach (child, item) AddToLabel(&label, child->key, child->text);
    else
      AddToLabel(&label, name, KwStudyValue(study, run, key));
  }
  return label;
}

typedef struct {
  KwStudy study;
  int run;
} Rows;

static PetscErrorCode WriteRows(FILE *out, const void *context) {
  const Rows *rows = context;
  const KwStudy study = rows->study;
  const KwHistory *history = &study->results[rows->run].history;
  if (rows->run == 0) {
    fputs("run,", out);
    for (int key = 0; key < study->file->keyCount; key++) KwWriteCsvField(out, study->file->keys[key]), fputc(',', out);
    KwHistoryWriteHeader(out, study->timed, &study->quantities);
  }
  for (size_t step = 0; step < history->steps.count; step++) {
    fprintf(out, "%d,", rows->run + 1);
    for (int key = 0; key < study->file->keyCount; key++)
      KwWriteCsvField(out, KwStudyValue(study, rows->run, key)), fputc(',', out);
    KwHistoryWriteRow(out, history, step, study->timed, &study->quantities);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode KwStudyRun(KwStudy study, int run, const char *directory, const KwMonitor *display) {
  PetscFunctionBegin;
  KwRunResult *result = &study->results[run];
  const KwPath path = KwPathJoin(directory, KwStudyRunName(run).text);
  const KwDirectoryRequest request = {.wanted = path.text, .table = KW_FILE_HISTORY};
  KwDirectory own = {0};
  KwCase input = NULL;
  KwTry(&result->failure, LoadCase(study, run, &input));
  if (!result->failure.code) KwTry(&result->failure, KwDirectoryClaim(study->comm, &request, &own));
  if (!result->failure.code) PetscCall(KwRunCase(study->comm, input, path.text, display, result));
  KwDirectoryRelease(&own);
  PetscCall(KwCaseDestroy(&input));
  PetscCall(KwFileAppend(study->comm, KwPathJoin(directory, KW_FILE_STUDY).text, WriteRows, &(Rows){study, run}));
  PetscFunctionReturn(PETSC_SUCCESS);
}
