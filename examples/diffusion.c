/* Solves -div(a grad u) = f on the L-shape, with a = 1 + k x^2 as a C function. */
#include <knotwork/knotwork.h>

/* The error estimator needs the gradient of the diffusion too. */
static void Diffusion(const double point[4], double *value, double gradient[4], double hessian[3][3], void *context) {
  const double k = *(const double *)context, x = point[0];
  (void)hessian;
  *value = 1 + k * x * x;
  if (!gradient) return;
  gradient[0] = 2 * k * x;
  gradient[1] = 0;
}

/* The basis of a THB space sums to 1, so the entries of its mass matrix sum to the area. */
static PetscErrorCode AssembleMass(MPI_Comm comm) {
  PetscFunctionBeginUser;
  KwGeometry geometry = NULL;
  KwSpace space = NULL;
  Mat mass = NULL;
  Vec sums = NULL;
  int64_t dofs = 0;
  double area = 0;
  PetscCall(KwGeometryCreateBuiltIn("lshape", &geometry));
  PetscCall(KwSpaceCreateFromText(comm, geometry, "{space: {degree: 2}, mesh: {cells: 4}}", &space));
  PetscCall(KwSpaceGetDofCounts(space, NULL, &dofs));
  PetscCall(KwSpaceAssembleMass(space, &mass));
  PetscCall(KwSpaceCreateVector(space, &sums));
  PetscCall(MatGetRowSum(mass, sums));
  PetscCall(VecSum(sums, &area));
  PetscCall(PetscPrintf(comm, "%lld unknowns, area %.12f\n", (long long)dofs, area));
  PetscCall(VecDestroy(&sums));
  PetscCall(MatDestroy(&mass));
  PetscCall(KwSpaceDestroy(&space));
  PetscCall(KwGeometryDestroy(&geometry));
  PetscFunctionReturn(0);
}

static PetscErrorCode PrintStep(const KwStep *step, void *context) {
  PetscFunctionBeginUser;
  KwSpace space = NULL;
  Vec solution = NULL;
  double dofs = 0, error = 0, u = 0;
  (void)context;
  PetscCall(KwStepGetValue(step, "dofs", &dofs));
  PetscCall(KwStepGetValue(step, "error_h1_semi", &error));
  PetscCall(KwStepGetSolution(step, &space, &solution, NULL));
  PetscCall(KwSpaceEvaluate(space, solution, 1, (const double[]){-0.5, 0.5, 0}, &u));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%5.0f unknowns, H1 error %.3e, u(-0.5, 0.5) = %.8f\n", dofs, error, u));
  PetscFunctionReturn(0);
}

/* The exact solution is harmonic, so f = -2 k x du/dx; the source is that for k = 3. */
static PetscErrorCode Solve(MPI_Comm comm) {
  PetscFunctionBeginUser;
  static const char text[] = "geometry: lshape\n"
                             "problem:\n"
                             "  exact: r^(2/3) * sin(2*phi/3)\n"
                             "  source: 4 * x * r^(-1/3) * sin(phi/3)\n"
                             "space: {degree: 2}\n"
                             "adapt: {stop: {dofs: 1000}}\n";
  double k = 3;
  KwCase input = NULL;
  KwProblem problem = NULL;
  PetscCall(KwCaseLoadText(comm, "example", text, 0, NULL, &input));
  PetscCall(KwCaseGetProblem(input, &problem));
  PetscCall(KwProblemSetFunction(problem, "diffusion", Diffusion, &k));
  PetscCall(KwCaseRun(comm, input, PrintStep, NULL));
  PetscCall(KwCaseDestroy(&input));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(AssembleMass(PETSC_COMM_WORLD));
  PetscCall(Solve(PETSC_COMM_WORLD));
  PetscCall(PetscFinalize());
  return 0;
}
