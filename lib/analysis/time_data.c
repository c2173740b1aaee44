#include "analysis/time_data.h"

#include "form/form.h"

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
  *switched = (KwInterval){INFINITY, INFINITY};
  for (size_t k = 0; k < problem->form->data.count; k++) {
    KwCoefficient datum = problem->form->data.items[k];
    KwInterval found = *switched;
    if (KwCoefficientDependsOnTime(datum)) PetscCall(KwCoefficientFindSwitch(datum, &search, &found));
    if (found.lower < switched->lower) *switched = found;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFindPulse(KwProblem problem, KwInterval time, const KwTimeSamples *samples, KwPulse *pulse) {
  PetscFunctionBegin;
  const KwTimeSearch search = SearchDomain(problem, time);
  *pulse = (KwPulse){.time = INFINITY};
  for (size_t k = 0; !pulse->coefficient && k < problem->form->data.count; k++) {
    KwCoefficient datum = problem->form->data.items[k];
    if (KwCoefficientDependsOnTime(datum)) PetscCall(KwCoefficientFindPulse(datum, &search, samples, &pulse->time));
    if (isfinite(pulse->time)) pulse->coefficient = datum;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
