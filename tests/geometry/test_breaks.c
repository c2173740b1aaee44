#include "geometry/breaks.h"
#include "geometry/builder.h"
#include "geometry/net.h"
#include "support/conformity.h"
#include "support/geometries.h"
#include "support/harness.h"

static int SmoothnessAt(KwGeometry geometry, KwBreak line) {
  const KwPatchAxis *axis = &geometry->patches[line.patch].axis[line.direction];
  for (int i = 1; i < axis->spanCount; i++)
    if (fabs(axis->breaks[i] - line.at) < 1e-15) return axis->smoothness[i];
  return KW_SMOOTH;
}

TEST(breaks_keep_the_map_and_carry_on_through_the_neighbours) {
  for (uint64_t trial = 0; trial < 30; trial++) {
    const RandomGeometryOptions options = {.dim = 1 + (int)(trial % 3), .curved = trial % 2};
    uint64_t seed = trial, twinSeed = trial;
    KwGeometry geometry = RandomGeometry(&seed, options), twin = RandomGeometry(&twinSeed, options);
    KwBreak breaks[3];
    for (int i = 0; i < 3; i++)
      breaks[i] = (KwBreak){RandomInt(&seed, 0, geometry->patchCount - 1), RandomInt(&seed, 0, options.dim - 1),
                            RandomReal(&seed)};
    assert_ok(KwGeometryAddBreaks(geometry, 3, breaks));
    for (int i = 0; i < 3; i++) assert_int_equal(SmoothnessAt(geometry, breaks[i]), 0);
    assert_int_equal(AssertConforming(geometry, 1e-13), AssertConforming(twin, 1e-13));
    for (int n = 0; n < 200; n++) {
      KwPatchPoint point = {.patch = n % geometry->patchCount};
      for (int d = 0; d < options.dim; d++) point.parameter[d] = RandomReal(&seed);
      const KwNetPoint cut = KwPatchEvaluate(geometry, &point), whole = KwPatchEvaluate(twin, &point);
      assert_close(KwDistance(cut.x, whole.x), 0, 1e-13);
      assert_close(cut.weight, whole.weight, 1e-13);
    }
    assert_ok(KwGeometryDestroy(&geometry));
    assert_ok(KwGeometryDestroy(&twin));
  }
}

TEST(a_break_beside_a_knot_falls_on_it_but_thin_layers_stay) {
  const KwNurbsPatch curve = {.dim = 1,
                              .spaceDim = 1,
                              .degree = {2},
                              .knotCount = {7},
                              .knots = {(const double[]){0, 0, 0, 1, 3, 3, 3}},
                              .pointCount = 4,
                              .points = (const double[]){0, 1, 2, 3}};
  const KwBreak breaks[] = {{0, 0, 0.333333}, {0, 0, 0.8000001}, {0, 0, 0.8}, {0, 0, 0.8}};
  KwGeometryBuilder builder = NULL;
  KwGeometry geometry = NULL;
  assert_ok(KwGeometryBuilderCreate(0, &builder));
  assert_ok(KwGeometryBuilderClose(KwGeometryBuilderAddPatch(builder, &curve), &builder, &geometry));
  assert_ok(KwGeometryAddBreaks(geometry, 4, breaks));
  assert_int_equal(geometry->patches[0].axis[0].spanCount, 4);
  assert_int_equal(SmoothnessAt(geometry, (KwBreak){0, 0, 1.0 / 3}), 0);
  assert_close(KwBreakParameter(geometry, 0, 0, 2, 0.5), 0.80000005, 1e-15);
  assert_ok(KwGeometryDestroy(&geometry));
}

TEST_MAIN(cmocka_unit_test(breaks_keep_the_map_and_carry_on_through_the_neighbours),
          cmocka_unit_test(a_break_beside_a_knot_falls_on_it_but_thin_layers_stay))
