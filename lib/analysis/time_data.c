#include "analysis/time_data.h"

typedef struct {
  KwCoefficient coefficient; /* may be NULL */
  KwVariation enters;
} Datum;

/* The coefficients that may depend on time, one by one; false after the last. */
static bool GetDatum(KwProblem problem, size_t index, Datum *datum) {
  const KwMaterial whole = {problem->diffusion, problem->reaction, problem->source, problem->capacity};
  const size_t ofMaterials = 3 * (problem->materials.count + 1), ofConditions = 3 * (size_t)problem->conditionCount;
  if (index < ofMaterials) {
    const KwMaterial *material = index < 3 ? &whole : &problem->materials.items[index / 3 - 1];
    *datum = (Datum[]){{material->diffusion, KW_VARIES_STIFFNESS},
                       {material->reaction, KW_VARIES_STIFFNESS},
                       {material->source, KW_VARIES_LOAD}}[index % 3];
    return true;
  }
  index -= ofMaterials;
  if (index < ofConditions) {
    const KwBoundaryCondition *condition = &problem->conditions[index / 3];
    *datum = (Datum[]){{condition->data, KW_VARIES_LOAD},
                       {condition->alpha, KW_VARIES_STIFFNESS},
                       {condition->part, KW_VARIES_STIFFNESS}}[index % 3];
    return true;
  }
  index -= ofConditions;
  *datum = (Datum){index < problem->points.count ? problem->points.items[index].value : problem->exact, KW_VARIES_LOAD};
  return index <= problem->points.count;
}

static bool DependsOnTime(KwCoefficient coefficient) {
  return coefficient && KwCoefficientDependsOnTime(coefficient);
}

KwVariation KwFindVariation(KwProblem problem) {
  KwVariation variation = KW_VARIES_NOTHING;
  Datum datum;
  for (size_t k = 0; GetDatum(problem, k, &datum); k++)
    if (DependsOnTime(datum.coefficient)) variation = PetscMax(variation, datum.enters);
  return variation;
}

/* On the box round the control points. */
static KwTimeSearch SearchDomain(KwProblem problem, KwInterval time) {
  KwGeometry geometry = problem->geometry;
  KwTimeSearch search = {.searched = time, .whole = {0, problem->endTime}};
  for (int i = 0; i < geometry->spaceDim; i++) search.box[i] = KW_EMPTY_INTERVAL;
  for (const KwPatch *patch = geometry->patches; patch < geometry->patches + geometry->patchCount; patch++) {
    const size_t size = (size_t)KwPatchBezierSize(patch);
    const size_t spans = (size_t)patch->axis[0].spanCount * patch->axis[1].spanCount * patch->axis[2].spanCount;
    for (size_t k = 0; k < spans * size; k++) {
      const double *point = patch->bezier + k / size * size * (geometry->spaceDim + 1) + k % size;
      for (int i = 0; i < geometry->spaceDim; i++) {
        const double x = point[i * size] / point[geometry->spaceDim * size];
        search.box[i] = KwIntervalHull(search.box[i], (KwInterval){x, x});
      }
    }
  }
  return search;
}

PetscErrorCode KwFindSwitch(KwProblem problem, KwInterval time, KwInterval *switched) {
  PetscFunctionBegin;
  const KwTimeSearch search = SearchDomain(problem, time);
  Datum datum;
  *switched = (KwInterval){INFINITY, INFINITY};
  for (size_t k = 0; GetDatum(problem, k, &datum); k++) {
    KwInterval found = *switched;
    if (DependsOnTime(datum.coefficient)) PetscCall(KwCoefficientFindSwitch(datum.coefficient, &search, &found));
    if (found.lower < switched->lower) *switched = found;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFindPulse(KwProblem problem, KwInterval time, const KwTimeSamples *samples, KwPulse *pulse) {
  PetscFunctionBegin;
  const KwTimeSearch search = SearchDomain(problem, time);
  Datum datum;
  *pulse = (KwPulse){.time = INFINITY};
  for (size_t k = 0; !pulse->coefficient && GetDatum(problem, k, &datum); k++) {
    if (DependsOnTime(datum.coefficient))
      PetscCall(KwCoefficientFindPulse(datum.coefficient, &search, samples, &pulse->time));
    if (isfinite(pulse->time)) pulse->coefficient = datum.coefficient;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
