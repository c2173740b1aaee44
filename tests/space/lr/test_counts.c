/* Numbers of functions on fixed meshes. Those of N2S2 at the three peaks are from Table 1 of Patrizi, Manni, Pelosi
   and Speleers; the others are from an independent program. */
#include "support/harness.h"
#include "support/lr_spaces.h"

typedef struct {
  double lower[2], upper[2];
} Box;

typedef bool Meets(Box box);

static bool MeetsDiagonal(Box box) {
  return box.lower[0] < box.upper[1] && box.lower[1] < box.upper[0];
}

static bool MeetsCircle(Box box) {
  const double nearest = hypot(1.25 - box.upper[0], 0.25 + box.lower[1]);
  const double farthest = hypot(1.25 - box.lower[0], 0.25 + box.upper[1]);
  return nearest <= PETSC_PI / 3 && PETSC_PI / 3 <= farthest;
}

static bool MeetsPoint(Box box) {
  return box.lower[0] <= 0.35 && 0.35 <= box.upper[0] && box.lower[1] <= 0.6 && 0.6 <= box.upper[1];
}

static bool MeetsCorner(Box box) {
  return box.lower[0] == 0 && box.lower[1] == 0;
}

static Box InSquare(const KwLrMesh *mesh, KwLrBox box) {
  const double length = (double)mesh->axes[0][0].length;
  return (Box){{box.lower[0] / length, box.lower[1] / length}, {box.upper[0] / length, box.upper[1] / length}};
}

static KwGeometry Square(void) {
  KwGeometry square = NULL;
  assert_ok(KwGeometryCreateBuiltIn("square", &square));
  return square;
}

static int CountFunctions(const KwLrMesh *mesh, bool innerOnly) {
  int count = 0;
  for (KwLocal f = 0; f < (KwLocal)mesh->functions.count; f++) {
    bool counted = KwLrIsAlive(mesh, f);
    for (int side = 0; side < 4 && counted && innerOnly; side++) counted = !KwLrHasTrace(mesh, f, side);
    count += counted;
  }
  return count;
}

static int CountGraded(Meets *meets, int grids, int degree) {
  KwGeometry square = Square();
  const KwSpaceOptions options = LrOptions(KW_LR_EFFECTIVE_GRADING, degree, 1);
  KwLrMesh mesh;
  assert_ok(KwLrMeshCreate(PETSC_COMM_SELF, square, &options, &mesh));
  /* The nodes of the tree that meet the set are all the grid cells that do, since each is cut in turn. */
  for (KwLocal n = 0; n < (KwLocal)mesh.nodes.count; n++) {
    const KwLrBox box = *KwLrNodeBox(&mesh, n);
    const int grid = 2 * mesh.depth - ilogb(KwLrArea(&box));
    if (grid < grids && meets(InSquare(&mesh, box)))
      assert_ok(KwLrHalveGraded(&mesh, 1, &(KwLrGridCell){KwLrCentre(&box), grid}));
  }
  const int count = CountFunctions(&mesh, false);
  assert_ok(KwLrMeshDestroy(&mesh));
  assert_ok(KwGeometryDestroy(&square));
  return count;
}

TEST(effective_grading_has_the_known_dimensions) {
  const struct {
    Meets *meets;
    int grids, counts[2];
  } rows[] = {{MeetsDiagonal, 12, {858, 1177}},
              {MeetsCircle, 12, {800, 1070}},
              {MeetsPoint, 20, {473, 890}},
              {MeetsCorner, 20, {161, 305}}};
  for (size_t r = 0; r < PETSC_STATIC_ARRAY_LENGTH(rows); r++)
    for (int degree = 2; degree <= 3; degree++)
      assert_int_equal(CountGraded(rows[r].meets, rows[r].grids, degree), rows[r].counts[degree - 2]);
}

