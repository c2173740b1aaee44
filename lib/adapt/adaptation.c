#include "adapt/adaptation.h"

#include "adapt/mark.h"
#include "adapt/stop.h"
#include "base/log.h"
#include "projection/transfer.h"
#include "space/projection_mesh.h"

PetscErrorCode KwAdaptationDestroy(KwAdaptation *adaptation) {
  PetscFunctionBegin;
  PetscCall(KwSpaceDestroy(&adaptation->refined));
  PetscCall(KwSpaceDestroy(&adaptation->next));
  adaptation->seconds = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Mark(const KwRun *run, KwMeshChange change, bool refine[], bool offer[]) {
  PetscFunctionBegin;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  const KwIndicators *eta = &run->indicators;
  PetscCall(KwLogBegin(KW_EVENT_MARK));
  if (change & KW_REFINE) PetscCall(KwRunMarkForRefinement(run, refine));
  if (change & KW_COARSEN) PetscCall(KwMarkSmallest(run->comm, adapt->coarsen, eta->count, eta->values, offer));
  for (KwLocal k = 0; k < eta->count; k++) offer[k] = offer[k] && !refine[k];
  PetscCall(KwLogEnd(KW_EVENT_MARK));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdaptMesh(const KwRun *run, KwMeshChange change, KwMarks refine, KwMarks offer,
                                KwAdaptation *adaptation) {
  PetscFunctionBegin;
  KwSpace space = run->space;
  const bool conforming = run->settings->problem->method == KW_METHOD_BEZIER;
  if (change & KW_REFINE && conforming)
    PetscCall(KwSpaceRefineConforming(space, refine, &adaptation->refined));
  else if (change & KW_REFINE)
    PetscCall(
        KwSpaceRefineWithin(space, refine, KwRunIsTimed(run) ? KwMostLevels(run) : INT_MAX, &adaptation->refined));
  else
    adaptation->refined = KwSpaceReference(space);
  if (change & KW_COARSEN)
    PetscCall(KwSpaceCoarsen(space, offer, adaptation->refined, &adaptation->next));
  else
    adaptation->next = KwSpaceReference(adaptation->refined);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool ChangesMesh(KwSpace space, const KwAdaptation *adaptation) {
  return adaptation->refined->globalCellCount != space->globalCellCount ||
         adaptation->next->globalCellCount != space->globalCellCount;
}

PetscErrorCode KwMarkAndAdapt(KwRun *run, KwMeshChange change, KwAdaptation *adaptation) {
  PetscFunctionBegin;
  const KwMarkKind kind = run->indicators.kind;
  bool *refine = NULL, *offer = NULL;
  if (run->settings->adapt.coarsen == 0) change &= KW_REFINE;
  if (!change) PetscFunctionReturn(PETSC_SUCCESS);
  KwRunEnterPhase(run, KW_PHASE_ADAPT);
  PetscCall(PetscCalloc2(run->indicators.count, &refine, run->indicators.count, &offer));
  PetscCall(Mark(run, change, refine, offer));

  const double start = MPI_Wtime();
  const PetscErrorCode status = AdaptMesh(run, change, (KwMarks){kind, refine}, (KwMarks){kind, offer}, adaptation);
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

enum { CARRIED_FIELDS = 3 };

static PetscErrorCode ProlongFields(KwSpace coarse, KwSpace fine, Vec *const fields[CARRIED_FIELDS]) {
  PetscFunctionBegin;
  Mat K = NULL;
  for (int f = 0; f < CARRIED_FIELDS; f++) {
    Vec carried = NULL;
    if (!*fields[f]) continue;
    if (!K) PetscCall(KwSpaceCreateRefinementMatrix(coarse, fine, &K));
    PetscCall(KwSpaceCreateVector(fine, &carried));
    PetscCall(MatMult(K, *fields[f], carried));
    PetscCall(VecDestroy(fields[f]));
    *fields[f] = carried;
  }
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectFields(KwTransferType type, KwSpace fine, KwSpace coarse,
                                    Vec *const fields[CARRIED_FIELDS]) {
  PetscFunctionBegin;
  for (int f = 0; f < CARRIED_FIELDS; f++) {
    Vec carried = NULL;
    if (!*fields[f]) continue;
    const PetscErrorCode status =
        (type == KW_TRANSFER_L2 ? KwProjectToCoarser : KwProjectLocally)(fine, *fields[f], coarse, &carried);
    PetscCall(VecDestroy(fields[f]));
    *fields[f] = carried;
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMoveToNextSpace(KwRun *run, const KwProblemSteps *steps, KwAdaptation *adaptation) {
  PetscFunctionBegin;
  Vec *const fields[CARRIED_FIELDS] = {&run->solution, &run->past[0], &run->past[1]};
  PetscCall(KwIndicatorsDestroy(&run->indicators));
  PetscCall(VecDestroy(&run->rate));
  if (!adaptation->next) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&run->mass));
  PetscCall(KwStageMatrixDestroy(&run->stage));
  KwRunEnterPhase(run, KW_PHASE_SPACE);
  run->record.seconds[KW_PHASE_SPACE] += adaptation->seconds;
  PetscCall(KwSpaceSetUp(adaptation->next));

  KwRunEnterPhase(run, KW_PHASE_ADAPT);
  if (!steps->wantsPreviousSolution(run, adaptation->next)) PetscCall(VecDestroy(&run->solution));
  if (adaptation->refined != run->space) PetscCall(ProlongFields(run->space, adaptation->refined, fields));
  if (adaptation->next != adaptation->refined)
    PetscCall(ProjectFields(run->settings->adapt.transfer, adaptation->refined, adaptation->next, fields));
  PetscCall(KwSpaceDestroy(&run->space));
  run->space = KwSpaceReference(adaptation->next);
  PetscCall(KwAdaptationDestroy(adaptation));
  PetscFunctionReturn(PETSC_SUCCESS);
}
