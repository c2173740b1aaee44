#include "geometry/builder.h"
#include "geometry/net.h"
#include "support/conformity.h"
#include "support/harness.h"

#define LIST(...) ((const double[]){__VA_ARGS__})
#define LENGTH(...) (sizeof LIST(__VA_ARGS__) / sizeof(double))
#define KNOTS(d, p, ...) .degree[d] = (p), .knotCount[d] = LENGTH(__VA_ARGS__), .knots[d] = LIST(__VA_ARGS__)
#define LINEAR(d) KNOTS(d, 1, 0, 0, 1, 1)
#define POINTS(width, ...) .spaceDim = (width), .pointCount = LENGTH(__VA_ARGS__) / (width), .points = LIST(__VA_ARGS__)
#define QUAD(...)                                                                                                      \
  { .dim = 2, LINEAR(0), LINEAR(1), POINTS(2, __VA_ARGS__) }
#define RECTANGLE(x0, y0, x1, y1) QUAD(x0, y0, x1, y0, x0, y1, x1, y1)
#define BRICK(x0, y0, z0, x1, y1, z1)                                                                                  \
  {                                                                                                                    \
    .dim = 3, LINEAR(0), LINEAR(1), LINEAR(2),                                                                         \
    POINTS(3, x0, y0, z0, x1, y0, z0, x0, y1, z0, x1, y1, z0, x0, y0, z1, x1, y0, z1, x0, y1, z1, x1, y1, z1)          \
  }
#define PATCHES(...)                                                                                                   \
  sizeof((KwNurbsPatch[]){__VA_ARGS__}) / sizeof(KwNurbsPatch), (KwNurbsPatch[]) {                                     \
    __VA_ARGS__                                                                                                        \
  }
#define assert_refused(text, ...) assert_fails(Build(0, PATCHES(__VA_ARGS__)), KW_ERR_INPUT, text)

#define R M_SQRT1_2

/* The latest geometry that was built. */
static KwGeometry geometry;

static PetscErrorCode Build(double tolerance, size_t count, const KwNurbsPatch patches[]) {
  KwGeometryBuilder builder = NULL;
  PetscErrorCode code = PETSC_SUCCESS;
  assert_ok(KwGeometryDestroy(&geometry));
  assert_ok(KwGeometryBuilderCreate(tolerance, &builder));
  for (size_t i = 0; i < count && !code; i++) code = KwGeometryBuilderAddPatch(builder, &patches[i]);
  return KwGeometryBuilderClose(code, &builder, &geometry);
}

static int Forget(void **state PETSC_UNUSED) {
  return KwGeometryDestroy(&geometry);
}

static void AssertImage(KwPatchPoint point, double x, double y, double tolerance) {
  assert_close(KwDistance(KwPatchEvaluate(geometry, &point).x, LIST(x, y, 0)), 0, tolerance);
}

static double CoxDeBoor(const double knots[], int degree, double t) {
  if (degree == 0) return knots[0] <= t && t < knots[1];
  const double left = knots[degree] - knots[0], right = knots[degree + 1] - knots[1];
  return (left > 0 ? (t - knots[0]) / left * CoxDeBoor(knots, degree - 1, t) : 0) +
         (right > 0 ? (knots[degree + 1] - t) / right * CoxDeBoor(knots + 1, degree - 1, t) : 0);
}

TEST(unclamped_rational_curves_follow_the_definition) {
  for (uint64_t seed = 0, trial = 0; trial < 50; trial++) {
    const int degree = RandomInt(&seed, 1, 8), count = degree + RandomInt(&seed, 1, 6);
    double knots[32] = {-3}, points[16][2], weights[16];
    for (int i = 1; i <= count + degree; i++)
      knots[i] = knots[i - 1] + (degree > 2 && i % 5 == 2 && i != degree + 1 ? 0 : 0.1 + RandomReal(&seed));
    for (int i = 0; i < count; i++) {
      points[i][0] = i;
      points[i][1] = RandomReal(&seed);
      weights[i] = 0.5 + RandomReal(&seed);
    }
    assert_ok(Build(0, PATCHES({.dim = 1,
                                .spaceDim = 2,
                                .degree = {degree},
                                .knotCount = {count + degree + 1},
                                .knots = {knots},
                                .pointCount = count,
                                .points = (double *)points,
                                .weights = weights})));
    for (int n = 0; n < 10; n++) {
      const double u = RandomReal(&seed);
      double sum[3] = {0};
      for (int i = 0; i < count; i++)
        for (int c = 0; c < 3; c++)
          sum[c] += weights[i] * (c < 2 ? points[i][c] : 1) *
                    CoxDeBoor(knots + i, degree, (1 - u) * knots[degree] + u * knots[count]);
      AssertImage((KwPatchPoint){0, {u}}, sum[0] / sum[2], sum[1] / sum[2], 1e-12);
    }
  }
}

