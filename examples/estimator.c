/* Solves Laplace's equation on the L-shape with an error estimator and a marking of its own. */
#include <knotwork/knotwork.h>

/* The residual estimator with the degree in its weights, as for high-order finite elements. */
static double Indicator(const KwIndicatorPoint *at, void *context) {
  const double scale = at->h / *(const double *)context;
  return (at->onFace ? scale / 2 : scale * scale) * at->residual * at->residual;
}

/* Marks the cells whose squared indicator is above the mean of all cells. */
static void Mark(MPI_Comm comm, int count, const double indicators[], bool marks[], void *context) {
  double sums[2] = {count, 0};
  (void)context;
  for (int k = 0; k < count; k++) sums[1] += indicators[k] * indicators[k];
  MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, comm);
  for (int k = 0; k < count; k++) marks[k] = indicators[k] * indicators[k] > sums[1] / sums[0];
}

static PetscErrorCode PrintStep(const KwStep *step, void *context) {
  PetscFunctionBeginUser;
  static const char *const columns[] = {"dofs", "error_energy", "estimate", "estimate_majorant"};
  double values[4];
  (void)context;
  for (int k = 0; k < 4; k++) PetscCall(KwStepGetValue(step, columns[k], &values[k]));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%5.0f unknowns: error %.3e, estimate %.3e, bound %.3e\n", values[0],
                        values[1], values[2], values[3]));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
  static const char text[] = "geometry: lshape\n"
                             "problem: {exact: r^(2/3) * sin(2*phi/3)}\n"
                             "space: {degree: 2}\n"
                             "adapt: {compare: [majorant], stop: {dofs: 1000}}\n";
  double degree = 2;
  KwCase input = NULL;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(KwCaseLoadText(PETSC_COMM_WORLD, "example", text, 0, NULL, &input));
  PetscCall(KwCaseSetEstimator(input, Indicator, &degree));
  PetscCall(KwCaseSetMarking(input, Mark, NULL));
  PetscCall(KwCaseRun(PETSC_COMM_WORLD, input, PrintStep, NULL));
  PetscCall(KwCaseDestroy(&input));
  PetscCall(PetscFinalize());
  return 0;
}
