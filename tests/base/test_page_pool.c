#include "base/large_pages.h"
#include "base/memory.h"
#include "base/page_pool.h"
#include "support/harness.h"

enum { ARRAYS = 6, STRIDE = 4096, MEGABYTE = 1 << 20 };

TEST(the_peak_is_that_of_the_arrays_although_no_gap_fits_the_next_one) {
  const int64_t before = KwMemoryPeak();
  void *fences[ARRAYS];
  size_t bytes = 0;
  for (int k = 0; k < ARRAYS; k++) {
    bytes = (size_t)(32 + 8 * k) * MEGABYTE;
    char *array = KwPoolTake(bytes);
    assert_non_null(array);
    memset(array, 1, bytes);
    fences[k] = KwPoolTake(bytes);
    assert_true(KwPoolResize(fences[k], 1));
    assert_true(KwPoolResize(array, 0));
  }
  assert_true(KwMemoryPeak() - before < 2 * (int64_t)bytes);
  for (int k = 0; k < ARRAYS; k++) assert_true(KwPoolResize(fences[k], 0));
  KwPoolShrink(SIZE_MAX);
}

TEST(idle_pages_are_used_again) {
  char *array = KwPoolTake((size_t)8 * MEGABYTE);
  array[0] = 'k';
  assert_true(KwPoolResize(array, 0));
  assert_int_equal(KwPoolCapacity(array), 0);
  assert_ptr_equal(KwPoolTake((size_t)12 * MEGABYTE), array);
  assert_int_equal(array[0], 'k');
  assert_true(KwPoolResize(array, 0));
  assert_null(KwPoolTake(SIZE_MAX));
}

static unsigned char Pattern(int array, size_t position) {
  return (unsigned char)(1 + (position / STRIDE + 37 * (size_t)array) % 251);
}

TEST(arrays_keep_their_contents_as_they_come_go_grow_and_shrink) {
  KwUseLargePages();
  unsigned char *arrays[ARRAYS] = {0};
  size_t sizes[ARRAYS] = {0};
  uint64_t seed = 5;
  for (int trial = 0; trial < 200; trial++) {
    const int k = RandomInt(&seed, 0, ARRAYS - 1);
    const size_t size = RandomInt(&seed, 1, 24 * MEGABYTE);
    if (sizes[k] && RandomInt(&seed, 0, 2)) {
      assert_ok(PetscRealloc(size, &arrays[k]));
    } else {
      assert_ok(PetscFree(arrays[k]));
      assert_ok(PetscCalloc1(size, &arrays[k]));
      for (size_t i = 0; i < size; i += STRIDE) assert_int_equal(arrays[k][i], 0);
      sizes[k] = 0;
    }
    for (size_t i = (sizes[k] + STRIDE - 1) / STRIDE * STRIDE; i < size; i += STRIDE) arrays[k][i] = Pattern(k, i);
    sizes[k] = size;
    for (int other = 0; other < ARRAYS; other++)
      for (size_t i = 0; i < sizes[other]; i += STRIDE) assert_int_equal(arrays[other][i], Pattern(other, i));
  }
  for (int k = 0; k < ARRAYS; k++) assert_ok(PetscFree(arrays[k]));
}

TEST_MAIN(cmocka_unit_test(the_peak_is_that_of_the_arrays_although_no_gap_fits_the_next_one),
          cmocka_unit_test(idle_pages_are_used_again),
          cmocka_unit_test(arrays_keep_their_contents_as_they_come_go_grow_and_shrink))
