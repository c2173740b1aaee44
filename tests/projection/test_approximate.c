// ranks: 1 3
/* Both approximations are projections: a function of the space comes back as it was. */
#include "equations/equations.h"
#include "estimate/estimate.h"
#include "operator/sample.h"
#include "projection/approximate.h"
#include "support/harness.h"
#include "support/lr_spaces.h"
#include "support/problems.h"
#include "support/random_space.h"

typedef PetscErrorCode Approximate(KwSpace space, KwCoefficient function, double time, Vec result);

/* The largest error at the sample points of the cells. */
static double ErrorOf(Approximate *approximate, KwSpace space, const char *formula) {
  KwSolution solution = {.space = space, .problem = BareProblem(space->geometry, &KwNoEquation, formula)};
  KwIndicators maxima = {0};
  assert_ok(KwProblemDerive(solution.problem));
  assert_ok(KwSpaceCreateVector(space, &solution.solution));
  assert_ok(approximate(space, solution.problem->exact[0], 0, solution.solution));
  assert_ok(KwMeasureCellMaxima(&solution, NULL, &maxima));
  const double error = maxima.total;
  assert_ok(KwIndicatorsDestroy(&maxima));
  assert_ok(VecDestroy(&solution.solution));
  assert_ok(KwProblemDestroy(&solution.problem));
  return error;
}

/* A polynomial of the space's degree in each coordinate, and at most 1 on the random geometries. */
static void CheckPolynomial(KwSpace space, int extraDegree, bool reproduced) {
  const int *degree = space->options.degree;
  char formula[200];
  (void)snprintf(formula, sizeof formula, "(x/5 - 0.1)^%d * (1 - y/5)^%d * (1 - z/5)^%d", degree[0] + extraDegree,
                 degree[1], degree[2]);
  assert_int_equal(ErrorOf(KwQuasiInterpolate, space, formula) < 1e-11, reproduced);
  assert_int_equal(ErrorOf(KwProjectFunction, space, formula) < 1e-11, reproduced);
}

TEST(polynomials_are_reproduced_in_lr_spaces) {
  for (uint64_t trial = 0; trial < 16; trial++) {
    uint64_t seed = trial;
    KwSpaceOptions options;
    KwGeometry geometry = RandomLrSetting(&seed, trial % 2 ? KW_LR_EFFECTIVE_GRADING : KW_LR_N2S2, &options);
    KwSpace space = NULL;
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
    for (int step = 0; step < 4; step++) ReplaceSpace(&space, RefineLrAtRandom(&seed, space));
    if (trial % 4 >= 2) ReplaceSpace(&space, CoarsenLrAtRandom(&seed, space, space));
    CheckPolynomial(space, 0, true);
    if (trial < 4) CheckPolynomial(space, 1, false);
    DestroyWithGeometry(&space);
  }
}

TEST(polynomials_are_reproduced_in_hierarchical_spaces) {
  for (int trial = 0; trial < 12; trial++) {
    uint64_t seed = trial;
    const int dim = 1 + trial % 3;
    KwGeometry geometry = RandomGeometry(
        &seed, (RandomGeometryOptions){.dim = dim, .aligned = true, .knotless = dim == 3, .maxPatches = 3});
    KwSpaceOptions options = RandomSpaceOptions(&seed, trial % 2 ? KW_SPACE_HB : KW_SPACE_THB, dim == 3 ? 2 : 4, true);
    options.basis = trial < 6 ? KW_BASIS_STANDARD : KW_BASIS_SIMPLIFIED;
    KwSpace space = NULL;
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
    RefineRandomly(&seed, 2, &space);
    CheckPolynomial(space, 0, true);
    DestroyWithGeometry(&space);
  }
}

/* A field on the unit square of one rank, as a function of position. */
typedef struct {
  KwSpace space;
  Vec field;
} Spline;

static void EvaluateSpline(const double point[4], double *value, double gradient[4] PETSC_UNUSED,
                           double hessian[3][3] PETSC_UNUSED, void *context) {
  const Spline *spline = context;
  assert_ok(KwSamplePoints(spline->space, spline->field, 1, &(KwPatchPoint){0, {point[0], point[1]}}, value));
}

TEST(the_quasi_interpolant_recovers_the_coefficients_of_a_spline) {
  KwGeometry square = NULL;
  assert_ok(KwGeometryCreateBuiltIn("square", &square));
  for (int trial = KwRank(PETSC_COMM_WORLD); trial < 12; trial += KwRankCount(PETSC_COMM_WORLD)) {
    uint64_t seed = trial;
    const int kind = trial % 4, degree = 2 + trial / 4;
    const KwSpaceOptions options = kind < 2 ? KwSpaceDefaults(kind ? KW_SPACE_HB : KW_SPACE_THB, degree)
                                            : LrOptions(kind == 2 ? KW_LR_N2S2 : KW_LR_EFFECTIVE_GRADING, degree, 2);
    Spline spline = {0};
    KwSpace next = NULL;
    assert_ok(KwSpaceCreate(PETSC_COMM_SELF, square, &options, &spline.space));
    for (int step = 0; step < 4; step++, ReplaceSpace(&spline.space, next))
      assert_ok(KwSpaceRefineAtPoints(spline.space, 2, (KwPatchPoint[]){{0, {0.3, 0.1}}, {0, {1, 1}}}, &next));
    spline.field = RandomField(&seed, spline.space);
    KwCoefficient function = NULL;
    Vec recovered = NULL;
    double error = 0;
    assert_ok(KwCoefficientCreateFromFunction("spline", EvaluateSpline, &spline, false, &function));
    assert_ok(VecDuplicate(spline.field, &recovered));
    assert_ok(KwQuasiInterpolate(spline.space, function, 0, recovered));
    assert_ok(VecAXPY(recovered, -1, spline.field));
    assert_ok(VecNorm(recovered, NORM_INFINITY, &error));
    assert_close(error, 0, 1e-9);
    assert_ok(KwCoefficientDestroy(&function));
    assert_ok(VecDestroy(&recovered));
    assert_ok(VecDestroy(&spline.field));
    assert_ok(KwSpaceDestroy(&spline.space));
  }
  assert_ok(KwGeometryDestroy(&square));
}

TEST(a_rational_space_holds_the_coordinates) {
  for (KwSpaceType type = KW_SPACE_THB; type <= KW_SPACE_LR; type++) {
    uint64_t seed = type;
    KwGeometry geometry = RandomGeometry(&seed, (RandomGeometryOptions){.dim = 2, .curved = true, .maxPatches = 3});
    KwSpaceOptions options = KwSpaceDefaults(type, 3);
    options.rational = true;
    KwSpace space = NULL;
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
    RefineRandomly(&seed, 1, &space);
    assert_close(ErrorOf(KwQuasiInterpolate, space, "1 + x - y"), 0, 1e-11);
    assert_close(ErrorOf(KwProjectFunction, space, "1 + x - y"), 0, 1e-11);
    DestroyWithGeometry(&space);
  }
}

TEST_MAIN(cmocka_unit_test(polynomials_are_reproduced_in_lr_spaces),
          cmocka_unit_test(polynomials_are_reproduced_in_hierarchical_spaces),
          cmocka_unit_test(the_quasi_interpolant_recovers_the_coefficients_of_a_spline),
          cmocka_unit_test(a_rational_space_holds_the_coordinates))
