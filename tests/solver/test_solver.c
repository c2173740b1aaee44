// ranks: 1 2 3
#include "equations/equations.h"
#include "estimate/estimate.h"
#include "operator/sample.h"
#include "projection/transfer.h"
#include "solver/direct.h"
#include "solver/galerkin.h"
#include "solver/solver.h"
#include "sparse/preconditioner.h"
#include "support/harness.h"
#include "support/problems.h"
#include "support/random_space.h"

TEST(coarse_operators_equal_matptap) {
  for (int trial = 0; trial < 6; trial++) {
    uint64_t seed = trial;
    KwSpace fine = RandomSpace(trial, &seed), coarse = NULL;
    Mat A = NULL, P = NULL, ours = NULL, theirs = NULL;
    double size = 0, difference = 0;
    assert_ok(KwAssembleMass(fine, NULL, 0, &A, NULL));
    assert_ok(KwSpaceCreateCoarser(fine, &coarse, &P));
    assert_true(coarse->globalCellCount < fine->globalCellCount);
    assert_true(coarse->globalCellCount >= 2000 ||
                coarse->cellCount == (KwRank(coarse->comm) ? 0 : coarse->globalCellCount));
    assert_ok(KwGalerkinProduct(A, P, &ours));
    assert_ok(MatPtAP(A, P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &theirs));
    assert_ok(MatNorm(theirs, NORM_FROBENIUS, &size));
    assert_ok(MatAXPY(theirs, -1, ours, DIFFERENT_NONZERO_PATTERN));
    assert_ok(MatNorm(theirs, NORM_FROBENIUS, &difference));
    assert_close(difference, 0, 1e-13 * size);
    Mat *matrices[] = {&A, &P, &ours, &theirs};
    for (int k = 0; k < 4; k++) assert_ok(MatDestroy(matrices[k]));
    assert_ok(KwSpaceDestroy(&coarse));
    DestroyWithGeometry(&fine);
  }
}

static void AssertSameVector(Vec a, Vec b, double tolerance) {
  double difference = 0;
  assert_ok(VecAXPY(a, -1, b));
  assert_ok(VecNorm(a, NORM_INFINITY, &difference));
  assert_close(difference, 0, tolerance);
}

/* As in a PETSc without MUMPS. The entries are those of a cube of 1e-6 with a diffusion of 1e-9, and smaller. */
TEST(petscs_own_factor_takes_tiny_entries) {
  for (int general = 0; general < 2; general++) {
    uint64_t seed = general;
    KwSpace space = RandomSpace(1, &seed);
    Mat mass = NULL;
    PC pc = NULL;
    Vec x = RandomField(&seed, space), b = RandomField(&seed, space), y = RandomField(&seed, space);
    assert_ok(KwAssembleMass(space, NULL, 0, &mass, NULL));
    assert_ok(MatScale(mass, 1e-20));
    assert_ok(MatMult(mass, x, b));
    assert_ok(PCCreate(PETSC_COMM_WORLD, &pc));
    assert_ok(PCSetOperators(pc, mass, mass));
    assert_ok(KwUsePetscsOwnFactor(pc, general));
    assert_ok(PCApply(pc, b, y));
    AssertSameVector(y, x, 1e-6);
    Vec *vectors[] = {&x, &b, &y};
    for (int k = 0; k < 3; k++) assert_ok(VecDestroy(vectors[k]));
    assert_ok(PCDestroy(&pc));
    assert_ok(MatDestroy(&mass));
    DestroyWithGeometry(&space);
  }
}

/* The coarse space has larger roots than the fine one, and the prolongation keeps its fields. */
TEST(many_roots_are_coarsened_with_the_finer_cells) {
  uint64_t seed = 3;
  KwGeometry geometry = RandomGeometry(&seed, (RandomGeometryOptions){.dim = 2, .knotless = true, .maxPatches = 2});
  KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, 2);
  KwSpace roots = NULL, fine = NULL, coarse = NULL;
  Mat P = NULL;
  options.cells[0] = options.cells[1] = 52;
  assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &roots));
  assert_ok(KwSpaceRefineAtPoints(roots, 1, &(KwPatchPoint){0, {0.5, 0.25}}, &fine));
  assert_ok(KwSpaceCreateCoarser(fine, &coarse, &P));
  assert_true(3 * coarse->globalCellCount < fine->globalCellCount);
  Vec field = RandomField(&seed, coarse), carried = RandomField(&seed, fine);
  assert_ok(MatMult(P, field, carried));
  for (int k = 0; k < 20; k++) {
    const KwPatchPoint point = {k % geometry->patchCount, {k / 20.0, 0.26}};
    double values[2];
    assert_ok(KwSamplePoints(coarse, field, 1, &point, &values[0]));
    assert_ok(KwSamplePoints(fine, carried, 1, &point, &values[1]));
    assert_close(values[1], values[0], 1e-12);
  }
  assert_ok(VecDestroy(&field));
  assert_ok(VecDestroy(&carried));
  assert_ok(MatDestroy(&P));
  assert_ok(KwSpaceDestroy(&coarse));
  assert_ok(KwSpaceDestroy(&roots));
  DestroyWithGeometry(&fine);
}

