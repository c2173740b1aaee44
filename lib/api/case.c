#include "io/case.h"
#include "api/warning.h"
#include "io/vtkhdf.h"

PetscErrorCode KwCaseGetProblem(KwCase input, KwProblem *problem) {
  PetscFunctionBegin;
  KwRequire(input);
  KwRequire(problem);
  *problem = input->loop.problem;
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
  const KwStepRecord *r = step->record;
  const struct {
    const char *name;
    double value;
  } columns[] = {{"step", (double)r->step},
                 {"time", step->settings->problem->type == KW_PROBLEM_HEAT ? r->time : NAN},
                 {"levels", (double)r->levels},
                 {"cells", (double)r->cells},
                 {"dofs", (double)r->dofs},
                 {"nonzeros", (double)r->nonzeros},
                 {"iterations", (double)r->iterations},
                 {"estimate", r->estimate},
                 {"error_l2", r->errorL2},
                 {"error_h1_semi", r->errorH1Semi},
                 {"error_max", r->errorMax},
                 {"effectivity", r->effectivity}};
  const double *found = NULL;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(columns); i++)
    if (strcmp(column, columns[i].name) == 0) found = &columns[i].value;
  for (int phase = 0; phase < KW_PHASE_COUNT && strncmp(column, "time_", 5) == 0; phase++)
    if (strcmp(column + 5, KwPhaseNames[phase]) == 0) found = &r->seconds[phase];
  PetscCheck(found, PETSC_COMM_SELF, KW_ERR_INPUT, "history.csv has no column '%.60s'", column);
  *value = *found >= 0 ? *found : NAN;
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
  PetscCall(KwVtkHdfWrite(path, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}
