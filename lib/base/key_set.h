/* A hash set that numbers its keys in the order in which they come. Keys are compared byte by byte. */
#pragma once
#include "base/array.h"

typedef struct {
  size_t words; /* of a key */
  KwLocal count;
  KW_ARRAY(uint64_t) keys;
  size_t slotCount;
  KwLocal *slots; /* a key's number plus 1, or 0 */
} KwKeySet;

/* The size must be a multiple of 8, and the key type must have no padding. */
static inline KwKeySet KwKeySetEmpty(size_t keySize) {
  return (KwKeySet){.words = keySize / sizeof(uint64_t)};
}

PetscErrorCode KwKeySetDestroy(KwKeySet *set);

/* The key's number; that of a new key is the count before the call. */
PetscErrorCode KwKeySetAdd(KwKeySet *set, const void *key, KwLocal *number);
/* -1 if the key is absent. */
KwLocal KwKeySetFind(const KwKeySet *set, const void *key);

/* All keys, as an array by number; it moves when a key is added. */
static inline const void *KwKeySetKeys(const KwKeySet *set) {
  return set->keys.items;
}
