#include "base/spelling.h"
#include "input/yaml/tree.h"

static PetscErrorCode FindItem(KwYamlNode list, const char *step, KwYamlPlace place, KwYamlNode *item) {
  PetscFunctionBegin;
  char *end = NULL;
  const long index = strtol(step, &end, 10);
  KwYamlCheckAt(!*end && index >= 0 && index <= list->count, place, list,
                "this is a list of %d; name an entry, as in [0], or set the whole list", list->count);
  *item = list->first;
  for (long i = 0; i < index; i++) *item = (*item)->next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves to the child that `step` names. One that is missing is made, or else the node becomes NULL. */
static PetscErrorCode Descend(KwYamlNode *node, const char *step, bool exact, bool make, KwYamlPlace place) {
  PetscFunctionBegin;
  KwYamlNode parent = *node, found = NULL;
  if (make && parent->kind != KW_YAML_LIST && parent->kind != KW_YAML_MAP) {
    parent->kind = strcmp(step, "0") == 0 ? KW_YAML_LIST : KW_YAML_MAP;
    parent->text = "";
    parent->place = place;
  }
  if (parent->kind == KW_YAML_LIST)
    PetscCall(FindItem(parent, step, place, &found));
  else
    KwYamlForEach (child, parent) {
      if (!found && (exact ? strcmp(child->key, step) == 0 : KwSameName(child->key, step))) found = child;
    }
  if (!found && make) {
    PetscCall(KwYamlAdd(parent, parent->kind == KW_YAML_MAP ? step : NULL, NULL, &found));
    found->place = found->keyPlace = place;
  }
  *node = found;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ReplaceValue(KwYamlNode node, KwYamlPlace keyPlace, KwYamlNode value) {
  node->kind = value->kind;
  node->text = value->text;
  node->place = value->place;
  node->keyPlace = keyPlace;
  node->first = value->first;
  node->last = value->last;
  node->count = value->count;
  KwYamlForEach (child, node) child->parent = node;
}

static const char SEPARATORS[] = ".[] ";

/* The key ends at an '=' or with its text, and was written at `place`. */
static PetscErrorCode Assign(const char *key, KwYamlPlace place, KwYamlNode value, const char *const exactUnder[]) {
  PetscFunctionBegin;
  KwYamlNode node = value->document->root;
  const char *next = key + strspn(key, SEPARATORS);
  KwYamlCheckAt(*next, place, NULL, "this is no key of a case; write it as in space.degree");
  for (int depth = 0; node && *next && *next != '='; depth++) {
    KwYamlCheckAt(depth < KW_MAX_YAML_DEPTH, place, NULL, "nested deeper than the limit of %d", KW_MAX_YAML_DEPTH);
    const size_t length = strcspn(next, ".[] =");
    const char *step = NULL;
    PetscCall(KwYamlCopyText(value->document, next, length, &step));
    bool exact = false;
    for (int k = 0; node->key && exactUnder[k]; k++) exact |= KwSameName(node->key, exactUnder[k]);
    PetscCall(Descend(&node, step, exact, value->kind != KW_YAML_NULL, place));
    next += length + strspn(next + length, SEPARATORS);
  }
  if (value->kind == KW_YAML_NULL)
    KwYamlRemove(node);
  else if (node)
    ReplaceValue(node, place, value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlOverride(KwYamlDocument document, const char *assignment, const char *const exactUnder[]) {
  PetscFunctionBegin;
  const char *equals = strchr(assignment, '=');
  char name[256];
  (void)snprintf(name, sizeof name, "--set %.160s", assignment);
  PetscCheck(equals && equals > assignment + strspn(assignment, SEPARATORS) && equals[1], PETSC_COMM_SELF, KW_ERR_INPUT,
             "%s: write KEY=VALUE, as in space.degree=4; the value null removes a key", name);
  KwYamlNode value = NULL;
  PetscCall(KwYamlParse(document, name, false, equals + 1, &value));
  PetscCall(Assign(assignment, value->place, value, exactUnder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlOverrideWithItem(KwYamlDocument document, KwYamlNode item, const char *const exactUnder[]) {
  PetscFunctionBegin;
  KwYamlNode value = NULL;
  PetscCall(KwYamlCopy(document, item, &value));
  PetscCall(Assign(item->parent->key, item->parent->keyPlace, value, exactUnder));
  PetscFunctionReturn(PETSC_SUCCESS);
}
