#include "analysis/signs.h"

#include "geometry/net.h"
#include "operator/walk.h"

/* A degenerate diffusion turns negative where the discrete solution undershoots. So a sign of a nonlinear form counts
   from this share of the diffusion's integral. */
static const double leastShare = 0.1;

typedef enum { POSITIVE, NEGATIVE, BACKWARD, MISSING, KINDS } Kind;

/* The same on all ranks. */
typedef struct {
  double amount[KINDS]; /* the integral of the diffusion's size where it is of that kind; for MISSING, that of 1 */
  double worst[KINDS], x[KINDS][KW_MAX_DIM]; /* the largest share of a cell, and its middle */
} Signs;

static void AddLane(const KwWalk *walk, const KwLanes *const results[], int lane, Signs *signs) {
  double amount[KINDS] = {0};
  bool present = false;
  for (int q = 0; q < walk->batch.pointCount; q++) {
    const double measure = walk->batch.measure[q][lane], diffusion = results[KW_RESULT_SIGNED_DIFFUSION][q][lane];
    present = present || results[KW_RESULT_PRESENCE][q][lane] != 0;
    amount[MISSING] += measure;
    if (!isfinite(diffusion)) continue;
    amount[diffusion < 0 ? NEGATIVE : POSITIVE] += measure * fabs(diffusion);
    if (diffusion * results[KW_RESULT_SIGNED_MASS][q][lane] < 0) amount[BACKWARD] += measure * fabs(diffusion);
  }
  if (present) amount[MISSING] = 0;
  for (Kind kind = 0; kind < KINDS; kind++) {
    signs->amount[kind] += amount[kind];
    if (amount[kind] > signs->worst[kind]) KwWalkMiddle(walk, lane, signs->x[kind]);
    signs->worst[kind] = fmax(signs->worst[kind], amount[kind]);
  }
}

static PetscErrorCode Survey(const KwRun *run, const KwSolution *solution, int component, Signs *signs) {
  PetscFunctionBegin;
  const KwSubject subject = {.problem = run->settings->problem, .time = solution->time, .component = component};
  KwWalk walk;
  *signs = (Signs){0};
  PetscCall(KwWalkCreate(run->space, KwRuleForForms(run->space, KwSpaceRule(run->space, 0, 1)), subject, NULL, &walk));
  if (solution->solution) PetscCall(KwWalkSetState(&walk, solution->solution, solution->rate));
  PetscCall(KwWalkAddCells(&walk));
  while (KwWalkNext(&walk)) {
    const KwLanes *const *results = NULL;
    PetscCall(KwWalkMeasure(&walk, KW_MEASURE_SIGNS, NULL, &results));
    for (int lane = 0; lane < walk.batch.used; lane++) AddLane(&walk, results, lane, signs);
  }
  PetscCall(KwWalkDestroy(&walk));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, signs->amount, KINDS, MPI_DOUBLE, MPI_SUM, run->comm));
  for (Kind kind = 0; kind < KINDS; kind++) {
    struct {
      double worst;
      int rank;
    } holder = {signs->worst[kind], KwRank(run->comm)};
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &holder, 1, MPI_DOUBLE_INT, MPI_MAXLOC, run->comm));
    PetscCallMPI(MPI_Bcast(signs->x[kind], KW_MAX_DIM, MPI_DOUBLE, holder.rank, run->comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a diffusion of another unknown, as in an equation of fourth order, its own one may have any sign. */
static PetscErrorCode WarnOfSigns(const KwRun *run, int component, const Signs *signs, bool *warned) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const char *name = KwUnknownOfComponent(problem, component)->name;
  const double *amount = signs->amount;
  const double least = (KwRunIsNonlinear(run) ? leastShare : 1e-14) * (amount[POSITIVE] + amount[NEGATIVE]);
  if (KwProblemStructure(problem)->crossDiffuses[component]) PetscFunctionReturn(PETSC_SUCCESS);
  /* Beside terms of fourth order it is a compression, which leaves the eigenvalues bounded. */
  PetscCheck(
      !problem->eigenvalueCount || !(amount[NEGATIVE] > least) || KwProblemStructure(problem)->secondOrder, run->comm,
      KW_ERR_INPUT,
      "problem.form: the diffusion of %s is negative near %s, so there is no lowest eigenvalue; change its sign, "
      "as -lap(u) becomes +dot(grad(u), grad(test(u)))",
      name, KwFormatPoint(problem->geometry, signs->x[NEGATIVE]).text);
  if (problem->eigenvalueCount) PetscFunctionReturn(PETSC_SUCCESS);
  *warned = amount[BACKWARD] > least || fmin(amount[POSITIVE], amount[NEGATIVE]) > least;
  if (amount[BACKWARD] > least)
    PetscCall(KwRunWarn(run,
                        "problem.form: the diffusion of %s and its dt(%s) have opposite signs near %s, so it runs "
                        "backwards in time and errors grow without limit; give both one sign, as -lap(u) becomes "
                        "+dot(grad(u), grad(test(u)))",
                        name, name, KwFormatPoint(problem->geometry, signs->x[BACKWARD]).text));
  else if (*warned)
    PetscCall(KwRunWarn(run,
                        "problem.form: the diffusion of %s is positive near %s and negative near %s, so there may be "
                        "no solution, and the estimate does not bound the error; give it one sign, in all materials",
                        name, KwFormatPoint(problem->geometry, signs->x[POSITIVE]).text,
                        KwFormatPoint(problem->geometry, signs->x[NEGATIVE]).text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Warn(const KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const bool seeksGaps = !solution->solution && problem->materials.count;
  const bool seeksSigns = solution->solution || !KwRunIsNonlinear(run);
  bool warned = false;
  for (int c = 0; (seeksGaps || seeksSigns) && !warned && c < problem->componentCount; c++) {
    Signs signs;
    PetscCall(Survey(run, solution, c, &signs));
    warned = seeksGaps && signs.amount[MISSING] > 0;
    if (warned)
      PetscCall(KwRunWarn(run,
                          "problem.materials: near %s there is no equation for %s, but every unknown lives on the "
                          "whole domain; give it one in each material, if only with a very small coefficient",
                          KwFormatPoint(problem->geometry, signs.x[MISSING]).text, KwNameComponent(problem, c).text));
    else if (seeksSigns)
      PetscCall(WarnOfSigns(run, c, &signs, &warned));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunWarnOfTerms(KwRun *run) {
  PetscFunctionBegin;
  if (!run->settings->problem->equation->typed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Warn(run, &(KwSolution){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunWarnOfFinalSigns(KwRun *run) {
  const KwSolution solution = KwRunSolution(run);
  return run->settings->problem->equation->typed && KwRunIsNonlinear(run) ? Warn(run, &solution) : PETSC_SUCCESS;
}
