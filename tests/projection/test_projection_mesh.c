// ranks: 1 3
#include "space/projection_mesh.h"
#include "support/harness.h"
#include "support/projection_elements.h"
#include "support/random_space.h"

static KwSpace Box(int dim, int degree, int cells) {
  KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, degree);
  options.admissibility = KW_ADMISSIBILITY_NONE;
  return UnitBoxSpace(PETSC_COMM_WORLD, dim, options, cells);
}

static ProjectionElements ElementsOf(KwSpace space) {
  KwCoefficient function = FunctionFromText("1");
  ProjectionElements elements;
  Vec field = ProjectAndListElements(space, function, KW_LOCAL_QR, &elements);
  assert_ok(VecDestroy(&field));
  assert_ok(KwCoefficientDestroy(&function));
  return elements;
}

static void AssertAssumptionsHold(KwSpace space) {
  KwAssumptionReport report;
  assert_ok(KwSpaceCheckAssumptions(space, &report));
  if (KwFirstBrokenAssumption(&report)) fail_msg("%s", KwFirstBrokenAssumption(&report));
  ProjectionElements elements = ElementsOf(space);
  assert_int_equal(elements.grownCount, 0);
  ProjectionElementsDestroy(&elements);
}

static int CountWithSize(const ProjectionElements *elements, int size) {
  int count = 0;
  for (int e = 0; e < elements->count; e++) count += elements->elements[e].count == size;
  return count;
}

/* A refined cube of n cells a side has elements of p^k cells at its faces of codimension k. */
TEST(ElementsOfARefinedCube) {
  static const int facesOfCube[4][4] = {{0}, {1, 2}, {1, 4, 4}, {1, 6, 12, 8}};
  for (int dim = 1; dim <= 3; dim++)
    for (int p = 2; p <= (dim == 1 ? 8 : dim == 2 ? 6 : 3); p++) {
      const int cells = p + 3, n = 2 * (p + 1);
      const double margin = 1.0 / cells;
      KwSpace space = Box(dim, p, cells);
      RefineInBox(&space, (const double[]){margin, margin, margin},
                  (const double[]){1 - margin, 1 - margin, 1 - margin});
      AssertAssumptionsHold(space);
      ProjectionElements elements = ElementsOf(space);
      for (int k = 1; k <= dim; k++)
        assert_int_equal(CountWithSize(&elements, (int)PetscPowInt(p, k)),
                         facesOfCube[dim][k] * PetscPowInt(n - 2 * p, dim - k));
      ProjectionElementsDestroy(&elements);
      DestroyWithGeometry(&space);
    }
}

/* All is refined but a cube in the corner, of m fine cells a side, whose vertex and edges point into the fine cells. */
TEST(ElementsAtAReentrantCorner) {
  for (int dim = 2; dim <= 3; dim++) {
    const int p = 2, m = 4;
    KwSpace space = Box(dim, p, 4), refined = NULL;
    bool *flags = NULL;
    assert_ok(PetscCalloc1(space->cellCount, &flags));
    for (KwLocal cell = 0; cell < space->cellCount; cell++) {
      KwCellBox box;
      KwSpaceGetCell(space, cell, &box);
      for (int i = 0; i < dim; i++) flags[cell] |= box.before[i] > 0.4;
    }
    assert_ok(KwSpaceRefine(space, (KwMarks){KW_MARK_CELLS, flags}, &refined));
    AssertAssumptionsHold(refined);
    ProjectionElements elements = ElementsOf(refined);
    assert_int_equal(CountWithSize(&elements, p), dim == 2 ? 2 * m : 3 * m * m);
    assert_int_equal(CountWithSize(&elements, p * p), dim == 2 ? 1 : 3 * m);
    assert_int_equal(CountWithSize(&elements, p * p * p), dim == 3);
    ProjectionElementsDestroy(&elements);
    assert_ok(PetscFree(flags));
    assert_ok(KwSpaceDestroy(&space));
    DestroyWithGeometry(&refined);
  }
}

static void AssertBreaks(KwSpace space, KwAssumption assumption, int cellCount, const char *message) {
  KwAssumptionReport report;
  assert_ok(KwSpaceCheckAssumptions(space, &report));
  if (!strstr(report.broken[assumption].message, message)) fail_msg("%s", report.broken[assumption].message);
  assert_int_equal(report.broken[assumption].cellCount, cellCount);
  assert_string_equal(KwFirstBrokenAssumption(&report), report.broken[assumption].message);
  DestroyWithGeometry(&space);
}