TEST(wrong_patches_are_named) {
  assert_refused("case.yaml:3:5: patch 1: knot 5 in direction u has multiplicity 2",
                 {.source = "case.yaml:3:5", .dim = 1, KNOTS(0, 1, 2, 2, 5, 5, 7, 7), POINTS(1, 0, 1, 1, 2)});
  assert_refused("allows at most 2 at an end", {.dim = 1, KNOTS(0, 1, 0, 0, 0, 1, 1), POINTS(1, 0, 0, 1)});
  assert_refused("decrease, from 2 to 1", {.dim = 1, KNOTS(0, 1, 0, 0, 2, 1, 3, 3), POINTS(1, 0, 1, 2, 3)});
  assert_refused("leave no interval", {.dim = 1, KNOTS(0, 1, 0, 1, 1, 2), POINTS(1, 0, 1)});
  assert_refused("needs at least 6", {.dim = 1, KNOTS(0, 2, 0, 0, 1, 1), POINTS(1, 0, 1)});
  assert_refused("from 1 to 20", {.dim = 1, KNOTS(0, 0, 0, 1), POINTS(1, 0)});
  assert_refused("has 3 points, but its knots and degrees need 2", {.dim = 1, LINEAR(0), POINTS(1, 0, 1, 2)});
  assert_refused("weight 2 is 0", {.dim = 1, LINEAR(0), POINTS(1, 0, 1), .weights = LIST(1, 0)});
  assert_refused("weight 1 is -1", {.dim = 1, LINEAR(0), POINTS(1, 0, 1), .weights = LIST(-1, -1)});
  assert_refused("point 2 has the coordinate", {.dim = 1, LINEAR(0), POINTS(1, 0, NAN)});
  assert_refused("must have from 2 to 3", {.dim = 2, LINEAR(0), LINEAR(1), POINTS(1, 0, 1, 2, 3)});
  assert_refused("patch 2 has dimension 1", RECTANGLE(0, 0, 1, 1), {.dim = 1, LINEAR(0), POINTS(2, 1, 0, 2, 0)});
}

TEST(folds_are_refused_but_singular_points_are_not) {
  assert_refused("patch 2 is folded", RECTANGLE(-2, 0, -1, 1), QUAD(0, 0, 1, 0, 1, 1, 0, 1));
  assert_refused("near the point (0.499, 0.499), at parameters (1, 1)", QUAD(0, 0, 1, 0, 0, 1, 0.499, 0.499));
  assert_refused("has no area", QUAD(0, 0, 1, 1, 2, 2, 3, 3));
  assert_refused("no extent in direction v", QUAD(0, 0, 1, 0, 0, 0, 1, 0));
  /* The slope is negative only between 0.48 and 0.52. */
  assert_refused("folded", {.dim = 1, KNOTS(0, 3, 0, 0, 0, 0, 1, 1, 1, 1), POINTS(1, 0, 1, -0.003, 0.997)});
  assert_refused("turns back", {.dim = 2, LINEAR(0), LINEAR(1), POINTS(3, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1)});

  assert_ok(Build(
      0, PATCHES({.dim = 2,
                  KNOTS(0, 2, 0, 0, 0, 1, 1, 1),
                  KNOTS(1, 2, 0, 0, 0, 1, 1, 1),
                  POINTS(3, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, -1, 0, 0, 0, 0, -1, 1, 0, 0, -1, 0, -1, -1, 0, -1, 0, 0),
                  .weights = LIST(1, R, 1, R, 1, R, 1, R, 1)})));
  assert_int_equal(geometry->spaceDim, 2);
  AssertMeasure(geometry, M_PI, 1e-12);
  for (int i = 0; i < 14; i++) {
    int count = 0;
    KwPatchPoint *points = NULL;
    const double x = i < 13 ? 1 - pow(10, -i) : 1;
    assert_ok(KwGeometryLocate(geometry, LIST(x, 0, 0), &count, &points));
    assert_int_equal(count, 1);
    AssertImage(points[0], x, 0, 1e-14);
    assert_ok(PetscFree(points));
  }
}

