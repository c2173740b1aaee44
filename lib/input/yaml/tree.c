#include "input/yaml/tree.h"

#include <stdarg.h>

enum { BLOCK_SIZE = 1 << 14, ALIGNMENT = sizeof(double) };

PetscErrorCode KwYamlCreate(const char *name, const char *text, KwYamlDocument *document) {
  PetscFunctionBegin;
  PetscCall(PetscNew(document));
  PetscCall(KwYamlParse(*document, name, true, text, &(*document)->root));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlDestroy(KwYamlDocument *document) {
  PetscFunctionBegin;
  KwYamlDocument old = *document;
  if (!old) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t i = 0; i < old->sources.count; i++) PetscCall(KwYamlSourceClear(old->sources.items[i]));
  for (size_t i = 0; i < old->blocks.count; i++) PetscCall(PetscFree(old->blocks.items[i]));
  PetscCall(PetscFree(old->sources.items));
  PetscCall(PetscFree(old->blocks.items));
  PetscCall(PetscFree(*document));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlAllocate(KwYamlDocument document, size_t size, void *memoryAddress) {
  PetscFunctionBegin;
  size = (size / ALIGNMENT + 1) * ALIGNMENT;
  if (size > document->freeSize) {
    document->freeSize = PetscMax(size, BLOCK_SIZE);
    PetscCall(PetscCalloc1(document->freeSize, &document->free));
    KwArrayAppend(&document->blocks, document->free);
  }
  memcpy(memoryAddress, &document->free, sizeof(void *));
  document->free += size;
  document->freeSize -= size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlCopyText(KwYamlDocument document, const char *text, size_t length, const char **copy) {
  PetscFunctionBegin;
  char *memory = NULL;
  PetscCall(KwYamlAllocate(document, length + 1, &memory));
  *copy = memcpy(memory, text, length);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlNewNode(KwYamlDocument document, KwYamlKind kind, KwYamlPlace place, KwYamlNode *node) {
  PetscFunctionBegin;
  PetscCall(KwYamlAllocate(document, sizeof **node, node));
  **node = (struct KwYamlNode_){.document = document, .kind = kind, .text = "", .place = place, .keyPlace = place};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlCopy(KwYamlDocument document, KwYamlNode original, KwYamlNode *copy) {
  PetscFunctionBegin;
  PetscCall(KwYamlNewNode(document, original->kind, original->place, copy));
  (*copy)->text = original->text;
  (*copy)->spelt = original->spelt;
  KwYamlForEach (child, original) {
    KwYamlNode twin = NULL;
    PetscCall(KwYamlCopy(document, child, &twin));
    twin->key = child->key;
    twin->keyPlace = child->keyPlace;
    KwYamlAppend(*copy, twin);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwYamlAppend(KwYamlNode parent, KwYamlNode child) {
  child->parent = parent;
  child->next = NULL;
  child->index = parent->count++;
  *(parent->last ? &parent->last->next : &parent->first) = child;
  parent->last = child;
}

PetscErrorCode KwYamlAdd(KwYamlNode parent, const char *key, const char *text, KwYamlNode *child) {
  PetscFunctionBegin;
  KwYamlNode node = NULL;
  PetscCall(KwYamlNewNode(parent->document, text ? KW_YAML_SCALAR : KW_YAML_NULL, parent->keyPlace, &node));
  node->key = key;
  node->text = text ? text : "";
  KwYamlAppend(parent, node);
  if (child) *child = node;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwYamlRemove(KwYamlNode node) {
  if (!node) return;
  KwYamlNode parent = node->parent, child = parent->first;
  parent->first = parent->last = NULL;
  parent->count = 0;
  while (child) {
    KwYamlNode next = child->next;
    if (child != node) KwYamlAppend(parent, child);
    child = next;
  }
}

KwYamlLabel KwYamlPath(KwYamlNode node) {
  KwYamlLabel path = {""};
  for (; node && node->parent; node = node->parent) {
    const KwYamlLabel rest = path;
    const char *dot = *rest.text && *rest.text != '[' ? "." : "";
    if (node->key)
      (void)snprintf(path.text, sizeof path.text, "%.64s%s%.160s", node->key, dot, rest.text);
    else
      (void)snprintf(path.text, sizeof path.text, "[%d]%s%.160s", node->index, dot, rest.text);
  }
  return path;
}

static KwYamlLabel NameAt(KwYamlPlace place, KwYamlNode node) {
  const KwYamlLabel path = KwYamlPath(node);
  KwYamlLabel name;
  (void)snprintf(name.text, sizeof name.text, "%.530s%s%.230s", KwYamlPlaceLabel(place).text, *path.text ? ": " : "",
                 path.text);
  return name;
}

KwYamlLabel KwYamlName(KwYamlNode node) {
  return NameAt(node->place, node);
}

void KwYamlRaise(KwYamlPlace place, KwYamlNode node, const char *format, ...) {
  char message[KW_MESSAGE_LENGTH];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  for (char *c = message; *c; c++)
    if ((unsigned char)*c < ' ') *c = ' ';
  (void)PetscError(PETSC_COMM_SELF, __LINE__, __func__, __FILE__, KW_ERR_INPUT, PETSC_ERROR_INITIAL, "%s: %s",
                   NameAt(place, node).text, message);
}
