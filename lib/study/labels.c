#include "study/labels.h"

#include "input/yaml/tree.h"

#include <ctype.h>

static void Append(KwStudyLabel *label, const char *name, const char *value) {
  const size_t used = strlen(label->text), room = sizeof label->text - used;
  const int wanted = snprintf(label->text + used, room, "%s%s%s%s", used ? ", " : "", name, *name ? " " : "", value);
  if ((size_t)wanted >= room) memcpy(label->text + sizeof label->text - sizeof "...", "...", sizeof "...");
}

/* A word speaks for itself, and other values get the last part of their key. */
static void AddValue(KwStudyLabel *label, const char *key, const char *value) {
  const char *dot = strrchr(key, '.');
  const bool speaks = isalpha((unsigned char)value[0]) && strcmp(value, "true") != 0 && strcmp(value, "false") != 0 &&
                      strcmp(value, "null") != 0;
  Append(label, speaks ? "" : dot ? dot + 1 : key, value);
}

static bool IsMapOfScalars(KwYamlNode node) {
  KwYamlForEach (child, node) {
    if (child->kind != KW_YAML_SCALAR) return false;
  }
  return node->kind == KW_YAML_MAP && node->count > 0;
}

/* `keys` has a bit for each. One with a single value tells no run from another. */
static KwStudyLabel Label(KwStudy study, int run, bool withCase, uint64_t keys) {
  KwStudyLabel label = {""};
  if (withCase && study->file->listsCases) Append(&label, "", KwStudyCaseOf(study, run)->name);
  for (int key = 0; key < study->file->keyCount; key++) {
    KwYamlNode item = KwStudyItem(study, run, key);
    if (!(keys >> key & 1) || (study->file->valueCounts[key] == 1 && study->file->combinationCount > 1)) continue;
    if (IsMapOfScalars(item))
      KwYamlForEach (child, item) AddValue(&label, child->key, child->text);
    else
      AddValue(&label, study->file->keys[key], KwStudyValue(study, run, key));
  }
  return label;
}

KwStudyLabel KwStudyValuesLabel(KwStudy study, int run, const char *without) {
  uint64_t keys = UINT64_MAX;
  for (int key = 0; without && key < study->file->keyCount; key++)
    if (strcmp(study->file->keys[key], without) == 0) keys &= ~((uint64_t)1 << key);
  return Label(study, run, false, keys);
}

KwStudyLabel KwStudyRunLabel(KwStudy study, int run) {
  return Label(study, run, true, UINT64_MAX);
}

KwStudyLabel KwStudyProblemLabel(KwStudy study, int problem) {
  return Label(study, KwStudyRunOf(study, problem, 0), true, study->problemKeys);
}

KwStudyLabel KwStudyVariantLabel(KwStudy study, int variant) {
  return Label(study, KwStudyRunOf(study, 0, variant), false, ~study->problemKeys);
}
