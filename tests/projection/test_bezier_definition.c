// ranks: 1
/* The projector against its definition, worked out with the oracle's basis at Gauss points and in long double. */
#include "projection/cell_basis.h"
#include "support/harness.h"
#include "support/oracle_basis.h"
#include "support/projection_elements.h"
#include "support/random_space.h"

typedef struct {
  Oracle oracle;
  OracleBasis basis;
  OraclePoint point;
  double points[KW_MAX_DIM][KW_MAX_ORDER], weights[KW_MAX_DIM][KW_MAX_ORDER];
} Reference;

static void CreateReference(KwSpace space, Reference *reference) {
  OracleCreate(space, &reference->oracle);
  OracleBasisCreate(&reference->oracle, &reference->basis);
  OracleMatchUnknowns(&reference->basis);
  reference->point = OraclePointCreate(&reference->basis);
  for (int i = 0; i < KW_MAX_DIM; i++)
    KwGaussRule(space->options.degree[i] + 1, reference->points[i], reference->weights[i]);
}

static void DestroyReference(Reference *reference) {
  OraclePointDestroy(&reference->point);
  OracleBasisDestroy(&reference->basis);
  OracleDestroy(&reference->oracle);
}

/* Evaluates the basis at Gauss point q of a cell, and returns the point's weight in the unit cube. */
static double Visit(Reference *reference, int cell, int q, double local[KW_MAX_DIM]) {
  double weight = 1;
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const int order = reference->oracle.space->options.degree[i] + 1;
    local[i] = reference->points[i][q % order];
    weight *= reference->weights[i][q % order];
    q /= order;
  }
  OracleEvaluate(&reference->basis, &reference->oracle.cells[cell], local, &reference->point);
  return weight;
}

static double ParametricMeasure(const Oracle *oracle, int number) {
  const OracleCell *cell = &oracle->cells[number];
  double measure = 1;
  for (int i = 0; i < oracle->space->dim; i++) {
    const double *lines = oracle->levels[cell->level].patches[cell->patch].axis[i].lines + cell->index[i];
    measure *= lines[1] - lines[0];
  }
  return measure;
}

/* One element's least squares problem. Its last column is the target. */
typedef struct {
  int rows, count, *function;
  long double *matrix, *integral, targetIntegral, measure;
} Problem;

static const char *const target = "sin(3*x + 1) + cos(2*r)";

static double Target(const double x[KW_MAX_DIM]) {
  return sin(3 * x[0] + 1) + cos(2 * sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]));
}

static int ColumnOf(Problem *problem, int function) {
  int j = 0;
  while (j < problem->count && problem->function[j] != function) j++;
  if (j == problem->count) {
    assert_true(j < problem->rows);
    problem->function[problem->count++] = function;
  }
  return j;
}

static Problem Pose(Reference *reference, const ProjectionElement *element) {
  const int size = reference->oracle.splinesOnCell;
  const OraclePoint *point = &reference->point;
  Problem problem = {.rows = element->count * size};
  const size_t rows = problem.rows;
  assert_ok(PetscCalloc3(rows * (rows + 1), &problem.matrix, rows, &problem.integral, rows, &problem.function));
  for (int row = 0; row < problem.rows; row++) {
    double local[KW_MAX_DIM];
    const bool own = row / size < element->ownCount;
    const double weight = Visit(reference, element->cells[row / size], row % size, local) *
                          ParametricMeasure(&reference->oracle, element->cells[own ? row / size : 0]);
    for (int k = 0; k < point->count; k++) {
      if (point->value[k] == 0) continue;
      const int j = ColumnOf(&problem, point->function[k]);
      problem.matrix[j * rows + row] = sqrt(weight) * point->value[k];
      problem.integral[j] += own * weight * point->value[k];
    }
    problem.matrix[rows * rows + row] = sqrt(weight) * Target(point->x);
    problem.targetIntegral += own * weight * Target(point->x);
    problem.measure += own * weight;
  }
  memmove(problem.matrix + problem.count * rows, problem.matrix + rows * rows, rows * sizeof(long double));
  return problem;
}

static long double Dot(int count, const long double a[], const long double b[]) {
  long double sum = 0;
  for (int k = 0; k < count; k++) sum += a[k] * b[k];
  return sum;
}

/* By modified Gram-Schmidt. False if the functions are dependent. */
static bool SolveProblem(const Problem *problem, long double solution[]) {
  const int rows = problem->rows, count = problem->count;
  long double *triangle = NULL, *lengths = NULL;
  bool independent = true;
  assert_ok(PetscMalloc2(count * (count + 1), &triangle, count, &lengths));
  for (int j = 0; j < count; j++) lengths[j] = Dot(rows, problem->matrix + j * rows, problem->matrix + j * rows);
  for (int j = 0; j < count && independent; j++) {
    const long double *column = problem->matrix + j * rows, square = Dot(rows, column, column);
    independent = square > 1e-16 * lengths[j];
    for (int k = j + 1; k <= count && independent; k++) {
      long double *later = problem->matrix + k * rows;
      triangle[j * (count + 1) + k] = Dot(rows, column, later) / square;
      for (int row = 0; row < rows; row++) later[row] -= triangle[j * (count + 1) + k] * column[row];
    }
  }
  for (int j = count - 1; j >= 0 && independent; j--) {
    const long double *row = triangle + j * (count + 1);
    solution[j] = row[count] - Dot(count - j - 1, row + j + 1, solution + j + 1);
  }
  assert_ok(PetscFree2(triangle, lengths));
  return independent;
}

