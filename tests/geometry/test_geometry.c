#include "geometry/net.h"
#include "support/conformity.h"
#include "support/geometries.h"
#include "support/harness.h"

static int CountPreimages(KwGeometry geometry, double x, double y, double z) {
  int count = 0;
  KwPatchPoint *points = NULL;
  assert_ok(KwGeometryLocate(geometry, (const double[]){x, y, z}, &count, &points));
  assert_ok(PetscFree(points));
  return count;
}

TEST(built_ins_have_their_measure_and_topology) {
  static const struct {
    const char *name;
    double measure;
    int patches, interfaces, boundaries;
  } cases[] = {{"interval", 1, 1, 0, 2},
               {"square", 1, 1, 0, 4},
               {"cube", 1, 1, 0, 6},
               {"lshape", 3, 3, 2, 8},
               {"curved-lshape", 13 * M_PI / 16, 3, 2, 8},
               {"quarter-annulus", 3 * M_PI / 4, 1, 0, 4},
               {"thick-annulus", 3 * M_PI / 4, 1, 0, 6},
               {"fichera", 7, 7, 9, 24},
               {"disk", M_PI, 5, 8, 1},
               {"ball", 4 * M_PI / 3, 7, 18, 1},
               {"annulus", 3 * M_PI, 4, 4, 2},
               {"plate-with-hole", 16 - M_PI / 4, 2, 1, 5}};
  KwGeometry geometry = NULL;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    assert_ok(KwGeometryCreateBuiltIn(cases[i].name, &geometry));
    AssertMeasure(geometry, cases[i].measure, 1e-13);
    assert_int_equal(geometry->patchCount, cases[i].patches);
    assert_int_equal(AssertConforming(geometry, 1e-15), cases[i].interfaces);
    assert_int_equal(geometry->boundaryCount, cases[i].boundaries);
    assert_true(geometry->continuousWeights);
    assert_ok(KwGeometryDestroy(&geometry));
  }
  assert_fails(KwGeometryCreateBuiltIn("torus", &geometry), KW_ERR_INPUT, "there are interval, square");
  assert_fails(KwGeometryCreateBox(2, (double[]){0, 1}, (double[]){1, 1}, &geometry), KW_ERR_INPUT, "from 1 to 1 in y");
}

TEST(reentrant_corners_are_exactly_zero) {
  static const char *const names[] = {"lshape", "curved-lshape", "fichera"};
  for (int i = 0; i < 3; i++) {
    KwGeometry geometry = NULL;
    KwPatchPoint *points = NULL;
    int count = 0;
    assert_ok(KwGeometryCreateBuiltIn(names[i], &geometry));
    assert_ok(KwGeometryLocate(geometry, (const double[]){0, 0, 0}, &count, &points));
    assert_int_equal(count, geometry->patchCount);
    for (int n = 0; n < count; n++) assert_true(KwNorm(KwPatchEvaluate(geometry, &points[n]).x) == 0);
    assert_int_equal(CountPreimages(geometry, -1e-13, 1e-13, -1e-13), 1);
    assert_int_equal(CountPreimages(geometry, 0.5, i < 2 ? -0.1 : 0.1, 0.5), 0);
    assert_ok(PetscFree(points));
    assert_ok(KwGeometryDestroy(&geometry));
  }
}

TEST(points_within_the_tolerance_are_on_a_curved_boundary) {
  KwGeometry geometry = NULL;
  assert_ok(KwGeometryCreateBuiltIn("quarter-annulus", &geometry));
  assert_int_equal(CountPreimages(geometry, 1.4142135624, 1.4142135624, 0), 1);
  assert_int_equal(CountPreimages(geometry, 1.414214, 1.414214, 0), 1);
  assert_int_equal(CountPreimages(geometry, 1.41422, 1.41422, 0), 0);
  assert_int_equal(CountPreimages(geometry, NAN, 1, 0), 0);
  assert_ok(KwGeometryDestroy(&geometry));
}

static void AssertJacobian(KwGeometry geometry, KwPatchPoint point) {
  double jacobian[KW_MAX_DIM][KW_MAX_DIM], x[2][KW_MAX_DIM];
  KwGeometryEvaluate(geometry, &point, NULL, jacobian);
  for (int j = 0; j < KW_MAX_DIM; j++) {
    for (int k = 0; k < 2; k++) {
      KwPatchPoint moved = point;
      moved.parameter[j] += k ? 1e-6 : -1e-6;
      KwGeometryEvaluate(geometry, &moved, x[k], NULL);
    }
    for (int i = 0; i < KW_MAX_DIM; i++) assert_close(jacobian[i][j], (x[1][i] - x[0][i]) / 2e-6, 1e-7);
  }
}

/* The point is found once in its patch, with breaks exact, and in the neighbour too if it is on an interface. */
static void AssertLocated(uint64_t *seed, KwGeometry geometry) {
  KwPatchPoint point = {.patch = RandomInt(seed, 0, geometry->patchCount - 1)}, *found = NULL;
  const KwPatch *patch = &geometry->patches[point.patch];
  for (int d = 0; d < geometry->dim; d++) point.parameter[d] = 0.001 + 0.998 * RandomReal(seed);
  AssertJacobian(geometry, point);
  const int d = RandomInt(seed, 0, geometry->dim - 1), at = RandomInt(seed, 0, patch->axis[d].spanCount);
  point.parameter[d] = patch->axis[d].breaks[at];
  const bool shared = (at == 0 || at == patch->axis[d].spanCount) && patch->side[2 * d + (at > 0)].patch >= 0;
  int count = 0;
  assert_ok(KwGeometryLocate(geometry, KwPatchEvaluate(geometry, &point).x, &count, &found));
  assert_int_equal(count, 1 + shared);
  const KwPatchPoint *own = &found[found[0].patch != point.patch];
  assert_close(KwDistance(own->parameter, point.parameter), 0, 1e-13);
  assert_true(own->parameter[d] == point.parameter[d]);
  assert_ok(PetscFree(found));
}

TEST(random_geometries_conform_and_invert) {
  for (uint64_t trial = 0; trial < 120; trial++) {
    uint64_t seed = trial;
    KwGeometry geometry = RandomGeometry(&seed, (RandomGeometryOptions){.dim = 1 + trial % 3, .curved = trial % 2});
    const int interfaces = AssertConforming(geometry, 1e-14);
    assert_true(interfaces >= geometry->patchCount - 1);
    assert_int_equal(geometry->boundaryCount + 2 * interfaces, 2 * geometry->dim * geometry->patchCount);
    assert_true(geometry->continuousWeights);
    for (int n = 0; n < 20; n++) AssertLocated(&seed, geometry);
    assert_ok(KwGeometryDestroy(&geometry));
  }
}

TEST_MAIN(cmocka_unit_test(built_ins_have_their_measure_and_topology),
          cmocka_unit_test(reentrant_corners_are_exactly_zero),
          cmocka_unit_test(points_within_the_tolerance_are_on_a_curved_boundary),
          cmocka_unit_test(random_geometries_conform_and_invert))
