// ranks: 1 2 3
#include "equations/equations.h"
#include "operator/assemble.h"
#include "space/dof_map.h"
#include "support/harness.h"
#include "support/oracle_basis.h"
#include "support/problems.h"
#include "support/random_space.h"

static KwProblem VariableProblem(KwGeometry geometry) {
  KwProblem problem = BareProblem(geometry, &KwPoissonEquation, NULL);
  SetKey(problem, "diffusion", "2 + sin(x + 2*y - z)");
  SetKey(problem, "reaction", "1 + x*x + y");
  SetKey(problem, "source", "cos(x*y) + z");
  problem->plain = true; /* one Gauss rule a cell, as the oracle has */
  assert_ok(KwProblemDerive(problem));
  return problem;
}

static double Diffusion(const double x[]) {
  return 2 + sin(x[0] + 2 * x[1] - x[2]);
}

static double Reaction(const double x[]) {
  return 1 + x[0] * x[0] + x[1];
}

static void Assemble(KwSpace space, Mat *stiffness, Vec *load) {
  KwEquation equation = {.problem = VariableProblem(space->geometry)};
  assert_ok(KwAssembleEquation(space, &equation, NULL, stiffness, load));
  assert_ok(KwProblemDestroy(&equation.problem));
  assert_ok(KwEquationDestroy(&equation));
}

/* The owned rows, dense. */
typedef struct {
  PetscInt first, end, columns;
  double *stiffness, *mass, *load;
} Dense;

static void AddPoint(void *context, const OraclePoint *point, double weight) {
  const Dense *dense = context;
  const double a = Diffusion(point->x), c = Reaction(point->x), f = cos(point->x[0] * point->x[1]) + point->x[2];
  for (int i = 0; i < point->count; i++) {
    if (point->function[i] < dense->first || point->function[i] >= dense->end) continue;
    const size_t row = point->function[i] - dense->first;
    const double *u = point->gradient[i];
    dense->load[row] += weight * f * point->value[i];
    for (int j = 0; j < point->count; j++) {
      const double *v = point->gradient[j], product = weight * point->value[i] * point->value[j];
      dense->mass[row * dense->columns + point->function[j]] += product;
      dense->stiffness[row * dense->columns + point->function[j]] +=
          weight * a * (u[0] * v[0] + u[1] * v[1] + u[2] * v[2]) + c * product;
    }
  }
}

