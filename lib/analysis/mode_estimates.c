/* A mode solves the equation with du/dt = -lambda u, so the estimators take it like any solution. The squares of the
   relative estimates are summed over whole clusters, which makes the sum independent of the basis of a multiple
   eigenvalue (Gallistl 2015). It is given in the first mode's energy, for that mode is the run's solution. */
#include "analysis/mode_estimates.h"

#include "analysis/estimation.h"

typedef struct {
  KwIndicators indicators, residual;
  double compared[KW_ESTIMATOR_COUNT];
} Estimate;

/* At degree 1 the residual is less above the error; the figure is that of an interval. */
static double ErrorOfEigenvalue(const KwRun *run) {
  const KwEstimatorType type = run->settings->adapt.estimator;
  const bool residual = type == KW_ESTIMATOR_ELEMENT || type == KW_ESTIMATOR_FUNCTION || type == KW_ESTIMATOR_CUSTOM;
  const double effectivity = run->space->options.degree[0] == 1 ? sqrt(12) : KW_USUAL_EFFECTIVITY;
  return PetscSqr(residual ? KwRunYardstick(run)->total / effectivity : run->indicators.total);
}

static PetscErrorCode EstimateMode(KwRun *run, int k, Estimate *estimate) {
  PetscFunctionBegin;
  KwEigenState *state = KwEigenStateOf(run);
  const KwMode *mode = &state->spectrum.modes[k];
  Vec first = run->solution;
  PetscCall(KwCopyField(run, mode->vector, &state->rate));
  PetscCall(VecScale(state->rate, -mode->value));
  state->mode = k;
  run->solution = mode->vector;
  const KwSolution solution = KwRunSolution(run);
  const PetscErrorCode status = KwRunEstimate(run, &solution);
  run->solution = first;
  PetscCall(status);
  state->quality[k] = (KwModeQuality){.estimate = PetscSqr(run->indicators.total), .error = ErrorOfEigenvalue(run)};
  *estimate = (Estimate){.indicators = run->indicators, .residual = run->residual};
  memcpy(estimate->compared, run->record.compared, sizeof estimate->compared);
  run->indicators = run->residual = (KwIndicators){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a curved body the splines only approximate a rigid rotation, whose eigenvalue is then nothing but its error. */
static void SetScales(KwEigenState *state) {
  const KwSpectrum *spectrum = &state->spectrum;
  double above = 0;
  for (int k = spectrum->count - 1; k >= 0; k--) {
    KwModeQuality *quality = &state->quality[k];
    const double size = fabs(spectrum->modes[k].value);
    quality->zero = size < 1e-3 * above && size <= 30 * quality->error;
    if (!quality->zero) above = fmax(size, spectrum->modes[k].rounding);
    quality->scale = above;
  }
}

/* Whether so many times its error would put a mode from beyond the cluster among those wanted. An error counts as a
   factor of the distance from the shift, since no eigenvalue lies below that. */
static bool MayBeWanted(const KwRun *run, int k, double margin) {
  const KwEigenState *state = KwEigenStateOf(run);
  const int last = run->settings->problem->eigenvalueCount - 1;
  const double distance = state->spectrum.modes[k].value - state->shift;
  return !state->quality[last].zero && distance / (1 + margin * state->quality[k].error / distance) <
                                           state->spectrum.modes[last].value - state->shift;
}

static void ScaleTrouble(KwTrouble *trouble, double factor) {
  trouble->squared *= PetscSqr(factor);
  trouble->worst *= PetscSqr(factor);
}

/* The sum is that of squares. What the estimate of a zero mode is made of says nothing. */
static PetscErrorCode AddIndicators(const KwRun *run, const KwIndicators *part, double factor, bool zero,
                                    KwIndicators *sum) {
  PetscFunctionBegin;
  const KwLocal cells = run->space->cellCount;
  KwAppraisal appraisal = part->appraisal;
  sum->kind = part->kind;
  sum->count = part->count;
  if (!sum->values) PetscCall(PetscCalloc1(sum->count + 1, &sum->values));
  if (!sum->cellValues) PetscCall(PetscCalloc1(cells + 1, &sum->cellValues));
  for (KwLocal k = 0; k < sum->count; k++) sum->values[k] = hypot(sum->values[k], factor * part->values[k]);
  for (KwLocal k = 0; k < cells; k++) sum->cellValues[k] = hypot(sum->cellValues[k], factor * part->cellValues[k]);
  sum->total = hypot(sum->total, factor * part->total);
  appraisal.data *= factor;
  appraisal.variation = 0;
  for (int kind = 0; kind < KW_TROUBLE_COUNT; kind++) ScaleTrouble(&appraisal.troubles[kind], factor);
  ScaleTrouble(&appraisal.atCollapsedSides, factor);
  if (!zero) KwAppraisalMerge(&sum->appraisal, &appraisal);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Combine(KwRun *run, const Estimate estimates[]) {
  PetscFunctionBegin;
  const KwEigenState *state = KwEigenStateOf(run);
  const KwSpectrum *spectrum = &state->spectrum;
  const double energy = sqrt(state->quality[0].scale);
  double *compared = run->record.compared;
  for (int k = 0; k < spectrum->count; k++) {
    if (k >= spectrum->count - spectrum->beyond && !MayBeWanted(run, k, 10)) continue;
    const KwModeQuality *quality = &state->quality[k];
    const double factor = energy / sqrt(quality->scale);
    PetscCall(AddIndicators(run, &estimates[k].indicators, factor, quality->zero, &run->indicators));
    if (run->judged) PetscCall(AddIndicators(run, &estimates[k].residual, factor, quality->zero, &run->residual));
    for (int type = 0; type < KW_ESTIMATOR_COUNT; type++)
      compared[type] = hypot(k ? compared[type] : 0, factor * estimates[k].compared[type]);
  }
  run->indicators.appraisal.energy = run->residual.appraisal.energy = energy;
  KwRunAssess(run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEstimateModes(KwRun *run) {
  PetscFunctionBegin;
  KwEigenState *state = KwEigenStateOf(run);
  const int count = state->spectrum.count;
  Estimate *estimates = NULL;
  PetscErrorCode status = PETSC_SUCCESS;
  PetscCall(PetscCalloc1(count, &estimates));
  /* The first comes last, and leaves its rate. */
  for (int k = count - 1; k >= 0 && !status; k--) status = EstimateMode(run, k, &estimates[k]);
  PetscCall(KwPencilDestroy(&state->finer));
  if (!status) SetScales(state);
  if (!status) status = Combine(run, estimates);
  for (int k = 0; k < count; k++) {
    PetscCall(KwIndicatorsDestroy(&estimates[k].indicators));
    PetscCall(KwIndicatorsDestroy(&estimates[k].residual));
  }
  PetscCall(PetscFree(estimates));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWarnOfModes(const KwRun *run) {
  PetscFunctionBegin;
  const KwEigenState *state = KwEigenStateOf(run);
  for (int k = 0; k < run->settings->problem->eigenvalueCount; k++) {
    const KwMode *mode = &state->spectrum.modes[k];
    const KwModeQuality *quality = &state->quality[k];
    if (mode->rounding > fmax(quality->error, 1e-6 * quality->scale))
      PetscFunctionReturn(KwRunWarn(run,
                                    "problem.eigenvalues: rounding may have moved eigenvalue_%d, which is %.6g, by "
                                    "%.1e, and the estimate does not show that; the cells are too small or too thin "
                                    "for this stiffness, so stop on a coarser mesh, or lower the contrast",
                                    k + 1, mode->value, mode->rounding));
    if (quality->zero && mode->value != 0 && run->settings->problem->equation->vibrates)
      PetscFunctionReturn(
          KwRunWarn(run,
                    "problem.eigenvalues: eigenvalue_%d is within its error of 0, so its mode is likely a rigid "
                    "rotation and no vibration; the splines hold one exactly only with space.rational "
                    "and a space.degree of at least the geometry's",
                    k + 1));
    if (quality->error > 0.02 * quality->scale)
      PetscFunctionReturn(
          KwRunWarn(run,
                    "problem.eigenvalues: the mesh does not resolve mode %d, so eigenvalue_%d and those "
                    "after it may be far too high; raise mesh.cells, or let adapt.stop allow more "
                    "refinement. If it falls without end, the problem has no lowest eigenvalue",
                    k + 1, k + 1));
  }
  for (int k = state->spectrum.count - state->spectrum.beyond; k < state->spectrum.count; k++)
    if (MayBeWanted(run, k, 2))
      PetscFunctionReturn(KwRunWarn(run,
                                    "problem.eigenvalues: a further mode, at %.4g, is so poorly resolved that it may "
                                    "belong among those listed; raise mesh.cells, or let adapt.stop allow more "
                                    "refinement",
                                    state->spectrum.modes[k].value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
