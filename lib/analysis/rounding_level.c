#include "analysis/rounding_level.h"

#include "operator/field.h"
#include "projection/bezier.h"
#include "solver/report.h"

static const double eps = PETSC_MACHINE_EPSILON;

/* The roundings in the estimate of a polynomial's solution, as measured, with a margin of 2 to 20. They grow with the
   condition of an L2 projection in this many directions. */
static double Amplification(KwSpace space, int projected) {
  int degree = 1;
  for (int i = 0; i < space->dim; i++) degree = PetscMax(degree, space->options.degree[i]);
  return degree * degree * (4 + ldexp(2, degree * projected));
}

static bool TouchesBoundary(KwGeometry geometry, const KwCellBox *box) {
  for (int side = 0; side < 2 * geometry->dim; side++)
    if (geometry->patches[box->patch].side[side].patch < 0 && KwCellTouchesSide(geometry, box, side)) return true;
  return false;
}

/* The diffusion, the reaction, and the capacity over the time step, at the centre of a cell. */
typedef struct {
  double a, c, mass;
} Material;

static PetscErrorCode EvaluateMaterial(const KwRun *run, const KwBatch *batch, int lane, Material *result) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const KwMaterial material = KwProblemMaterial(problem, batch->box[lane].patch);
  const bool timed = KwRunIsTimed(run);
  const double x[KW_MAX_DIM] = {batch->x[0].value[0][lane], batch->x[1].value[0][lane], batch->x[2].value[0][lane]};
  const KwPositions centre = {
      .count = 1, .spaceDim = batch->spaceDim, .x = {x, x + 1, x + 2}, .time = timed ? run->record.time : 0};
  const KwCoefficient coefficients[] = {material.diffusion, material.reaction, material.capacity};
  double values[] = {1, 0, 1};
  KwFault ignored = {0}; /* the run itself needs no value here */
  for (int k = 0; k < 3; k++)
    if (coefficients[k])
      PetscCall(KwCoefficientEvaluate(coefficients[k], &centre, &(KwJet){.value = &values[k]}, &ignored));
  const bool stepped = timed && run->record.timeStep > 0;
  *result = (Material){values[0], fabs(values[1]), stepped ? values[2] / run->record.timeStep : 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An error of size s in the coefficients has the energy s^2 |Q| (a / h^2 + c), and its residual s (a / h^2 + c + mass)
   has at most the weight min(diameter^2 / a, 1 / c). These go to sums[0] and sums[1], with s = unit |u|. For the
   second, s also has the change of u over the rounding of x. */
static void AddCell(const KwBatch *batch, const KwFieldValues *u, int lane, Material material, double unit,
                    double sums[2]) {
  double curvature = 0, diameter2 = 0, slope2 = 0, shift2 = 0;
  for (int i = 0; i < batch->dim; i++) {
    double dual2 = 0;
    for (int r = 0; r < batch->spaceDim; r++) dual2 += PetscSqr(batch->dual[i][r][0][lane]);
    curvature += dual2;
    diameter2 += 1 / dual2;
    slope2 += PetscSqr(u->jet.first[i][0][lane]);
  }
  for (int r = 0; r < batch->spaceDim; r++) shift2 += PetscSqr(batch->x[r].value[0][lane] * u->gradient[r][0][lane]);
  const double size2 = PetscSqr(u->jet.value[0][lane]) + slope2, volume = unit * unit * batch->measure[0][lane];
  const double stiffness = material.a * curvature + material.c;
  const double weight = 1 / PetscMax(material.a / diameter2, material.c);
  const double terms[2] = {size2 * volume * stiffness,
                           (size2 + shift2) * volume * weight * PetscSqr(stiffness + material.mass)};
  for (int k = 0; k < 2; k++) sums[k] += isfinite(terms[k]) ? terms[k] : 0;
}

static PetscErrorCode SumOverCells(const KwRun *run, double sums[2]) {
  PetscFunctionBegin;
  KwSpace space = run->space;
  KwBatch batch;
  KwField field;
  KwFieldValues u;
  /* An initial value is projected in all directions, and Dirichlet data along the sides. */
  const int everywhere = KwRunIsTimed(run) && run->record.step == 0 ? space->dim : 0;
  const double inner = eps * Amplification(space, everywhere),
               outer = eps * Amplification(space, PetscMax(everywhere, space->dim - 1));
  PetscCall(KwFieldCreate(space, run->solution, &field));
  PetscCall(KwBatchCreate(space, (KwRule){.count = {1, 1, 1}, .order = 1}, &batch));
  PetscCall(KwFieldValuesAllocate(&batch, &u));
  for (int b = 0; b < space->blockCount; b++)
    for (KwLocal first = 0; first < space->blocks[b].cellCount; first += batch.used) {
      KwBatchLoad(&batch, &space->blocks[b], first);
      KwBatchEvaluate(&batch, &field, &u);
      for (int lane = 0; lane < batch.used; lane++) {
        Material material = {0};
        PetscCall(EvaluateMaterial(run, &batch, lane, &material));
        AddCell(&batch, &u, lane, material, TouchesBoundary(space->geometry, &batch.box[lane]) ? outer : inner, sums);
      }
    }
  PetscCall(KwBatchDestroy(&batch));
  PetscCall(KwFieldDestroy(&field));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMeasureRoundingLevel(const KwRun *run, KwRoundingLevel *level) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  if (problem->type == KW_PROBLEM_APPROXIMATION) {
    const double unit = eps * Amplification(run->space, run->space->dim);
    const double local = problem->method == KW_METHOD_L2 ? 0 : KwBezierRounding(&run->space->options, run->space->dim);
    double largest = 0;
    PetscCall(VecNorm(run->solution, NORM_INFINITY, &largest));
    *level = (KwRoundingLevel){unit * largest, 100 * PetscMax(unit, local) * largest};
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const KwSolveReport *report = NULL;
  double sums[2] = {0, 0};
  PetscCall(SumOverCells(run, sums));
  PetscCall(KwSolveReportOf(run->solution, &report));
  /* Only the matrix tells of a stiff Robin side. */
  const double most = PetscMax(sqrt(sums[1]), report ? Amplification(run->space, 0) * report->grain : 0);
  /* A time step cannot wait and see: what it refined would stay. */
  *level = (KwRoundingLevel){KwRunIsTimed(run) ? most : sqrt(sums[0]), 30 * most};
  PetscFunctionReturn(PETSC_SUCCESS);
}
