#include "base/key_set.h"

static uint64_t Word(const void *key, size_t i) {
  uint64_t word = 0;
  memcpy(&word, (const char *)key + i * sizeof word, sizeof word);
  return word;
}

/* The slot that holds the key, or the empty one where it belongs. */
static size_t Probe(const KwKeySet *set, const void *key) {
  uint64_t hash = 0;
  for (size_t i = 0; i < set->words; i++) {
    hash = (hash ^ Word(key, i)) * 0x9e3779b97f4a7c15ULL;
    hash ^= hash >> 32;
  }
  for (size_t slot = hash & (set->slotCount - 1);; slot = (slot + 1) & (set->slotCount - 1)) {
    if (!set->slots[slot]) return slot;
    const uint64_t *stored = set->keys.items + set->words * (set->slots[slot] - 1);
    size_t same = 0;
    while (same < set->words && stored[same] == Word(key, same)) same++;
    if (same == set->words) return slot;
  }
}

static PetscErrorCode Grow(KwKeySet *set) {
  PetscFunctionBegin;
  PetscCall(PetscFree(set->slots));
  set->slotCount = PetscMax(64, 4 * set->slotCount);
  PetscCall(PetscCalloc1(set->slotCount, &set->slots));
  for (KwLocal k = 0; k < set->count; k++) set->slots[Probe(set, set->keys.items + set->words * k)] = k + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwKeySetAdd(KwKeySet *set, const void *key, KwLocal *number) {
  PetscFunctionBegin;
  if (2 * (size_t)set->count >= set->slotCount) PetscCall(Grow(set));
  const size_t slot = Probe(set, key);
  if (!set->slots[slot]) {
    for (size_t i = 0; i < set->words; i++) KwArrayAppend(&set->keys, Word(key, i));
    set->slots[slot] = ++set->count;
  }
  *number = set->slots[slot] - 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwLocal KwKeySetFind(const KwKeySet *set, const void *key) {
  return set->count ? set->slots[Probe(set, key)] - 1 : -1;
}

PetscErrorCode KwKeySetDestroy(KwKeySet *set) {
  PetscFunctionBegin;
  PetscCall(PetscFree(set->keys.items));
  PetscCall(PetscFree(set->slots));
  *set = (KwKeySet){.words = set->words};
  PetscFunctionReturn(PETSC_SUCCESS);
}