TEST(collapsed_sides_are_marked_and_never_joined) {
  assert_ok(Build(0, PATCHES(QUAD(0, 0, 1, 0, 0, 0, 1, 1), QUAD(0, 0, 1, 1, 0, 0, 0, 1))));
  assert_int_equal(AssertConforming(geometry, 1e-15), 1);
  for (int side = 0; side < 4; side++) assert_int_equal(geometry->patches[1].side[side].collapsed, side == 0);
  AssertMeasure(geometry, 1, 1e-14);
  assert_ok(Build(0, PATCHES({.dim = 3,
                              LINEAR(0),
                              LINEAR(1),
                              LINEAR(2),
                              POINTS(3, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1, 1, 1, 1)})));
  for (int side = 0; side < 6; side++) assert_int_equal(geometry->patches[0].side[side].collapsed, side == 0);
}

TEST(a_closed_patch_joins_itself_and_keeps_its_side_numbers) {
  assert_ok(Build(0, PATCHES({.dim = 2,
                              KNOTS(0, 1, 0, 0, 1, 2, 3, 4, 4),
                              LINEAR(1),
                              POINTS(2, 1, 0, 0, 1, -1, 0, 0, -1, 1, 0, 2, 0, 0, 2, -2, 0, 0, -2, 2, 0)})));
  assert_int_equal(AssertConforming(geometry, 1e-15), 1);
  assert_true(geometry->patches[0].leftHanded);
  assert_int_equal(geometry->boundaryCount, 4);
  for (int b = 0; b < 4; b++) assert_int_equal(geometry->boundaries[b].count, b >= 2);
  AssertMeasure(geometry, 6, 1e-14);
}

TEST(breaks_are_carried_along_chains) {
  assert_ok(Build(
      0,
      PATCHES({.dim = 2, LINEAR(0), KNOTS(1, 1, 0, 0, 0.25, 1, 1), POINTS(2, 0, 0, 1, 0, 0, 0.25, 1, 0.25, 0, 1, 1, 1)},
              QUAD(1, 1, 1, 0, 2, 1, 2, 0),
              {.dim = 2,
               LINEAR(0),
               KNOTS(1, 2, 0, 0, 0, 6, 10, 10, 10),
               POINTS(2, 2, 0, 3, 0, 2, 0.3, 3, 0.3, 2, 0.8, 3, 0.8, 2, 1, 3, 1)})));
  assert_int_equal(AssertConforming(geometry, 1e-15), 2);
  const KwPatchAxis *axis = &geometry->patches[1].axis[0];
  assert_int_equal(axis->spanCount, 3);
  assert_close(axis->breaks[1], 0.4, 1e-16);
  assert_close(axis->breaks[2], 0.75, 0);
  assert_true(axis->smoothness[1] == 1 && axis->smoothness[2] == 0);
  AssertImage((KwPatchPoint){1, {0.5, 0.25}}, 1.25, 0.5, 1e-15);
}

TEST(knots_with_seven_decimals_become_one_break) {
  const double third = 1.0 / 3;
  assert_ok(Build(
      0,
      PATCHES(
          {.dim = 2, LINEAR(0), KNOTS(1, 1, 0, 0, third, 1, 1), POINTS(2, 0, 0, 1, 0, 0, 1, 1, 1, 0, 2, 1, 2)},
          {.dim = 2, LINEAR(0), KNOTS(1, 1, 0, 0, 0.6666667, 1, 1), POINTS(2, 1, 2, 2, 2, 1, 1, 2, 1, 1, 0, 2, 0)})));
  assert_int_equal(AssertConforming(geometry, 1e-15), 1);
  assert_int_equal(geometry->patches[1].axis[1].spanCount, 2);
  assert_true(geometry->patches[0].axis[1].breaks[1] == third);
}

