// ranks: 1 3
#include "support/harness.h"

#include <knotwork/knotwork.h>
#include <petscksp.h>

static const char *const squareOfFour = "{space: {degree: 2}, mesh: {cells: 2}}";

/* u = x^2 y + t */
static void Cubic(const double point[4], double *value, double gradient[4], double hessian[3][3],
                  void *context PETSC_UNUSED) {
  const double x = point[0], y = point[1];
  *value = x * x * y + point[3];
  if (gradient) memcpy(gradient, (double[]){2 * x * y, x * x, 0, 1}, 4 * sizeof(double));
  if (hessian) memcpy(hessian, (double[3][3]){{2 * y, 2 * x}, {2 * x}}, sizeof(double[3][3]));
}

static void BrokenInOneCorner(const double point[4], double *value, double gradient[4] PETSC_UNUSED,
                              double hessian[3][3] PETSC_UNUSED, void *context PETSC_UNUSED) {
  if (point[0] < 0.5 || point[1] < 0.5) *value = 1;
}

/* Its integral is 1, and it lies between the Gauss points of four cells. */
static void Spot(const double point[4], double *value, double gradient[4] PETSC_UNUSED,
                 double hessian[3][3] PETSC_UNUSED, void *context PETSC_UNUSED) {
  *value = exp(-(PetscSqr(point[0] - 0.35) + PetscSqr(point[1] - 0.65)) / 1e-4) / (1e-4 * PETSC_PI);
}

static void a_narrow_function_is_found_by_sampling(void **state PETSC_UNUSED) {
  KwGeometry square = NULL;
  KwSpace space = NULL;
  KwProblem problem = NULL;
  Vec load = NULL;
  double heat = 0;
  assert_ok(KwGeometryCreateBox(2, (double[]){0, 0}, (double[]){1, 1}, &square));
  assert_ok(KwSpaceCreateFromText(PETSC_COMM_WORLD, square, squareOfFour, &space));
  assert_ok(KwProblemCreateFromText(square, "", &problem));
  assert_ok(KwProblemSetFunction(problem, "source", Spot, NULL));
  assert_ok(KwSpaceAssembleSystem(space, problem, 0, NULL, &load));
  assert_ok(VecSum(load, &heat));
  assert_close(heat, 1, 1e-2);
  assert_ok(VecDestroy(&load));
  assert_ok(KwProblemDestroy(&problem));
  assert_ok(KwSpaceDestroy(&space));
  assert_ok(KwGeometryDestroy(&square));
}

/* A space keeps where it found features. Each of these spots has the integral 1, and lies in another cell than the
 * last. */
static void a_narrow_formula_is_found_again_after_it_moves(void **state PETSC_UNUSED) {
  static const char *const spots[] = {"exp(-((x - 0.35)^2 + (y - 0.65)^2) / 1e-5) / (1e-5 * pi)",
                                      "exp(-((x - 0.35 - t)^2 + (y - 0.15)^2) / 1e-5) / (1e-5 * pi)"};
  KwGeometry square = NULL;
  KwSpace space = NULL;
  KwProblem problem = NULL;
  assert_ok(KwGeometryCreateBox(2, (double[]){0, 0}, (double[]){1, 1}, &square));
  assert_ok(KwSpaceCreateFromText(PETSC_COMM_WORLD, square, squareOfFour, &space));
  assert_ok(KwProblemCreateFromText(square, "problem: {type: heat, initial: 0, time: {end: 1, step: 1}}", &problem));
  for (int k = 0; k < 4; k++) {
    Vec load = NULL;
    double heat = 0;
    if (k % 2 == 0) assert_ok(KwProblemSetFormula(problem, "source", spots[k / 2]));
    assert_ok(KwSpaceAssembleSystem(space, problem, k % 2 * 0.5, NULL, &load));
    assert_ok(VecSum(load, &heat));
    assert_close(heat, 1, 1e-2);
    assert_ok(VecDestroy(&load));
  }
  assert_ok(KwProblemDestroy(&problem));
  assert_ok(KwSpaceDestroy(&space));
  assert_ok(KwGeometryDestroy(&square));
}

