#include "input/yaml/value.h"

#include "base/number.h"
#include "base/spelling.h"

#include <unistd.h>

static int FindName(const char *typed, const char *const names[]) {
  for (int i = 0; names[i]; i++)
    if (KwSameName(typed, names[i])) return i;
  return -1;
}

static void AppendText(KwYamlLabel *label, const char *text) {
  const size_t length = strlen(label->text);
  (void)snprintf(label->text + length, sizeof label->text - length, "%s", text);
}

static KwYamlLabel ListNames(const char *const names[]) {
  KwYamlLabel list = {""};
  for (int i = 0; names[i]; i++) {
    if (i) AppendText(&list, names[i + 1] ? ", " : " or ");
    AppendText(&list, names[i]);
  }
  return list;
}

static KwYamlLabel Advise(const char *typed, const char *const names[]) {
  KwSuggestion suggestion = {.typed = typed};
  for (int i = 0; names[i]; i++) KwSuggestionOffer(&suggestion, names[i]);
  KwYamlLabel advice = {""};
  if (suggestion.best) (void)snprintf(advice.text, sizeof advice.text, "did you mean '%s'? ", suggestion.best);
  AppendText(&advice, suggestion.best ? "Use " : "use ");
  AppendText(&advice, ListNames(names).text);
  return advice;
}

/* A comma within {...} ends a value, and makes a key of what follows. */
static PetscErrorCode RefuseKey(KwYamlNode node, const char *const keys[]) {
  PetscFunctionBegin;
  const char *key = node->key;
  const bool bare = node->kind == KW_YAML_NULL;
  KwYamlCheckAt(!bare || key[strspn(key, "0123456789eE-")], node->keyPlace, node->parent,
                "unexpected '%.60s' after a comma; write numbers as 0.5 and 20000, and lists in [ ]", key);
  KwYamlCheckAt(!bare || !strpbrk(key, ":="), node->keyPlace, node->parent,
                "unknown key '%.60s'; write 'key: value', with a space after the ':'", key);
  KwYamlCheckAt(!bare || !strpbrk(key, "()"), node->keyPlace, node->parent,
                "unexpected '%.60s' after a comma; put a formula with commas in quotes", key);
  KwYamlCheckAt(!strchr(key, '.'), node->keyPlace, node->parent,
                "unknown key '%.60s'; in a file, nest the parts, as in space: {degree: 3}", key);
  KwYamlRaise(node->keyPlace, node->parent, "unknown key '%.60s'; %s", key, Advise(key, keys).text);
  return KW_ERR_INPUT;
}

