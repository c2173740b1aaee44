/* The integral of a quantity's formula. Where the solution takes it over a jump or a kink, cells are bisected. */
#include "operator/quantities.h"
#include "operator/region.h"

typedef struct {
  KwObserver gauss, lattice;
  KwIntegrals sums, *ofCells;
} Integration;

static void Add(KwIntegrals part, KwIntegrals *sum) {
  sum->value += part.value;
  sum->absolute += part.absolute;
  sum->measure += part.measure;
}

static PetscErrorCode AddParts(Integration *integration, const KwRegionParts *parts) {
  PetscFunctionBegin;
  const KwBatch *batch = &integration->gauss.batch;
  for (size_t first = 0; first < parts->count; first += batch->used) {
    const KwLanes *const *entries = NULL;
    KwLanes value = {0}, absolute = {0}, measure = {0};
    PetscCall(KwObserveParts(&integration->gauss, parts, first, &entries));
    for (int q = 0; q < batch->pointCount; q++) {
      value += batch->measure[q] * entries[KW_ENTRY_FORMULA][q];
      absolute += batch->measure[q] * KwLanesAbs(entries[KW_ENTRY_FORMULA][q]);
      measure += batch->measure[q] * entries[KW_ENTRY_INSIDE][q];
    }
    for (int lane = 0; lane < batch->used; lane++) {
      const KwIntegrals own = {value[lane], absolute[lane], measure[lane]};
      Add(own, &integration->sums);
      if (integration->ofCells) Add(own, &integration->ofCells[batch->cell[lane]]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The parts on a curve double with each bisection, and those on a surface become four times as many. So a coarse cell,
   of which there are few, is divided more often than a fine one. */
static bool IsThin(const KwBatch *batch, int lane, int bisections) {
  static const double thinnest[KW_MAX_DIM + 1] = {1, 0x1p-30, 0x1p-10, 0x1p-5}; /* as shares of the patch */
  const int dim = batch->dim - (batch->side >= 0);
  const KwCellBox *box = &batch->box[lane];
  double share = 0;
  for (int i = 0; i < batch->dim; i++) {
    const double *breaks = batch->space->geometry->patches[box->patch].axis[i].breaks + box->span[i];
    if (batch->axis[i].count > 1)
      share = fmax(share, (breaks[1] - breaks[0]) * box->width[i] * batch->axis[i].length[lane]);
  }
  return share <= thinnest[dim] && bisections >= (dim == 3 ? 1 : 2);
}

/* Rounding may flip a branch all over a region, as in abs(u - exact). Its halves then stay as they are. */
static bool IsCut(const KwBatch *batch, const KwLanes branch[], int lane, int bisections) {
  int flips = 0, turns = 0;
  for (int q = 1; q < batch->pointCount; q++) {
    flips += branch[q][lane] != branch[q - 1][lane];
    turns += q % batch->rule.count[0] > 1 && branch[q][lane] != branch[q - 1][lane] &&
             branch[q][lane] == branch[q - 2][lane];
  }
  return flips > 0 && (bisections < 2 || 10 * turns < batch->pointCount);
}

/* Replaces the parts by the halves of those that a branch cuts, and adds up the others. */
static PetscErrorCode Bisect(Integration *integration, int bisections, KwRegionParts *parts) {
  PetscFunctionBegin;
  const KwBatch *batch = &integration->lattice.batch;
  KwRegionParts halves = {0}, smooth = {0};
  for (size_t first = 0; first < parts->count; first += batch->used) {
    const KwLanes *const *entries = NULL;
    PetscCall(KwObserveParts(&integration->lattice, parts, first, &entries));
    for (int lane = 0; lane < batch->used; lane++)
      if (IsCut(batch, entries[KW_ENTRY_BRANCH], lane, bisections) && !IsThin(batch, lane, bisections))
        PetscCall(KwBisectPart(batch->dim, parts->items[first + lane], &halves));
      else
        KwArrayAppend(&smooth, parts->items[first + lane]);
  }
  PetscCall(AddParts(integration, &smooth));
  PetscCall(PetscFree(smooth.items));
  PetscCall(PetscFree(parts->items));
  *parts = halves;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrateQuantity(const KwMeter *meter, const KwQuantity *quantity, KwIntegrals *integrals) {
  PetscFunctionBegin;
  const KwSolution *solution = &meter->solution;
  const KwRule rule = KwSpaceRule(solution->space, quantity->asAssembled ? 0 : 2, 0);
  const bool bisects = quantity->branches && !quantity->asAssembled;
  Integration integration = {.ofCells = meter->ofCells};
  KwRegionParts parts;
  PetscCall(KwListRegion(solution, quantity, &parts));
  PetscCall(KwObserverCreate(solution, &meter->fields, quantity->formula, rule, &integration.gauss));
  if (bisects)
    PetscCall(KwObserverCreate(solution, &meter->fields, quantity->formula,
                               (KwRule){.count = {5, 5, 5}, .equispaced = true}, &integration.lattice));
  for (int bisections = 0; bisects && parts.count; bisections++) PetscCall(Bisect(&integration, bisections, &parts));
  PetscCall(AddParts(&integration, &parts));
  PetscCall(PetscFree(parts.items));
  PetscCall(KwObserverDestroy(&integration.gauss));
  PetscCall(KwObserverDestroy(&integration.lattice));
  *integrals = integration.sums;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, integrals, 3, MPI_DOUBLE, MPI_SUM, solution->space->comm));
  PetscCall(KwFaultRaise(solution->space->comm, &integration.gauss.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