TEST(TheCheckerNamesTheCell) {
  KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, 2);
  options.subdivision = 3;
  KwSpace space = UnitBoxSpace(PETSC_COMM_WORLD, 1, options, 8);
  RefineInBox(&space, (const double[]){0.5}, (const double[]){1});
  AssertBreaks(space, KW_ASSUMPTION_BISECTION, 12, "cell (12) of level 1 in patch 1 breaks assumption 3.1");

  /* Levels 0 and 2 meet at 1/2, and quadratics reach two cells beyond. */
  space = Box(1, 2, 8);
  for (int pass = 0; pass < 2; pass++) RefineInBox(&space, (const double[]){0.5}, (const double[]){1});
  AssertBreaks(space, KW_ASSUMPTION_TWO_LEVELS, 2, "cell (16) of level 2 in patch 1 breaks assumption 3.2");

  /* A strip of 4 fine cells, where cubics need 6. */
  space = Box(2, 3, 8);
  RefineInBox(&space, (const double[]){0.5, 0}, (const double[]){0.75, 1});
  AssertBreaks(space, KW_ASSUMPTION_THICKNESS, 2 * 16, "cell (8, 0) of level 1 in patch 1 breaks assumption 3.3");

  /* Steps of two fine cells. Of two, as in the paper's figure 9, the outer corners' elements overlap. After one, the
     inner corner is too near the border to have an element. */
  for (int steps = 1; steps <= 2; steps++) {
    KwAssumptionReport report;
    space = Box(2, 3, 10);
    RefineInBox(&space, (const double[]){0.4, 0.5}, (const double[]){1, 1});
    RefineInBox(&space, (const double[]){0.5, steps == 2 ? 0.4 : 0}, (const double[]){1, 0.5});
    assert_ok(KwSpaceCheckAssumptions(space, &report));
    assert_string_equal(
        report.broken[KW_ASSUMPTION_UNIQUENESS].message,
        steps == 2 ? "cell (10, 10) of level 1 in patch 1 breaks assumption 3.4: it lies in several projection elements"
                   : "cell (11, 10) of level 1 in patch 1 breaks assumption 3.4: it lies in no projection element");
    assert_close(report.spanRatio, 1, 0);
    DestroyWithGeometry(&space);
  }

  options = KwSpaceDefaults(KW_SPACE_THB, 3);
  options.continuity[1] = 1;
  space = UnitBoxSpace(PETSC_COMM_WORLD, 2, options, 2);
  assert_false(KwSpaceCanConform(space));
  AssertBreaks(space, KW_ASSUMPTION_SETTING, 4, "inner knots are repeated");
}

/* A few cells anywhere, and more of the finest level. */
static bool *ScatteredFlags(uint64_t *seed, KwSpace space) {
  const uint64_t salt = RandomBits(seed);
  bool *flags = NULL;
  assert_ok(PetscMalloc1(space->cellCount, &flags));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    KwCellBox box;
    KwSpaceGetCell(space, cell, &box);
    uint64_t hash = salt + (uint64_t)(1e9 * (box.before[0] + M_PI * box.before[1]));
    flags[cell] = RandomReal(&hash) * (double)space->globalCellCount < (box.level == space->levelCount - 1 ? 8 : 3);
  }
  return flags;
}

static KwSpace ConformingMesh(MPI_Comm comm, int trial) {
  uint64_t seed = 800 + trial;
  KwSpaceOptions options = KwSpaceDefaults(trial % 7 ? KW_SPACE_THB : KW_SPACE_HB, 2 + trial % 2);
  if (trial % 5 == 4) options.continuity[1] = (options.degree[1] = RandomInt(&seed, 1, 3)) - 1;
  KwSpace space = UnitBoxSpace(comm, 2, options, RandomInt(&seed, 1, 16));
  assert_true(KwSpaceCanConform(space));
  for (int step = 0; step < 3; step++) {
    KwSpace refined = NULL;
    bool *flags = trial % 3 ? ScatteredFlags(&seed, space) : RandomCellFlags(&seed, space);
    if (space->cellCount && KwRank(comm) == 0) flags[0] |= step == 2;
    if (step == 0 && trial % 4 == 3) /* it also mends a mesh that came otherwise */
      assert_ok(KwSpaceRefine(space, (KwMarks){KW_MARK_CELLS, flags}, &refined));
    else
      assert_ok(KwSpaceRefineConforming(space, (KwMarks){KW_MARK_CELLS, flags}, &refined));
    assert_ok(PetscFree(flags));
    assert_ok(KwSpaceDestroy(&space));
    space = refined;
  }
  return space;
}

TEST(ConformingMeshesPassTheChecker) {
  for (int trial = 0; trial < 24; trial++) {
    KwSpace space = ConformingMesh(PETSC_COMM_WORLD, trial), whole = ConformingMesh(PETSC_COMM_SELF, trial);
    AssertAssumptionsHold(space);
    assert_int_equal(space->globalCellCount, whole->globalCellCount);
    DestroyWithGeometry(&space);
    DestroyWithGeometry(&whole);
  }
}

/* One marked cell costs one support: 3 x 3 cells for quadratics, and two pairs each way for cubics. */
TEST(ConformingAddsOneSupport) {
  for (int p = 2; p <= 3; p++) {
    KwSpace space = UnitBoxSpace(PETSC_COMM_WORLD, 2, KwSpaceDefaults(KW_SPACE_THB, p), 16), refined = NULL;
    bool *flags = NULL;
    assert_ok(PetscCalloc1(space->cellCount, &flags));
    for (KwLocal cell = 0; cell < space->cellCount; cell++) {
      KwCellBox box;
      KwSpaceGetCell(space, cell, &box);
      flags[cell] = box.before[0] == 0.5 && box.before[1] == 7.0 / 16;
    }
    assert_ok(KwSpaceRefineConforming(space, (KwMarks){KW_MARK_CELLS, flags}, &refined));
    assert_int_equal(refined->globalCellCount, 16 * 16 + 3 * (p + 1) * (p + 1));
    assert_ok(PetscFree(flags));
    assert_ok(KwSpaceDestroy(&space));
    DestroyWithGeometry(&refined);
  }
}

TEST_MAIN(cmocka_unit_test(ElementsOfARefinedCube), cmocka_unit_test(ElementsAtAReentrantCorner),
          cmocka_unit_test(TheCheckerNamesTheCell), cmocka_unit_test(ConformingMeshesPassTheChecker),
          cmocka_unit_test(ConformingAddsOneSupport))