TEST(a_moebius_strip_gets_symmetric_breaks) {
  assert_ok(Build(0, PATCHES({.dim = 2,
                              KNOTS(0, 1, 0, 0, 0.25, 1, 1),
                              KNOTS(1, 1, 0, 0, 1, 2, 3, 3),
                              POINTS(3, 9, 0, 0, 9, 0, 1, 9, 0, 4, 0, 9, 0, 0, 9, 1, 0, 9, 4, -9, 0, 2, -8, 0, 2, -5, 0,
                                     2, 9, 0, 4, 9, 0, 3, 9, 0, 0)})));
  assert_int_equal(AssertConforming(geometry, 1e-14), 1);
  assert_int_equal(geometry->patches[0].axis[0].spanCount, 3);
}

TEST(weights_are_scaled_to_agree_where_they_can_be) {
  const KwNurbsPatch inner = {.dim = 2,
                              LINEAR(0),
                              KNOTS(1, 2, 0, 0, 0, 1, 1, 1),
                              POINTS(2, 1, 0, 2, 0, 1, 1, 2, 2, 0, 1, 0, 2),
                              .weights = LIST(1, 1, R, R, 1, 1)};
  KwNurbsPatch outer = inner;
  outer.points = LIST(2, 0, 3, 0, 2, 2, 3, 3, 0, 2, 0, 3);
  outer.weights = LIST(5, 5, 5 * R, 5 * R, 5, 5);
  assert_ok(Build(0, PATCHES(inner, outer)));
  assert_true(geometry->continuousWeights);
  assert_int_equal(AssertConforming(geometry, 1e-14), 1);
  AssertMeasure(geometry, 2 * M_PI, 1e-13);

  /* The same straight side, with numerator and denominator multiplied by 1 + v. */
  assert_ok(Build(0, PATCHES(RECTANGLE(0, 0, 1, 3), {.dim = 2,
                                                     LINEAR(0),
                                                     KNOTS(1, 2, 0, 0, 0, 1, 1, 1),
                                                     POINTS(2, 1, 0, 2, 0, 1, 1, 2, 1, 1, 3, 2, 3),
                                                     .weights = LIST(1, 1, 1.5, 1.5, 2, 2)})));
  assert_false(geometry->continuousWeights);
  assert_int_equal(AssertConforming(geometry, 1e-14), 1);
}

static void AssertJoined(PetscErrorCode built, int patches, int interfaces, int boundaries) {
  assert_ok(built);
  assert_int_equal(geometry->patchCount, patches);
  assert_int_equal(AssertConforming(geometry, 1e-13), interfaces);
  assert_int_equal(geometry->boundaryCount, boundaries);
}

TEST(sides_that_touch_without_matching_are_joined_or_refused) {
  AssertJoined(Build(0, PATCHES(RECTANGLE(0, 0, 1, 2), RECTANGLE(1, 0, 2, 1), RECTANGLE(1, 1, 2, 2))), 4, 4, 7);
  AssertJoined(Build(0, PATCHES(RECTANGLE(0, 0, 1, 1), RECTANGLE(1, 0.995, 2, 2))), 4, 3, 8);
  AssertJoined(Build(0, PATCHES(RECTANGLE(0, 0, 1, 100), RECTANGLE(1, 30, 2, 30.1))), 4, 3, 7);
  AssertJoined(Build(0, PATCHES(BRICK(0, 0, 0, 2, 2, 1), BRICK(0, 0, 1, 1, 1, 2))), 5, 5, 11);
  AssertJoined(Build(0, PATCHES(BRICK(-3, 0, 0, 3, 1, 1), BRICK(0, -3, 1, 1, 3, 2))), 6, 5, 12);
  AssertJoined(
      Build(0,
            PATCHES(RECTANGLE(0, 0, 1, 1),
                    {.dim = 2, LINEAR(0), LINEAR(1), POINTS(2, 1, 0, 2, 0, 1, 1, 2, 1), .weights = LIST(1, 1, 2, 2)})),
      2, 1, 6);
  assert_refused(
      "parametrised differently", RECTANGLE(0, 0, 1, 1),
      {.dim = 2, LINEAR(0), KNOTS(1, 2, 0, 0, 0, 1, 1, 1), POINTS(2, 1, 0, 2, 0, 1, 0.2, 2, 0.2, 1, 1, 2, 1)});
  /* A C-shaped grid, whose inner side runs back along itself. */
  assert_refused("side 3 of patch 1 and side 3 of patch 1 touch",
                 {.dim = 2,
                  KNOTS(0, 1, 0, 0, 1, 2, 3, 4, 5, 5),
                  LINEAR(1),
                  POINTS(2, 4, 0, 2, 0, 0, -1, 0, 1, 2, 0, 4, 0, 4, -3, 2, -3, -2, -3, -2, 3, 2, 3, 4, 3)});
  assert_refused("on top of each other", RECTANGLE(0, 0, 1, 1), RECTANGLE(0, 0, 1, 1));
  assert_refused("one neighbour only", {.dim = 1, LINEAR(0), POINTS(2, 0, 0, 1, 0)},
                 {.dim = 1, LINEAR(0), POINTS(2, 0, 0, 0, 1)}, {.dim = 1, LINEAR(0), POINTS(2, 0, 0, -1, -1)});
}

