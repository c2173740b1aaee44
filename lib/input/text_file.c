#include "input/text_file.h"

#include "base/array.h"
#include "base/utf8.h"

#include <errno.h>
#define ZLIB_CONST
#include <zlib.h>

enum { CHUNK = 1 << 16, BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd, DOS_END_OF_FILE = 0x1a };

typedef KW_ARRAY(unsigned char) Bytes;

typedef struct {
  const unsigned char *next, *end;
  int width; /* bytes in a code unit */
  bool bigEndian;
} Decoder;

static void NoteTooLarge(KwFault *fault, const char *name, size_t limit) {
  KwFaultNote(fault, KW_ERR_INPUT, "%s: the file holds more than the limit of %g MiB", name, (double)limit / (1 << 20));
}

static PetscErrorCode ReadBytes(const char *path, size_t limit, Bytes *bytes, KwFault *fault) {
  PetscFunctionBegin;
  FILE *file = fopen(path, "rb");
  if (!file) {
    KwFaultNote(fault, KW_ERR_INPUT, "%s: cannot open the file: %s", path,
                errno == ENOENT ? "it does not exist" : strerror(errno));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  size_t count = CHUNK;
  PetscErrorCode code = PETSC_SUCCESS;
  while (count == CHUNK && bytes->count <= limit) {
    code = KwArrayReserve(bytes, bytes->count + CHUNK);
    count = code ? 0 : fread(bytes->items + bytes->count, 1, CHUNK, file);
    bytes->count += count;
  }
  if (ferror(file))
    KwFaultNote(fault, KW_ERR_INPUT, "%s: cannot read the file: %s", path,
                errno == EISDIR ? "it is a directory" : strerror(errno));
  if (bytes->count > limit) NoteTooLarge(fault, path, limit);
  (void)fclose(file);
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsGzip(const unsigned char *bytes, size_t size) {
  return size >= 2 && bytes[0] == 0x1f && bytes[1] == 0x8b;
}

static PetscErrorCode Expand(const char *name, const unsigned char *bytes, size_t size, size_t limit, Bytes *expanded,
                             KwFault *fault) {
  PetscFunctionBegin;
  z_stream stream = {.next_in = bytes, .avail_in = (uInt)size};
  const int gzipHeader = 16;
  int status = inflateInit2(&stream, MAX_WBITS + gzipHeader);
  while (status == Z_OK && expanded->count <= limit) {
    PetscCall(KwArrayReserve(expanded, expanded->count + CHUNK));
    stream.next_out = expanded->items + expanded->count;
    stream.avail_out = CHUNK;
    status = inflate(&stream, Z_NO_FLUSH);
    expanded->count += CHUNK - stream.avail_out;
    if (status == Z_STREAM_END && IsGzip(stream.next_in, stream.avail_in)) status = inflateReset(&stream);
  }
  (void)inflateEnd(&stream);
  if (expanded->count > limit) NoteTooLarge(fault, name, limit);
  if (status != Z_STREAM_END) KwFaultNote(fault, KW_ERR_INPUT, "%s: the gzip data is damaged or cut short", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint32_t NextUnit(Decoder *decoder) {
  uint32_t unit = 0;
  for (int i = 0; i < decoder->width; i++)
    unit = unit << 8 | decoder->next[decoder->bigEndian ? i : decoder->width - 1 - i];
  decoder->next += decoder->width;
  return unit;
}

/* A text starts with a byte-order mark or with an ASCII character, whose zero bytes tell the encoding. */
static Decoder DetectEncoding(const unsigned char *bytes, size_t size) {
  for (int width = 4; width > 1; width /= 2)
    for (int bigEndian = 0; bigEndian < 2 && size >= (size_t)width; bigEndian++) {
      const Decoder decoder = {bytes, bytes + size - size % width, width, bigEndian};
      Decoder trial = decoder;
      const uint32_t first = NextUnit(&trial);
      if (first == BYTE_ORDER_MARK || (first >= '\t' && first < 0x80)) return decoder;
    }
  return (Decoder){bytes, bytes + size, 1, false};
}

static uint32_t FromWindows1252(uint32_t byte) {
  static const uint16_t table[32] = {0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
                                     0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd,
                                     0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                     0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178};
  return byte < 0xa0 ? table[byte - 0x80] : byte;
}

static uint32_t NextFromUtf8(Decoder *decoder) {
  uint32_t code = 0;
  const int length = KwUtf8Decode(decoder->next, decoder->end - decoder->next, &code);
  if (!length) return FromWindows1252(*decoder->next++);
  decoder->next += length;
  return code;
}

static uint32_t NextCharacter(Decoder *decoder) {
  if (decoder->width == 1) return NextFromUtf8(decoder);
  const uint32_t unit = NextUnit(decoder);
  if (KwIsUnicodeCharacter(unit)) return unit;
  if (decoder->width == 4 || unit >= 0xdc00 || decoder->next == decoder->end) return REPLACEMENT;
  Decoder ahead = *decoder;
  const uint32_t low = NextUnit(&ahead);
  if (low < 0xdc00 || low > 0xdfff) return REPLACEMENT;
  *decoder = ahead;
  return 0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00);
}

static PetscErrorCode Transcode(const char *name, const unsigned char *bytes, size_t size, Bytes *text,
                                KwFault *fault) {
  PetscFunctionBegin;
  PetscCall(KwArrayReserve(text, size + 8));
  uint32_t previous = 0;
  for (Decoder decoder = DetectEncoding(bytes, size); decoder.next < decoder.end;) {
    const uint32_t code = NextCharacter(&decoder);
    PetscCall(KwArrayReserve(text, text->count + 5));
    if (code != BYTE_ORDER_MARK && !(code == '\n' && previous == '\r'))
      text->count += KwUtf8Encode(code == '\r' ? '\n' : code, text->items + text->count);
    previous = code;
  }
  while (text->count && (!text->items[text->count - 1] || text->items[text->count - 1] == DOS_END_OF_FILE))
    text->count--;
  text->items[text->count] = 0;
  const char *start = (const char *)text->items;
  if (strlen(start) < text->count) KwFaultNote(fault, KW_ERR_INPUT, "%s: this is binary data, not a text file", name);
  if (!start[strspn(start, " \t\n")]) KwFaultNote(fault, KW_ERR_INPUT, "%s: the file is empty", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTextDecodeWith(const char *name, const void *bytes, size_t size, size_t limit, KwBinaryReader *binary,
                                char **text) {
  PetscFunctionBegin;
  KwFault fault = {0};
  Bytes expanded = {0}, decoded = {0};
  *text = NULL;
  if (size > limit) NoteTooLarge(&fault, name, limit);
  if (!fault.code && IsGzip(bytes, size)) {
    PetscCall(Expand(name, bytes, size, limit, &expanded, &fault));
    bytes = expanded.items;
    size = expanded.count;
  }
  if (!size) KwFaultNote(&fault, KW_ERR_INPUT, "%s: the file is empty", name);
  if (!fault.code && binary) KwTry(&fault, binary(name, bytes, size, limit, text));
  if (!fault.code && !*text) PetscCall(Transcode(name, bytes, size, &decoded, &fault));
  PetscCall(PetscFree(expanded.items));
  if (fault.code) PetscCall(PetscFree(decoded.items));
  PetscCheck(!fault.code, PETSC_COMM_SELF, fault.code, "%s", fault.message);
  if (!*text) *text = (char *)decoded.items;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTextFileReadWith(MPI_Comm comm, const char *path, size_t limit, KwBinaryReader *binary, char **text) {
  PetscFunctionBegin;
  KwFault fault = {0};
  Bytes bytes = {0};
  *text = NULL;
  limit = PetscMin(limit, (size_t)INT_MAX);
  if (KwRank(comm) == 0) PetscCall(ReadBytes(path, limit, &bytes, &fault));
  if (fault.code) PetscCall(PetscFree(bytes.items));
  PetscCall(KwFaultRaise(comm, &fault));
  int size = (int)bytes.count;
  PetscCallMPI(MPI_Bcast(&size, 1, MPI_INT, 0, comm));
  PetscCall(KwArrayReserve(&bytes, size));
  PetscCallMPI(MPI_Bcast(bytes.items, size, MPI_BYTE, 0, comm));
  const PetscErrorCode code = KwTextDecodeWith(path, bytes.items, size, limit, binary, text);
  PetscCall(PetscFree(bytes.items));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwTextDecode(const char *name, const void *bytes, size_t size, size_t limit, char **text) {
  return KwTextDecodeWith(name, bytes, size, limit, NULL, text);
}

PetscErrorCode KwTextFileRead(MPI_Comm comm, const char *path, size_t limit, char **text) {
  return KwTextFileReadWith(comm, path, limit, NULL, text);
}
