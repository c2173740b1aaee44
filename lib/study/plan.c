#include "study/plan.h"

#include "study/marks.h"
#include "study/reference_case.h"

/* A rule of mesh.refine counts as if it selected all cells. */
static double MostUnknowns(const KwLoopSettings *settings) {
  const KwSpaceOptions *space = &settings->space;
  const KwStopRules *stop = &settings->adapt.stop;
  const int dim = settings->problem->geometry->dim;
  double first = KwSpaceCountRoots(settings->problem->geometry, space) * settings->problem->componentCount;
  for (int i = 0; i < dim; i++) first *= space->degree[i] - space->continuity[i];
  for (int k = 0; k < settings->refineCount; k++) first *= pow(space->subdivision, dim * settings->refine[k].times);
  return stop->steps == 0 ? first : stop->dofs > 0 ? fmax(first, (double)stop->dofs) : INFINITY;
}

PetscErrorCode KwPlanRun(KwStudy study, KwCase input, KwRunPlan *plan) {
  PetscFunctionBegin;
  KwProblem problem = input->loop.problem;
  KwCase reference = NULL;
  *plan = (KwRunPlan){.valid = true,
                      .geometryMark = KwMarkOfText(input->geometryText ? input->geometryText : ""),
                      .needsReference = study->file->wantsReference && !KwProblemHasExact(problem) &&
                                        problem->type == KW_PROBLEM_STATIONARY && !problem->eigenvalueCount,
                      .estimatesEnergy = input->loop.adapt.estimator != KW_ESTIMATOR_GOAL,
                      .mostUnknowns = MostUnknowns(&input->loop)};
  PetscCall(KwMarkProblemAndEstimator(input, &plan->problemMark, &plan->estimatorMark));
  /* A slip in the settings of the reference must not show only after all runs. */
  if (plan->needsReference && study->file->referenceItemCount)
    PetscCall(KwLoadReferenceCase(study->comm, study->file, input, input->loop.space.degree[0], 1, &reference));
  PetscCall(KwCaseDestroy(&reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A key such as let.n may serve the mesh alone. That shows in valid runs that differ only in it; without two such
   runs, it is taken to change the problem. */
static bool ChangesProblem(KwStudy study, int key, int stride) {
  const int count = study->file->valueCounts[key];
  bool compared = false;
  if (count == 1 || KwKeyIsOfMethod(study->file->keys[key])) return false;
  for (int start = 0; start < study->file->runCount; start++) {
    const KwRunPlan *first = NULL;
    if (start / stride % count) continue;
    for (int value = 0; value < count; value++) {
      const KwRunPlan *plan = &study->plans[start + value * stride];
      if (!plan->valid) continue;
      if (first && plan->problemMark != first->problemMark) return true;
      compared |= first != NULL;
      first = plan;
    }
  }
  return !compared;
}

PetscErrorCode KwPlanGrid(KwStudy study) {
  PetscFunctionBegin;
  const KwStudyFile file = study->file;
  study->problemCount = file->caseCount;
  study->variantCount = 1;
  for (int run = 0; run < file->runCount; run++) study->plans[run].problem = run / file->combinationCount;
  for (int key = 0, stride = file->combinationCount; key < file->keyCount; key++) {
    const int count = file->valueCounts[key];
    stride /= count;
    const bool changes = ChangesProblem(study, key, stride);
    study->problemKeys |= (uint64_t)changes << key;
    *(changes ? &study->problemCount : &study->variantCount) *= count;
    for (int run = 0; run < file->runCount; run++) {
      int *number = changes ? &study->plans[run].problem : &study->plans[run].variant;
      *number = *number * count + run / stride % count;
    }
  }
  for (int run = 0; run < file->runCount; run++)
    study->runs[study->plans[run].problem * study->variantCount + study->plans[run].variant] = run;
  PetscFunctionReturn(PETSC_SUCCESS);
}
