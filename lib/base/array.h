/* Arrays that grow. */
#pragma once
#include "base/base.h"

/* A zeroed KW_ARRAY(Type) is empty. PetscFree(array.items) releases it. */
#define KW_ARRAY(Type)                                                                                                 \
  struct {                                                                                                             \
    Type *items;                                                                                                       \
    size_t count, capacity;                                                                                            \
  }

PetscErrorCode KwArrayGrow(void *itemsAddress, size_t *capacity, size_t wanted, size_t itemSize);

/* Makes room for `wanted` items in all, keeping those that are there. */
#define KwArrayReserve(array, wanted)                                                                                  \
  ((size_t)(wanted) <= (array)->capacity                                                                               \
       ? PETSC_SUCCESS                                                                                                 \
       : KwArrayGrow(&(array)->items, &(array)->capacity, (size_t)(wanted), sizeof *(array)->items))

PetscErrorCode KwArrayShrink(void *itemsAddress, size_t *capacity, size_t wanted, size_t itemSize);

/* Gives back the room beyond `kept` items. Unused room is not free: it often lies on pages that were touched before. */
#define KwArrayTrim(array, kept)                                                                                       \
  KwArrayShrink(&(array)->items, &(array)->capacity, (size_t)(kept), sizeof *(array)->items)

/* A statement, like PetscCall: it returns from the calling function if memory runs out. */
#define KwArrayAppend(array, ...)                                                                                      \
  do {                                                                                                                 \
    PetscCall(KwArrayReserve(array, (array)->count + 1));                                                              \
    (array)->items[(array)->count] = (__VA_ARGS__);                                                                    \
    (array)->count++;                                                                                                  \
  } while (0)
