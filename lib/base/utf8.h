/* Single characters of UTF-8. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { KW_UTF8_LONGEST = 4 };

static inline bool KwUtf8Continues(char byte) {
  return ((unsigned char)byte & 0xc0) == 0x80;
}

static inline bool KwIsUnicodeCharacter(uint32_t code) {
  return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

/* The length of the well-formed character that the bytes start with, or 0. Reads no further than a zero byte. */
int KwUtf8Decode(const unsigned char bytes[], size_t size, uint32_t *code);
/* Returns the length. */
int KwUtf8Encode(uint32_t code, unsigned char bytes[]);
