/* Sides that touch without matching. */
#include "geometry/net.h"
#include "geometry/shapes.h"
#include "support/conformity.h"
#include "support/harness.h"

enum { GRID = 6 };

static KwGeometry geometry;

static PetscErrorCode Build(KwShapes *shapes) {
  KwGeometryBuilder builder = NULL;
  assert_ok(KwGeometryDestroy(&geometry));
  assert_ok(KwGeometryBuilderCreate(0, &builder));
  const PetscErrorCode added = KwShapesAddToBuilder(shapes, builder);
  assert_ok(KwShapesDestroy(shapes));
  return KwGeometryBuilderClose(added, &builder, &geometry);
}

static int Forget(void **state PETSC_UNUSED) {
  return KwGeometryDestroy(&geometry);
}

/* Of the free sides, which must be flat boxes. */
static double BoundaryMeasure(void) {
  double sum = 0;
  for (const KwBoundary *boundary = geometry->boundaries; boundary < geometry->boundaries + geometry->boundaryCount;
       boundary++)
    for (int i = 0; i < boundary->count; i++) {
      const KwPatchPoint middle = KwSideMiddle(boundary->patch[i], boundary->side[i]);
      double jacobian[KW_MAX_DIM][KW_MAX_DIM], product = 1;
      KwGeometryEvaluate(geometry, &middle, NULL, jacobian);
      for (int d = 0; d < geometry->dim; d++)
        if (!KwIsNormalTo(boundary->side[i], d))
          product *= KwNorm((double[]){jacobian[0][d], jacobian[1][d], jacobian[2][d]});
      sum += product;
    }
  return sum;
}

typedef struct {
  int dim;
  double lines[KW_MAX_DIM][GRID + 1];
  bool filled[GRID * GRID * GRID];
} Wall;

static bool Fill(Wall *wall, const int lower[], const int upper[], bool mark) {
  for (int k = lower[2]; k < upper[2]; k++)
    for (int j = lower[1]; j < upper[1]; j++)
      for (int i = lower[0]; i < upper[0]; i++) {
        if (wall->filled[i + GRID * (j + GRID * k)]) return false;
        wall->filled[i + GRID * (j + GRID * k)] = mark;
      }
  return true;
}

/* A brick on free cells of the grid, with its directions exchanged and reversed at random. */
static void AddBrick(uint64_t *seed, Wall *wall, KwShapes *shapes) {
  int lower[KW_MAX_DIM] = {0}, upper[KW_MAX_DIM] = {1, 1, 1};
  for (int d = 0; d < wall->dim && d < KW_MAX_DIM; d++) {
    lower[d] = RandomInt(seed, 0, GRID - 1);
    upper[d] = RandomInt(seed, lower[d] + 1, GRID);
  }
  if (!Fill(wall, lower, upper, false)) return;
  Fill(wall, lower, upper, true);
  const int shift = RandomInt(seed, 0, 2), flips = RandomInt(seed, 0, 7);
  double corners[8][KW_MAX_DIM] = {{0}};
  for (int n = 0; n < 1 << wall->dim; n++)
    for (int d = 0; d < wall->dim && d < KW_MAX_DIM; d++)
      corners[n][d] = wall->lines[d][(n ^ flips) >> (d + shift) % wall->dim & 1 ? upper[d] : lower[d]];
  assert_ok(KwShapesAddCorners(shapes, wall->dim, (const double *)corners));
}

/* By counting the cells of the grid, and their faces. */
static void MeasureWall(const Wall *wall, double *volume, double *surface) {
  static const int stride[] = {1, GRID, GRID * GRID};
  for (int n = 0; n < GRID * GRID * GRID; n++) {
    double cell = 1;
    if (!wall->filled[n]) continue;
    for (int d = 0; d < wall->dim && d < KW_MAX_DIM; d++)
      cell *= wall->lines[d][n / stride[d] % GRID + 1] - wall->lines[d][n / stride[d] % GRID];
    *volume += cell;
    for (int d = 0; d < wall->dim && d < KW_MAX_DIM; d++) {
      const int i = n / stride[d] % GRID;
      const int open = (i == 0 || !wall->filled[n - stride[d]]) + (i == GRID - 1 || !wall->filled[n + stride[d]]);
      *surface += open * cell / (wall->lines[d][i + 1] - wall->lines[d][i]);
    }
  }
}

