#include "analysis/rounding_level.h"

#include "analysis/time_state.h"
#include "operator/walk.h"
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

/* Of the step under way, which the record has only once it is accepted. The factor is for its shorter stages, and for
   the longer sums on cells that come in parts. */
static double InverseStep(const KwRun *run) {
  if (!KwRunIsTimed(run) || run->record.step == 0) return 0;
  const KwTimeState *state = KwTimeStateOf(run);
  return 8 * PetscMax(1, state->trial.parts) / (run->record.time - state->pastTime);
}

static PetscErrorCode AddBatch(const KwRun *run, KwWalk *walk, double sums[2]) {
  PetscFunctionBegin;
  KwSpace space = run->space;
  /* An initial value is projected in all directions, and Dirichlet data along the sides. */
  const int everywhere = KwRunIsTimed(run) && run->record.step == 0 ? space->dim : 0;
  const double inner = eps * Amplification(space, everywhere),
               outer = eps * Amplification(space, PetscMax(everywhere, space->dim - 1));
  const double perStep = InverseStep(run);
  const KwLanes *const *weights = NULL;
  KwFault ignored = {0}; /* the run itself needs no value here */
  for (int c = 0; c < run->settings->problem->componentCount; c++) {
    walk->subject.component = c;
    PetscCall(KwWalkMeasure(walk, KW_MEASURE_WEIGHTS, &ignored, &weights));
    const KwFieldValues *u = KwPointStateField(&walk->state, c);
    for (int lane = 0; lane < walk->batch.used; lane++) {
      const Material material = {weights[KW_RESULT_DIFFUSION][0][lane], fabs(weights[KW_RESULT_REACTION][0][lane]),
                                 perStep * weights[KW_RESULT_MASS][0][lane]};
      AddCell(&walk->batch, u, lane, material, TouchesBoundary(space->geometry, &walk->batch.box[lane]) ? outer : inner,
              sums);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumOverCells(const KwRun *run, double sums[2]) {
  PetscFunctionBegin;
  const KwSubject subject = {
      .topic = KW_TOPIC_NONE, .problem = run->settings->problem, .time = KwRunIsTimed(run) ? run->record.time : 0};
  KwWalk walk;
  PetscCall(KwWalkCreate(run->space, KwRuleForForms(run->space, (KwRule){.count = {1, 1, 1}, .order = 1}), subject,
                         NULL, &walk));
  PetscCall(KwWalkSetState(&walk, run->solution, NULL));
  PetscCall(KwWalkAddCells(&walk));
  while (KwWalkNext(&walk)) PetscCall(AddBatch(run, &walk, sums));
  PetscCall(KwWalkDestroy(&walk));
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
  /* The error of an eigenvalue is the square of its mode's. */
  const double ofEigenvalues = problem->eigenvalueCount ? 2 * sqrt(eps) * run->assessment.energy : 0;
  *level = (KwRoundingLevel){fmax(level->certain, ofEigenvalues), fmax(level->possible, 30 * ofEigenvalues)};
  PetscFunctionReturn(PETSC_SUCCESS);
}
