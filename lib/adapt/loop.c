#include "adapt/mark.h"
#include "adapt/run.h"
#include "base/log.h"
#include "projection/transfer.h"

/* The spaces that follow the current one. */
typedef struct {
  KwSpace refined, next; /* next is `refined`, coarsened */
  double seconds;        /* spent on their meshes; they count for the step that uses them */
} Adaptation;

/* Refining and coarsening together may circle for ever. */
enum { STALLED_AFTER = 25 };

typedef struct {
  int64_t fewestCells, mostCells, sinceChange;
} CellRange;

static bool HasStalled(CellRange *range, int64_t cells) {
  range->sinceChange = cells < range->fewestCells || cells > range->mostCells ? 0 : range->sinceChange + 1;
  range->fewestCells = PetscMin(range->fewestCells, cells);
  range->mostCells = PetscMax(range->mostCells, cells);
  return range->sinceChange >= STALLED_AFTER;
}

static PetscErrorCode CheckStop(const KwRun *run, CellRange *range, KwStopReason *reason) {
  PetscFunctionBegin;
  const KwStopRules *stop = &run->settings->adapt.stop;
  const KwStepRecord *record = &run->record;
  const double error =
      run->settings->problem->type == KW_PROBLEM_APPROXIMATION ? record->errorMax : record->errorH1Semi;
  double elapsed = MPI_Wtime() - run->runStart;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &elapsed, 1, MPI_DOUBLE, MPI_MAX, run->comm));
  const bool deepest = run->space->levelLimit > 0 && record->levels >= run->space->levelLimit;
  const bool reached[KW_STOP_COUNT] = {
      [KW_STOP_STEPS] = stop->steps >= 0 && record->step >= stop->steps,
      [KW_STOP_DOFS] = stop->dofs >= 0 && record->dofs >= stop->dofs,
      [KW_STOP_LEVELS] = (stop->levels >= 0 && record->levels >= stop->levels) || deepest,
      [KW_STOP_ESTIMATE] = stop->estimate >= 0 && record->estimate <= stop->estimate,
      [KW_STOP_ERROR] = stop->error >= 0 && error <= stop->error,
      [KW_STOP_SECONDS] = stop->seconds >= 0 && elapsed >= stop->seconds,
      [KW_STOP_STALLED] = HasStalled(range, record->cells) && stop->steps < 0,
  };
  *reason = KW_STOP_NONE;
  for (int k = KW_STOP_COUNT - 1; k > KW_STOP_NONE; k--)
    if (reached[k]) *reason = (KwStopReason)k;
  if (deepest && *reason == KW_STOP_LEVELS)
    PetscCall(KwRunWarn(run, "this mesh can have at most %d levels", run->space->levelLimit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mark(KwRun *run, bool refine[], bool offer[]) {
  PetscFunctionBegin;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  const KwIndicators *eta = &run->indicators;
  PetscCall(KwLogBegin(KW_EVENT_MARK));
  PetscCall(KwMarkLargest(run->comm, adapt->marking, adapt->theta, eta->count, eta->values, refine));
  if (adapt->coarsen > 0) PetscCall(KwMarkSmallest(run->comm, adapt->coarsen, eta->count, eta->values, offer));
  for (KwLocal k = 0; k < eta->count; k++) offer[k] = offer[k] && !refine[k];
  PetscCall(KwLogEnd(KW_EVENT_MARK));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MarkAndAdaptMesh(KwRun *run, Adaptation *adaptation) {
  PetscFunctionBegin;
  const KwMarkKind kind = run->indicators.kind;
  bool *refine = NULL, *offer = NULL;
  KwRunEnterPhase(run, KW_PHASE_ADAPT);
  PetscCall(PetscCalloc2(run->indicators.count, &refine, run->indicators.count, &offer));
  PetscCall(Mark(run, refine, offer));

  const double start = MPI_Wtime();
  PetscErrorCode status = KwSpaceRefine(run->space, (KwMarks){kind, refine}, &adaptation->refined);
  if (!status && run->settings->adapt.coarsen > 0)
    status = KwSpaceCoarsen(run->space, (KwMarks){kind, offer}, adaptation->refined, &adaptation->next);
  else if (!status)
    adaptation->next = KwSpaceReference(adaptation->refined);
  adaptation->seconds = MPI_Wtime() - start;
  run->phaseStart += adaptation->seconds;
  PetscCall(PetscFree2(refine, offer));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool ChangesMesh(const Adaptation *adaptation, KwSpace space) {
  return adaptation->refined->globalCellCount != space->globalCellCount ||
         adaptation->next->globalCellCount != space->globalCellCount;
}

static PetscErrorCode CarryField(KwSpace space, const Adaptation *adaptation, Vec *field) {
  PetscFunctionBegin;
  Vec carried = NULL;
  PetscCall(KwProlong(space, *field, adaptation->refined, &carried));
  PetscCall(VecDestroy(field));
  *field = carried;
  if (adaptation->next == adaptation->refined) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwProjectToCoarser(adaptation->refined, *field, adaptation->next, &carried));
  PetscCall(VecDestroy(field));
  *field = carried;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveToNextSpace(KwRun *run, const KwProblemSteps *steps, Adaptation *adaptation) {
  PetscFunctionBegin;
  PetscCall(KwIndicatorsDestroy(&run->indicators));
  KwRunEnterPhase(run, KW_PHASE_SPACE);
  run->record.seconds[KW_PHASE_SPACE] += adaptation->seconds;
  PetscCall(KwSpaceSetUp(adaptation->next));
  KwRunEnterPhase(run, KW_PHASE_ADAPT);
  if (steps->wantsPreviousSolution(run, adaptation->next))
    PetscCall(CarryField(run->space, adaptation, &run->solution));
  else
    PetscCall(VecDestroy(&run->solution));
  PetscCall(KwSpaceDestroy(&adaptation->refined));
  PetscCall(KwSpaceDestroy(&run->space));
  run->space = adaptation->next;
  adaptation->next = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Loop(KwRun *run, const KwProblemSteps *steps, Adaptation *adaptation) {
  PetscFunctionBegin;
  CellRange range = {.fewestCells = INT64_MAX};
  PetscCall(KwRunCreateSpace(run));
  PetscCall(KwSpaceSetUp(run->space));
  for (KwStopReason stop = KW_STOP_NONE; !stop;) {
    run->record.levels = run->space->levelCount;
    run->record.cells = run->space->globalCellCount;
    run->record.dofs = run->space->dofs.globalCount;
    PetscCall(steps->solve(run));
    PetscCall(steps->estimate(run));
    PetscCall(CheckStop(run, &range, &stop));
    if (!stop) PetscCall(MarkAndAdaptMesh(run, adaptation));
    if (!stop && !ChangesMesh(adaptation, run->space)) stop = KW_STOP_UNCHANGED;
    PetscCall(KwRunReport(run, stop));
    if (!stop) PetscCall(MoveToNextSpace(run, steps, adaptation));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLoopRun(MPI_Comm comm, const KwLoopSettings *settings, int monitorCount, const KwMonitor monitors[]) {
  PetscFunctionBegin;
  static const KwProblemSteps *const stepsOfType[KW_PROBLEM_APPROXIMATION + 1] = {[KW_PROBLEM_POISSON] =
                                                                                      &KwPoissonSteps};
  const KwProblemSteps *steps = stepsOfType[settings->problem->type];
  PetscCheck(steps, comm, KW_ERR_INPUT, "this problem.type is not available");
  KwRun run = {.comm = comm, .settings = settings, .monitorCount = monitorCount, .monitors = monitors};
  Adaptation adaptation = {0};
  KwRunBegin(&run);
  const PetscErrorCode status = Loop(&run, steps, &adaptation);
  if (status && !KwIsUserError(status)) PetscCall(status); /* perhaps on this rank alone: it must not communicate */
  PetscCall(KwSpaceDestroy(&adaptation.refined));
  PetscCall(KwSpaceDestroy(&adaptation.next));
  PetscCall(KwIndicatorsDestroy(&run.indicators));
  PetscCall(VecDestroy(&run.solution));
  PetscCall(KwSpaceDestroy(&run.space));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
