/* An item is 16 bits that say which words have changed, and then each change: its sign in the lowest bit, 7 bits to a
   byte, and the byte's highest bit set if another follows. */
#include "base/delta_code.h"

size_t KwDeltaEncode(KwLocal count, size_t itemSize, const void *items, uint8_t code[]) {
  uint32_t before[KW_MOST_CODED_WORDS] = {0}, words[KW_MOST_CODED_WORDS];
  uint8_t *next = code;
  KwAssert(itemSize % 4 == 0 && itemSize <= sizeof words);
  for (KwLocal k = 0; k < count; k++) {
    uint8_t *head = next;
    uint16_t changed = 0;
    next += sizeof changed;
    memcpy(words, (const char *)items + k * itemSize, itemSize);
    for (size_t w = 0; w < itemSize / 4; w++) {
      const uint32_t change = words[w] - before[w];
      if (!change) continue;
      changed |= 1U << w;
      before[w] = words[w];
      for (uint32_t bits = change >> 31 ? ~(change << 1) : change << 1; bits; bits >>= 7)
        *next++ = (bits & 127) | (bits > 127) << 7;
    }
    memcpy(head, &changed, sizeof changed);
  }
  return next - code;
}

void KwDeltaDecode(KwLocal count, size_t itemSize, const uint8_t code[], void *items) {
  uint32_t words[KW_MOST_CODED_WORDS] = {0};
  for (KwLocal k = 0; k < count; k++) {
    uint16_t changed = 0;
    memcpy(&changed, code, sizeof changed);
    code += sizeof changed;
    for (; changed; changed &= changed - 1) {
      uint32_t bits = 0;
      for (int shift = 0, more = 1; more; shift += 7, more = *code++ >> 7) bits |= (uint32_t)(*code & 127) << shift;
      words[__builtin_ctz(changed)] += bits & 1 ? ~(bits >> 1) : bits >> 1;
    }
    memcpy((char *)items + k * itemSize, words, itemSize);
  }
}
