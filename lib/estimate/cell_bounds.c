/* Bounds of the energy density on each cell, from a lattice of points that includes its corners. */
#include "estimate/energy.h"

/* The energy density at a point is the sum of metric[i][j] dw/dx_i dw/dx_j, plus reaction w^2. */
typedef struct {
  KwLanes metric[KW_MAX_DIM][KW_MAX_DIM], reaction;
} Density;

static Density DensityAt(const KwBatch *batch, const KwTerms *terms, int component, int q, KwLanes volume) {
  Density density = {0};
  for (const KwTerm *term = terms->matrix.items; term < terms->matrix.items + terms->matrix.count; term++) {
    if (term->test != component || term->trial != component) continue;
    const KwLanes value = volume * ((const KwLanes *)term->values)[q];
    if (!term->ofTest) density.reaction += value;
    for (int i = 0; term->ofTest && i < batch->dim; i++)
      for (int j = 0; j <= i; j++)
        density.metric[i][j] += value * batch->dual[i][term->ofTest - KW_FIRST_PARTIAL][q] *
                                batch->dual[j][term->ofTrial - KW_FIRST_PARTIAL][q];
  }
  return density;
}

/* With a unit diagonal, the eigenvalues lie within `spread` of 1, by Gershgorin. In 3D the least is also above 4 / 9 of
   the determinant, since the other two sum to less than 3. */
static void BoundEigenvalues(int dim, const Density *density, KwLanes *least, KwLanes *most) {
  KwLanes cosine[KW_MAX_DIM] = {0}; /* of the two directions beside each */
  for (int i = 1; i < dim; i++)
    for (int j = 0; j < i; j++)
      cosine[3 - i - j] = density->metric[i][j] * KwLanesInverse(KwLanesSqrt(KwLanesAbs(density->metric[i][i])) *
                                                                 KwLanesSqrt(KwLanesAbs(density->metric[j][j])));
  const KwLanes a = KwLanesAbs(cosine[0]), b = KwLanesAbs(cosine[1]), c = KwLanesAbs(cosine[2]);
  const KwLanes spread = a + b + c - KwLanesMin(a, KwLanesMin(b, c));
  const KwLanes determinant = 1 - a * a - b * b - c * c + 2 * cosine[0] * cosine[1] * cosine[2];
  *least = dim < 3 ? 1 - spread : KwLanesMax(1 - spread, 4.0 / 9 * determinant);
  *most = 1 + spread;
}

static void AddBatch(const KwBatch *batch, const KwTerms *terms, int component, KwCellBounds bounds[]) {
  const KwLanes infinite = KwBroadcast(INFINITY);
  KwLanes least[KW_MAX_DIM + 1] = {infinite, infinite, infinite, infinite}, most[KW_MAX_DIM + 1] = {0}, largest = {0};
  KwLanesMask degenerate = {0};
  for (int q = 0; q < batch->pointCount; q++) largest = KwLanesMax(largest, batch->measure[q]);
  for (int q = 0; q < batch->pointCount; q++) {
    const Density density = DensityAt(batch, terms, component, q, batch->measure[q] / batch->pointWeight[q]);
    KwLanes lower, upper;
    BoundEigenvalues(batch->dim, &density, &lower, &upper);
    KwLanesMask regular = (KwLanesMask)(batch->measure[q] > 1e-9 * largest) & (KwLanesMask)(lower > 0);
    for (int i = 0; i < batch->dim; i++) regular &= (KwLanesMask)(density.metric[i][i] > 0);
    degenerate |= ~regular;
    for (int i = 0; i <= batch->dim; i++) {
      const KwLanes low = i < batch->dim ? lower * density.metric[i][i] : density.reaction;
      const KwLanes high = i < batch->dim ? upper * density.metric[i][i] : density.reaction;
      least[i] = KwLanesSelect(regular, KwLanesMin(least[i], low), least[i]);
      most[i] = KwLanesSelect(regular, KwLanesMax(most[i], high), most[i]);
    }
  }
  for (int lane = 0; lane < batch->used; lane++) {
    KwCellBounds *cell = &bounds[batch->cell[lane]];
    for (int i = 0; i < batch->dim; i++) {
      cell->least[i] = PetscMin(cell->least[i], least[i][lane]);
      cell->most[i] = PetscMax(cell->most[i], most[i][lane]);
    }
    cell->leastReaction = PetscMin(cell->leastReaction, least[batch->dim][lane]);
    cell->mostReaction = PetscMax(cell->mostReaction, most[batch->dim][lane]);
    cell->degenerate = cell->degenerate || degenerate[lane];
  }
}

/* The extremes of data that a Gauss rule resolves lie near those on the lattice. The margin is up to a fifth. */
static void Widen(double *least, double *most) {
  if (isinf(*least)) *least = 0;
  const double margin = *most > 0 ? 0.2 * (1 - *least / *most) : 0;
  *least *= 1 - margin;
  *most *= 1 + margin;
}

static bool IsWanted(KwSpace space PETSC_UNUSED, KwLocal cell, const bool wanted[]) {
  return wanted[cell];
}

PetscErrorCode KwBoundCells(const KwSolution *solution, int component, const bool wanted[], KwCellBounds bounds[]) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  KwWalk walk;
  for (KwLocal k = 0; k < space->cellCount; k++)
    if (!wanted || wanted[k])
      bounds[k] = (KwCellBounds){.least = {INFINITY, INFINITY, INFINITY}, .leastReaction = INFINITY};
  PetscCall(KwBeginEnergyWalk(solution, (KwRule){.count = {5, 5, 5}, .equispaced = true, .order = 1}, &walk));
  PetscCall(wanted ? KwWalkAddChosenCells(&walk, IsWanted, wanted) : KwWalkAddCells(&walk));
  while (KwWalkNext(&walk)) {
    const KwTerms *terms = NULL;
    KwFault ignored = {.code = KW_ERR_FAILED}; /* a coefficient need have no value on a cell's rim, and counts as 0 */
    PetscCall(KwWalkTerms(&walk, (KwTermRequest){.matrix = KW_MATRIX_ENERGY}, &ignored, &terms));
    AddBatch(&walk.batch, terms, component, bounds);
  }
  PetscCall(KwWalkDestroy(&walk));
  for (KwLocal k = 0; k < space->cellCount; k++) {
    if (wanted && !wanted[k]) continue;
    for (int i = 0; i < space->dim; i++) Widen(&bounds[k].least[i], &bounds[k].most[i]);
    Widen(&bounds[k].leastReaction, &bounds[k].mostReaction);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
