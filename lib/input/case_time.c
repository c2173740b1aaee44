/* problem.time. */
#include "input/case_reader.h"

enum { MOST_TIME_STEPS = 1000000000 };
/* The first step under a tolerance, as a share of the end time. */
static const double firstStep = 0.01;
/* A method of second order needs about 1e5 steps for this, whose roundings add up to nearly as much. */
static const double leastTolerance = 1e-10;

PetscErrorCode KwCaseReadTime(KwCaseReader *reader, KwYamlNode problemSection) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode time = KwYamlFind(problemSection, "time"), end = NULL;
  KwYamlCheckKey(time, problemSection, "type %s needs the key 'time', such as time: {end: 1, tolerance: 1e-4}",
                 problem->equation->name);
  PetscCall(KwYamlOpen(time, KwKeysOf("problem.time")));
  PetscCall(KwYamlGet(time, "end", NULL, &end));
  PetscCall(KwCaseReadReal(reader, end, KW_POSITIVE, &problem->endTime));
  KwYamlNode step = KwYamlFind(time, "step"), tolerance = KwYamlFind(time, "tolerance");
  KwYamlCheckKey(step || tolerance, time, "the key 'step' is missing; give it, or 'tolerance' for an adapted step");
  if (tolerance) PetscCall(KwCaseReadReal(reader, tolerance, KW_POSITIVE, &problem->timeTolerance));
  KwYamlCheck(!tolerance || problem->timeTolerance < 1, tolerance,
              "is a share of the solution's change, and must be below 1; try 1e-4");
  KwYamlCheck(!tolerance || problem->timeTolerance >= leastTolerance, tolerance,
              "cannot be met, because the roundings of the many steps add up to more; use %g or more", leastTolerance);
  problem->timeStep = firstStep * problem->endTime;
  if (!step) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwCaseReadReal(reader, step, KW_POSITIVE, &problem->timeStep));
  KwYamlCheck(problem->timeStep <= problem->endTime, step, "the step is longer than the end time, %g; shorten it",
              problem->endTime);
  KwYamlCheck(tolerance || problem->endTime / problem->timeStep <= MOST_TIME_STEPS, step,
              "more than the limit of %d time steps", MOST_TIME_STEPS);
  PetscFunctionReturn(PETSC_SUCCESS);
}