static Vec SolveByHand(KwSpace space, KwProblem problem) {
  Mat A = NULL;
  Vec b = NULL, u = NULL;
  IS fixed = NULL;
  KSP ksp = NULL;
  assert_ok(KwSpaceAssembleSystem(space, problem, 0, &A, &b));
  assert_ok(KwSpaceProjectDirichlet(space, problem, 0, &fixed, &u));
  assert_ok(MatZeroRowsColumnsIS(A, fixed, 1, u, b));
  assert_ok(KSPCreate(PETSC_COMM_WORLD, &ksp));
  assert_ok(KSPSetOperators(ksp, A, A));
  assert_ok(KSPSetTolerances(ksp, 1e-14, 0, PETSC_DEFAULT, 1000));
  assert_ok(KSPSolve(ksp, b, u));
  assert_ok(KSPDestroy(&ksp));
  assert_ok(ISDestroy(&fixed));
  assert_ok(VecDestroy(&b));
  assert_ok(MatDestroy(&A));
  return u;
}

static void AssertIsCubic(KwSpace space, Vec field, double time) {
  double values[2];
  assert_ok(KwSpaceEvaluate(space, field, 2, (const double[]){0.1, 0.2, 0, 1, 0.7, 0}, values));
  assert_close(values[0], 0.002 + time, 1e-10);
  assert_close(values[1], 0.7 + time, 1e-10);
}

static void SolveAndRefine(const char *spaceText, int64_t refinedCells) {
  KwGeometry box = NULL;
  KwSpace space = NULL, refined = NULL;
  KwProblem problem = NULL;
  int64_t local = 0, global = 0;
  assert_ok(KwGeometryCreateBox(2, (double[]){0, 0}, (double[]){1, 2}, &box));
  assert_ok(KwSpaceCreateFromText(PETSC_COMM_WORLD, box, spaceText, &space));
  assert_ok(KwSpaceGetDofCounts(space, NULL, &global));
  assert_int_equal(global, 16);
  assert_ok(KwProblemCreateFromText(box, "problem: {boundary: [{robin: 0, sides: 2}, {dirichlet: 0}]}", &problem));
  assert_ok(KwProblemSetFormula(problem, "source", "-2*y"));
  assert_ok(KwProblemSetFormula(problem, "boundary[0].alpha", "3"));
  assert_ok(KwProblemSetFormula(problem, "boundary[0].robin", "5*y"));
  assert_ok(KwProblemSetFunction(problem, "boundary[1].dirichlet", Cubic, NULL));
  Vec u = SolveByHand(space, problem), moved = NULL;
  AssertIsCubic(space, u, 0);

  bool marks[4] = {false};
  Mat K = NULL;
  assert_ok(KwSpaceGetCellCounts(space, &local, NULL));
  for (int cell = 0; cell < local; cell++) {
    double centre[3];
    int level = -1;
    assert_ok(KwSpaceGetCellCentre(space, cell, centre, &level));
    assert_int_equal(level, 0);
    marks[cell] = fabs(centre[0] - 0.25) + fabs(centre[1] - 0.5) < 1e-14;
  }
  assert_ok(KwSpaceRefineCells(space, marks, &refined, &K));
  assert_ok(KwSpaceGetCellCounts(refined, NULL, &global));
  assert_true(refinedCells ? global == refinedCells : global > 4);
  assert_ok(KwSpaceCreateVector(refined, &moved));
  assert_ok(MatMult(K, u, moved));
  AssertIsCubic(refined, moved, 0);
  assert_fails(KwSpaceEvaluate(refined, u, 1, (double[]){0, 0, 0}, &(double){0}), KW_ERR_INPUT, "not of this space");
  assert_fails(KwSpaceEvaluate(space, u, 1, (double[]){3, 0, 0}, &(double){0}), KW_ERR_INPUT, "is outside the domain");
  assert_ok(MatDestroy(&K));
  assert_ok(VecDestroy(&u));
  assert_ok(VecDestroy(&moved));
  assert_ok(KwProblemDestroy(&problem));
  assert_ok(KwSpaceDestroy(&space));
  assert_ok(KwSpaceDestroy(&refined));
  assert_ok(KwGeometryDestroy(&box));
}

TEST(a_polynomial_is_solved_by_hand_and_survives_refinement) {
  SolveAndRefine(squareOfFour, 7);
  SolveAndRefine("space: {type: lr, degree: 2}", 0);
}

typedef struct {
  int steps, failAt;
  const char *stop;
} Seen;

