// ranks: 1 3
/* The peak of config/ crosses the square, and a brute-force check looks at the mesh of every step. */
#include "adapt/loop.h"
#include "input/case.h"
#include "support/harness.h"
#include "support/oracle.h"

typedef struct {
  int steps, finest[2]; /* cells of the last level left of x = 0.4 at the first step, and at the latest one */
} Seen;

static PetscErrorCode Inspect(void *context, const KwStep *step) {
  Seen *seen = context;
  Oracle oracle;
  OracleCreate(step->space, &oracle);
  assert_true(OracleIsAdmissible(&oracle));
  assert_int_equal(oracle.levelCount, 4);
  int *finest = &seen->finest[seen->steps++ > 0];
  *finest = 0;
  for (int k = 0; k < oracle.cellCount; k++)
    *finest += oracle.cells[k].level == 3 && oracle.cells[k].index[0] < 0.4 * 64;
  OracleDestroy(&oracle);
  return PETSC_SUCCESS;
}

TEST(TheMeshFollowsThePeakAndStaysAdmissible) {
  const char *const variants[][2] = {{"space.type=thb", "adapt.estimator=element"},
                                     {"space.type=hb", "adapt.estimator=element"},
                                     {"space.type=thb", "adapt.estimator=function"}};
  for (size_t v = 0; v < PETSC_STATIC_ARRAY_LENGTH(variants); v++) {
    const char *const overrides[] = {variants[v][0], variants[v][1], "adapt.stop.levels=4", "problem.time.step=0.05"};
    KwCase input = NULL;
    Seen seen = {0};
    assert_ok(KwCaseLoad(PETSC_COMM_WORLD, KW_TEST_DIR "/../config/transient/moving-peak.yaml", 4, overrides, &input));
    assert_ok(KwLoopRun(PETSC_COMM_WORLD, &input->loop, 1, &(KwMonitor){.context = &seen, .output = Inspect}));
    assert_int_equal(seen.steps, 21);
    assert_true(seen.finest[0] > 50);
    assert_int_equal(seen.finest[1], 0);
    assert_ok(KwCaseDestroy(&input));
  }
}

TEST_MAIN(cmocka_unit_test(TheMeshFollowsThePeakAndStaysAdmissible))
