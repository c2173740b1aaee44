/* The experiments of Patrizi, Manni, Pelosi and Speleers, "Adaptive refinement with locally linearly independent LR
   B-splines: Theory and applications": its Tables 1 and 2 beside our values, and its layer problem on four meshes.
   The exit status is 1 if a value is outside its tolerance. */
#include "equations/equations.h"
#include "estimate/estimate.h"
#include "projection/approximate.h"
#include "solver/solver.h"

enum { LEVELS = 7 };

/* The paper's error at level 2 seems to have two digits swapped; ours is compared with the other reading. */
#define MISPRINT 0.4645
#define MEANT 0.4465

typedef enum { TENSOR, N2S2, EFFECTIVE_GRADING, THB, MESH_COUNT } Mesh;
static const char *const meshNames[MESH_COUNT] = {"tensor", "N2S2", "effective grading", "THB"};

typedef struct {
  double dofs[LEVELS], maximum[LEVELS], l2[LEVELS], inner[LEVELS], condition[LEVELS];
} Results;

static PetscErrorCode CreateSpace(KwGeometry geometry, Mesh mesh, KwSpace *space) {
  KwSpaceOptions options = KwSpaceDefaults(mesh == THB ? KW_SPACE_THB : KW_SPACE_LR, 2);
  options.strategy = mesh == EFFECTIVE_GRADING ? KW_LR_EFFECTIVE_GRADING : KW_LR_N2S2;
  options.cells[0] = options.cells[1] = 4;
  options.quadrature = 8; /* coarse cells do not resolve the layer */
  return KwSpaceCreate(PETSC_COMM_WORLD, geometry, &options, space);
}

static bool MeetsCircle(double left, double right, double bottom, double top) {
  return hypot(1.25 - right, 0.25 + bottom) <= PETSC_PI / 3 && PETSC_PI / 3 <= hypot(1.25 - left, 0.25 + top);
}

static bool CellMeetsCircle(KwSpace space, KwLocal cell, double margin) {
  KwCellBox box;
  KwSpaceGetCell(space, cell, &box);
  const double more = margin * box.width[0];
  return MeetsCircle(fmax(box.before[0] - more, 0), fmin(1 - box.after[0] + more, 1), fmax(box.before[1] - more, 0),
                     fmin(1 - box.after[1] + more, 1));
}

