#include "analysis/time_coarsening.h"

#include "analysis/schemes.h"
#include "analysis/stage.h"
#include "analysis/step_control.h"
#include "operator/components.h"
#include "projection/transfer.h"
#include "sparse/interleave.h"

enum { MOST_HALVINGS = 10 };
/* The share of the budget for the errors of coarsening. One step may use up a quarter of what is left of its square. */
static const double shareOfBudget = 0.25;

typedef struct {
  KwSpace coarse;
  Mat K, mass;
  Vec unity, projected;
} Transfer;

static PetscErrorCode TransferDestroy(Transfer *transfer) {
  PetscFunctionBegin;
  PetscCall(MatDestroy(&transfer->K));
  PetscCall(MatDestroy(&transfer->mass));
  PetscCall(VecDestroy(&transfer->unity));
  PetscCall(VecDestroy(&transfer->projected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransferSetUp(KwSpace fine, int componentCount, Transfer *transfer) {
  PetscFunctionBegin;
  PetscCall(KwSpaceSetUp(transfer->coarse));
  PetscCall(KwSpaceCreateRefinementMatrix(transfer->coarse, fine, &transfer->K));
  PetscCall(KwApplyToEachComponent(componentCount, &transfer->K));
  PetscCall(KwCreateUnity(transfer->coarse, componentCount, -1, &transfer->unity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the mean of one component, weighted by its capacity, from the loss to the projection. */
static PetscErrorCode ReturnMean(KwRun *run, Transfer *transfer, int component, Vec loss) {
  PetscFunctionBegin;
  const int count = run->settings->problem->componentCount;
  Vec fine = NULL, coarse = NULL, weights = NULL;
  double sums[2];
  PetscCall(KwCreateUnity(run->space, count, component, &fine));
  PetscCall(KwCreateUnity(transfer->coarse, count, component, &coarse));
  PetscCall(VecDuplicate(fine, &weights));
  PetscCall(MatMult(KwStageOf(run)->mass, fine, weights));
  PetscCall(VecMDot(weights, 2, (Vec[]){loss, fine}, sums));
  PetscCall(VecAXPY(loss, -sums[0] / sums[1], fine));
  PetscCall(VecAXPY(transfer->projected, sums[0] / sums[1], coarse));
  PetscCall(VecDestroy(&weights));
  PetscCall(VecDestroy(&coarse));
  PetscCall(VecDestroy(&fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes `projected`, and leaves what the field loses in the first work field. The mean goes round the projection, so
   that an offset costs no digits. Without Dirichlet data nothing would ever mend a wrong mean, so it is put right. */
static PetscErrorCode Project(KwRun *run, Transfer *transfer, Vec field) {
  PetscFunctionBegin;
  const KwStageOperators *operators = KwStageOf(run);
  Vec *loss = &KwTimeStateOf(run)->work[0], *back = &KwTimeStateOf(run)->work[1];
  double mean = 0;
  PetscCall(KwStageMean(operators, field, &mean));
  PetscCall(KwCopyField(run, field, loss));
  PetscCall(VecAXPY(*loss, -mean, operators->unity));
  if (run->settings->adapt.transfer == KW_TRANSFER_L2)
    PetscCall(KwProjectWithMass(transfer->K, operators->mass, &transfer->mass, *loss, &transfer->projected));
  else
    PetscCall(KwMapComponents(KwProjectLocally, run->space, *loss, transfer->coarse, &transfer->projected));
  PetscCall(KwCopyField(run, NULL, back));
  PetscCall(MatMult(transfer->K, transfer->projected, *back));
  PetscCall(VecAXPY(*loss, -1, *back));
  for (int c = 0; run->settings->adapt.robust && c < run->settings->problem->componentCount; c++)
    if (!(operators->held >> c & 1)) PetscCall(ReturnMean(run, transfer, c, *loss));
  PetscCall(VecAXPY(transfer->projected, mean, transfer->unity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The loss is orthogonal to the coarse space, or nearly so, and is kept as a norm. It decays at its Rayleigh quotient;
   of several rates the harmonic mean keeps the integral over time. */
static PetscErrorCode CountLoss(KwRun *run, Vec loss, bool *allowed) {
  PetscFunctionBegin;
  KwTimeControl *control = &KwTimeStateOf(run)->control;
  const double left =
      PetscSqr(shareOfBudget * KwErrorBudget(run, control->change, control->foreseen)) - PetscSqr(control->lost);
  double norm = 0, size = 0, energy = 0, mass = 0;
  PetscCall(KwStageDistance(KwStageOf(run), loss, NULL, &norm));
  PetscCall(KwStageDistance(KwStageOf(run), KwTimeStateOf(run)->fields[KW_FIELD_PAST], NULL, &size));
  *allowed = true;
  if (norm <= 16 * PETSC_MACHINE_EPSILON * size) PetscFunctionReturn(PETSC_SUCCESS);
  *allowed = run->settings->problem->timeTolerance == 0 || norm * norm <= left / 4;
  if (!*allowed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwStageEnergy(KwStageOf(run), loss, &energy));
  PetscCall(KwQuadraticForm(KwStageOf(run)->mass, loss, &mass));
  const double lifetime = mass / fmax(energy, 0), total = hypot(control->lost, norm);
  const double earlier = control->lost > 0 ? PetscSqr(control->lost / total) / control->lostRate : 0;
  control->lostRate = 1 / (earlier + PetscSqr(norm / total) * lifetime);
  control->lost = total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveFields(KwRun *run, Transfer *transfer, bool *allowed) {
  PetscFunctionBegin;
  PetscCall(TransferSetUp(run->space, run->settings->problem->componentCount, transfer));
  for (KwTimeField f = KW_FIELD_PAST; f < KW_FIELD_COUNT; f++) {
    Vec *field = &KwTimeStateOf(run)->fields[f];
    if (!*field) continue;
    PetscCall(Project(run, transfer, *field));
    if (f == KW_FIELD_PAST) PetscCall(CountLoss(run, KwTimeStateOf(run)->work[0], allowed));
    if (!*allowed) break;
    PetscCall(VecDestroy(field));
    *field = transfer->projected;
    transfer->projected = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

double KwShareToCoarsen(const KwRun *run) {
  return run->settings->adapt.coarsen * exp2(-KwTimeStateOf(run)->control.halvings);
}

PetscErrorCode KwCarryPastToCoarser(KwRun *run, KwSpace coarse, bool firstTry, bool *allowed) {
  PetscFunctionBegin;
  KwTimeControl *control = &KwTimeStateOf(run)->control;
  *allowed = true;
  /* The first step projects the initial value anew. */
  if (coarse && KwTimeStateOf(run)->fields[KW_FIELD_PAST]) {
    Transfer transfer = {.coarse = coarse};
    PetscCall(KwStagePrepare(run, control->dataTime));
    PetscCall(KwStageLinearise(run, KwTimeStateOf(run)->fields[KW_FIELD_PAST], NULL));
    KwRunEnterPhase(run, KW_PHASE_ADAPT);
    const PetscErrorCode status = MoveFields(run, &transfer, allowed);
    PetscCall(TransferDestroy(&transfer));
    PetscCall(status);
  }
  if (*allowed && firstTry) control->halvings = fmax(control->halvings - 0.5, 0);
  if (!*allowed) control->halvings = fmin(control->halvings + 1, MOST_HALVINGS);
  PetscFunctionReturn(PETSC_SUCCESS);
}
