/* problem.time. */
#include "io/case_reader.h"

enum { MOST_TIME_STEPS = 1000000000 };

PetscErrorCode KwCaseReadTime(KwCaseReader *reader, KwYamlNode problemSection) {
  PetscFunctionBegin;
  static const char *const keys[] = {"end", "step", NULL};
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode time = KwYamlFind(problemSection, "time"), end = NULL, step = NULL;
  KwYamlCheckKey(time, problemSection, "type heat needs the key 'time', such as time: {end: 1, step: 0.01}");
  PetscCall(KwYamlOpen(time, keys));
  PetscCall(KwYamlGet(time, "end", NULL, &end));
  PetscCall(KwYamlGet(time, "step", NULL, &step));
  PetscCall(KwCaseReadReal(reader, end, KW_POSITIVE, &problem->endTime));
  PetscCall(KwCaseReadReal(reader, step, KW_POSITIVE, &problem->timeStep));
  KwYamlCheck(problem->timeStep <= problem->endTime, step, "the step is longer than the end time, %g; shorten it",
              problem->endTime);
  KwYamlCheck(problem->endTime / problem->timeStep <= MOST_TIME_STEPS, step, "more than the limit of %d time steps",
              MOST_TIME_STEPS);
  PetscFunctionReturn(PETSC_SUCCESS);
}
