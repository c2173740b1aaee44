// ranks: 1 3
#include "input/text_file.h"
#include "support/harness.h"

#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static void AssertDecodes(const void *bytes, size_t size, const char *expected) {
  char *text = NULL;
  assert_ok(KwTextDecode("f", bytes, size, 1 << 20, &text));
  assert_string_equal(text, expected);
  assert_ok(PetscFree(text));
}

TEST(every_encoding_gives_the_same_text) {
  const char *clean = "a\n\u00e9\U0001d465";
  AssertDecodes(BYTES("\xef\xbb\xbf"
                      "a\r\n\u00e9\U0001d465"),
                clean);
  AssertDecodes(BYTES("a\r\u00e9\U0001d465\x1a"), clean);
  AssertDecodes(BYTES("\xff\xfe"
                      "a\0\r\0\n\0\xe9\0\x35\xd8\x65\xdc"),
                clean);
  AssertDecodes(BYTES("a\0\n\0\xe9\0\x35\xd8\x65\xdc"), clean);
  AssertDecodes(BYTES("\xfe\xff\0a\0\n\0\xe9\xd8\x35\xdc\x65"), clean);
  AssertDecodes(BYTES("\xff\xfe\0\0a\0\0\0\n\0\0\0\xe9\0\0\0\x65\xd4\x01\0"), clean);
  AssertDecodes(BYTES("\0\0\0a\0\0\0\n\0\0\0\xe9\0\x01\xd4\x65"), clean);
  AssertDecodes(BYTES("\x93\xe9t\xe9\x94 \xc0\x80\n\n\xe9"), "\u201c\u00e9t\u00e9\u201d \u00c0\u20ac\n\n\u00e9");
  AssertDecodes(BYTES("a\0\x35\xd8"), "a\ufffd");

  char *text = NULL;
  assert_fails(KwTextDecode("f", BYTES("\x89PNG\0\0x"), 99, &text), KW_ERR_INPUT, "f: this is binary");
  assert_fails(KwTextDecode("f", BYTES("\xef\xbb\xbf \r\n"), 99, &text), KW_ERR_INPUT, "f: the file is empty");
}

static size_t Compress(const char *text, size_t size, unsigned char *out, size_t room) {
  z_stream stream = {.next_in = (const Bytef *)text, .avail_in = size, .next_out = out, .avail_out = room};
  assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY), Z_OK);
  assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
  assert_int_equal(deflateEnd(&stream), Z_OK);
  return stream.total_out;
}

TEST(gzip_is_expanded_within_the_limit) {
  static char large[200001];
  unsigned char packed[4096];
  char *text = NULL;
  size_t size = Compress(BYTES("one\r\n"), packed, sizeof packed);
  for (size_t cut = 2; cut < size; cut++)
    assert_fails(KwTextDecode("f", packed, cut, 99, &text), KW_ERR_INPUT, "cut short");
  size += Compress(BYTES("two"), packed + size, sizeof packed - size);
  AssertDecodes(packed, size, "one\ntwo");

  memset(large, 'x', sizeof large - 1);
  size = Compress(BYTES(large), packed, sizeof packed);
  AssertDecodes(packed, size, large);
  assert_fails(KwTextDecode("f", packed, size, sizeof large - 2, &text), KW_ERR_INPUT, "more than the limit");
}

/* Only rank 0 knows the file's name. */
TEST(one_rank_reads_and_all_get_the_text_or_the_error) {
  MPI_Comm comm = PETSC_COMM_WORLD;
  char path[] = "text \u00e9 XXXXXX", *text = NULL;
  const int file = KwRank(comm) == 0 ? mkstemp(path) : -1;
  assert_fails(KwTextFileRead(comm, path, 99, &text), KW_ERR_INPUT, "empty");
  if (file >= 0) assert_true(write(file, BYTES("a: 1\r\n")) == 6 && close(file) == 0);
  assert_fails(KwTextFileRead(comm, path, 5, &text), KW_ERR_INPUT, "more than the limit");
  assert_ok(KwTextFileRead(comm, path, 6, &text));
  assert_string_equal(text, "a: 1\n");
  assert_ok(PetscFree(text));
  if (file >= 0) assert_int_equal(unlink(path), 0);
  assert_fails(KwTextFileRead(comm, path, 99, &text), KW_ERR_INPUT, "does not exist");
  assert_fails(KwTextFileRead(comm, ".", 99, &text), KW_ERR_INPUT, "it is a directory");
}

TEST_MAIN(cmocka_unit_test(every_encoding_gives_the_same_text), cmocka_unit_test(gzip_is_expanded_within_the_limit),
          cmocka_unit_test(one_rank_reads_and_all_get_the_text_or_the_error))
