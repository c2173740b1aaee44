#include "analysis/eigen.h"

#include "analysis/finer.h"
#include "analysis/lanczos.h"
#include "analysis/mode_estimates.h"
#include "analysis/modes.h"

const char *KwObjectToEigenvalues(KwProblem problem) {
  const KwStructure *structure = KwProblemStructure(problem);
  if (!KwHasSlepc()) return "this Knotwork was built without SLEPc; install that, and build Knotwork again";
  if (structure->nonlinear) return "they are for linear problems, and this one is not linear; state its linearisation";
  if (structure->unsymmetric)
    return "they are for symmetric problems, and this one is not symmetric; remove the convection, or the terms that "
           "change when u and test(u) change places";
  return NULL;
}

/* The first mode keeps the sign that it had on the last mesh. Otherwise the largest coefficient is positive. */
static PetscErrorCode ChooseSign(const KwPencil *pencil, Vec earlier, Vec mode) {
  PetscFunctionBegin;
  double overlap = 0, least = 0, most = 0;
  if (earlier) PetscCall(KwPencilProduct(pencil, earlier, mode, &overlap));
  PetscCall(VecMin(mode, NULL, &least));
  PetscCall(VecMax(mode, NULL, &most));
  if (fabs(overlap) > 0.5 ? overlap < 0 : most < -least) PetscCall(VecScale(mode, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mode that lives where the first mesh is coarse may come out too high by several places. The first steps therefore
   look further, so that the mesh is refined for it. */
static int CountBeyond(const KwRun *run, const KwPencil *pencil) {
  return run->record.step < 5 && pencil->freeCount < 20000 ? KW_MOST_BEYOND : 1;
}

static PetscErrorCode FindModes(KwRun *run, KwPencil *pencil) {
  PetscFunctionBegin;
  KwEigenState *state = KwEigenStateOf(run);
  const KwMode *modes = state->spectrum.modes;
  const int wanted = run->settings->problem->eigenvalueCount;
  const char *objection = KwObjectToEigenvalues(run->settings->problem); /* the C interface may have changed it */
  MatInfo info;
  PetscCheck(!objection, run->comm, KW_ERR_INPUT, "problem.eigenvalues: %s", objection);
  KwRunEnterPhase(run, KW_PHASE_ASSEMBLE);
  PetscCall(KwPencilCreate(run, run->space, pencil));
  pencil->timed = run;
  PetscCall(KwFindSpectrum(pencil, wanted, CountBeyond(run, pencil), run->solution, &state->spectrum));
  state->shift = pencil->shift;
  for (int k = 0; k < wanted; k++) PetscCall(ChooseSign(pencil, k ? NULL : run->solution, modes[k].vector));
  PetscCall(KwCopyField(run, modes[0].vector, &run->solution));
  if (run->restored) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(MatGetInfo(pencil->system.matrix, MAT_GLOBAL_SUM, &info));
  run->record.nonzeros = (int64_t)info.nz_used;
  run->record.iterations = pencil->iterations;
  for (int k = 0; k < wanted; k++) run->record.quantities[KwFirstEigenvalue(run->settings) + k] = modes[k].value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(KwRun *run) {
  PetscFunctionBegin;
  KwPencil pencil = {0};
  const PetscErrorCode status = FindModes(run, &pencil);
  PetscCall(KwPencilDestroy(&pencil));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A checkpoint holds only the first mode, since all of them would multiply its size. */
static PetscErrorCode Estimate(KwRun *run) {
  PetscFunctionBegin;
  if (run->restored) PetscCall(Solve(run));
  PetscCall(KwEstimateModes(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClearState(void *state) {
  PetscFunctionBegin;
  KwEigenState *eigen = state;
  PetscCall(KwSpectrumDropVectors(&eigen->spectrum));
  PetscCall(VecDestroy(&eigen->rate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LeaveSpace(KwRun *run) {
  return ClearState(run->state);
}

static void AddRate(const KwRun *run, KwSolution *solution) {
  solution->rate = KwEigenStateOf(run)->rate;
}

static bool WantsPreviousSolution(const KwRun *run PETSC_UNUSED, KwSpace next PETSC_UNUSED) {
  return true;
}

static KwSpace KeptFiner(const KwRun *run) {
  return KwEigenStateOf(run)->finer.space;
}

/* One step of inverse iteration, which unlike the finer mesh's own modes keeps the order, the signs and the basis of a
   multiple eigenvalue. The finer mesh has lower eigenvalues, so a positive shift might meet one. */
static PetscErrorCode SolveOnFiner(const KwRun *run, KwSpace fine, Vec solution) {
  PetscFunctionBegin;
  KwEigenState *state = KwEigenStateOf(run);
  KwPencil *pencil = &state->finer;
  if (!pencil->space) {
    PetscCall(KwPencilCreate(run, fine, pencil));
    PetscCall(KwPencilShift(pencil, fmin(state->shift, 0)));
  }
  PetscCall(KwPencilSolve(pencil, state->spectrum.modes[state->mode].value - pencil->shift,
                          KwFinerSolver(run).tolerance, solution, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const KwAnalysis KwEigenAnalysis = {.solve = Solve,
                                    .estimate = Estimate,
                                    .stateSize = sizeof(KwEigenState),
                                    .clearState = ClearState,
                                    .addTime = AddRate,
                                    .warnAtEnd = KwWarnOfModes,
                                    .keptFiner = KeptFiner,
                                    .solveOnFiner = SolveOnFiner,
                                    .leaveSpace = LeaveSpace,
                                    .wantsPreviousSolution = WantsPreviousSolution};
