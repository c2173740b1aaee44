// ranks: 1 2
/* geometry.shapes, against the formulas of elementary geometry. */
#include "geometry/net.h"
#include "input/case.h"
#include "support/conformity.h"
#include "support/harness.h"

#define assert_refused(shapes, message) assert_fails(Load(shapes), KW_ERR_INPUT, message)

static KwCase loaded;
static KwGeometry geometry;

static int Forget(void **state PETSC_UNUSED) {
  return KwCaseDestroy(&loaded);
}

static PetscErrorCode Load(const char *shapes) {
  char text[2000];
  (void)snprintf(text, sizeof text, "let: {a: 2, b: 3}\ngeometry: {shapes: [%s]}", shapes);
  assert_ok(KwCaseDestroy(&loaded));
  const PetscErrorCode code = KwCaseLoadText(PETSC_COMM_WORLD, "c.yaml", text, 0, NULL, &loaded);
  geometry = code ? NULL : loaded->geometry;
  return code;
}

static void AssertSides(const char *expected) {
  char names[500] = "";
  for (int b = 0; b < geometry->boundaryCount; b++) {
    if (b) assert_ok(PetscStrlcat(names, " ", sizeof names));
    assert_ok(PetscStrlcat(names, geometry->boundaries[b].name ? geometry->boundaries[b].name : "-", sizeof names));
  }
  assert_string_equal(names, expected);
}

