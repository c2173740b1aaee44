// ranks: 1 3
#include "equations/equations.h"
#include "estimate/estimate.h"
#include "operator/assemble.h"
#include "projection/moments.h"
#include "projection/transfer.h"
#include "support/harness.h"
#include "support/lr_spaces.h"
#include "support/problems.h"
#include "support/projection_elements.h"
#include "support/random_space.h"

static const char *const wavy = "sin(3*x + 1) * exp(x/3) + cos(5*r)";

static double Distance(Vec a, Vec b) {
  Vec difference = NULL;
  double norm = 0;
  assert_ok(VecDuplicate(a, &difference));
  assert_ok(VecWAXPY(difference, -1, a, b));
  assert_ok(VecNorm(difference, NORM_INFINITY, &norm));
  assert_ok(VecDestroy(&difference));
  return norm;
}

/* A random spline must come back from a refinement of its space, which is distributed differently. */
static void AssertComesBack(uint64_t *seed, KwSpace space, KwSpace fine, double tolerance) {
  Vec spline = RandomField(seed, space), prolonged = NULL, projected = NULL;
  prolonged = Prolong(space, spline, fine);
  assert_ok(KwProjectLocally(fine, prolonged, space, &projected));
  assert_close(Distance(projected, spline), 0, tolerance);
  assert_ok(VecDestroy(&spline));
  assert_ok(VecDestroy(&prolonged));
  assert_ok(VecDestroy(&projected));
}

static void AssertReproduces(uint64_t *seed, KwSpace space, double tolerance) {
  KwSpace fine = KwSpaceReference(space);
  RefineRandomly(seed, 1, &fine);
  AssertComesBack(seed, space, fine, tolerance);
  assert_ok(KwSpaceDestroy(&fine));
}

static KwSpace RandomBox(uint64_t *seed, MPI_Comm comm, int dim, KwSpaceType type, int degree) {
  KwSpaceOptions options = KwSpaceDefaults(type, degree);
  options.admissibility = (KwAdmissibilityType)RandomInt(seed, KW_ADMISSIBILITY_NONE, KW_ADMISSIBILITY_T);
  options.admissibilityClass = RandomInt(seed, 0, 2) ? 2 : 3;
  KwSpace space = UnitBoxSpace(comm, dim, options, dim == 3 ? RandomInt(seed, 3, 4) : RandomInt(seed, 3, 8));
  RefineRandomly(seed, 5 - dim, &space);
  return space;
}

TEST(ReproducesSplinesOnRandomBoxMeshes) {
  for (int trial = 0; trial < 30; trial++) {
    uint64_t seed = 100 + trial;
    const int degree = trial % 5;
    KwSpace space = RandomBox(&seed, PETSC_COMM_WORLD, degree ? 2 : 3, KW_SPACE_THB, degree ? degree : 2);
    AssertReproduces(&seed, space, 1e-10);
    DestroyWithGeometry(&space);
  }
}

TEST(ReproducesSplinesInEverySetting) {
  for (int trial = 0; trial < 42; trial++) {
    uint64_t seed = 200 + trial;
    KwSpace space = RandomSpace(trial, &seed);
    AssertReproduces(&seed, space, 1e-10);
    DestroyWithGeometry(&space);
  }
}

TEST(ReproducesLrSplines) {
  for (int trial = 0; trial < 18; trial++) {
    uint64_t seed = 250 + trial;
    KwSpaceOptions options;
    KwSpace space = NULL;
    KwGeometry geometry = RandomLrSetting(&seed, (KwLrStrategy)(trial % 3), &options);
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
    for (int step = 0; step < 3; step++) ReplaceSpace(&space, RefineLrAtRandom(&seed, space));
    KwSpace coarse = CoarsenLrAtRandom(&seed, space, space);
    AssertComesBack(&seed, coarse, space, 1e-10);
    assert_ok(KwSpaceDestroy(&coarse));
    DestroyWithGeometry(&space);
  }
}

