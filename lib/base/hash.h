#pragma once
#include <stdint.h>

/* The output function of SplitMix64 (Steele, Lea and Flood): one to one, and every bit affects all. Checkpoints'
   checksums are made of it, so it must stay as it is. */
static inline uint64_t KwMix(uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

/* A number between -1 and 1 that looks random. */
static inline double KwNoise(uint64_t key) {
  return (double)KwMix(key) * 0x1p-63 - 1;
}