TEST(corners_edges_cusps_and_thin_layers_are_no_contact) {
  assert_ok(Build(0, PATCHES(RECTANGLE(0, 0, 1, 1), RECTANGLE(1, 1, 2, 2))));
  assert_ok(Build(0, PATCHES(BRICK(0, 0, 0, 1, 1, 1), BRICK(1, 1, 0.5, 2, 2, 2))));
  assert_ok(Build(0, PATCHES(RECTANGLE(0, -1, 1, 0), {.dim = 2,
                                                      KNOTS(0, 2, 0, 0, 0, 1, 1, 1),
                                                      LINEAR(1),
                                                      POINTS(2, 0, 0, 0.5, 0, 1, 0.5, 0, 1, 0.5, 1, 1, 1)})));
  assert_ok(Build(0, PATCHES(RECTANGLE(0, 0, 1, 1e-8), RECTANGLE(0, 1e-8, 1, 2e-8), RECTANGLE(0, 2e-8, 1, 1))));
  assert_int_equal(AssertConforming(geometry, 1e-15), 2);
  assert_false(geometry->patches[0].side[0].collapsed);
}

TEST(the_tolerance_is_relative_and_decides_near_misses) {
  for (int power = -9; power <= 9; power += 9) {
    const double s = pow(10, power);
    const KwNurbsPatch patches[] = {RECTANGLE(0, 0, s, s), RECTANGLE(1.00002 * s, 0, 2 * s, s)};
    assert_fails(Build(0, 2, patches), KW_ERR_INPUT, "geometry.tolerance to 1.8e-05 to join them, or to 4.5e-08");
    assert_ok(Build(1.8e-5, 2, patches));
    assert_int_equal(AssertConforming(geometry, 3e-5 * s), 1);
    assert_close(geometry->gap, 2e-5 * s, 1e-12 * s);
    assert_ok(Build(4.5e-8, 2, patches));
    assert_int_equal(AssertConforming(geometry, 0), 0);
  }
}

TEST(many_patches_are_joined) {
  enum { N = 40 };
  KwGeometryBuilder builder = NULL;
  assert_ok(KwGeometryBuilderCreate(0, &builder));
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++)
      assert_ok(KwGeometryBuilderAddPatch(builder, &(KwNurbsPatch)RECTANGLE(i, j, i + 1, j + 1)));
  assert_ok(KwGeometryBuilderClose(PETSC_SUCCESS, &builder, &geometry));
  assert_int_equal(AssertConforming(geometry, 1e-13), 2 * N * (N - 1));
  assert_int_equal(geometry->boundaryCount, 4 * N);
}

#define UNIT(name) cmocka_unit_test_teardown(name, Forget)
TEST_MAIN(UNIT(unclamped_rational_curves_follow_the_definition), UNIT(wrong_patches_are_named),
          UNIT(folds_are_refused_but_singular_points_are_not), UNIT(collapsed_sides_are_marked_and_never_joined),
          UNIT(a_closed_patch_joins_itself_and_keeps_its_side_numbers), UNIT(breaks_are_carried_along_chains),
          UNIT(knots_with_seven_decimals_become_one_break), UNIT(a_moebius_strip_gets_symmetric_breaks),
          UNIT(weights_are_scaled_to_agree_where_they_can_be),
          UNIT(sides_that_touch_without_matching_are_joined_or_refused),
          UNIT(corners_edges_cusps_and_thin_layers_are_no_contact),
          UNIT(the_tolerance_is_relative_and_decides_near_misses), UNIT(many_patches_are_joined))
