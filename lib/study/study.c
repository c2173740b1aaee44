#include "study/study.h"

#include "input/text_file.h"
#include "input/yaml/tree.h"
#include "study/plan.h"

PetscErrorCode KwStudyLoadCase(KwStudy study, MPI_Comm comm, int run, KwCase *input) {
  const KwStudyFile file = study->file;
  const KwOverrides overrides = {.count = (int)study->input.assignments.count,
                                 .assignments = (const char *const *)study->input.assignments.items,
                                 .variedCount = file->keyCount,
                                 .varied = file->keyCount ? file->items + run % file->combinationCount * file->keyCount
                                                          : NULL};
  return KwCaseLoadStored(comm, KwStudyCaseOf(study, run)->path, study->input.cases.items[run / file->combinationCount],
                          NULL, overrides, input);
}

static PetscErrorCode AddQuantities(KwStudy study, const KwQuantityNames *own) {
  PetscFunctionBegin;
  KwQuantityNames *names = &study->quantities;
  names->optional |= own->optional;
  for (int k = 0; k < own->count; k++) {
    const char *name = own->name[k];
    if (KwFindQuantityName(names, name) >= 0) continue;
    for (int key = 0; key < study->file->keyCount; key++)
      PetscCheck(strcmp(name, study->file->keys[key]) != 0, study->comm, KW_ERR_INPUT,
                 "quantities.%s: %s varies that key, so it is a column of study.csv already; choose another name", name,
                 study->input.path);
    PetscCheck(!study->file->listsCases || strcmp(name, "case") != 0, study->comm, KW_ERR_INPUT,
               "quantities.case: %s lists cases, so that is a column of study.csv already; choose another name",
               study->input.path);
    PetscCheck(names->count < KW_MAX_QUANTITIES, study->comm, KW_ERR_INPUT,
               "%s: the runs have more than the limit of %d quantities", study->input.path, KW_MAX_QUANTITIES);
    memcpy(names->name[names->count++], name, sizeof *names->name);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlanRuns(KwStudy study) {
  PetscFunctionBegin;
  bool anyValid = false;
  for (int run = 0; run < study->file->runCount; run++) {
    KwRunResult *result = &study->results[run];
    KwCase input = NULL;
    KwTry(&result->failure, KwStudyLoadCase(study, study->comm, run, &input));
    if (!input) continue;
    anyValid = true;
    result->history = KwHistoryFor(&input->loop);
    study->timed |= result->history.traits.timed;
    const PetscErrorCode status = KwPlanRun(study, input, &study->plans[run]);
    PetscCall(KwCaseDestroy(&input));
    PetscCall(status);
    PetscCall(AddQuantities(study, &result->history.quantities));
  }
  PetscCheck(anyValid, study->comm, KW_ERR_INPUT, "%s", study->results[0].failure.message);
  PetscCall(KwPlanGrid(study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAssignments(KwStudy study) {
  PetscFunctionBegin;
  for (int key = 0; key < study->file->keyCount; key++) {
    const char *name = study->file->keys[key];
    study->timed |= strcmp(name, "problem") == 0 || strcmp(name, "problem.type") == 0;
    for (size_t i = 0; i < study->input.assignments.count; i++) {
      const char *override = study->input.assignments.items[i];
      PetscCheck(strncmp(override, name, strlen(name)) != 0 || !strchr("=.", override[strlen(name)]), study->comm,
                 KW_ERR_INPUT, "--set %s: %s varies %s; change its values there", override, study->input.path, name);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(KwStudy study) {
  PetscFunctionBegin;
  KwStudyInput *input = &study->input;
  PetscCall(KwStudyFileLoadText(input->path, input->text, &study->file));
  PetscCall(CheckAssignments(study));
  for (int k = (int)input->cases.count; k < study->file->caseCount; k++) {
    char *text = NULL;
    PetscCall(KwTextFileRead(study->comm, study->file->cases[k].path, KW_MAX_YAML_BYTES, &text));
    KwArrayAppend(&input->cases, text);
  }
  const int count = study->file->runCount;
  PetscCall(PetscCalloc5(count, &study->plans, count, &study->runs, count, &study->results, count, &study->rankCounts,
                         count, &study->references));
  PetscCall(PlanRuns(study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyCreate(MPI_Comm comm, KwStudyInput *input, KwStudy *study) {
  PetscFunctionBegin;
  PetscCall(PetscNew(study));
  **study = (struct KwStudy_){.comm = comm, .input = *input};
  *input = (KwStudyInput){0};
  const PetscErrorCode code = Build(*study);
  if (code) PetscCall(KwStudyDestroy(study));
  PetscFunctionReturn(code);
}

PetscErrorCode KwStudyLoad(MPI_Comm comm, const char *path, int overrideCount, const char *const overrides[],
                           KwStudy *study) {
  PetscFunctionBegin;
  KwStudyInput input = {0};
  PetscCall(KwTextFileRead(comm, path, KW_MAX_YAML_BYTES, &input.text));
  PetscCall(PetscStrallocpy(path, &input.path));
  for (int i = 0; i < overrideCount; i++) PetscCall(KwTextsAdd(&input.assignments, overrides[i]));
  PetscCall(KwStudyCreate(comm, &input, study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyDestroy(KwStudy *study) {
  PetscFunctionBegin;
  KwStudy old = *study;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  for (int run = 0; old->results && run < old->file->runCount; run++) PetscCall(KwRunResultDestroy(&old->results[run]));
  for (int problem = 0; problem < old->problemCount; problem++) PetscCall(KwReferenceClear(&old->references[problem]));
  if (old->plans) PetscCall(PetscFree5(old->plans, old->runs, old->results, old->rankCounts, old->references));
  PetscCall(KwStudyFileDestroy(&old->file));
  PetscCall(KwStudyInputClear(&old->input));
  PetscCall(PetscFree(*study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwRunDoesNotApply(KwStudy study, int run) {
  const int count = study->file->combinationCount;
  bool caseWorks = false, combinationWorks = false;
  for (int other = 0; other < study->file->runCount; other++) {
    caseWorks = caseWorks || (study->plans[other].valid && other / count == run / count);
    combinationWorks = combinationWorks || (study->plans[other].valid && other % count == run % count);
  }
  return !study->plans[run].valid && caseWorks && combinationWorks;
}

PetscErrorCode KwTextsAdd(KwTexts *texts, const char *text) {
  PetscFunctionBegin;
  char *copy = NULL;
  PetscCall(PetscStrallocpy(text, &copy));
  KwArrayAppend(texts, copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTextsClear(KwTexts *texts) {
  PetscFunctionBegin;
  for (size_t k = 0; k < texts->count; k++) PetscCall(PetscFree(texts->items[k]));
  PetscCall(PetscFree(texts->items));
  *texts = (KwTexts){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyInputClear(KwStudyInput *input) {
  PetscFunctionBegin;
  PetscCall(PetscFree(input->path));
  PetscCall(PetscFree(input->text));
  PetscCall(KwTextsClear(&input->assignments));
  PetscCall(KwTextsClear(&input->cases));
  PetscFunctionReturn(PETSC_SUCCESS);
}

size_t KwReferenceErrorCount(const KwReference *reference) {
  size_t count = 0;
  for (size_t k = 0; k < reference->steps.count; k++) count += !isnan(reference->steps.items[k].error);
  return count;
}

PetscErrorCode KwReferenceClear(KwReference *reference) {
  PetscFunctionBegin;
  PetscCall(PetscFree(reference->steps.items));
  PetscCall(PetscFree(reference->warning));
  *reference = (KwReference){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwPath KwStudyRunName(int run) {
  KwPath name;
  snprintf(name.text, sizeof name.text, KW_FILE_STUDY_RUN, run + 1);
  return name;
}

KwPath KwStudyReferenceName(int problem) {
  KwPath name;
  snprintf(name.text, sizeof name.text, KW_FILE_STUDY_REFERENCE, problem + 1);
  return name;
}
