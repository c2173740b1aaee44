#include "input/case.h"
#include "analysis/estimators.h"
#include "api/quantities.h"
#include "api/warning.h"
#include "output/history.h"
#include "output/vtkhdf.h"

PetscErrorCode KwCaseGetProblem(KwCase input, KwProblem *problem) {
  PetscFunctionBegin;
  KwRequire(input);
  KwRequire(problem);
  *problem = input->loop.problem;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseSetEstimator(KwCase input, KwIndicatorFunction *function, void *context) {
  PetscFunctionBegin;
  KwRequire(input);
  KwRequire(function);
  KwAdaptOptions *adapt = &input->loop.adapt;
  const char *objection = KwObjectToEstimator(&input->loop, KW_ESTIMATOR_CUSTOM);
  PetscCheck(!objection, PETSC_COMM_SELF, KW_ERR_INPUT, "an estimator of your own %s", objection);
  PetscCall(KwCustomIndicatorDestroy(&adapt->custom[0]));
  adapt->estimator = KW_ESTIMATOR_CUSTOM;
  adapt->custom[0] = (KwCustomIndicator){.function = function, .context = context};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseSetMarking(KwCase input, KwMarkingFunction *function, void *context) {
  PetscFunctionBegin;
  KwRequire(input);
  KwRequire(function);
  input->loop.adapt.marking = KW_MARKING_NONE;
  input->loop.adapt.markingFunction = function;
  input->loop.adapt.markingContext = context;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  KwStepFunction *function;
  void *context;
  PetscErrorCode code;
} Callback;

/* The loop frees its objects only after an error that is meant for the user. */
static PetscErrorCode CallUser(void *context, const KwStep *step) {
  Callback *callback = context;
  if (callback->function) callback->code = callback->function(step, callback->context);
  return callback->code ? KW_ERR_FAILED : PETSC_SUCCESS;
}

PetscErrorCode KwCaseRun(MPI_Comm comm, KwCase input, KwStepFunction *function, void *context) {
  PetscFunctionBegin;
  KwRequire(input);
  PetscCall(KwCaseRenewFormulas(input));
  Callback callback = {function, context, PETSC_SUCCESS};
  const KwMonitor monitors[] = {{.context = &comm, .warn = KwPrintWarning},
                                {.context = &callback, .finishStep = CallUser}};
  const PetscErrorCode code = KwLoopRun(comm, &input->loop, PETSC_STATIC_ARRAY_LENGTH(monitors), monitors);
  PetscCall(callback.code ? callback.code : code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStepGetValue(const KwStep *step, const char *column, double *value) {
  PetscFunctionBegin;
  KwRequire(step);
  KwRequire(column);
  KwRequire(value);
  const KwQuantityList *quantities = &step->settings->quantities;
  size_t k = 0;
  while (k < quantities->count && strcmp(quantities->items[k].name, column) != 0) k++;
  PetscCheck(k < quantities->count || KwFindColumn(column), PETSC_COMM_SELF, KW_ERR_INPUT,
             "history.csv has no column '%.60s'", column);
  *value = k < quantities->count ? step->record->quantities[k] : KwColumnValue(step->record, KwFindColumn(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStepGetStop(const KwStep *step, const char **reason) {
  PetscFunctionBegin;
  KwRequire(step);
  KwRequire(reason);
  *reason = step->stop ? KwStopReasonNames[step->stop] : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStepGetSolution(const KwStep *step, KwSpace *space, Vec *solution, const double **indicators) {
  PetscFunctionBegin;
  KwRequire(step);
  if (space) *space = step->space;
  if (solution) *solution = step->solution;
  if (indicators) *indicators = step->cellIndicators;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStepWriteSolution(const KwStep *step, const char *path) {
  PetscFunctionBegin;
  KwRequire(step);
  KwRequire(path);
  const KwFieldList unknowns = KwListUnknowns(step->settings->problem);
  PetscCall(KwVtkHdfWrite(path, step, &(KwSampling){step->observed, &unknowns, NULL}, &(KwParaViewOptions){0}, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