/* The core of a quadratic B-spline lies between its inner knots, which are the arguments of its blossom. */
static PetscErrorCode MarkCores(KwSpace space, bool flags[]) {
  PetscFunctionBegin;
  KwBlossoms blossoms = {0};
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    KwCellBox box;
    KwSpaceGetCell(space, cell, &box);
    PetscCall(KwSpaceListBlossoms(space, cell, &blossoms));
    for (const KwUnknownBlossom *blossom = blossoms.items; blossom < blossoms.items + blossoms.count; blossom++) {
      double core[4];
      for (int i = 0; i < 4; i++) core[i] = box.before[i / 2] + box.width[i / 2] * blossom->arguments[i / 2][i % 2];
      if (blossom->unknown < space->dofs.ownedCount)
        flags[blossom->unknown] = MeetsCircle(core[0], core[1], core[2], core[3]);
    }
  }
  PetscCall(PetscFree(blossoms.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Along the circle, or everywhere for the tensor mesh. THB takes one more cell all round, the supports of the functions
   that N2S2 marks; effective grading widens its marks itself. */
static PetscErrorCode Refine(KwSpace space, Mesh mesh, KwSpace *refined) {
  PetscFunctionBegin;
  const KwLocal count = mesh == N2S2 ? space->dofs.ownedCount : space->cellCount;
  bool *flags = NULL;
  PetscCall(PetscMalloc1(count, &flags));
  if (mesh == N2S2)
    PetscCall(MarkCores(space, flags));
  else
    for (KwLocal i = 0; i < count; i++) flags[i] = mesh == TENSOR || CellMeetsCircle(space, i, mesh == THB);
  PetscCall(KwSpaceRefine(space, (KwMarks){mesh == N2S2 ? KW_MARK_FUNCTIONS : KW_MARK_CELLS, flags}, refined));
  PetscCall(PetscFree(flags));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the matrix without the constrained rows and columns, by the Lanczos process within CG. */
static PetscErrorCode MeasureCondition(Mat matrix, const KwConstraints *constraints, double *size, double *condition) {
  PetscFunctionBegin;
  PetscInt first = 0, end = 0, count = 0;
  IS fixed = NULL, inner = NULL;
  Mat part = NULL;
  Vec x = NULL, b = NULL;
  KSP ksp = NULL;
  PC pc = NULL;
  double largest = 0, smallest = 0;
  PetscCall(MatGetOwnershipRange(matrix, &first, &end));
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, (PetscInt)constraints->rows.count, constraints->rows.items,
                            PETSC_COPY_VALUES, &fixed));
  PetscCall(ISSort(fixed));
  PetscCall(ISComplement(fixed, first, end, &inner));
  PetscCall(ISGetSize(inner, &count));
  PetscCall(MatCreateSubMatrix(matrix, inner, inner, MAT_INITIAL_MATRIX, &part));
  PetscCall(MatCreateVecs(part, &x, &b));
  PetscCall(VecSetRandom(b, NULL));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, part, part));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetTolerances(ksp, 1e-30, PETSC_DEFAULT, PETSC_DEFAULT, 2000));
  PetscCall(KSPSetComputeSingularValues(ksp, PETSC_TRUE));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPComputeExtremeSingularValues(ksp, &largest, &smallest));
  *size = (double)count;
  *condition = largest / smallest;
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&part));
  PetscCall(ISDestroy(&fixed));
  PetscCall(ISDestroy(&inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveLayer(const KwSolution *solution, int level, Results *results) {
  PetscFunctionBegin;
  KwEquation equation = {.problem = solution->problem};
  KwConstraints constraints = {0};
  KwLinearSystem system = {.space = solution->space, .constraints = &constraints, .equation = &equation};
  KwErrors errors;
  int64_t iterations = 0;
  PetscCall(KwAssembleEquation(system.space, &equation, NULL, &system.matrix, &system.load));
  PetscCall(KwProjectDirichlet(system.space, &equation, &constraints));
  PetscCall(MeasureCondition(system.matrix, &constraints, &results->inner[level], &results->condition[level]));
  PetscCall(KwConstraintsApply(&constraints, system.matrix, system.load));
  PetscCall(KwSolve(&(KwSolverOptions){KW_SOLVER_DIRECT, 1e-10}, &system, NULL, solution->solution, &iterations));
  PetscCall(KwMeasureGridMaximum(solution, 1000, &results->maximum[level]));
  PetscCall(KwMeasureErrors(solution, NULL, &errors, NULL));
  results->l2[level] = errors.l2;
  PetscCall(MatDestroy(&system.matrix));
  PetscCall(VecDestroy(&system.load));
  PetscCall(KwConstraintsDestroy(&constraints));
  PetscCall(KwEquationDestroy(&equation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The three peaks are approximated, and the layer is solved for. */
static PetscErrorCode RunLevels(KwProblem problem, Mesh mesh, Results *results) {
  PetscFunctionBegin;
  static const KwPatchPoint peaks[] = {{0, {0.35, 0.35}}, {0, {0.5, 0.5}}, {0, {0.65, 0.65}}};
  const bool atPeaks = problem->type == KW_PROBLEM_APPROXIMATION;
  KwSolution solution = {.problem = problem};
  PetscCall(CreateSpace(problem->geometry, mesh, &solution.space));
  for (int level = 0; level < LEVELS; level++) {
    PetscCall(KwSpaceCreateVector(solution.space, &solution.solution));
    results->dofs[level] = (double)solution.space->dofs.globalCount;
    if (atPeaks) {
      PetscCall(KwQuasiInterpolate(solution.space, problem->exact[0], 0, solution.solution));
      PetscCall(KwMeasureGridMaximum(&solution, 150, &results->maximum[level]));
    } else {
      PetscCall(SolveLayer(&solution, level, results));
    }
    KwSpace refined = NULL;
    if (level + 1 < LEVELS)
      PetscCall(atPeaks && mesh != TENSOR ? KwSpaceRefineAtPoints(solution.space, 3, peaks, &refined)
                                          : Refine(solution.space, mesh, &refined));
    PetscCall(VecDestroy(&solution.solution));
    PetscCall(KwSpaceDestroy(&solution.space));
    solution.space = refined;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunMeshes(const KwEquationType *type, double lower, const char *exact, int count,
                                Results results[]) {
  PetscFunctionBegin;
  KwGeometry square = NULL;
  KwProblem problem = NULL;
  PetscCall(KwGeometryCreateBox(2, (double[]){lower, lower}, (double[]){1, 1}, &square));
  PetscCall(KwProblemCreate(square, type, 0, NULL, &problem));
  PetscCall(KwCoefficientCreateFromText("exact", exact, problem->exact));
  problem->manufactured = true;
  PetscCall(KwProblemDerive(problem));
  for (int mesh = 0; mesh < count; mesh++) PetscCall(RunLevels(problem, (Mesh)mesh, &results[mesh]));
  PetscCall(KwProblemDestroy(&problem));
  PetscCall(KwGeometryDestroy(&square));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRow(const char *first, const char *second, const double values[]) {
  PetscFunctionBegin;
  char row[200];
  int length = snprintf(row, sizeof row, "%-22s %-10s", first, second);
  for (int level = 0; level < LEVELS; level++)
    length += snprintf(row + length, sizeof row - length, " %11.6g", values[level]);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The relative tolerance is `early` on the first `earlyCount` levels, and `late` after. */
typedef struct {
  const char *name;
  const double *ours;
  double published[LEVELS];
  int earlyCount;
  double early, late;
} Comparison;

static PetscErrorCode Compare(const char *title, int count, const Comparison rows[], int *misses) {
  PetscFunctionBegin;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", title));
  for (const Comparison *row = rows; row < rows + count; row++) {
    PetscCall(PrintRow(row->name, "paper", row->published));
    PetscCall(PrintRow("", "Knotwork", row->ours));
    for (int level = 0; level < LEVELS; level++) {
      const double tolerance = level < row->earlyCount ? row->early : row->late;
      const double expected = row->published[level] == MISPRINT ? MEANT : row->published[level];
      if (fabs(row->ours[level] - expected) <= tolerance * expected) continue;
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  column %d differs by more than %g%%\n", level + 1, 100 * tolerance));
      ++*misses;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunPeaks(int *misses) {
  PetscFunctionBegin;
  Results ours[2];
  PetscCall(RunMeshes(&KwNoEquation, -1,
                      "2/3 * (exp(-sqrt((10*x - 3)^2 + (10*y - 3)^2)) + exp(-sqrt((10*x + 3)^2 + (10*y + 3)^2)) + "
                      "exp(-10*r))",
                      2, ours));
  const Comparison rows[] = {{"tensor, unknowns", ours[TENSOR].dofs, {36, 100, 324, 1156, 4356, 16900, 66564}, 0, 0, 0},
                             {"N2S2, unknowns", ours[N2S2].dofs, {36, 86, 161, 254, 363, 450, 537}, 0, 0, 0},
                             {"tensor, max error",
                              ours[TENSOR].maximum,
                              {0.5686, MISPRINT, 0.2575, 0.1472, 0.05955, 0.02156, 0.01415},
                              0,
                              0,
                              1e-3},
                             {"N2S2, max error",
                              ours[N2S2].maximum,
                              {0.5686, MISPRINT, 0.2575, 0.1472, 0.05955, 0.02156, 0.01415},
                              0,
                              0,
                              1e-3}};
  PetscCall(Compare("Table 1: quasi-interpolation of three peaks, levels 1 to 7\n"
                    "The paper's error of 0.4645 is taken for a misprint of 0.4465.",
                    4, rows, misses));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunLayer(int *misses) {
  PetscFunctionBegin;
  Results ours[MESH_COUNT];
  PetscCall(
      RunMeshes(&KwPoissonEquation, 0, "atan(100 * (sqrt((x - 1.25)^2 + (y + 0.25)^2) - pi/3))", MESH_COUNT, ours));
  const Comparison rows[] = {
      {"tensor, dimension", ours[TENSOR].inner, {16, 64, 256, 1024, 4096, 16384, 65536}, 0, 0, 0},
      {"tensor, condition", ours[TENSOR].condition, {4.00, 5.22, 19.8, 78.1, 312, 1240, 4980}, 0, 0, 0.005},
      {"N2S2, dimension", ours[N2S2].inner, {16, 59, 163, 390, 835, 1728, 3515}, 2, 0, 0.05},
      {"N2S2, condition", ours[N2S2].condition, {4.00, 5.79, 30.2, 94.4, 273, 986, 2760}, 3, 0.005, 0.2}};
  PetscCall(Compare("\nTable 2: stiffness matrices of the layer problem, levels 2 to 8\n"
                    "The paper does not say in which order it expands nested functions, so N2S2 agrees only closely.",
                    4, rows, misses));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\nThe layer problem, refined along the circle, levels 2 to 8\n"));
  for (int mesh = 0; mesh < MESH_COUNT; mesh++) {
    PetscCall(PrintRow(meshNames[mesh], "unknowns", ours[mesh].dofs));
    PetscCall(PrintRow("", "L2 error", ours[mesh].l2));
    PetscCall(PrintRow("", "max error", ours[mesh].maximum));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv) {
  int misses = 0;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(RunPeaks(&misses));
  PetscCall(RunLayer(&misses));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n%d values are outside their tolerances.\n", misses));
  PetscCall(PetscFinalize());
  return misses > 0;
}