static void AddElement(Reference *reference, const ProjectionElement *element, long double weighted[],
                       long double weights[]) {
  Problem problem = Pose(reference, element);
  long double *solution = NULL;
  assert_ok(PetscCalloc1(problem.count, &solution));
  assert_true(SolveProblem(&problem, solution));
  const long double shift = (problem.targetIntegral - Dot(problem.count, problem.integral, solution)) / problem.measure;
  for (int j = 0; j < problem.count; j++) {
    weighted[problem.function[j]] += problem.integral[j] * (solution[j] + shift);
    weights[problem.function[j]] += problem.integral[j];
  }
  assert_ok(PetscFree(solution));
  assert_ok(PetscFree3(problem.matrix, problem.integral, problem.function));
}

static bool IsPlainTruncated(KwSpace space) {
  return space->options.type == KW_SPACE_THB && !space->options.rational;
}

TEST(NoElementIsOverloadedAndTheAveragesAreThePapers) {
  KwCoefficient function = FunctionFromText(target);
  int grown = 0;
  for (int trial = 0; trial < 40; trial += 2) {
    uint64_t seed = 900 + trial;
    KwSpace space = RandomSpace(trial, &seed);
    if (IsPlainTruncated(space)) {
      Reference reference;
      ProjectionElements elements;
      long double *weighted = NULL, *weights = NULL;
      Vec field = ProjectAndListElements(space, function, KW_LOCAL_QR, &elements);
      double *values = GatherVector(field);
      /* On uneven knots from degree 4 on, the reference itself misses the constant 1 by 3e-10. */
      const double tolerance = space->options.degree[0] >= 4 ? 1e-7 : 1e-11;
      CreateReference(space, &reference);
      assert_ok(PetscCalloc2(space->dofs.globalCount, &weighted, space->dofs.globalCount, &weights));
      for (int e = 0; e < elements.count; e++) AddElement(&reference, &elements.elements[e], weighted, weights);
      for (PetscInt j = 0; j < space->dofs.globalCount; j++)
        assert_close(values[j], (double)(weighted[j] / weights[j]), tolerance);
      grown += elements.grownCount;
      assert_ok(PetscFree2(weighted, weights));
      assert_ok(PetscFree(values));
      assert_ok(VecDestroy(&field));
      ProjectionElementsDestroy(&elements);
      DestroyReference(&reference);
    }
    DestroyWithGeometry(&space);
  }
  assert_true(grown > 0);
  assert_ok(KwCoefficientDestroy(&function));
}

static double BernsteinSum(const KwMomentTables *tables, const double coefficients[], const double local[]) {
  double values[KW_MAX_DIM][KW_MAX_ORDER], sum = 0;
  for (int i = 0; i < KW_MAX_DIM; i++) KwBernstein(tables->order[i] - 1, 0, local[i], 1 - local[i], values[i]);
  for (int z = 0; z < tables->order[2]; z++)
    for (int y = 0; y < tables->order[1]; y++)
      for (int x = 0; x < tables->order[0]; x++) sum += *coefficients++ * values[0][x] * values[1][y] * values[2][z];
  return sum;
}

/* Returns whether the cell is overloaded. */
static bool CheckCell(Reference *reference, KwCellStore *store, KwLocal cell) {
  KwRecords record = {0};
  double bernstein[KW_MOST_MOMENTS], local[KW_MAX_DIM];
  const OraclePoint *point = &reference->point;
  assert_ok(KwCellStoreAppendRecord(store, (PetscSFNode){store->rank, cell}, &record));
  const KwCellBasis basis = KwCellBasisView(&store->tables, record.items);
  const int number = reference->oracle.firstLocalCell + cell;
  Visit(reference, number, cell % store->tables.size, local);
  for (int j = 0; j < basis.count; j++) {
    double expected = 0;
    for (int k = 0; k < point->count; k++) expected += point->function[k] == basis.unknown[j] ? point->value[k] : 0;
    KwCellFunctionExtraction(&store->tables, &basis, j, bernstein);
    assert_close(BernsteinSum(&store->tables, bernstein, local), expected, 1e-12);
  }
  const bool overloaded = KwCellIsOverloaded(&store->tables, &basis);
  if (!overloaded) {
    Problem problem = Pose(reference, &(ProjectionElement){1, 1, &number});
    long double solution[KW_MOST_MOMENTS];
    assert_int_equal(problem.count, basis.count);
    assert_true(SolveProblem(&problem, solution));
    assert_ok(PetscFree3(problem.matrix, problem.integral, problem.function));
  }
  assert_ok(PetscFree(record.items));
  return overloaded;
}

TEST(ExtractionAndOverloadingOfCells) {
  for (int dim = 1; dim <= 3; dim++) {
    KwSpace space = UnitBoxSpace(PETSC_COMM_WORLD, dim, KwSpaceDefaults(KW_SPACE_THB, 2), 6);
    Reference reference;
    KwCellStore store;
    int overloaded = 0;
    RefineInBox(&space, (const double[]){0.5, 0, 0}, (const double[]){1, 1, 1});
    assert_ok(KwSpaceSetUp(space));
    CreateReference(space, &reference);
    assert_ok(KwCellStoreCreate(space, NULL, &store));
    for (KwLocal cell = 0; cell < space->cellCount; cell++) overloaded += CheckCell(&reference, &store, cell);
    MPI_Allreduce(MPI_IN_PLACE, &overloaded, 1, MPI_INT, MPI_SUM, space->comm);
    assert_int_equal(overloaded, PetscPowInt(12, dim - 1)); /* the second layer, as in the paper's figure 4 */
    assert_ok(KwCellStoreDestroy(&store));
    DestroyReference(&reference);
    DestroyWithGeometry(&space);
  }
}

TEST_MAIN(cmocka_unit_test(NoElementIsOverloadedAndTheAveragesAreThePapers),
          cmocka_unit_test(ExtractionAndOverloadingOfCells))