/* counts[s] is after s steps from 4 x 4 cells. Marks by the support, or by the knots that are `inset` from its ends. */
static void CountN2S2(Meets *meets, int degree, int inset, bool innerOnly, int steps, int counts[]) {
  KwGeometry square = Square();
  const KwSpaceOptions options = LrOptions(KW_LR_N2S2, degree, 4);
  KwLrMesh mesh;
  assert_ok(KwLrMeshCreate(PETSC_COMM_SELF, square, &options, &mesh));
  counts[0] = CountFunctions(&mesh, innerOnly);
  for (int step = 1; step <= steps; step++) {
    KwLrList marked = {0};
    assert_ok(KwArrayReserve(&marked, mesh.functions.count));
    for (KwLocal f = 0; f < (KwLocal)mesh.functions.count; f++) {
      const KwLrKnot *x = KwLrKnots(&mesh, f, 0), *y = KwLrKnots(&mesh, f, 1);
      const KwLrBox box = {0, {x[inset], y[inset]}, {x[degree + 1 - inset], y[degree + 1 - inset]}};
      if (KwLrIsAlive(&mesh, f) && meets(InSquare(&mesh, box))) marked.items[marked.count++] = f;
    }
    assert_ok(KwLrRefineStructured(&mesh, &marked, &(KwLrList){0}));
    assert_ok(PetscFree(marked.items));
    counts[step] = CountFunctions(&mesh, innerOnly);
  }
  assert_ok(KwLrMeshDestroy(&mesh));
  assert_ok(KwGeometryDestroy(&square));
}

TEST(n2s2_has_the_known_dimensions_along_the_circle) {
  const int bySupport[] = {16, 64, 226, 583, 1297, 2746, 5638}, byCore[] = {16, 59, 170, 389, 840, 1746, 3565};
  for (int inset = 0; inset <= 1; inset++) {
    int counts[7];
    CountN2S2(MeetsCircle, 2, inset, true, 6, counts);
    for (int step = 0; step <= 6; step++) assert_int_equal(counts[step], (inset ? byCore : bySupport)[step]);
  }
}

TEST(n2s2_grows_linearly_towards_a_point) {
  const int atCorner[] = {31, 57}, atPoint[] = {71, 135};
  for (int degree = 2; degree <= 3; degree++) {
    int counts[25];
    CountN2S2(MeetsCorner, degree, 0, false, 24, counts);
    assert_int_equal(counts[24] - counts[23], atCorner[degree - 2]);
    CountN2S2(MeetsPoint, degree, 0, false, 24, counts);
    assert_int_equal(counts[24] - counts[23], atPoint[degree - 2]);
  }
}

TEST(n2s2_has_the_published_dimensions_at_three_peaks) {
  const int published[] = {36, 86, 161, 254, 363, 450, 537};
  const KwPatchPoint peaks[] = {{0, {0.35, 0.35}}, {0, {0.5 - 1e-16, 0.5}}, {0, {0.65, 0.65}}};
  KwGeometry square = Square();
  const KwSpaceOptions options = LrOptions(KW_LR_N2S2, 2, 4);
  KwSpace space = NULL, next = NULL;
  assert_ok(KwSpaceCreate(PETSC_COMM_SELF, square, &options, &space));
  for (int level = 0; level < 7; level++) {
    assert_ok(KwSpaceSetUp(space));
    assert_int_equal(space->dofs.globalCount, published[level]);
    assert_int_equal(space->levelCount, level + 1);
    assert_ok(KwSpaceRefineAtPoints(space, 3, peaks, &next));
    ReplaceSpace(&space, next);
  }
  assert_ok(KwSpaceDestroy(&space));
  assert_ok(KwGeometryDestroy(&square));
}

TEST_MAIN(cmocka_unit_test(effective_grading_has_the_known_dimensions),
          cmocka_unit_test(n2s2_has_the_known_dimensions_along_the_circle),
          cmocka_unit_test(n2s2_grows_linearly_towards_a_point),
          cmocka_unit_test(n2s2_has_the_published_dimensions_at_three_peaks))
