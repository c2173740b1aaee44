/* A short code for items of 32-bit words, each of which differs little from the item before, as cells in order do. */
#pragma once
#include "base/base.h"

enum { KW_MOST_CODED_WORDS = 16 };

/* The most bytes that the code of one item takes. */
static inline size_t KwDeltaCodeRoom(size_t itemSize) {
  return 2 + 5 * (itemSize / 4);
}

/* Returns the bytes written. */
size_t KwDeltaEncode(KwLocal count, size_t itemSize, const void *items, uint8_t code[]);
void KwDeltaDecode(KwLocal count, size_t itemSize, const uint8_t code[], void *items);