TEST(shapes_have_their_measure_and_their_sides) {
  const struct {
    const char *shapes;
    double measure;
    const char *sides;
  } cases[] = {
      {"line: [[0, 0, 0], [1, a, a]]", 3, "left right"},
      {"arc: {radius: a, angles: [10, 280]}", 3 * M_PI, "start end"},
      {"rectangle: [[0, 1], [a, a * b]]", 10, "left right bottom top"},
      {"quadrilateral: [[0, 0], [48, 44], [48, 60], [0, 44]]", 1440, "left right bottom top"},
      {"disk: {radius: [a, b], centre: [5, 5]}", 6 * M_PI, "outer"},
      {"sector: {radius: 2, angles: [0, 270]}", 3 * M_PI, "centre outer start end"},
      {"annulus: {inner: [2, 1], outer: [3.25, 2.75], angles: [0, 90]}", M_PI / 4 * (3.25 * 2.75 - 2),
       "inner outer start end"},
      {"plate-with-hole: {corners: [[0, 0], [5, 2]], radius: 0.5, centre: [1, 0.7]}", 10 - M_PI / 4,
       "hole right top left bottom"},
      {"plate-with-hole: {corners: [[0, 0], [5, 2]], radius: 1, centre: [2, 2]}", 10 - M_PI / 2,
       "hole right top left bottom"},
      {"curves: [{from: [1, 0]}, {from: [2, 0], centre: [0, 0]}, {from: [0, 2]}, {from: [0, 1], through: [0.6, 0.8]}]",
       0.75 * M_PI, "left right bottom top"},
      {"curves: [{from: [0, 0]}, {from: [1, 0]}, {from: [1, 1], control: [[0.5, 2]]}, {from: [0, 1]}]", 4.0 / 3,
       "left right bottom top"},
      {"sphere: {radius: a}", 16 * M_PI, ""},
      {"sphere: {radius: a, latitudes: [30, 90], angles: [20, 200]}", 2 * M_PI, "north south start end"},
      {"box: [[0, 0, 0], [1, a, b]]", 6, "left right bottom top back front"},
      {"hexahedron: [[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [0, 0, 3], [1, 0, 3], [1, 1, 3], [0, 1, 3]]", 7,
       "left right bottom top back front"},
      {"cylinder: {radius: a, inner: 1, height: b}", 9 * M_PI, "inner outer back front"},
      {"ball: {radius: b, centre: [1, 2, 3]}", 36 * M_PI, "outer"},
      {"ball: {radius: 2, inner: 1}", 28 * M_PI / 3, "inner outer"},
      {"ball: {radius: 2, inner: 1, angles: [0, 90], latitudes: [0, 90]}", 7 * M_PI / 6,
       "inner outer north south start end"},
      {"nurbs: {degree: 2, knots: [[0, 1, 2, 3, 4, 5, 6]], points: [0, 1, 2, 3]}, split: {x: 1.2}, extrude: [0, 2]", 4,
       "left back front right"},
      {"disk: {radius: 1, centre: [b, 0]}, revolve: {axis: y}", 6 * M_PI * M_PI, "outer"},
      {"line: [[1, 0], [2, 1]], revolve: {axis: [0, 2], about: [-1, 0], angle: -180}", 2.5 * M_SQRT2 * M_PI,
       "left right start end"},
      {"rectangle: [[0, 0], [1, 1]], scale: [a, b], turn: {angle: 30, axis: [1, 1, 1]}", 6, "left right bottom top"},
      {"rectangle: [[0, 0], [1, 1]], {move: [1, 0], copies: 3}, split: {v: [0.2, 0.7]}", 4, "left bottom top right"},
      {"sector: {radius: 1, angles: [0, 60]}, {turn: {angle: 60}, copies: 5}", M_PI, "centre outer"},
      {"{sector: {radius: 1, angles: [0, 360]}, slit: start}", M_PI, "centre outer start end"},
      {"rectangle: [[0, 0], [1, 1]], {mirror: {normal: x}, copies: 1, sides: {right: west}}", 2,
       "right bottom top west"},
      {"{rectangle: [[0, 0], [1, 1]], sides: {left: right, right: left}}", 1, "right left bottom top"},
      {"plate-with-hole: {corners: [[-2, -2], [2, 2]], radius: 1.5}, annulus: {inner: 1, outer: 1.5}, disk: {radius: "
       "1}",
       16, "right top left bottom"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    assert_ok(Load(cases[i].shapes));
    AssertMeasure(geometry, cases[i].measure, 1e-12);
    AssertConforming(geometry, 1e-13);
    AssertSides(cases[i].sides);
    assert_true(geometry->continuousWeights);
    assert_int_equal(loaded->loop.problem->warnings.count, 0);
  }
}

static void AssertSideAt(const char *name, double x, double y, double z) {
  for (const KwBoundary *boundary = geometry->boundaries; boundary < geometry->boundaries + geometry->boundaryCount;
       boundary++) {
    if (strcmp(boundary->name, name) != 0) continue;
    const KwPatchPoint middle = KwSideMiddle(boundary->patch[0], boundary->side[0]);
    assert_close(KwDistance(KwPatchEvaluate(geometry, &middle).x, (double[]){x, y, z}), 0, 1e-14);
    return;
  }
  fail_msg("no side is named %s", name);
}

TEST(operations_put_the_named_sides_where_they_belong) {
  assert_ok(Load("rectangle: [[0, 0], [2, 1]], turn: {angle: 90, about: [2, 0]}"));
  AssertSideAt("left", 1.5, -2, 0);
  assert_ok(Load("rectangle: [[0, 0], [2, 1]], mirror: {normal: x, about: [3, 0]}"));
  AssertSideAt("left", 6, 0.5, 0);
  assert_false(geometry->patches->leftHanded);
  assert_ok(Load("rectangle: [[1, 0], [2, 1]], {revolve: {axis: y, angle: 90}, sides: {end: outlet}}"));
  AssertSideAt("start", 1.5, 0.5, 0);
  AssertSideAt("outlet", 0, 0.5, -1.5);
  assert_ok(Load("{rectangle: [[0, 0], [1, 1]], name: A}, {rectangle: [[0, 0], [1, 1]], sides: {top: lid}}, {move: [0, "
                 "-5], only: A}"));
  AssertSideAt("lid", 0.5, 1, 0);
  AssertSideAt("top", 0.5, -4, 0);
  assert_ok(Load("sphere: {radius: 1, angles: [90, 180], latitudes: [0, 90]}"));
  AssertSideAt("start", 0, M_SQRT1_2, M_SQRT1_2);
  AssertSideAt("south", -M_SQRT1_2, M_SQRT1_2, 0);
}

TEST(the_normals_of_a_surface_agree_and_point_outwards) {
  static const struct {
    const char *shapes;
    double inside[KW_MAX_DIM];
  } cases[] = {{"sphere: {radius: 1}", {0}},
               {"sphere: {radius: 1, latitudes: [-90, 0]}", {0}},
               {"arc: {radius: 1}, extrude: -2", {0, 0, -1}},
               {"arc: {radius: 25, angles: [50, 130]}, turn: {angle: 90, axis: x}, extrude: [0, 50, 0]", {0}},
               {"quadrilateral: [[0, 0, 1], [0, 1, 1], [1, 1, 1], [1, 0, 1]], rectangle: [[1, 0], [2, 1]]", {0, 0, -1}},
               {"quadrilateral: [[0, 0, 0], [0, 0, 1], [0, 1, 1], [0, 1, 0]], quadrilateral: [[0, 1, 0], [0, 2, 0], "
                "[0, 2, 1], [0, 1, 1]]",
                {-1, 0, 0}}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    assert_ok(Load(cases[i].shapes));
    for (int patch = 0; patch < geometry->patchCount; patch++) {
      const KwPatchPoint middle = KwSideMiddle(patch, -1);
      const KwNetPoint point = KwPatchEvaluate(geometry, &middle);
      double normal[KW_MAX_DIM];
      KwCross(point.tangent[0], point.tangent[1], normal);
      assert_int_equal(KwDot(normal, point.x) < KwDot(normal, cases[i].inside), geometry->patches[patch].leftHanded);
    }
  }
}

TEST(mistakes_are_named_with_their_place) {
  assert_refused("", "the geometry has no patch");
  assert_refused("move: [1, 0]", "c.yaml:2:21: geometry.shapes[0]: there is no part yet");
  assert_refused("disc: {radius: 1}", "did you mean 'disk'");
  assert_refused("{disk: {radius: 1}, extrude: 1}", "an entry of its own");
  assert_refused("annulus: {inner: b, outer: a}", "annulus.inner: must be less than `outer`");
  assert_refused("sector: {radius: 1, angles: [0, pi / 2]}", "looks like radians; write 90");
  assert_refused("sector: {radius: 1}", "'angles' is missing");
  assert_refused("sphere: {radius: 1, latitudes: [0, 180]}", "latitudes lie between");
  assert_refused("plate-with-hole: {corners: [[0, 0], [4, 2]], radius: 1}", "the hole reaches the top edge");
  assert_refused("quadrilateral: [[0, 0], [1, 0], [0, 1], [1, 1]]", "geometry.shapes[0]: patch 1 is folded");
  assert_refused("curves: [{from: [0, 0]}, {from: [2, 0], centre: [0, 0]}, {from: [2, 1]}, {from: [0, 1]}]",
                 "needs them equal");
  assert_refused("curves: [{from: [0, 0]}, {from: [2, 0], through: [3, 0.5]}, {from: [2, 1]}, {from: [0, 1]}]",
                 "180 degrees");
  assert_refused("ball: {radius: 1}, extrude: 1", "a solid cannot be extruded");
  assert_refused("sector: {radius: 1, angles: [0, 90]}, revolve: {axis: y, angle: 90}", "'start' already");
  assert_refused("{disk: {radius: 1}, name: core}, {scale: 2, only: cor}", "did you mean 'core'");
  assert_refused("{disk: {radius: 1}, sides: {outter: rim}}", "did you mean 'outer'");
  assert_refused("{disk: {radius: 1}, name: \"a<b\"}", "a name is up to");
  assert_refused("{disk: {radius: 1}, copies: 2}", "goes with move");
  assert_refused("disk: {radius: 1}, split: {x: 0.1}", "along none of its parameter lines");
  assert_refused("rectangle: [[0, 0], [1, 1]], split: {x: 2}", "crosses no patch");
  assert_refused("disk: {radius: 1}, {move: [3, 0], copies: 9999}", "more patches than the limit of 10000");
  assert_refused("disk: {radius: 1}, line: [3, 4]", "all patches must have the same");
  assert_refused("rectangle: [[-2, -2], [2, 2]], disk: {radius: 1}", "they overlap");
  assert_refused("rectangle: [[-2, -2], [2, 2]], quadrilateral: [[0, -1], [0, 1], [0, 1, 1], [0, -1, 1]]",
                 "they branch");
}

TEST_MAIN(cmocka_unit_test_teardown(shapes_have_their_measure_and_their_sides, Forget),
          cmocka_unit_test_teardown(operations_put_the_named_sides_where_they_belong, Forget),
          cmocka_unit_test_teardown(the_normals_of_a_surface_agree_and_point_outwards, Forget),
          cmocka_unit_test_teardown(mistakes_are_named_with_their_place, Forget))
