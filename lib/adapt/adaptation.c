#include "adapt/adaptation.h"

#include "adapt/mark.h"
#include "adapt/rings.h"
#include "adapt/stop.h"
#include "base/log.h"
#include "operator/components.h"
#include "projection/transfer.h"
#include "space/projection_mesh.h"

enum { COARSENING_TRIES = 3 };

static PetscErrorCode DropSpaces(KwAdaptation *adaptation) {
  PetscFunctionBegin;
  PetscCall(KwSpaceDestroy(&adaptation->refined));
  PetscCall(KwSpaceDestroy(&adaptation->next));
  adaptation->seconds = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAdaptationDestroy(KwAdaptation *adaptation) {
  PetscFunctionBegin;
  PetscCall(DropSpaces(adaptation));
  PetscCall(KwAncestryDestroy(&adaptation->ancestry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mark(const KwRun *run, bool refines, double coarsen, bool refine[], bool offer[]) {
  PetscFunctionBegin;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  const KwIndicators *eta = &run->indicators;
  PetscCall(KwLogBegin(KW_EVENT_MARK));
  if (refines && adapt->markingFunction)
    adapt->markingFunction(run->comm, eta->count, eta->values, refine, adapt->markingContext);
  else if (refines)
    PetscCall(KwMarkLargest(run->comm, adapt->marking, adapt->theta, eta->count, eta->values, refine));
  if (refines && adapt->robust && eta->kind == KW_MARK_CELLS && !run->analysis->traits.approximates)
    PetscCall(KwCompleteRings(run->space, eta->values, refine));
  if (coarsen > 0) PetscCall(KwMarkSmallest(run->comm, coarsen, eta->count, eta->values, offer));
  for (KwLocal k = 0; k < eta->count; k++) offer[k] = offer[k] && !refine[k];
  PetscCall(KwLogEnd(KW_EVENT_MARK));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdaptMesh(const KwRun *run, bool refines, bool coarsens, KwMarks refine, KwMarks offer,
                                KwAdaptation *adaptation) {
  PetscFunctionBegin;
  KwSpace space = run->space;
  const bool conforming = run->settings->problem->method == KW_METHOD_BEZIER;
  if (refines && run->settings->adapt.marking == KW_MARKING_PREDICT)
    PetscCall(KwRefineByPrediction(run, &adaptation->ancestry, &adaptation->refined));
  else if (refines && conforming)
    PetscCall(KwSpaceRefineConforming(space, refine, &adaptation->refined));
  else if (refines)
    PetscCall(
        KwSpaceRefineWithin(space, refine, KwRunIsTimed(run) ? KwMostLevels(run) : INT_MAX, &adaptation->refined));
  else
    adaptation->refined = KwSpaceReference(space);
  if (coarsens) PetscCall(KwAncestryDestroy(&adaptation->ancestry));
  if (coarsens)
    PetscCall(KwSpaceCoarsen(space, offer, adaptation->refined, &adaptation->next));
  else
    adaptation->next = KwSpaceReference(adaptation->refined);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool ChangesMesh(KwSpace space, const KwAdaptation *adaptation) {
  return adaptation->refined->globalCellCount != space->globalCellCount ||
         adaptation->next->globalCellCount != space->globalCellCount;
}

PetscErrorCode KwMarkAndAdapt(KwRun *run, bool refines, double coarsen, KwAdaptation *adaptation) {
  PetscFunctionBegin;
  const KwMarkKind kind = run->indicators.kind;
  bool *refine = NULL, *offer = NULL;
  if (!refines && coarsen == 0) PetscFunctionReturn(PETSC_SUCCESS);
  KwRunEnterPhase(run, KW_PHASE_ADAPT);
  PetscCall(PetscCalloc2(run->indicators.count, &refine, run->indicators.count, &offer));
  PetscCall(Mark(run, refines && run->settings->adapt.marking != KW_MARKING_PREDICT, coarsen, refine, offer));

  const double start = MPI_Wtime();
  const PetscErrorCode status =
      AdaptMesh(run, refines, coarsen > 0, (KwMarks){kind, refine}, (KwMarks){kind, offer}, adaptation);
  PetscCall(PetscFree2(refine, offer));
  PetscCall(status);
  if (ChangesMesh(run->space, adaptation)) {
    adaptation->seconds = MPI_Wtime() - start;
    run->phaseStart += adaptation->seconds;
  } else {
    PetscCall(KwAdaptationDestroy(adaptation));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCoarsenBetweenSteps(KwRun *run, KwAdaptation *adaptation) {
  PetscFunctionBegin;
  bool allowed = false;
  for (int attempt = 0; attempt < COARSENING_TRIES && !allowed; attempt++) {
    PetscCall(KwMarkAndAdapt(run, false, run->analysis->shareToCoarsen(run), adaptation));
    PetscCall(run->analysis->carryToCoarser(run, adaptation->next, attempt == 0, &allowed));
    if (!allowed) PetscCall(KwAdaptationDestroy(adaptation));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CarryFields(KwRun *run, const KwAdaptation *adaptation) {
  PetscFunctionBegin;
  if (adaptation->refined != run->space) {
    Mat K = NULL;
    PetscCall(KwRunProlong(run, adaptation->refined, &K, &run->solution));
    if (run->analysis->carryToFiner) PetscCall(run->analysis->carryToFiner(run, adaptation->refined, &K));
    PetscCall(MatDestroy(&K));
  }
  if (adaptation->next == adaptation->refined || !run->solution) PetscFunctionReturn(PETSC_SUCCESS);
  Vec fine = run->solution;
  run->solution = NULL;
  KwScalarMap *project = run->settings->adapt.transfer == KW_TRANSFER_L2 ? KwProjectToCoarser : KwProjectLocally;
  const PetscErrorCode status = KwMapComponents(project, adaptation->refined, fine, adaptation->next, &run->solution);
  PetscCall(VecDestroy(&fine));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMoveToNextSpace(KwRun *run, KwAdaptation *adaptation) {
  PetscFunctionBegin;
  const KwAnalysis *analysis = run->analysis;
  PetscCall(KwRunDropIndicators(run));
  if (!adaptation->next) PetscFunctionReturn(PETSC_SUCCESS);
  if (analysis->leaveSpace) PetscCall(analysis->leaveSpace(run));
  KwRunEnterPhase(run, KW_PHASE_SPACE);
  run->record.seconds[KW_PHASE_SPACE] += adaptation->seconds;
  PetscCall(KwSpaceSetUp(adaptation->next));

  KwRunEnterPhase(run, KW_PHASE_ADAPT);
  if (!analysis->wantsPreviousSolution || !analysis->wantsPreviousSolution(run, adaptation->next))
    PetscCall(VecDestroy(&run->solution));
  PetscCall(CarryFields(run, adaptation));
  PetscCall(KwSpaceDestroy(&run->space));
  run->space = KwSpaceReference(adaptation->next);
  PetscCall(DropSpaces(adaptation));
  PetscFunctionReturn(PETSC_SUCCESS);
}
