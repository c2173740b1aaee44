#include "study/study_file.h"

#include "base/spelling.h"
#include "input/text_file.h"
#include "input/yaml/value.h"

static PetscErrorCode CountRuns(KwYamlNode vary, KwStudyFile study) {
  PetscFunctionBegin;
  PetscCall(KwYamlExpect(vary, KW_YAML_MAP, "keys with lists of values, such as {space.degree: [2, 3]}"));
  KwYamlCheck(vary->count >= 1 && vary->count <= KW_MAX_STUDY_KEYS, vary, "give 1 to %d keys to vary",
              KW_MAX_STUDY_KEYS);
  study->keyCount = vary->count;
  study->runCount = 1;
  KwYamlForEach (list, vary) {
    const bool exact = !strncmp(list->key, "let.", strlen("let."));
    for (KwYamlNode before = vary->first; before != list; before = before->next)
      KwYamlCheckKey(exact ? strcmp(before->key, list->key) != 0 : !KwSameName(before->key, list->key), list,
                     "the key is repeated, after line %d; keep one", before->keyPlace.line + 1);
    KwYamlCheckKey(*list->key && strlen(list->key) < 200 && !strchr(list->key, '='), list,
                   "this is no key of a case; write it as in space.degree");
    KwYamlCheck(list->kind != KW_YAML_MAP, list,
                "expected a list of values; join nested keys, as in space.degree: [2, 3]");
    PetscCall(KwYamlMakeList(list, KW_MAX_STUDY_RUNS));
    KwYamlCheckKey(list->count, list, "the list is empty; give the values to try");
    study->runCount *= list->count;
    KwYamlCheck(study->runCount <= KW_MAX_STUDY_RUNS, list, "more than the limit of %d runs", KW_MAX_STUDY_RUNS);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(KwYamlNode item, const char **value) {
  PetscFunctionBegin;
  *value = item->text;
  if (item->kind == KW_YAML_SCALAR) PetscFunctionReturn(PETSC_SUCCESS);
  char *yaml = NULL;
  PetscCall(KwYamlWrite(item, true, &yaml));
  PetscCall(KwYamlCopyText(item->document, yaml, strlen(yaml), value));
  PetscCall(PetscFree(yaml));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Combine(KwYamlNode vary, KwStudyFile study) {
  PetscFunctionBegin;
  const size_t size = (size_t)study->runCount * study->keyCount * sizeof(void *);
  PetscCall(KwYamlAllocate(study->document, study->keyCount * sizeof(char *), &study->keys));
  PetscCall(KwYamlAllocate(study->document, size, &study->values));
  PetscCall(KwYamlAllocate(study->document, size, &study->items));
  int period = study->runCount;
  KwYamlForEach (list, vary) {
    const int stride = period / list->count;
    study->keys[list->index] = list->key;
    KwYamlForEach (item, list) {
      const char *value = NULL;
      PetscCall(Describe(item, &value));
      for (int first = item->index * stride; first < study->runCount; first += period)
        for (int run = first; run < first + stride; run++) {
          study->values[run * study->keyCount + list->index] = value;
          study->items[run * study->keyCount + list->index] = item;
        }
    }
    period = stride;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(const char *path, const char *text, KwStudyFile study) {
  PetscFunctionBegin;
  static const char *const keys[] = {"case", "vary", NULL};
  KwYamlNode caseNode = NULL, vary = NULL;
  PetscCall(KwYamlCreate(path, text, &study->document));
  KwYamlNode root = study->document->root;
  KwYamlCheck(!KwYamlFind(root, "geometry"), root, "this is a case, not a study; use knotwork run");
  PetscCall(KwYamlOpen(root, keys));
  PetscCall(KwYamlGet(root, "case", NULL, &caseNode));
  PetscCall(KwYamlGet(root, "vary", NULL, &vary));
  PetscCall(KwYamlReadPath(caseNode, path, &study->casePath));
  PetscCall(CountRuns(vary, study));
  PetscCall(Combine(vary, study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyFileLoadText(const char *path, const char *text, KwStudyFile *study) {
  PetscFunctionBegin;
  PetscCall(PetscNew(study));
  const PetscErrorCode code = Read(path, text, *study);
  if (code) PetscCall(KwStudyFileDestroy(study));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyFileLoad(MPI_Comm comm, const char *path, KwStudyFile *study) {
  PetscFunctionBegin;
  char *text = NULL;
  *study = NULL;
  PetscCall(KwTextFileRead(comm, path, KW_MAX_YAML_BYTES, &text));
  const PetscErrorCode code = KwStudyFileLoadText(path, text, study);
  PetscCall(PetscFree(text));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyFileDestroy(KwStudyFile *study) {
  PetscFunctionBegin;
  if (!*study) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlDestroy(&(*study)->document));
  PetscCall(PetscFree(*study));
  PetscFunctionReturn(PETSC_SUCCESS);
}
