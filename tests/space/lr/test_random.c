/* Random refinement and coarsening, held against the definitions. KW_TEST_TRIALS sets the number of histories. */
#include "geometry/builder.h"
#include "support/harness.h"
#include "support/lr_checks.h"

enum { STEPS = 6 };

/* Returns how many of its coarsenings took functions away. */
static int CheckHistory(uint64_t *seed, KwGeometry geometry, const KwSpaceOptions *options) {
  int coarsenings = 0;
  KwSpace space = NULL;
  assert_ok(KwSpaceCreate(PETSC_COMM_SELF, geometry, options, &space));
  for (int step = 0; step < STEPS; step++) {
    KwSpace refined = RefineLrAtRandom(seed, space);
    CheckLrSpace(seed, refined);
    CheckLrTransfer(seed, space, refined);
    assert_true(refined->dofs.globalCount > space->dofs.globalCount);
    if (step % 3 == 2) {
      KwSpace coarsened = CoarsenLrAtRandom(seed, space, refined);
      CheckLrSpace(seed, coarsened);
      CheckLrTransfer(seed, coarsened, refined);
      coarsenings += coarsened->dofs.globalCount < refined->dofs.globalCount;
      ReplaceSpace(&refined, coarsened);
    }
    ReplaceSpace(&space, refined);
  }
  assert_ok(KwSpaceDestroy(&space));
  return coarsenings;
}

static void CheckRandomHistories(KwLrStrategy strategy, int trials) {
  const char *wanted = getenv("KW_TEST_TRIALS");
  if (wanted) trials = (int)strtol(wanted, NULL, 10);
  int coarsenings = 0;
  for (int trial = 0; trial < trials; trial++) {
    uint64_t seed = 1000 * (uint64_t)trial + strategy;
    KwSpaceOptions options;
    KwGeometry geometry = RandomLrSetting(&seed, strategy, &options);
    coarsenings += CheckHistory(&seed, geometry, &options);
    assert_ok(KwGeometryDestroy(&geometry));
  }
  assert_true(coarsenings >= trials);
}

TEST(n2s2_meets_the_definitions) {
  CheckRandomHistories(KW_LR_N2S2, 20);
}

TEST(effective_grading_meets_the_definitions) {
  CheckRandomHistories(KW_LR_EFFECTIVE_GRADING, 20);
}

TEST(structured_refinement_meets_the_definitions) {
  CheckRandomHistories(KW_LR_STRUCTURED, 6);
}

/* Bilinear patches round the origin. For an odd number, no choice of directions suits all interfaces. */
static KwGeometry Star(int count) {
  static const double knots[] = {0, 0, 1, 1};
  KwGeometryBuilder builder = NULL;
  KwGeometry geometry = NULL;
  assert_ok(KwGeometryBuilderCreate(0, &builder));
  for (int i = 0; i < count; i++) {
    const double a = 2 * PETSC_PI * i / count, b = 2 * PETSC_PI * (i + 1) / count;
    const double points[] = {0, 0, cos(a), sin(a), cos(b), sin(b), cos(a) + cos(b), sin(a) + sin(b)};
    assert_ok(KwGeometryBuilderAddPatch(
        builder,
        &(KwNurbsPatch){.dim = 2, .spaceDim = 2, {1, 1}, {4, 4}, {knots, knots}, .pointCount = 4, .points = points}));
  }
  assert_ok(KwGeometryBuilderClose(PETSC_SUCCESS, &builder, &geometry));
  return geometry;
}

/* One cubic span that bends round and meets itself. */
static KwGeometry Ring(void) {
  static const double around[] = {0, 0, 0, 0, 1, 1, 1, 1}, across[] = {0, 0, 1, 1};
  static const double points[] = {1, 0, -2, 4, -2, -4, 1, 0, 2, 0, -4, 8, -4, -8, 2, 0};
  KwGeometryBuilder builder = NULL;
  KwGeometry geometry = NULL;
  assert_ok(KwGeometryBuilderCreate(0, &builder));
  assert_ok(KwGeometryBuilderAddPatch(
      builder,
      &(KwNurbsPatch){.dim = 2, .spaceDim = 2, {3, 1}, {8, 4}, {around, across}, .pointCount = 8, .points = points}));
  assert_ok(KwGeometryBuilderClose(PETSC_SUCCESS, &builder, &geometry));
  assert_int_equal(geometry->patches[0].side[0].patch, 0);
  return geometry;
}

TEST(patches_may_meet_themselves_or_in_odd_numbers) {
  KwGeometry geometries[] = {Ring(), Star(3), Star(5)};
  for (int g = 0; g < 3; g++) {
    for (int trial = 0; trial < 6; trial++) {
      uint64_t seed = trial;
      const KwSpaceOptions options = LrOptions(trial % 2 ? KW_LR_EFFECTIVE_GRADING : KW_LR_N2S2, 1 + trial / 2, 1);
      CheckHistory(&seed, geometries[g], &options);
    }
    assert_ok(KwGeometryDestroy(&geometries[g]));
  }
}

TEST_MAIN(cmocka_unit_test(n2s2_meets_the_definitions), cmocka_unit_test(effective_grading_meets_the_definitions),
          cmocka_unit_test(structured_refinement_meets_the_definitions),
          cmocka_unit_test(patches_may_meet_themselves_or_in_odd_numbers))
