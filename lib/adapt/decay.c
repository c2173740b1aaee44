#include "adapt/decay.h"

/* Along an edge of a solid, two children have half of the error each. */
static const double shareOfCorner = 0.7;
/* Shares of the smooth rate, below which a cell is not smooth, and below which a corner may be the cause. */
static const double slowShare = 0.7, singularShare = 0.5;
/* Where an indicator falls more slowly, or rises, the mesh has only just met a feature. */
static const float leastRate = 0.15F;

static int CornerOf(int dim, const KwEnclosure *enclosure) {
  int corner = 0;
  for (int i = 0; i < dim; i++) {
    const bool upper = enclosure->from[i] > 0;
    if (upper && 1 - enclosure->from[i] > 1.5 * enclosure->width[i]) return -1;
    corner |= upper << i;
  }
  return corner;
}

PetscErrorCode KwAncestryCreate(KwSpace coarse, const KwDecay decays[], KwSpace fine, KwAncestry *ancestry) {
  PetscFunctionBegin;
  KwEnclosure *enclosures = NULL;
  PetscCall(PetscMalloc1(fine->cellCount, &enclosures));
  PetscCall(PetscMalloc2(fine->cellCount, &ancestry->inherited, fine->cellCount, &ancestry->halvings));
  PetscCall(KwSpaceLinkToOrigins(coarse, fine, enclosures, &ancestry->origins));
  PetscCall(KwInherit(ancestry->origins, sizeof *decays, decays, ancestry->inherited));
  for (KwLocal k = 0; k < fine->cellCount; k++) {
    KwDecay *decay = &ancestry->inherited[k];
    const double *width = enclosures[k].width;
    ancestry->halvings[k] = (float)(-log2(width[0] * width[1] * width[2]) / fine->dim);
    if (ancestry->halvings[k] == 0) continue;
    const int corner = CornerOf(fine->dim, &enclosures[k]);
    if (corner != decay->corner && decay->evidence > 0) *decay = (KwDecay){.error = INFINITY}; /* a ring is smooth */
    decay->corner = corner;
  }
  PetscCall(PetscFree(enclosures));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAncestryDestroy(KwAncestry *ancestry) {
  PetscFunctionBegin;
  PetscCall(PetscSFDestroy(&ancestry->origins));
  PetscCall(PetscFree2(ancestry->inherited, ancestry->halvings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces each value by the sum over the cells of the same origin. */
static PetscErrorCode SumByOrigin(PetscSF origins, double values[]) {
  PetscFunctionBegin;
  PetscInt count = 0;
  double *sums = NULL;
  PetscCall(PetscSFGetGraph(origins, &count, NULL, NULL, NULL));
  PetscCall(PetscCalloc1(count, &sums));
  PetscCall(PetscSFReduceBegin(origins, MPI_DOUBLE, values, sums, MPI_SUM));
  PetscCall(PetscSFReduceEnd(origins, MPI_DOUBLE, values, sums, MPI_SUM));
  PetscCall(PetscSFBcastBegin(origins, MPI_DOUBLE, sums, values, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(origins, MPI_DOUBLE, sums, values, MPI_REPLACE));
  PetscCall(PetscFree(sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Compare(const KwDecay *old, float halvings, double share, double smoothRate, KwDecay *decay) {
  if (halvings == 0) {
    *decay = (KwDecay){decay->error, old->rate, old->evidence, old->corner};
    return;
  }
  const float rate = (old->error - decay->error) / halvings;
  if (rate > slowShare * smoothRate) return;
  decay->rate = fmaxf(rate, leastRate);
  if (rate > singularShare * smoothRate || old->corner < 0 || (old->evidence == 0 && share < shareOfCorner)) return;
  decay->corner = old->corner;
  decay->evidence = old->evidence + halvings;
}

PetscErrorCode KwMeasureDecays(KwSpace space, const KwAncestry *ancestry, const double indicators[], double smoothRate,
                               KwDecay decays[]) {
  PetscFunctionBegin;
  double *sums = NULL;
  for (KwLocal k = 0; k < space->cellCount; k++)
    decays[k] = (KwDecay){.error = (float)(2 * log2(fmax(indicators[k], 1e-300)))};
  if (!ancestry->origins) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(space->cellCount, &sums));
  for (KwLocal k = 0; k < space->cellCount; k++) sums[k] = PetscSqr(indicators[k]);
  PetscCall(SumByOrigin(ancestry->origins, sums));
  for (KwLocal k = 0; k < space->cellCount; k++)
    if (indicators[k] > 0)
      Compare(&ancestry->inherited[k], ancestry->halvings[k], PetscSqr(indicators[k]) / sums[k], smoothRate,
              &decays[k]);
  PetscCall(PetscFree(sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}