static double Integral(KwSpace space, Vec field) {
  Vec integrals = NULL;
  double integral = 0;
  assert_ok(KwAssembleMass(space, NULL, 0, NULL, &integrals));
  assert_ok(VecDot(integrals, field, &integral));
  assert_ok(VecDestroy(&integrals));
  return integral;
}

TEST(CoarseningKeepsTheIntegralAndTheCoarseSplines) {
  for (int trial = 0; trial < 6; trial++) {
    uint64_t seed = 300 + trial;
    KwSpace fine = RandomBox(&seed, PETSC_COMM_WORLD, 1 + trial % 3, KW_SPACE_THB, trial % 3 == 2 ? 2 : 3),
            coarse = NULL;
    bool *offered = RandomCellFlags(&seed, fine);
    for (KwLocal cell = 0; cell < fine->cellCount; cell++) offered[cell] = !offered[cell];
    assert_ok(KwSpaceCoarsen(fine, (KwMarks){KW_MARK_CELLS, offered}, fine, &coarse));
    assert_true(coarse->globalCellCount < fine->globalCellCount);
    Vec field = RandomField(&seed, fine), projected = NULL;
    assert_ok(KwProjectLocally(fine, field, coarse, &projected));
    assert_close(Integral(coarse, projected), Integral(fine, field), 1e-13);
    AssertReproduces(&seed, coarse, 1e-10);
    assert_ok(VecDestroy(&field));
    assert_ok(VecDestroy(&projected));
    assert_ok(PetscFree(offered));
    assert_ok(KwSpaceDestroy(&fine));
    DestroyWithGeometry(&coarse);
  }
}

/* Compares two fields by their polynomials on the local cells of `space`; `other` has the same mesh, perhaps whole. */
static void AssertSameFunction(KwSpace space, Vec field, KwSpace other, Vec otherField) {
  double *moments = NULL, *expected = NULL;
  int size = 1, end = 0;
  for (int i = 0; i < space->dim; i++) size *= space->options.degree[i] + 1;
  MPI_Scan(&space->cellCount, &end, 1, MPI_INT, MPI_SUM, space->comm);
  const int first = other->comm == PETSC_COMM_SELF ? end - space->cellCount : 0;
  assert_ok(KwMomentsOfField(space, field, space, &moments));
  assert_ok(KwMomentsOfField(other, otherField, other, &expected));
  for (int k = 0; k < space->cellCount * size; k++) assert_close(moments[k], expected[first * size + k], 1e-10);
  assert_ok(PetscFree(moments));
  assert_ok(PetscFree(expected));
}

static void AssertSameElements(const ProjectionElements *a, const ProjectionElements *b) {
  assert_int_equal(a->count, b->count);
  for (int e = 0; e < a->count; e++) {
    assert_int_equal(a->elements[e].ownCount, b->elements[e].ownCount);
    assert_int_equal(a->elements[e].count, b->elements[e].count);
    assert_memory_equal(a->elements[e].cells, b->elements[e].cells, sizeof(int) * a->elements[e].count);
  }
}

/* Projects on both, destroys them, and returns the number of elements that grew. */
static int AssertSameProjection(KwSpace space, KwSpace whole) {
  KwCoefficient function = FunctionFromText(wavy);
  ProjectionElements elements, wholeElements;
  Vec field = ProjectAndListElements(space, function, KW_LOCAL_QR, &elements);
  Vec wholeField = ProjectAndListElements(whole, function, KW_LOCAL_QR, &wholeElements);
  AssertSameElements(&elements, &wholeElements);
  AssertSameFunction(space, field, whole, wholeField);
  ProjectionElementsDestroy(&elements);
  ProjectionElementsDestroy(&wholeElements);
  assert_ok(VecDestroy(&field));
  assert_ok(VecDestroy(&wholeField));
  assert_ok(KwCoefficientDestroy(&function));
  DestroyWithGeometry(&space);
  DestroyWithGeometry(&whole);
  return elements.grownCount;
}

