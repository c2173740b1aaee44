#include "formula/coefficient_data.h"

bool KwCoefficientIsFormula(KwCoefficient coefficient) {
  return coefficient->formula != NULL;
}

static PetscErrorCode GetEncloser(KwCoefficient coefficient, KwDerivative derivative, int spaceDim,
                                  KwEncloser *encloser) {
  PetscFunctionBegin;
  /* Unequal, so that the derivatives of a function of x - y do not cancel. */
  static const double slopeWeights[KW_MAX_DIM] = {1, 0.87, 0.71};
  KwEncloser *kept = &coefficient->enclosers[derivative][spaceDim - 1];
  if (!*kept) {
    KwGraph graph;
    KwNodeId root = derivative == KW_VALUE ? coefficient->formula->root : KW_ZERO;
    PetscCall(KwGraphCreate(&coefficient->formula->graph, &graph));
    for (int i = 0; derivative != KW_VALUE && i < KW_MAX_DIM && i < spaceDim; i++) {
      KwNodeId term = coefficient->formula->root;
      for (int k = 0; k < (int)derivative; k++) PetscCall(KwGraphDifferentiate(&graph, term, (KwVariable)i, &term));
      root = KwGraphAdd(&graph, root, KwGraphScale(&graph, derivative == KW_SLOPE ? slopeWeights[i] : 1, term));
    }
    PetscCall(graph.failure);
    PetscCall(KwEncloserCreate(&graph, root, kept));
    PetscCall(KwGraphDestroy(&graph));
  }
  *encloser = *kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCoefficientMayDoubt(KwCoefficient coefficient, KwDerivative derivative, int spaceDim, bool *may) {
  PetscFunctionBegin;
  KwEncloser encloser = NULL;
  if (coefficient->formula) PetscCall(GetEncloser(coefficient, derivative, spaceDim, &encloser));
  *may = !encloser || KwEncloserMayDoubt(encloser);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fourth difference of this share of the range is that of a wave of 3.5 radians. */
static const double mostWiggle = 0.4;

static PetscErrorCode Probe(KwCoefficient coefficient, int spaceDim, const KwRegion *region, KwVerdict *verdict) {
  PetscFunctionBegin;
  const KwBoxImage *image = region->inside ? region->inside : region->image;
  const KwPositions positions = {.count = KwLatticeSize(region->dim),
                                 .spaceDim = spaceDim,
                                 .x = {image->x[0], image->x[1], image->x[2]},
                                 .time = region->time.lower};
  double values[KW_LATTICE_ROOM];
  PetscCall(KwCoefficientEvaluate(coefficient, &positions, &(KwJet){.value = values}, &(KwFault){0}));
  const KwInterval seen = KwLatticeRange(region->dim, values);
  *verdict = (KwVerdict){.range = seen, .seen = seen, .witness = seen};
  for (int i = 0; i < region->dim; i++) {
    verdict->trend[i] = KwLatticeFollow(region->dim, values, i);
    if (verdict->trend[i].wiggle <= mostWiggle * KwIntervalWidth(seen) + 1e-10 * KwIntervalMagnitude(seen)) continue;
    verdict->doubt = KwIntervalWidth(seen);
    verdict->feature = KW_FEATURE_STEEP;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCoefficientEnclose(KwCoefficient coefficient, KwDerivative derivative, int spaceDim,
                                    const KwRegion *region, KwVerdict *verdict) {
  PetscFunctionBegin;
  KwEncloser encloser = NULL;
  if (!coefficient->formula) {
    PetscCall(Probe(coefficient, spaceDim, region, verdict));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(GetEncloser(coefficient, derivative, spaceDim, &encloser));
  *verdict = KwEnclose(encloser, region);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCoefficientDoubt(KwCoefficient coefficient, const KwInterval box[KW_MAX_DIM], KwInterval time,
                                  KwInterval *range, double *doubt) {
  PetscFunctionBegin;
  KwVerdict verdict = {.range = {-INFINITY, INFINITY}};
  const KwBoxImage image = {.range = {box[0], box[1], box[2]}};
  const KwRegion region = {.dim = -1, .image = &image, .time = time, .alongTime = true};
  if (coefficient->formula) PetscCall(KwCoefficientEnclose(coefficient, KW_VALUE, KW_MAX_DIM, &region, &verdict));
  if (range) *range = verdict.range;
  if (doubt) *doubt = verdict.doubt;
  PetscFunctionReturn(PETSC_SUCCESS);
}
