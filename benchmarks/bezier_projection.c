/* The Bezier projection beside the global L2 projection, for sin(pi x) sin(pi y) on the unit square.

   bezier_projection                     errors on the two-level mesh of Dijkstra and Toshniwal, degrees 1 to 5
   bezier_projection -speed [-degree P]  times from 10^5 to 10^6 cells, on that mesh and on five levels of rings

   A time is the least of three, on a space that is set up. That of the L2 projection covers assembly and solve. */
#include "estimate/estimate.h"
#include "projection/approximate.h"
#include "projection/bezier.h"

typedef enum { BEZIER_QR, BEZIER_MASS_MATRIX, GLOBAL_L2, METHOD_COUNT } Method;

typedef struct {
  double error, seconds;
} Result;

typedef bool (*Selector)(double x, double y, int level);

static bool InUpperQuarter(double x, double y, int level) {
  return level == 0 && x > 0.5 && y > 0.5;
}

/* The borders are staircases that break the paper's assumptions, so elements have to grow along them. */
static bool NearCircle(double x, double y, int level) {
  return level < 4 && fabs(hypot(x - 0.5, y - 0.5) - 0.3) < 0.16 / pow(3, level);
}

static PetscErrorCode Refine(Selector selects, KwSpace *space) {
  PetscFunctionBegin;
  KwSpace refined = NULL;
  bool *flags = NULL;
  PetscCall(PetscMalloc1((*space)->cellCount, &flags));
  for (KwLocal cell = 0; cell < (*space)->cellCount; cell++) {
    KwCellBox box;
    KwSpaceGetCell(*space, cell, &box);
    flags[cell] = selects(box.before[0] + box.width[0] / 2, box.before[1] + box.width[1] / 2, box.level);
  }
  PetscCall(KwSpaceRefine(*space, (KwMarks){KW_MARK_CELLS, flags}, &refined));
  PetscCall(PetscFree(flags));
  PetscCall(KwSpaceDestroy(space));
  *space = refined;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSpace(KwGeometry square, int degree, int cells, Selector selects, KwSpace *space) {
  PetscFunctionBegin;
  KwSpaceOptions options = KwSpaceDefaults(KW_SPACE_THB, degree);
  options.cells[0] = options.cells[1] = cells;
  PetscCall(KwSpaceCreate(PETSC_COMM_WORLD, square, &options, space));
  for (int64_t before = 0; before != (*space)->globalCellCount;) {
    before = (*space)->globalCellCount;
    PetscCall(Refine(selects, space));
  }
  PetscCall(KwSpaceSetUp(*space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(KwProblem problem, KwSpace space, Method method, Result *result) {
  PetscFunctionBegin;
  const KwBezierOptions options = {.solver = method == BEZIER_QR ? KW_LOCAL_QR : KW_LOCAL_MASS_MATRIX};
  KwSolution solution = {.space = space, .problem = problem};
  KwErrors errors;
  result->seconds = INFINITY;
  for (int repeat = 0; repeat < 3; repeat++) {
    PetscCall(VecDestroy(&solution.solution));
    PetscCallMPI(MPI_Barrier(space->comm));
    const double start = MPI_Wtime();
    if (method == GLOBAL_L2) {
      PetscCall(KwSpaceCreateVector(space, &solution.solution));
      PetscCall(KwProjectFunction(space, problem->exact[0], 0, solution.solution));
    } else {
      PetscCall(KwBezierProject(space, problem->exact[0], 0, &options, &solution.solution));
    }
    PetscCallMPI(MPI_Barrier(space->comm));
    result->seconds = fmin(result->seconds, MPI_Wtime() - start);
  }
  PetscCall(KwMeasureErrors(&solution, NULL, &errors, NULL));
  result->error = errors.l2;
  PetscCall(VecDestroy(&solution.solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TabulateErrors(KwProblem problem) {
  PetscFunctionBegin;
  PetscCall(
      PetscPrintf(PETSC_COMM_WORLD, "degree  1/h   error qr  order  mass-matrix   error l2  qr / l2  ms qr  ms l2\n"));
  for (int degree = 1; degree <= 5; degree++) {
    double previous = NAN;
    for (int cells = 2; cells <= 128; cells *= 2) {
      KwSpace space = NULL;
      Result results[METHOD_COUNT];
      PetscCall(CreateSpace(problem->geometry, degree, cells, InUpperQuarter, &space));
      for (Method method = 0; method < METHOD_COUNT; method++)
        PetscCall(Measure(problem, space, method, &results[method]));
      const Result *qr = &results[BEZIER_QR], *l2 = &results[GLOBAL_L2];
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%6d %4d %10.2e %6.2f %12.2e %10.2e %8.2f %6.1f %6.1f\n", degree, cells,
                            qr->error, log2(previous / qr->error), results[BEZIER_MASS_MATRIX].error, l2->error,
                            qr->error / l2->error, 1e3 * qr->seconds, 1e3 * l2->seconds));
      previous = qr->error;
      PetscCall(KwSpaceDestroy(&space));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TabulateTimes(KwProblem problem, int degree) {
  PetscFunctionBegin;
  static const struct {
    const char *name;
    Selector selects;
    int cells[3];
  } meshes[] = {{"two levels", InUpperQuarter, {240, 426, 756}}, {"rings", NearCircle, {100, 178, 316}}};
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "      mesh    cells  s bezier  us per cell    s l2\n"));
  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(meshes); m++)
    for (int k = 0; k < 3; k++) {
      KwSpace space = NULL;
      Result bezier, l2;
      PetscCall(CreateSpace(problem->geometry, degree, meshes[m].cells[k], meshes[m].selects, &space));
      PetscCall(Measure(problem, space, BEZIER_QR, &bezier));
      PetscCall(Measure(problem, space, GLOBAL_L2, &l2));
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%10s %8lld %9.3f %12.2f %7.3f\n", meshes[m].name,
                            (long long)space->globalCellCount, bezier.seconds,
                            1e6 * bezier.seconds / (double)space->globalCellCount, l2.seconds));
      PetscCall(KwSpaceDestroy(&space));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv) {
  KwGeometry square = NULL;
  KwProblem problem = NULL;
  PetscBool speed = PETSC_FALSE;
  PetscInt degree = 3;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-speed", &speed, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-degree", &degree, NULL));
  PetscCall(KwGeometryCreateBuiltIn("square", &square));
  PetscCall(KwProblemCreateFromText(square, "problem: {type: approximation, exact: sin(pi*x) * sin(pi*y)}", &problem));
  PetscCall(speed ? TabulateTimes(problem, (int)degree) : TabulateErrors(problem));
  PetscCall(KwProblemDestroy(&problem));
  PetscCall(KwGeometryDestroy(&square));
  PetscCall(PetscFinalize());
  return 0;
}