/* THB on all ranks against HB on each rank alone. */
TEST(NeitherRanksNorBasisChangeTheFunction) {
  int grown = 0;
  for (int trial = 0; trial < 10; trial++) {
    const int dim = trial % 5 ? 2 : 3, degree = trial % 5 ? trial % 5 : 2;
    uint64_t seed = 400 + trial, sameSeed = seed;
    KwSpace space = RandomBox(&seed, PETSC_COMM_WORLD, dim, KW_SPACE_THB, degree);
    grown += AssertSameProjection(space, RandomBox(&sameSeed, PETSC_COMM_SELF, dim, KW_SPACE_HB, degree));
  }
  assert_true(grown > 0);
}

static KwSpace StructuredLrSpace(uint64_t seed, MPI_Comm comm) {
  KwSpaceOptions options;
  KwSpace space = NULL;
  KwGeometry geometry = RandomLrSetting(&seed, KW_LR_STRUCTURED, &options);
  assert_ok(KwSpaceCreate(comm, geometry, &options, &space));
  for (int step = 0; step < 4; step++) ReplaceSpace(&space, RefineLrAtRandom(&seed, space));
  return space;
}

TEST(OverloadedLrCellsGrowAlikeOnAnyRanks) {
  int grown = 0;
  for (int trial = 0; trial < 8; trial++) {
    uint64_t seed = 450 + trial;
    KwSpace space = StructuredLrSpace(seed, PETSC_COMM_WORLD), whole = StructuredLrSpace(seed, PETSC_COMM_SELF);
    AssertComesBack(&seed, space, space, 1e-10);
    grown += AssertSameProjection(space, whole);
  }
  assert_true(grown > 0);
}

static KwSpace TwoLevelMesh(int degree, int cells) {
  KwSpace space = UnitBoxSpace(PETSC_COMM_WORLD, 2, KwSpaceDefaults(KW_SPACE_THB, degree), cells);
  RefineInBox(&space, (const double[]){0.5, 0.5}, (const double[]){1, 1});
  return space;
}

static double ErrorOnTwoLevels(int degree, int cells, KwLocalSolver solver) {
  KwSpace space = TwoLevelMesh(degree, cells);
  KwProblem problem = BareProblem(space->geometry, &KwNoEquation, "sin(pi*x) * sin(pi*y)");
  assert_ok(KwProblemDerive(problem));
  ProjectionElements elements;
  KwErrors errors;
  Vec field = ProjectAndListElements(space, problem->exact[0], solver, &elements);
  assert_int_equal(elements.grownCount, 0);
  assert_ok(KwMeasureErrors(&(KwSolution){.space = space, .problem = problem, .solution = field}, NULL, &errors, NULL));
  ProjectionElementsDestroy(&elements);
  assert_ok(VecDestroy(&field));
  assert_ok(KwProblemDestroy(&problem));
  DestroyWithGeometry(&space);
  return errors.l2;
}

TEST(ConvergesAtTheOptimalOrder) {
  for (int degree = 1; degree <= 5; degree++) {
    const double coarse = ErrorOnTwoLevels(degree, 16, KW_LOCAL_QR), fine = ErrorOnTwoLevels(degree, 32, KW_LOCAL_QR);
    assert_true(log2(coarse / fine) > degree + 0.9);
    if (degree <= 3) assert_close(ErrorOnTwoLevels(degree, 16, KW_LOCAL_MASS_MATRIX), coarse, 1e-4 * coarse);
  }
}

TEST(OperatorsAreSharedWhateverTheMeshSize) {
  KwCoefficient function = FunctionFromText(wavy);
  for (int cells = 16; cells <= 128; cells *= 8) {
    KwSpace space = TwoLevelMesh(3, cells);
    Vec field = NULL;
    int64_t count = 0;
    assert_ok(KwBezierProject(space, function, 0, &(KwBezierOptions){.factorisations = &count}, &field));
    MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT64_T, MPI_MAX, space->comm);
    assert_in_range(count, 1, 30); /* the finer mesh has 251 border elements */
    assert_ok(VecDestroy(&field));
    DestroyWithGeometry(&space);
  }
  assert_ok(KwCoefficientDestroy(&function));
}

