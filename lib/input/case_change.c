#include "input/case_change.h"

#include "base/spelling.h"
#include "input/yaml/value.h"

/* Whether the key goes on with this name, which is then stepped over. */
static bool TakeName(const char **key, const char *name) {
  const char *start = *key + strspn(*key, ".[] ");
  const size_t length = strcspn(start, ".[] =");
  char word[16];
  snprintf(word, sizeof word, "%.*s", (int)length, start);
  if (KwSameName(word, name)) *key = start + length;
  return KwSameName(word, name);
}

bool KwKeyMayChange(const char *key) {
  return TakeName(&key, "adapt") || TakeName(&key, "solver") || TakeName(&key, "output") ||
         TakeName(&key, "quantities") || (TakeName(&key, "problem") && TakeName(&key, "time"));
}

/* A geometry file may move: its text is compared instead. The order of the unknowns is that of the stored columns. */
static KwYamlNode FindDifference(KwYamlNode a, KwYamlNode b) { // NOLINT(misc-no-recursion)
  const KwYamlLabel path = KwYamlPath(a);
  if (a->parent && (KwKeyMayChange(path.text) || strcmp(path.text, "geometry.file") == 0)) return NULL;
  if (!b || a->kind != b->kind || strcmp(a->text, b->text) != 0) return a;
  const bool ordered = a->kind == KW_YAML_LIST || strcmp(path.text, "problem.unknowns") == 0;
  KwYamlNode next = b->first;
  KwYamlForEach (child, a) {
    if (ordered && (!next || (child->key && strcmp(child->key, next->key) != 0))) return a;
    KwYamlNode differing = FindDifference(child, ordered ? next : KwYamlFind(b, child->key));
    if (differing) return differing;
    if (ordered) next = next->next;
  }
  return NULL;
}

PetscErrorCode KwFindFixedDifference(KwCase stored, KwCase wanted, char key[KW_MESSAGE_LENGTH]) {
  PetscFunctionBegin;
  KwYamlDocument before = NULL, now = NULL;
  PetscCall(KwYamlCreate(stored->path, stored->text, &before));
  PetscCall(KwYamlCreate(wanted->path, wanted->text, &now));
  KwYamlNode differing = FindDifference(now->root, before->root);
  if (!differing) differing = FindDifference(before->root, now->root);
  const char *files[] = {stored->geometryText ? stored->geometryText : "",
                         wanted->geometryText ? wanted->geometryText : ""};
  const bool timed[] = {stored->loop.problem->type == KW_PROBLEM_TRANSIENT,
                        wanted->loop.problem->type == KW_PROBLEM_TRANSIENT};
  const char *other = strcmp(files[0], files[1]) != 0 ? "geometry.file" : timed[0] != timed[1] ? "problem.type" : "";
  PetscCall(PetscStrncpy(key, differing ? KwYamlPath(differing).text : other, KW_MESSAGE_LENGTH));
  PetscCall(KwYamlDestroy(&before));
  PetscCall(KwYamlDestroy(&now));
  PetscFunctionReturn(PETSC_SUCCESS);
}