static PetscErrorCode CheckStep(const KwStep *step, void *context) {
  Seen *seen = context;
  KwSpace space = NULL;
  Vec solution = NULL;
  const double *indicators = NULL;
  double number = 0, time = 0, error = 0, estimate = 0, sum = 0;
  int64_t cells = 0;
  assert_null(seen->stop);
  assert_ok(KwStepGetStop(step, &seen->stop));
  assert_ok(KwStepGetValue(step, "step", &number));
  assert_ok(KwStepGetValue(step, "time", &time));
  assert_ok(KwStepGetValue(step, "error_l2", &error));
  assert_ok(KwStepGetValue(step, "estimate", &estimate));
  assert_fails(KwStepGetValue(step, "time_of_day", &error), KW_ERR_INPUT, "no column 'time_of_day'");
  assert_close(number, seen->steps++, 0);
  assert_close(error, 0, 1e-10);
  assert_ok(KwStepGetSolution(step, &space, &solution, &indicators));
  AssertIsCubic(space, solution, isnan(time) ? 0 : time);
  assert_ok(KwSpaceGetCellCounts(space, &cells, NULL));
  for (int64_t cell = 0; cell < cells; cell++) sum += indicators[cell] * indicators[cell];
  assert_ok(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  assert_close(sqrt(sum), estimate, 1e-10 * estimate);
  return seen->steps == seen->failAt ? KW_ERR_INPUT : PETSC_SUCCESS;
}

static PetscErrorCode WriteLastStep(const KwStep *step, void *path) {
  const char *stop = NULL;
  assert_ok(KwStepGetStop(step, &stop));
  return stop ? KwStepWriteSolution(step, path) : PETSC_SUCCESS;
}

static KwCase LoadWithCubic(const char *override) {
  KwCase input = NULL;
  KwProblem problem = NULL;
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "case",
                           "{geometry: square, problem: {exact: 0, diffusion: 1 + x}, space: {degree: 2},"
                           " adapt: {marking: uniform, stop: {steps: 1}}}",
                           override != NULL, &override, &input));
  assert_ok(KwCaseGetProblem(input, &problem));
  assert_ok(KwProblemSetFunction(problem, "exact", Cubic, NULL));
  return input;
}

TEST(the_loop_derives_its_data_from_a_function) {
  KwCase poisson = LoadWithCubic(NULL),
         heat = LoadWithCubic("problem={type: heat, exact: 0, time: {end: 1, step: 0.5}}");
  Seen seen = {0};
  assert_ok(KwCaseRun(PETSC_COMM_WORLD, poisson, CheckStep, &seen));
  assert_int_equal(seen.steps, 2);
  assert_string_equal(seen.stop, "steps");
  seen = (Seen){.failAt = 1};
  assert_int_equal(KwCaseRun(PETSC_COMM_WORLD, poisson, CheckStep, &seen), KW_ERR_INPUT);
  assert_int_equal(seen.steps, 1);
  seen = (Seen){0};
  assert_ok(KwCaseRun(PETSC_COMM_WORLD, heat, CheckStep, &seen));
  assert_int_equal(seen.steps, 3);
  assert_string_equal(seen.stop, "end-time");
  assert_ok(KwCaseDestroy(&poisson));
  assert_ok(KwCaseDestroy(&heat));
}

TEST(a_step_writes_its_solution) {
  char path[64], unwritable[] = "absent/u.vtkhdf";
  KwCase input = LoadWithCubic(NULL);
  (void)snprintf(path, sizeof path, "api-%d.vtkhdf", KwRankCount(PETSC_COMM_WORLD));
  assert_fails(KwCaseRun(PETSC_COMM_WORLD, input, WriteLastStep, unwritable), KW_ERR_FAILED, "cannot write");
  assert_ok(KwCaseRun(PETSC_COMM_WORLD, input, WriteLastStep, path));
  if (KwRank(PETSC_COMM_WORLD) == 0) assert_int_equal(remove(path), 0);
  assert_ok(KwCaseDestroy(&input));
}

static PetscErrorCode EvaluateComponents(const KwStep *step, void *values) {
  const double points[] = {0.5, 0.25, 0, 1, 0.5, 0};
  KwSpace space = NULL;
  Vec u = NULL;
  assert_ok(KwStepGetSolution(step, &space, &u, NULL));
  assert_fails(KwSpaceEvaluate(space, u, 2, points, values), KW_ERR_INPUT, "has 3 components and not 1");
  assert_fails(KwSpaceEvaluateComponents(space, u, 0, 2, points, values), KW_ERR_INPUT, "components is 0");
  return KwSpaceEvaluateComponents(space, u, 3, 2, points, values);
}

