#include "study/study_file.h"

#include "base/number.h"
#include "base/spelling.h"
#include "input/yaml/value.h"

const char *const KwMethodSections[] = {"space", "mesh", "adapt", "solver", "output", "quantities", NULL};

bool KwKeyIsOfMethod(const char *key) {
  char section[16];
  key += strspn(key, ".[] ");
  snprintf(section, sizeof section, "%.*s", (int)strcspn(key, ".[] "), key);
  for (int k = 0; KwMethodSections[k]; k++)
    if (KwSameName(section, KwMethodSections[k])) return true;
  return false;
}

static PetscErrorCode CheckKey(KwYamlNode entry) {
  KwYamlCheckKey(*entry->key && strlen(entry->key) < 200 && !strchr(entry->key, '='), entry,
                 "this is no key of a case; write it as in space.degree");
  return PETSC_SUCCESS;
}

static PetscErrorCode CountRuns(KwYamlNode vary, KwStudyFile study) {
  PetscFunctionBegin;
  PetscCall(KwYamlExpect(vary, KW_YAML_MAP, "keys with lists of values, such as {space.degree: [2, 3]}"));
  KwYamlCheck(vary->count >= 1 && vary->count <= KW_MAX_STUDY_KEYS, vary, "give 1 to %d keys to vary",
              KW_MAX_STUDY_KEYS);
  study->keyCount = vary->count;
  KwYamlForEach (list, vary) {
    const bool exact = !strncmp(list->key, "let.", strlen("let."));
    for (KwYamlNode before = vary->first; before != list; before = before->next)
      KwYamlCheckKey(exact ? strcmp(before->key, list->key) != 0 : !KwSameName(before->key, list->key), list,
                     "the key is repeated, after line %d; keep one", before->keyPlace.line + 1);
    PetscCall(CheckKey(list));
    KwYamlCheck(list->kind != KW_YAML_MAP, list,
                "expected a list of values; join nested keys, as in space.degree: [2, 3]");
    PetscCall(KwYamlMakeList(list, KW_MAX_STUDY_RUNS));
    KwYamlCheckKey(list->count, list, "the list is empty; give the values to try");
    study->combinationCount *= list->count;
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
  const size_t size = (size_t)study->combinationCount * study->keyCount * sizeof(void *);
  PetscCall(KwYamlAllocate(study->document, study->keyCount * sizeof(char *), &study->keys));
  PetscCall(KwYamlAllocate(study->document, study->keyCount * sizeof(int), &study->valueCounts));
  PetscCall(KwYamlAllocate(study->document, size, &study->values));
  PetscCall(KwYamlAllocate(study->document, size, &study->items));
  int period = study->combinationCount;
  KwYamlForEach (list, vary) {
    const int stride = period / list->count;
    study->keys[list->index] = list->key;
    study->valueCounts[list->index] = list->count;
    KwYamlForEach (item, list) {
      const char *value = NULL;
      PetscCall(Describe(item, &value));
      for (int first = item->index * stride; first < study->combinationCount; first += period)
        for (int run = first; run < first + stride; run++) {
          study->values[run * study->keyCount + list->index] = value;
          study->items[run * study->keyCount + list->index] = item;
        }
    }
    period = stride;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A case goes by its file's name without the extension or, if two share that, by its path as it is written. */
static PetscErrorCode NameCases(const char *const written[], KwStudyFile study) {
  PetscFunctionBegin;
  bool ambiguous = false;
  for (int k = 0; k < study->caseCount; k++) {
    const char *slash = strrchr(written[k], '/'), *name = slash ? slash + 1 : written[k], *dot = strrchr(name, '.');
    PetscCall(KwYamlCopyText(study->document, name, dot && dot != name ? (size_t)(dot - name) : strlen(name),
                             &study->cases[k].name));
    for (int before = 0; before < k; before++) ambiguous |= !strcmp(study->cases[before].name, study->cases[k].name);
  }
  for (int k = 0; ambiguous && k < study->caseCount; k++) study->cases[k].name = written[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadCases(const char *path, KwYamlNode root, KwStudyFile study) {
  PetscFunctionBegin;
  static const char *const keys[] = {"case", "cases", NULL};
  KwYamlNode list = NULL;
  const char **written = NULL;
  int which = -1;
  PetscCall(KwYamlFindOneOf(root, keys, &which, &list));
  KwYamlCheckKey(list, root, "the key 'case' is missing; add it, or 'cases' with a list");
  study->listsCases = which == 1;
  KwYamlCheck(study->listsCases || list->kind != KW_YAML_LIST, list, "this takes one file; write 'cases' for a list");
  if (study->listsCases) PetscCall(KwYamlMakeList(list, KW_MAX_STUDY_RUNS));
  KwYamlCheckKey(!study->listsCases || list->count, list, "the list is empty; give the paths of the cases");
  study->runCount = study->caseCount = study->listsCases ? list->count : 1;
  PetscCall(KwYamlAllocate(study->document, study->caseCount * sizeof *study->cases, &study->cases));
  PetscCall(KwYamlAllocate(study->document, study->caseCount * sizeof *written, &written));
  KwYamlNode node = study->listsCases ? list->first : list;
  for (int k = 0; k < study->caseCount; k++, node = node->next) {
    written[k] = node->text;
    PetscCall(KwYamlReadPath(node, path, &study->cases[k].path));
    for (int before = 0; before < k; before++)
      KwYamlCheck(strcmp(written[before], written[k]) != 0, node, "this case is listed already; keep one");
  }
  PetscCall(NameCases(written, study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An item is set under the key of its list. */
static PetscErrorCode MakeItem(KwYamlNode entry, KwYamlNode *item) {
  PetscFunctionBegin;
  KwYamlNode list = NULL;
  PetscCall(KwYamlNewNode(entry->document, KW_YAML_LIST, entry->place, &list));
  list->key = entry->key;
  list->keyPlace = entry->keyPlace;
  PetscCall(KwYamlCopy(entry->document, entry, item));
  KwYamlAppend(list, *item);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadReference(KwYamlNode node, KwStudyFile study) {
  PetscFunctionBegin;
  static const char *const choices[] = {"auto", "none", NULL};
  int choice = 0;
  if (node && node->kind != KW_YAML_MAP) PetscCall(KwYamlChoose(node, choices, &choice));
  study->wantsReference = choice == 0;
  if (!node || node->kind != KW_YAML_MAP) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlAllocate(study->document, (node->count + 1) * sizeof(KwYamlNode), &study->referenceItems));
  KwYamlForEach (entry, node) {
    PetscCall(CheckKey(entry));
    KwYamlCheckKey(KwKeyIsOfMethod(entry->key), entry,
                   "the reference solves the same problem as the runs; set only keys of space, mesh, adapt, solver, "
                   "output and quantities, as in adapt.stop.dofs");
    PetscCall(MakeItem(entry, &study->referenceItems[study->referenceItemCount++]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRanks(KwYamlNode node, KwStudyFile study) {
  PetscFunctionBegin;
  double ranks = INT_MAX;
  if (!node || KwSameName(node->text, "auto")) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlCheck(KwSameName(node->text, "all") ||
                  (KwNumberParse(node->text, &ranks) && ranks >= 1 && ranks == floor(ranks)),
              node, "expected auto, all, or the number of ranks for one run");
  study->ranks = (int)fmin(ranks, INT_MAX);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(const char *path, const char *text, KwStudyFile study) {
  PetscFunctionBegin;
  static const char *const keys[] = {"case", "cases", "vary", "reference", "ranks", NULL};
  KwYamlNode vary = NULL;
  PetscCall(KwYamlCreate(path, text, &study->document));
  KwYamlNode root = study->document->root;
  KwYamlCheck(!KwYamlFind(root, "geometry"), root, "this is a case, not a study; use knotwork run");
  PetscCall(KwYamlOpen(root, keys));
  PetscCall(ReadCases(path, root, study));
  PetscCall(ReadReference(KwYamlFind(root, "reference"), study));
  PetscCall(ReadRanks(KwYamlFind(root, "ranks"), study));
  study->combinationCount = 1;
  if (study->listsCases && !KwYamlFind(root, "vary")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlGet(root, "vary", NULL, &vary));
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

PetscErrorCode KwStudyFileDestroy(KwStudyFile *study) {
  PetscFunctionBegin;
  if (!*study) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlDestroy(&(*study)->document));
  PetscCall(PetscFree(*study));
  PetscFunctionReturn(PETSC_SUCCESS);
}