TEST(a_gathered_factor_with_all_fill_solves_the_system) {
  for (int trial = 0; trial < 4; trial++) {
    uint64_t seed = trial;
    KwGeometry geometry = RandomGeometry(&seed, (RandomGeometryOptions){.dim = 2, .curved = true});
    const KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, 2);
    KwSpace space = NULL;
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
    RefineRandomly(&seed, 2, &space);
    Mat mass = NULL;
    PC ours = NULL;
    Vec x = RandomField(&seed, space), b = RandomField(&seed, space), y = RandomField(&seed, space);
    assert_ok(KwAssembleMass(space, NULL, 0, &mass, NULL));
    assert_ok(MatMult(mass, x, b));
    assert_ok(PCCreate(PETSC_COMM_WORLD, &ours));
    assert_ok(PCSetOperators(ours, mass, mass));
    bool factored = true;
    assert_ok(KwTryCholesky(ours, 0, &factored));
    assert_false(factored);
    if (trial % 2) assert_ok(KwTryCholesky(ours, INFINITY, &factored));
    assert_true(factored == trial % 2);
    if (!factored) assert_ok(KwUseIncompleteCholesky(ours, (KwSchwarzOptions){.fill = 20, .gathered = true}));
    assert_ok(PCApply(ours, b, y));
    AssertSameVector(y, x, factored ? 1e-10 : 1e-3);
    assert_ok(PCDestroy(&ours));
    assert_ok(MatDestroy(&mass));
    Vec *vectors[] = {&x, &y, &b};
    for (int k = 0; k < 3; k++) assert_ok(VecDestroy(vectors[k]));
    DestroyWithGeometry(&space);
  }
}

/* A Kronecker product of band matrices has no fill, so the factor without any is exact but for its rounding. */
TEST(the_factor_without_fill_inverts_the_mass_matrix_of_a_box) {
  for (int degree = 1; degree <= 3; degree++) {
    const PetscInt n = 13;
    Mat mass = NULL;
    PC pc = NULL;
    Vec x = NULL, b = NULL, y = NULL;
    assert_ok(MatCreateSeqAIJ(PETSC_COMM_SELF, n * n, n * n, 49, NULL, &mass));
    for (PetscInt i = 0; i < n * n; i++)
      for (PetscInt j = 0; j < n * n; j++) {
        const int across = (int)PetscAbsInt(i % n - j % n), along = (int)PetscAbsInt(i / n - j / n);
        if (across <= degree && along <= degree)
          assert_ok(MatSetValue(mass, i, j, pow(0.3, across + along), INSERT_VALUES));
      }
    assert_ok(MatAssemblyBegin(mass, MAT_FINAL_ASSEMBLY));
    assert_ok(MatAssemblyEnd(mass, MAT_FINAL_ASSEMBLY));
    assert_ok(MatCreateVecs(mass, &x, &b));
    assert_ok(VecDuplicate(x, &y));
    assert_ok(VecSetRandom(x, NULL));
    assert_ok(MatMult(mass, x, b));
    assert_ok(PCCreate(PETSC_COMM_SELF, &pc));
    assert_ok(PCSetOperators(pc, mass, mass));
    assert_ok(KwUseIncompleteCholesky(pc, (KwSchwarzOptions){0}));
    assert_ok(PCApply(pc, b, y));
    AssertSameVector(y, x, 1e-5);
    assert_ok(PCDestroy(&pc));
    assert_ok(MatDestroy(&mass));
    Vec *vectors[] = {&x, &y, &b};
    for (int k = 0; k < 3; k++) assert_ok(VecDestroy(vectors[k]));
  }
}

static double Integral(KwSpace space, Vec field) {
  Vec integrals = NULL;
  double sum = 0;
  assert_ok(KwAssembleMass(space, NULL, 0, NULL, &integrals));
  assert_ok(VecDot(integrals, field, &sum));
  assert_ok(VecDestroy(&integrals));
  return sum;
}