/* The pattern must be that of the pairs that share a cell, where the mass matrix is positive. */
static void CompareRows(Mat matrix, const Dense *dense, const double expected[]) {
  for (PetscInt row = dense->first; row < dense->end; row++) {
    const size_t start = (size_t)(row - dense->first) * dense->columns;
    const PetscInt *columns = NULL;
    const double *values = NULL;
    PetscInt count = 0, pairs = 0;
    double largest = 0;
    for (PetscInt j = 0; j < dense->columns; j++) {
      pairs += dense->mass[start + j] > 0;
      largest = PetscMax(largest, fabs(expected[start + j]));
    }
    assert_ok(MatGetRow(matrix, row, &count, &columns, &values));
    assert_int_equal(count, pairs);
    for (PetscInt k = 0; k < count; k++) {
      assert_true(k == 0 || columns[k] > columns[k - 1]);
      assert_close(values[k], expected[start + columns[k]], 1e-11 * largest);
    }
    assert_ok(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
}

static void CompareWithBruteForce(KwSpace space) {
  Oracle oracle;
  OracleBasis basis;
  OracleCreate(space, &oracle);
  OracleBasisCreate(&oracle, &basis);
  OracleMatchUnknowns(&basis);
  const size_t owned = space->dofs.ownedCount;
  Dense dense = {
      .first = space->dofs.first, .end = space->dofs.first + (PetscInt)owned, .columns = space->dofs.globalCount};
  assert_ok(
      PetscCalloc3(owned * dense.columns, &dense.stiffness, owned * dense.columns, &dense.mass, owned, &dense.load));
  OracleIntegrate(&basis, AddPoint, &dense);

  Mat stiffness = NULL, mass = NULL;
  Vec load = NULL;
  Assemble(space, &stiffness, &load);
  assert_ok(KwAssembleMass(space, NULL, 0, &mass, NULL));
  CompareRows(stiffness, &dense, dense.stiffness);
  CompareRows(mass, &dense, dense.mass);
  double *values = GatherVector(load);
  for (size_t i = 0; i < owned; i++) assert_close(values[dense.first + i], dense.load[i], 1e-12);
  assert_ok(PetscFree(values));
  assert_ok(PetscFree3(dense.stiffness, dense.mass, dense.load));
  assert_ok(MatDestroy(&stiffness));
  assert_ok(MatDestroy(&mass));
  assert_ok(VecDestroy(&load));
  OracleBasisDestroy(&basis);
  OracleDestroy(&oracle);
}

TEST(matrices_and_load_equal_brute_force_quadrature) {
  const int first = 100 + 10 * KwRankCount(PETSC_COMM_WORLD);
  for (int trial = first; trial < first + 10; trial++) {
    uint64_t seed = trial;
    KwSpace space = RandomSpace(trial, &seed);
    CompareWithBruteForce(space);
    DestroyWithGeometry(&space);
  }
}

TEST(high_and_mixed_degrees_and_other_rules_equal_brute_force_quadrature) {
  static const struct {
    const char *geometry;
    int degree[KW_MAX_DIM], quadrature;
    bool rational;
  } cases[] = {{"interval", {12}, 0, false},          {"quarter-annulus", {8, 8}, 0, false},
               {"quarter-annulus", {5, 6}, 3, true},  {"curved-lshape", {2, 2}, 7, true},
               {"thick-annulus", {1, 2, 4}, 0, true}, {"thick-annulus", {3, 3, 3}, 0, false}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) {
    uint64_t seed = k;
    KwGeometry geometry = NULL;
    KwSpace space = NULL;
    KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, 1);
    for (int i = 0; i < KW_MAX_DIM; i++) {
      options.degree[i] = cases[k].degree[i];
      options.continuity[i] = cases[k].degree[i] - 1;
    }
    options.quadrature = cases[k].quadrature;
    options.rational = cases[k].rational;
    assert_ok(KwGeometryCreateBuiltIn(cases[k].geometry, &geometry));
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
    RefineRandomly(&seed, 4 - geometry->dim, &space);
    CompareWithBruteForce(space);
    DestroyWithGeometry(&space);
  }
}

/* The block's functions in one direction and their slopes, at a point of the cell. */
static void Tabulate(KwSpace space, const KwBlock *block, KwLocal member, int i, double t,
                     double table[KW_MAX_ORDER][2]) {
  const int n = block->shape[i];
  const double *extraction = space->extraction[i].items + (size_t)block->table[member][i] * n * n;
  double bernstein[2 * KW_MAX_ORDER];
  KwBernstein(n - 1, 1, t, 1 - t, bernstein);
  for (int a = 0; a < n; a++) {
    table[a][0] = table[a][1] = 0;
    for (int j = 0; j < 2 * n; j++) table[a][j / n] += extraction[a * n + j % n] * bernstein[j];
  }
}

/* The plain kernel, in 2D: one cell, one point and one pair of functions at a time. */
static void PlainCellMatrix(KwSpace space, const KwBlock *block, KwLocal member, double matrix[]) {
  const int nx = block->shape[0], ny = block->shape[1], n = nx * ny;
  double nodes[2][KW_MAX_ORDER], weights[2][KW_MAX_ORDER];
  KwCellBox box;
  KwSpaceGetCell(space, block->cell[member], &box);
  for (int i = 0; i < 2; i++) KwGaussRule(block->shape[i], nodes[i], weights[i]);
  for (int k = 0; k < n * n; k++) matrix[k] = 0;
  for (int q = 0; q < n; q++) {
    const double local[] = {nodes[0][q % nx], nodes[1][q / nx], 0};
    const KwPatchPoint at = KwCellPoint(space->geometry, &box, local);
    double x[KW_MAX_DIM], J[KW_MAX_DIM][KW_MAX_DIM], table[2][KW_MAX_ORDER][2] = {0},
                                                     jet[KW_MAX_ORDER * KW_MAX_ORDER][3];
    KwGeometryEvaluate(space->geometry, &at, x, J);
    for (int i = 0; i < 2; i++) {
      const double *ends = space->geometry->patches[box.patch].axis[i].breaks + box.span[i];
      for (int r = 0; r < 2; r++) J[r][i] *= box.width[i] * (ends[1] - ends[0]);
      Tabulate(space, block, member, i, local[i], table[i]);
    }
    const double determinant = J[0][0] * J[1][1] - J[0][1] * J[1][0],
                 weight = weights[0][q % nx] * weights[1][q / nx] * fabs(determinant);
    for (int a = 0; a < n; a++) {
      const double *u = table[0][a % nx], *v = table[1][a / nx];
      jet[a][0] = u[0] * v[0];
      jet[a][1] = (J[1][1] * u[1] * v[0] - J[1][0] * u[0] * v[1]) / determinant;
      jet[a][2] = (J[0][0] * u[0] * v[1] - J[0][1] * u[1] * v[0]) / determinant;
    }
    const double diffusion = weight * Diffusion(x), reaction = weight * Reaction(x);
    for (int a = 0; a < n; a++)
      for (int b = 0; b < n; b++)
        matrix[a * n + b] +=
            diffusion * (jet[a][1] * jet[b][1] + jet[a][2] * jet[b][2]) + reaction * jet[a][0] * jet[b][0];
  }
}

/* M and C of one level as PETSc matrices, each rank's rows one after the other. The block may be NULL. */
static void LiteralFactors(KwSpace space, const KwBlock *block, Mat *M, Mat *C) {
  const PetscInt rows = block ? block->C.rowCount : 0, n = block ? KwBlockSize(block) : 0;
  PetscInt first = 0, longest = 0, indices[KW_MAX_ORDER * KW_MAX_ORDER];
  double *cellMatrix = NULL;
  for (KwLocal row = 0; row < rows; row++) longest = PetscMax(longest, KwSparseRowLength(&block->C, row));
  assert_ok(MatCreateAIJ(space->comm, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 4 * n, NULL, 0, NULL, M));
  assert_ok(MatCreateAIJ(space->comm, rows, space->dofs.ownedCount, PETSC_DETERMINE, PETSC_DETERMINE, longest, NULL,
                         longest, NULL, C));
  assert_ok(MatGetOwnershipRange(*M, &first, NULL));
  assert_ok(PetscMalloc1((size_t)n * n, &cellMatrix));
  for (KwLocal member = 0; block && member < block->cellCount; member++) {
    PlainCellMatrix(space, block, member, cellMatrix);
    for (PetscInt a = 0; a < n; a++) indices[a] = first + block->function[member * n + a];
    assert_ok(MatSetValues(*M, n, indices, n, indices, cellMatrix, ADD_VALUES));
  }
  for (KwLocal row = 0; row < rows; row++)
    for (KwLocal k = 0; k < KwSparseRowLength(&block->C, row); k++)
      assert_ok(MatSetValue(*C, first + row, KwDofMapGlobal(&space->dofs, KwSparseRowColumns(&block->C, row)[k]),
                            KwSparseRowValues(&block->C, row)[k], INSERT_VALUES));
  for (int k = 0; k < 2; k++) {
    assert_ok(MatAssemblyBegin(k ? *C : *M, MAT_FINAL_ASSEMBLY));
    assert_ok(MatAssemblyEnd(k ? *C : *M, MAT_FINAL_ASSEMBLY));
  }
  assert_ok(PetscFree(cellMatrix));
}

TEST(the_matrix_equals_the_sum_of_matptap_with_the_plain_kernel) {
  for (int trial = 0; trial < 6; trial++) {
    uint64_t seed = 500 + trial;
    KwGeometry geometry =
        RandomGeometry(&seed, (RandomGeometryOptions){.dim = 2, .curved = true, .aligned = trial % 3 == 0});
    const KwSpaceOptions options = RandomSpaceOptions(&seed, trial % 2 ? KW_SPACE_HB : KW_SPACE_THB, 4, trial % 3 == 0);
    KwSpace space = NULL;
    Mat difference = NULL;
    double size = 0, left = 0;
    assert_ok(KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, &space));
    RefineRandomly(&seed, 3, &space);
    Assemble(space, &difference, NULL);
    assert_ok(MatNorm(difference, NORM_FROBENIUS, &size));
    for (int l = 0; l < space->levelCount; l++) {
      Mat M = NULL, C = NULL, product = NULL;
      LiteralFactors(space, l < space->blockCount ? &space->blocks[l] : NULL, &M, &C);
      assert_ok(MatPtAP(M, C, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
      assert_ok(MatAXPY(difference, -1, product, SUBSET_NONZERO_PATTERN));
      assert_ok(MatDestroy(&M));
      assert_ok(MatDestroy(&C));
      assert_ok(MatDestroy(&product));
    }
    assert_ok(MatNorm(difference, NORM_FROBENIUS, &left));
    assert_close(left, 0, 1e-13 * size);
    assert_ok(MatDestroy(&difference));
    DestroyWithGeometry(&space);
  }
}

TEST_MAIN(cmocka_unit_test(matrices_and_load_equal_brute_force_quadrature),
          cmocka_unit_test(high_and_mixed_degrees_and_other_rules_equal_brute_force_quadrature),
          cmocka_unit_test(the_matrix_equals_the_sum_of_matptap_with_the_plain_kernel))