TEST(random_walls_keep_their_volume_and_are_joined_wherever_they_touch) {
  int cut = 0;
  for (uint64_t seed = 0, trial = 0; trial < 120; trial++) {
    Wall wall = {.dim = trial % 4 ? 2 : 3};
    KwShapes shapes = {0};
    double volume = 0, surface = 0;
    /* Some cells are so thin that their bricks overlap by a hundredth only. */
    for (int d = 0; d < KW_MAX_DIM; d++)
      for (int i = 0; i < GRID; i++)
        wall.lines[d][i + 1] = wall.lines[d][i] + (RandomInt(&seed, 0, 5) ? 0.3 + RandomReal(&seed) : 0.02);
    for (int k = 0; k < 25; k++) AddBrick(&seed, &wall, &shapes);
    const int given = (int)shapes.pieces.count;
    assert_ok(Build(&shapes));
    MeasureWall(&wall, &volume, &surface);
    AssertMeasure(geometry, volume, 1e-12);
    AssertConforming(geometry, 1e-12);
    assert_close(BoundaryMeasure(), surface, 1e-11 * surface);
    for (int patch = 0; patch < geometry->patchCount; patch++)
      assert_int_equal(geometry->patches[patch].whole == patch, patch < given);
    cut += geometry->patchCount > given;
  }
  assert_true(cut > 100);
}

static void AddSector(KwShapes *shapes, double inner, double outer, double from, double to) {
  assert_ok(KwShapesAddAnnulus(shapes, (double[]){inner, inner}, (double[]){outer, outer}, (KwAngles){from, to, true}));
}

TEST(arcs_with_different_ends_are_joined) {
  for (uint64_t seed = 0, trial = 0; trial < 20; trial++) {
    KwShapes shapes = {0};
    const double start = RandomInt(&seed, 0, 89), angle = RandomInt(&seed, 10, 300), turn = RandomInt(&seed, 0, 89);
    AddSector(&shapes, 1, 2, turn, turn + 360);
    AddSector(&shapes, 2, 3, start, start + angle);
    assert_ok(Build(&shapes));
    AssertMeasure(geometry, M_PI * (3 + 5 * angle / 360), 1e-12);
    /* A ring of n patches has n interfaces, and m patches on it add 2 m - 1. */
    int outside = 0;
    for (int patch = 0; patch < geometry->patchCount; patch++) outside += geometry->patches[patch].whole >= 4;
    assert_int_equal(AssertConforming(geometry, 1e-12), geometry->patchCount + outside - 1);
  }
}

TEST(what_splitting_cannot_join_is_refused) {
  KwShapes shapes = {0};
  /* A ring whose last side is its first, but shifted: each cut comes back at another place. */
  const double corners[][4][KW_MAX_DIM] = {{{1, 0}, {2, 0}, {-1, 1}, {-2, 2}},
                                           {{-1, 1}, {-2, 2}, {-1, -1}, {-2, -2}},
                                           {{-1, -1}, {-2, -2}, {1.0123, 0}, {2.0123, 0}}};
  for (int k = 0; k < 3; k++) assert_ok(KwShapesAddCorners(&shapes, 2, (const double *)corners[k]));
  assert_fails(Build(&shapes), KW_ERR_INPUT, "leads to ever more");

  assert_ok(KwShapesAddAnnulus(&shapes, (double[]){0, 0}, (double[]){1, 1}, (KwAngles){0}));
  assert_ok(KwShapesExtrude(&shapes, (double[]){0, 0, 1}, KwBoxSideNames + 4));
  assert_ok(KwShapesAddBox(&shapes, 3, (double[]){-2, -2, -1}, (double[]){2, 2, 0}));
  assert_fails(Build(&shapes), KW_ERR_INPUT, "follows no parameter line");

  assert_ok(KwShapesAddBox(&shapes, 2, (double[]){0, 0}, (double[]){1, 2}));
  assert_ok(KwShapesAddBox(&shapes, 2, (double[]){1, 2e-5}, (double[]){2, 1}));
  assert_fails(Build(&shapes), KW_ERR_INPUT, "their ends miss each other by 2e-05; set geometry.tolerance to");
}

TEST_MAIN(cmocka_unit_test_teardown(random_walls_keep_their_volume_and_are_joined_wherever_they_touch, Forget),
          cmocka_unit_test_teardown(arcs_with_different_ends_are_joined, Forget),
          cmocka_unit_test_teardown(what_splitting_cannot_join_is_refused, Forget))