TEST(the_l2_projection_returns_a_coarse_field_and_keeps_integrals) {
  for (int trial = 10; trial < 18; trial += 2) {
    uint64_t seed = trial;
    KwSpace fine = RandomSpace(trial, &seed), coarse = NULL;
    bool *all = NULL;
    assert_ok(PetscMalloc1(fine->cellCount, &all));
    for (KwLocal k = 0; k < fine->cellCount; k++) all[k] = true;
    assert_ok(KwSpaceCoarsen(fine, (KwMarks){KW_MARK_CELLS, all}, fine, &coarse));
    Vec field = RandomField(&seed, coarse), rough = RandomField(&seed, fine), carried = NULL, back = NULL,
        smooth = NULL;
    carried = Prolong(coarse, field, fine);
    assert_ok(KwProjectToCoarser(fine, carried, coarse, &back));
    AssertSameVector(back, field, 1e-8);
    assert_ok(KwProjectToCoarser(fine, rough, coarse, &smooth));
    assert_ok(VecDestroy(&carried));
    carried = Prolong(coarse, smooth, fine);
    assert_close(Integral(fine, carried), Integral(fine, rough), 1e-11);
    Vec *vectors[] = {&field, &rough, &carried, &back, &smooth};
    for (int k = 0; k < 5; k++) assert_ok(VecDestroy(vectors[k]));
    assert_ok(PetscFree(all));
    assert_ok(KwSpaceDestroy(&coarse));
    DestroyWithGeometry(&fine);
  }
}

/* A polynomial leaves no residual and no jump only if both sides of each face pair their points rightly. */
static PetscErrorCode AddRobin(KwProblem problem) {
  PetscFunctionBegin;
  KwArrayAppend(&problem->conditions, (KwBoundaryCondition){.kind = KW_BOUNDARY_ROBIN, .entry = -1});
  PetscFunctionReturn(PETSC_SUCCESS);
}

TEST(polynomials_are_solved_exactly_on_patches_in_any_orientation) {
  for (int trial = 0; trial < 8; trial++) {
    uint64_t seed = 100 * KwRankCount(PETSC_COMM_WORLD) + trial;
    const int dim = trial % 4 == 0 ? 1 : trial % 2 ? 3 : 2;
    KwGeometry geometry =
        RandomGeometry(&seed, (RandomGeometryOptions){.dim = dim, .knotless = dim == 3, .maxPatches = 4});
    KwSpaceOptions options = KwSpaceDefaults(trial % 3 ? KW_SPACE_THB : KW_SPACE_HB, 2);
    options.admissibility = trial < 4 ? KW_ADMISSIBILITY_NONE : options.admissibility;
    KwSpace space = NULL;
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
    RefineRandomly(&seed, 2, &space);
    KwEquation equation = {.problem = BareProblem(geometry, &KwPoissonEquation, "x*x*y - 2*y*z*z + 3*x*y*z + x*x - z")};
    const int robin = (int)equation.problem->conditions.count;
    assert_ok(AddRobin(equation.problem));
    int *conditionOfSide = equation.problem->conditionOfSide[0][0];
    for (int side = 0; side < 2 * dim; side++)
      if (conditionOfSide[side] >= 0) conditionOfSide[side] = robin;
    assert_ok(KwProblemDerive(equation.problem));

    KwConstraints constraints;
    KwLinearSystem system = {.space = space, .constraints = &constraints, .equation = &equation};
    KwSolution solution = {.space = space, .problem = equation.problem};
    int64_t iterations = 0;
    assert_ok(KwAssembleEquation(space, &equation, NULL, &system.matrix, &system.load));
    assert_ok(KwProjectDirichlet(space, &equation, &constraints));
    assert_ok(KwConstraintsApply(&constraints, system.matrix, system.load));
    assert_ok(KwSpaceCreateVector(space, &solution.solution));
    assert_ok(KwSolve(&(KwSolverOptions){KW_SOLVER_MULTIGRID, 1e-13}, &system, NULL, solution.solution, &iterations));
    for (KwMarkKind kind = KW_MARK_CELLS; kind <= KW_MARK_FUNCTIONS; kind++) {
      KwIndicators indicators;
      assert_ok(KwEstimateResidual(&solution, (KwResidualRequest){.kind = kind}, NULL, &indicators));
      assert_close(indicators.total, 0, 1e-7);
      assert_ok(KwIndicatorsDestroy(&indicators));
    }
    assert_ok(VecDestroy(&solution.solution));
    assert_ok(VecDestroy(&system.load));
    assert_ok(MatDestroy(&system.matrix));
    assert_ok(KwConstraintsDestroy(&constraints));
    assert_ok(KwProblemDestroy(&equation.problem));
    assert_ok(KwEquationDestroy(&equation));
    DestroyWithGeometry(&space);
  }
}

TEST_MAIN(cmocka_unit_test(petscs_own_factor_takes_tiny_entries),
          cmocka_unit_test(many_roots_are_coarsened_with_the_finer_cells),
          cmocka_unit_test(coarse_operators_equal_matptap),
          cmocka_unit_test(a_gathered_factor_with_all_fill_solves_the_system),
          cmocka_unit_test(the_factor_without_fill_inverts_the_mass_matrix_of_a_box),
          cmocka_unit_test(the_l2_projection_returns_a_coarse_field_and_keeps_integrals),
          cmocka_unit_test(polynomials_are_solved_exactly_on_patches_in_any_orientation))
