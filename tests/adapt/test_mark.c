// ranks: 1 2 3
#include "adapt/mark.h"
#include "support/harness.h"

enum { COUNT = 200 };

static int Descending(const void *a, const void *b) {
  return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

/* The last value that the definition takes, from the sorted list; infinite if none. */
static double LastTaken(KwMarkingType type, double theta, const double sorted[]) {
  double total = 0, sum = 0, last = INFINITY;
  for (int k = 0; k < COUNT; k++) total += sorted[k] * sorted[k];
  for (int k = 0; k < COUNT; sum += sorted[k] * sorted[k], k++) {
    const bool taken = type == KW_MARKING_MAXIMUM    ? sorted[k] >= theta * sorted[0]
                       : type == KW_MARKING_FRACTION ? k < theta * COUNT
                                                     : sum < theta * total;
    if (taken) last = sorted[k];
  }
  return last;
}

TEST(marks_equal_those_from_sorting_all_values) {
  const int rank = KwRank(PETSC_COMM_WORLD), ranks = KwRankCount(PETSC_COMM_WORLD);
  for (int trial = 0; trial < 60; trial++) {
    uint64_t seed = trial;
    double values[COUNT], sorted[COUNT];
    for (int k = 0; k < COUNT; k++) {
      const int kind = k ? RandomInt(&seed, 0, 9) : 9; /* zeros, near ties, and a wide range */
      values[k] = kind == 0  ? 0
                  : kind < 4 ? values[k - 1] * (1 + 1e-9 * RandomReal(&seed))
                             : pow(10, -(trial % 7) * RandomReal(&seed) - 0.1 * RandomReal(&seed));
      sorted[k] = values[k];
    }
    qsort(sorted, COUNT, sizeof *sorted, Descending);
    const int sharers = trial % 2 ? ranks : 1, first = PetscMin(COUNT * rank / sharers, COUNT),
              end = PetscMin(COUNT * (rank + 1) / sharers, COUNT);
    const double theta = RandomReal(&seed);
    bool marks[COUNT];
    for (KwMarkingType type = KW_MARKING_DOERFLER; type <= KW_MARKING_FRACTION; type++) {
      assert_ok(KwMarkLargest(PETSC_COMM_WORLD, type, theta, end - first, values + first, marks));
      for (int k = first; k < end; k++)
        assert_int_equal(marks[k - first], values[k] >= LastTaken(type, theta, sorted) * (1 - 1e-6));
    }
    assert_ok(KwMarkSmallest(PETSC_COMM_WORLD, theta, end - first, values + first, marks));
    for (int k = first; k < end; k++)
      assert_int_equal(marks[k - first], values[k] <= sorted[COUNT - (int)ceil(theta * COUNT)] * (1 + 1e-6));
  }
}

TEST_MAIN(cmocka_unit_test(marks_equal_those_from_sorting_all_values))
