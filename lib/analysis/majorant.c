/* A guaranteed bound. With any field v of the finer mesh, d = v - u_h, and a bound N of |||u - v|||,

       |||u - u_h|||^2 = |||d|||^2 + 2 a(u - v, d) + |||u - v|||^2 <= |||d|||^2 + 2 |residual(d - b)| + 2 N |||b||| +
   N^2,

   where b has the coefficients of d on the Dirichlet sides. For the solution there, all but the first term are small.
 */
#include "analysis/estimator.h"
#include "analysis/rounding_level.h"
#include "estimate/energy.h"
#include "estimate/families.h"
#include "form/free_constant.h"
#include "operator/constraints.h"

/* For the Gauss rules, where the data is no polynomial. */
static const double quadratureMargin = 1.02;

static const char *Object(const KwLoopSettings *settings) {
  KwProblem problem = settings->problem;
  const KwStructure *structure = KwProblemStructure(problem);
  if (problem->componentCount > 1) return "is for one scalar unknown; use two-level";
  if (structure->nonlinear) return "is for linear equations; use two-level";
  if (structure->unsymmetric || structure->flows[0] || !structure->diffuses[0])
    return "is for diffusion with reaction, without convection; use two-level";
  for (size_t k = 0; k < problem->points.count; k++)
    if (!problem->points.items[k].dirichlet)
      return "does not take point sources; spread them over their real size, or use two-level";
  return NULL;
}

typedef struct {
  KwSolution better;
  double *squares; /* of the fine cells */
  double lifting;  /* the square of the Dirichlet data's share in N */
  bool continuous; /* see KwAddLifting */
  KwFlaws flaws;
  Vec inner, outer; /* d - b, and b */
  KwEquation equation;
  KwConstraints constraints;
} Work;

static PetscErrorCode SumSquares(KwSpace space, const double squares[], double *sum) {
  *sum = 0;
  for (KwLocal k = 0; k < space->cellCount; k++) *sum += squares[k];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 1, MPI_DOUBLE, MPI_SUM, space->comm));
  return PETSC_SUCCESS;
}

/* Leaves squares whose sum is that of the bound. */
static PetscErrorCode Bound(KwEstimation *estimation, Work *work, double *bound) {
  PetscFunctionBegin;
  const KwFiner *finer = &estimation->finer;
  double rest = 0, distance = 0, outer = 0, residual = 0;
  KwRoundingLevel rounding;
  if (KwHasBoundaryError(estimation)) PetscCall(KwAddLifting(&work->better, work->squares, &work->continuous));
  PetscCall(SumSquares(finer->space, work->squares, &work->lifting));
  PetscCall(KwAddEquilibration(&work->better, work->squares, &work->flaws));
  PetscCall(SumSquares(finer->space, work->squares, &rest));

  PetscCall(VecWAXPY(work->outer, -1, finer->coarse, finer->solution));
  PetscCall(KwMeasureEnergy(&work->better, work->outer, work->squares, &distance));
  PetscCall(KwProjectDirichlet(finer->space, &work->equation, &work->constraints));
  PetscCall(VecCopy(work->outer, work->inner));
  PetscCall(KwConstraintsZero(&work->constraints, work->inner));
  PetscCall(VecAXPY(work->outer, -1, work->inner));
  if (KwHasBoundaryError(estimation)) PetscCall(KwMeasureEnergy(&work->better, work->outer, NULL, &outer));
  PetscCall(KwTestResidual(&work->better, work->inner, &residual));

  const double product = fmin(fabs(residual) + sqrt(rest) * sqrt(outer), sqrt(rest) * sqrt(distance));
  PetscCall(KwMeasureRoundingLevel(estimation->run, &rounding));
  *bound = quadratureMargin * sqrt(distance + 2 * product + rest) + rounding.certain;
  for (KwLocal k = 0; distance + rest > 0 && k < finer->space->cellCount; k++)
    work->squares[k] *= PetscSqr(*bound) / (distance + rest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first condition of the proof that fails, with its mend; NULL if none does. */
static const char *FindFlaw(const KwEstimation *estimation, const Work *work, int pieces, double bound) {
  const KwAppraisal *appraisal = &estimation->residual.appraisal;
  KwProblem problem = work->better.problem;
  const double negligible = PetscSqr(fmax(0.01 * fmin(bound, estimation->residual.total), 1e-12 * appraisal->energy));
  if (work->flaws.negative)
    return "the reaction or a Robin alpha is negative somewhere, so the energy is no norm of the problem";
  if (appraisal->dirichletJump.squared > 0) return "the Dirichlet data jumps; make it continuous";
  if (appraisal->troubles[KW_TROUBLE_KINK].squared > negligible)
    return "the diffusion jumps inside cells; put the jump on mesh.breaks, or give each material its patches";
  if (appraisal->troubles[KW_TROUBLE_SINGULAR].squared > negligible)
    return "the source is singular, so its square cannot be integrated; smooth it";
  /* A narrow feature is integrated in parts, and what those may miss is added to the bound. */
  if (appraisal->troubles[KW_TROUBLE_NARROW].squared > 1000 * negligible)
    return "the mesh does not resolve a feature of the data; let adapt.stop allow more refinement";
  if (work->flaws.degenerate)
    return "the map of the geometry is singular, or a coefficient vanishes, at some point, so the cells there have no "
           "constant; use patches without such points";
  if (problem->geometry->gap > 1e-12 * problem->geometry->diameter)
    return "the patches of the geometry do not meet exactly; give their points to more digits";
  if (problem->parts.count) return "a condition holds on a part of a side; end the patches where the condition does";
  if (!work->continuous && work->lifting > PetscSqr(1e-11 * appraisal->energy))
    return "the error of the Dirichlet data is only estimated, in 3D or where the formula has no value at a corner; "
           "use data that the space holds, or a Robin side";
  return pieces > 1 ? "the geometry has pieces that are not joined; solve them one by one" : NULL;
}

static PetscErrorCode AddSquares(KwEstimation *estimation, double squares[]) {
  PetscFunctionBegin;
  KwRun *run = estimation->run;
  KwFiner *finer = &estimation->finer;
  KwPieces pieces;
  double bound = 0;
  PetscCall(KwFinerSolve(run, finer));
  Work work = {.better = KwFinerSolution(run, finer, finer->solution),
               .continuous = true,
               .equation.problem = run->settings->problem};
  PetscCall(PetscCalloc1(finer->space->cellCount, &work.squares));
  PetscCall(VecDuplicate(finer->solution, &work.inner));
  PetscCall(VecDuplicate(finer->solution, &work.outer));
  const PetscErrorCode status = Bound(estimation, &work, &bound);
  PetscCall(KwFinerSum(finer, work.squares, squares));
  PetscCall(KwPiecesCreate(run->space->geometry, &pieces));
  run->assessment.flawOfBound = FindFlaw(estimation, &work, pieces.count, bound);
  run->record.guaranteed = !run->assessment.flawOfBound;
  PetscCall(KwPiecesDestroy(&pieces));
  PetscCall(PetscFree(work.squares));
  PetscCall(VecDestroy(&work.inner));
  PetscCall(VecDestroy(&work.outer));
  PetscCall(KwConstraintsDestroy(&work.constraints));
  PetscCall(KwEquationDestroy(&work.equation));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const KwEstimator KwMajorantEstimator = {
    .objection = Object, .addSquares = AddSquares, .stationary = true, .splits = true, .grades = true};
