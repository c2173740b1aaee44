/* Merge keys, as in {<<: *steel, patches: 2}, and null for a key that is left out. */
#include "input/yaml/value.h"

/* Returns the former children, chained by `next`. */
static KwYamlNode TakeChildren(KwYamlNode node) {
  KwYamlNode first = node->first;
  node->first = node->last = NULL;
  node->count = 0;
  return first;
}

static bool HasKey(KwYamlNode chain, const char *key) {
  while (chain && strcmp(chain->key, key) != 0) chain = chain->next;
  return chain;
}

/* The map's own keys win, also those that are still to come; then those of earlier sources. */
static PetscErrorCode MergeFrom(KwYamlNode map, KwYamlNode source, KwYamlNode toCome) {
  PetscFunctionBegin;
  KwYamlForEach (entry, source) {
    KwYamlNode copy = NULL;
    if (KwYamlFind(map, entry->key) || HasKey(toCome, entry->key)) continue;
    /* The source stays whole, because it may have an anchor. */
    PetscCall(KwYamlCopy(map->document, entry, &copy));
    copy->key = entry->key;
    copy->keyPlace = entry->keyPlace;
    KwYamlAppend(map, copy);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwYamlMergeKeys(KwYamlNode map) {
  PetscFunctionBegin;
  KwYamlNode merge = KwYamlFind(map, "<<");
  if (!merge) PetscFunctionReturn(PETSC_SUCCESS);
  KwYamlCheckAt(!HasKey(merge->next, merge->key), merge->keyPlace, map,
                "'<<' is repeated; merge several maps with <<: [*first, *second]");
  const bool listed = merge->kind == KW_YAML_LIST;
  KwYamlNode first = listed ? merge->first : merge;
  int count = map->count - 1;
  for (KwYamlNode source = first; source; source = listed ? source->next : NULL) {
    KwYamlCheckAt(source->kind == KW_YAML_MAP, merge->keyPlace, map,
                  "'<<' merges keys; give it the alias of a map, as in <<: *steel, or a list of them");
    count += source->count;
  }
  KwYamlCheckAt(count <= KW_MAX_YAML_MERGED, merge->keyPlace, map, "more than the limit of %d keys to merge",
                KW_MAX_YAML_MERGED);
  for (KwYamlNode child = TakeChildren(map), next = NULL; child; child = next) {
    next = child->next;
    if (child != merge) KwYamlAppend(map, child);
    for (KwYamlNode source = first; child == merge && source; source = listed ? source->next : NULL)
      PetscCall(MergeFrom(map, source, next));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A key with nothing after it stays: its value was more likely forgotten than meant to be the default. */
void KwYamlOmitNulls(KwYamlNode node) {
  for (KwYamlNode child = TakeChildren(node), next = NULL; child; child = next) {
    next = child->next;
    if (node->kind == KW_YAML_MAP && child->kind == KW_YAML_NULL && child->spelt) {
      child->next = node->omitted;
      node->omitted = child;
    } else {
      KwYamlAppend(node, child);
      KwYamlOmitNulls(child);
    }
  }
}
