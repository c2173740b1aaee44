#include "base/utf8.h"

int KwUtf8Decode(const unsigned char bytes[], size_t size, uint32_t *code) {
  static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
  *code = bytes[0];
  if (*code < 0x80) return 1;
  const int following = (*code >= 0xc0) + (*code >= 0xe0) + (*code >= 0xf0);
  if (!following || *code > 0xf4 || size <= (size_t)following) return 0;
  *code &= 0x3fU >> following;
  for (int i = 1; i <= following; i++) {
    if (!KwUtf8Continues((char)bytes[i])) return 0;
    *code = *code << 6 | (bytes[i] & 0x3fU);
  }
  return *code >= smallest[following] && KwIsUnicodeCharacter(*code) ? following + 1 : 0;
}

int KwUtf8Encode(uint32_t code, unsigned char bytes[]) {
  static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
  const int following = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  for (int i = following; i > 0; i--, code >>= 6) bytes[i] = 0x80 | (code & 0x3f);
  bytes[0] = leads[following] | code;
  return following + 1;
}
