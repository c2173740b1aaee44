#include "report/png.h"

#include <zlib.h>

enum { CHUNK_HEAD = 8, CHUNK_TAIL = 4, HEADER_SIZE = 13, FILTER_NONE = 0, COLOUR_TYPE_RGB = 2 };

static void PutBigEndian(uint8_t *to, uint32_t value) {
  for (int i = 0; i < 4; i++) to[i] = (uint8_t)(value >> (24 - 8 * i));
}

/* Frames the data that stands at chunk + CHUNK_HEAD, and returns where the next chunk starts. */
static uint8_t *CloseChunk(uint8_t *chunk, const char type[4], uint32_t size) {
  PutBigEndian(chunk, size);
  memcpy(chunk + 4, type, 4);
  PutBigEndian(chunk + CHUNK_HEAD + size, (uint32_t)crc32(0, chunk + 4, size + 4));
  return chunk + CHUNK_HEAD + size + CHUNK_TAIL;
}

void KwWriteBase64(FILE *out, const uint8_t bytes[], size_t size) {
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  for (size_t i = 0; i < size; i += 3) {
    uint32_t group = 0;
    for (size_t j = 0; j < 3; j++) group = group << 8 | (i + j < size ? bytes[i + j] : 0);
    for (size_t j = 0; j < 4; j++) fputc(i + j <= size ? digits[group >> (18 - 6 * j) & 63] : '=', out);
  }
}

PetscErrorCode KwWritePngAddress(FILE *out, int width, int height, const KwColour pixels[]) {
  PetscFunctionBegin;
  static const uint8_t signature[] = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'};
  const size_t rowSize = 1 + sizeof(KwColour) * width, rawSize = rowSize * height;
  uLongf packedSize = compressBound(rawSize);
  uint8_t *raw = NULL, *png = NULL;
  PetscCall(
      PetscMalloc2(rawSize, &raw, sizeof signature + 3 * (CHUNK_HEAD + CHUNK_TAIL) + HEADER_SIZE + packedSize, &png));
  for (int y = 0; y < height; y++) {
    raw[y * rowSize] = FILTER_NONE;
    memcpy(raw + y * rowSize + 1, pixels + (size_t)y * width, rowSize - 1);
  }

  memcpy(png, signature, sizeof signature);
  uint8_t *chunk = png + sizeof signature, *header = chunk + CHUNK_HEAD;
  PutBigEndian(header, width);
  PutBigEndian(header + 4, height);
  memcpy(header + 8, (uint8_t[]){8, COLOUR_TYPE_RGB, 0, 0, 0}, HEADER_SIZE - 8);
  chunk = CloseChunk(chunk, "IHDR", HEADER_SIZE);
  const int status = compress(chunk + CHUNK_HEAD, &packedSize, raw, rawSize);
  PetscCheck(status == Z_OK, PETSC_COMM_SELF, PETSC_ERR_LIB, "zlib: %s", zError(status));
  chunk = CloseChunk(chunk, "IDAT", (uint32_t)packedSize);
  chunk = CloseChunk(chunk, "IEND", 0);

  fputs("data:image/png;base64,", out);
  KwWriteBase64(out, png, chunk - png);
  PetscCall(PetscFree2(raw, png));
  PetscFunctionReturn(PETSC_SUCCESS);
}