/* Without grading, functions of all levels live on the cell in the corner, so its element needs cells of all. */
TEST(StaysLocalAndAccurateOnDeepMeshes) {
  KwCoefficient function = FunctionFromText(wavy);
  for (int trial = 0; trial < 4; trial++) {
    uint64_t seed = 500 + trial;
    KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, 3);
    if (trial % 2) options.admissibility = KW_ADMISSIBILITY_NONE;
    KwSpace space = UnitBoxSpace(PETSC_COMM_WORLD, 2, options, 4);
    const KwPatchPoint point = {.parameter = {trial < 2 ? 0 : 0.5, trial < 2 ? 0 : 0.3}};
    for (int level = 0; level < 40; level++) {
      KwSpace refined = NULL;
      assert_ok(KwSpaceRefineAtPoints(space, 1, &point, &refined));
      assert_ok(KwSpaceDestroy(&space));
      space = refined;
    }
    ProjectionElements elements;
    Vec field = ProjectAndListElements(space, function, KW_LOCAL_QR, &elements);
    assert_in_range(elements.largest, 1, trial == 1 ? 3 * 40 : 16);
    AssertReproduces(&seed, space, 1e-10);
    ProjectionElementsDestroy(&elements);
    assert_ok(VecDestroy(&field));
    DestroyWithGeometry(&space);
  }
  assert_ok(KwCoefficientDestroy(&function));
}

TEST(RationalSpacesReproduceTheCoordinates) {
  KwGeometry geometry = NULL;
  KwSpace space = NULL;
  KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, 2);
  uint64_t seed = 600;
  options.rational = true;
  options.quadrature = 1; /* too few points for a projection, which takes its own */
  assert_ok(KwGeometryCreateBuiltIn("curved-lshape", &geometry));
  assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
  RefineRandomly(&seed, 3, &space);
  KwProblem problem = BareProblem(geometry, &KwNoEquation, "1 + 2*x - 3*y");
  assert_ok(KwProblemDerive(problem));
  KwSolution solution = {.space = space, .problem = problem};
  KwErrors errors;
  assert_ok(KwBezierProject(space, problem->exact[0], 0, NULL, &solution.solution));
  assert_ok(KwMeasureErrors(&solution, NULL, &errors, NULL));
  assert_close(errors.l2, 0, 1e-12);
  assert_close(errors.h1Semi, 0, 1e-10);
  assert_ok(VecDestroy(&solution.solution));
  assert_ok(KwProblemDestroy(&problem));
  DestroyWithGeometry(&space);
}

TEST(OneCellLeavesRanksIdleAndABadFunctionStopsThemAll) {
  uint64_t seed = 700;
  KwSpace space = UnitBoxSpace(PETSC_COMM_WORLD, 2, KwSpaceDefaults(KW_SPACE_HB, 3), 1);
  KwCoefficient function = FunctionFromText("sqrt(x - 0.5)");
  Vec field = NULL;
  AssertReproduces(&seed, space, 1e-12);
  assert_fails(KwBezierProject(space, function, 0, NULL, &field), KW_ERR_INPUT, "target");
  assert_ok(KwCoefficientDestroy(&function));
  DestroyWithGeometry(&space);
}

TEST_MAIN(cmocka_unit_test(ReproducesSplinesOnRandomBoxMeshes), cmocka_unit_test(ReproducesSplinesInEverySetting),
          cmocka_unit_test(ReproducesLrSplines), cmocka_unit_test(CoarseningKeepsTheIntegralAndTheCoarseSplines),
          cmocka_unit_test(NeitherRanksNorBasisChangeTheFunction),
          cmocka_unit_test(OverloadedLrCellsGrowAlikeOnAnyRanks), cmocka_unit_test(ConvergesAtTheOptimalOrder),
          cmocka_unit_test(OperatorsAreSharedWhateverTheMeshSize), cmocka_unit_test(StaysLocalAndAccurateOnDeepMeshes),
          cmocka_unit_test(RationalSpacesReproduceTheCoordinates),
          cmocka_unit_test(OneCellLeavesRanksIdleAndABadFunctionStopsThemAll))