TEST(all_components_are_evaluated) {
  const double expected[] = {0.25, 0.25, 0.125, 1, 0.5, 0.5};
  double values[6];
  KwCase input = NULL;
  assert_ok(KwCaseLoadText(PETSC_COMM_WORLD, "case",
                           "{geometry: square, space: {degree: 2}, problem: {type: form,"
                           " unknowns: {v: vector, p: scalar}, exact: {v: [x^2, y], p: x * y},"
                           " form: 'inner(grad(v), grad(test(v))) + dot(grad(p), grad(test(p)))'}}",
                           0, NULL, &input));
  assert_ok(KwCaseRun(PETSC_COMM_WORLD, input, EvaluateComponents, values));
  for (int k = 0; k < 6; k++) assert_close(values[k], expected[k], 1e-9);
  assert_ok(KwCaseDestroy(&input));
}

TEST(bad_arguments_are_refused_on_all_ranks) {
  const MPI_Comm comm = PETSC_COMM_WORLD;
  KwGeometry square = NULL, other = NULL;
  KwSpace space = NULL, refined = NULL;
  KwProblem problem = NULL;
  KwCase input = NULL;
  Mat A = NULL;
  assert_fails(KwGeometryCreateBuiltIn(NULL, &square), KW_ERR_INPUT, "KwGeometryCreateBuiltIn: name is NULL");
  assert_fails(KwGeometryCreateBox(1, (double[]){0}, (double[]){INFINITY}, &square), KW_ERR_INPUT, "");
  assert_fails(KwGeometryReadFile(comm, "any", NAN, &square), KW_ERR_INPUT, "tolerance");
  assert_fails(KwCaseLoadText(comm, "case", "geometry: square", 1, NULL, &input), KW_ERR_INPUT, "overrides is NULL");
  assert_ok(KwGeometryCreateBuiltIn("square", &square));
  assert_ok(KwGeometryCreateBuiltIn("square", &other));
  assert_fails(KwSpaceCreateFromText(comm, square, "space: {degre: 2}", &space), KW_ERR_INPUT, "'degree'");
  assert_fails(KwSpaceCreateFromText(comm, square, "geometry: cube", &space), KW_ERR_INPUT, "geometry");
  assert_ok(KwSpaceCreateFromText(comm, square, "mesh: {cells: 1}", &space));
  assert_fails(KwSpaceGetCellCentre(space, 1, NULL, NULL), KW_ERR_INPUT, "no cell 1");
  assert_fails(KwSpaceRefineCells(space, NULL, &refined, NULL), KW_ERR_INPUT, "marks is NULL");

  assert_ok(KwProblemCreateFromText(other, "", &problem));
  assert_fails(KwSpaceAssembleSystem(space, problem, 0, &A, NULL), KW_ERR_INPUT, "one KwGeometry");
  assert_ok(KwProblemDestroy(&problem));
  assert_ok(KwProblemCreateFromText(square, "problem: {boundary: {neumann: 0}}", &problem));
  assert_fails(KwProblemSetFormula(problem, "initial", "1"), KW_ERR_INPUT, "no coefficient 'initial'");
  assert_fails(KwProblemSetFormula(problem, "boundary[0].dirichlet", "1"), KW_ERR_INPUT, "no coefficient");
  assert_fails(KwProblemSetFormula(problem, "exact", "1"), KW_ERR_INPUT, "exact: 0");
  assert_fails(KwProblemSetFormula(problem, "source", "1 + t"), KW_ERR_INPUT, "source, at character 5");
  assert_ok(KwProblemSetFunction(problem, "diffusion", BrokenInOneCorner, NULL));
  assert_fails(KwSpaceAssembleSystem(space, problem, 0, &A, NULL), KW_ERR_INPUT,
               "diffusion: the value is not a number");
  assert_null(A);
  assert_ok(KwProblemDestroy(&problem));
  assert_ok(KwSpaceDestroy(&space));
  assert_ok(KwGeometryDestroy(&square));
  assert_ok(KwGeometryDestroy(&other));
}

TEST_MAIN(cmocka_unit_test(a_narrow_formula_is_found_again_after_it_moves),
          cmocka_unit_test(a_narrow_function_is_found_by_sampling),
          cmocka_unit_test(a_polynomial_is_solved_by_hand_and_survives_refinement),
          cmocka_unit_test(the_loop_derives_its_data_from_a_function), cmocka_unit_test(a_step_writes_its_solution),
          cmocka_unit_test(all_components_are_evaluated), cmocka_unit_test(bad_arguments_are_refused_on_all_ranks))