PetscErrorCode KwYamlOpen(KwYamlNode node, const char *const keys[]) {
  PetscFunctionBegin;
  if (node->kind == KW_YAML_NULL) node->kind = KW_YAML_MAP;
  KwYamlCheck(node->kind == KW_YAML_MAP, node, "expected 'key: value' with the keys %s, not %s%.60s%s",
              ListNames(keys).text, node->kind == KW_YAML_LIST ? "a list" : "'", node->text,
              node->kind == KW_YAML_LIST ? "" : "'");
  KwYamlForEach (child, node) {
    const int known = FindName(child->key, keys);
    if (known < 0) return RefuseKey(child, keys);
    child->key = keys[known];
    KwYamlNode first = KwYamlFind(node, child->key);
    KwYamlCheckKey(first == child, child, "the key is repeated, after line %d; keep one", first->keyPlace.line + 1);
  }
  for (KwYamlNode omitted = node->omitted; omitted; omitted = omitted->next)
    if (FindName(omitted->key, keys) < 0) return RefuseKey(omitted, keys);
  node->keys = keys;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlOpenChild(KwYamlNode map, const char *key, const char *const keys[], KwYamlNode *child) {
  PetscFunctionBegin;
  *child = KwYamlFind(map, key);
  if (!*child) PetscCall(KwYamlAdd(map, key, NULL, child));
  PetscCall(KwYamlOpen(*child, keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwYamlNode KwYamlFind(KwYamlNode map, const char *key) {
  KwYamlForEach (child, map) {
    if (child->key && strcmp(child->key, key) == 0) return child;
  }
  return NULL;
}

bool KwYamlOmits(KwYamlNode map, const char *key) {
  for (KwYamlNode omitted = map->omitted; omitted; omitted = omitted->next)
    if (KwSameName(omitted->key, key)) return !KwYamlFind(map, key);
  return false;
}

PetscErrorCode KwYamlGet(KwYamlNode map, const char *key, const char *fallback, KwYamlNode *child) {
  PetscFunctionBegin;
  *child = KwYamlFind(map, key);
  KwYamlCheckKey(*child || fallback, map, "the key '%s' is missing; add it", key);
  if (!*child) PetscCall(KwYamlAdd(map, key, fallback, child));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlFindOneOf(KwYamlNode map, const char *const keys[], int *which, KwYamlNode *child) {
  PetscFunctionBegin;
  *which = -1;
  *child = NULL;
  KwYamlForEach (entry, map) {
    const int found = FindName(entry->key, keys);
    if (found < 0) continue;
    KwYamlCheckKey(!*child, entry, "cannot go with '%s'; give only one of %s", (*child)->key, ListNames(keys).text);
    *which = found;
    *child = entry;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlExpect(KwYamlNode node, KwYamlKind kind, const char *what) {
  PetscFunctionBegin;
  if (node->kind == kind) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlCheckKey(node->kind != KW_YAML_NULL, node, "the value is missing; give %s", what);
  KwYamlCheck(node->kind != KW_YAML_SCALAR, node, "expected %s, not '%.60s'", what, node->text);
  KwYamlRaise(node->place, node, "expected %s, not %s", what, node->kind == KW_YAML_LIST ? "a list" : "keys");
  return KW_ERR_INPUT;
}

PetscErrorCode KwYamlMakeList(KwYamlNode node, int most) {
  PetscFunctionBegin;
  if (node->kind == KW_YAML_SCALAR || node->kind == KW_YAML_MAP) {
    KwYamlNode item = NULL;
    PetscCall(KwYamlNewNode(node->document, node->kind, node->place, &item));
    *item = *node;
    item->key = NULL;
    KwYamlForEach (child, item) child->parent = item;
    node->first = node->last = NULL;
    node->count = 0;
    node->text = "";
    KwYamlAppend(node, item);
  }
  node->kind = KW_YAML_LIST;
  KwYamlCheck(node->count <= most, node, "%d entries are more than the limit of %d", node->count, most);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlChoose(KwYamlNode node, const char *const names[], int *choice) {
  PetscFunctionBegin;
  PetscCall(KwYamlExpect(node, KW_YAML_SCALAR, ListNames(names).text));
  *choice = FindName(node->text, names);
  KwYamlCheck(*choice >= 0, node, "unknown value '%.60s'; %s", node->text, Advise(node->text, names).text);
  node->text = names[*choice];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlGetChoice(KwYamlNode map, const char *key, const char *const names[], int *choice) {
  PetscFunctionBegin;
  KwYamlNode node = NULL;
  PetscCall(KwYamlGet(map, key, names[*choice], &node));
  PetscCall(KwYamlChoose(node, names, choice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlGetFlag(KwYamlNode map, const char *key, bool *flag) {
  PetscFunctionBegin;
  static const char *const spellings[] = {"false", "true", "no", "yes", "off", "on", NULL};
  KwYamlNode node = NULL;
  PetscCall(KwYamlGet(map, key, spellings[*flag], &node));
  PetscCall(KwYamlExpect(node, KW_YAML_SCALAR, "true or false"));
  const int found = FindName(node->text, spellings);
  KwYamlCheck(found >= 0, node, "expected true or false, not '%.60s'", node->text);
  *flag = found % 2;
  node->text = spellings[*flag];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* YAML 1.1 readers take 1e-5 for a string, and 1.0e-5 for a number. */
PetscErrorCode KwYamlSetNumber(KwYamlNode node, double value) {
  PetscFunctionBegin;
  char plain[KW_NUMBER_LENGTH], text[2 * KW_NUMBER_LENGTH];
  const int mantissa = (int)strcspn(KwNumberFormat(value, plain), "e");
  (void)snprintf(text, sizeof text, "%.*s%s%s", mantissa, plain, plain[mantissa] && !strchr(plain, '.') ? ".0" : "",
                 plain + mantissa);
  node->kind = KW_YAML_SCALAR;
  if (strcmp(text, node->text) != 0) PetscCall(KwYamlCopyText(node->document, text, strlen(text), &node->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first `length` bytes of `directory`, and then `name`, unless that is absolute. */
static PetscErrorCode Join(KwYamlDocument document, const char *directory, int length, const char *name,
                           const char **path) {
  PetscFunctionBegin;
  if (*name == '/') length = 0;
  const size_t size = length + strlen(name) + 2;
  char *joined = NULL;
  PetscCall(KwYamlAllocate(document, size, &joined));
  (void)snprintf(joined, size, "%.*s%s%s", length, directory, length && directory[length - 1] != '/' ? "/" : "", name);
  *path = joined;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlReadPath(KwYamlNode node, const char *origin, const char **path) {
  PetscFunctionBegin;
  PetscCall(KwYamlExpect(node, KW_YAML_SCALAR, "the path of a file"));
  KwYamlCheck(*node->text, node, "the path is empty");
  const char *slash = strrchr(origin, '/');
  PetscCall(Join(node->document, origin, slash ? (int)(slash - origin) + 1 : 0, node->text, path));
  char here[PETSC_MAX_PATH_LEN];
  if (!getcwd(here, sizeof here)) here[0] = 0;
  PetscCall(Join(node->document, here, (int)strlen(here), *path, &node->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
