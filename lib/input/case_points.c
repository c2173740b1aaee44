/* problem.points. */
#include "base/spelling.h"
#include "input/case_reader.h"

static PetscErrorCode ReadEntry(KwCaseReader *reader, KwYamlNode section, KwYamlNode entry, KwPointCondition *point) {
  PetscFunctionBegin;
  static const char *const keys[] = {"at", "value", "dirichlet", NULL};
  KwYamlNode at = NULL, data = NULL, exact = KwYamlFind(section, "exact");
  int which = 0;
  PetscCall(KwYamlOpen(entry, keys));
  PetscCall(KwYamlGet(entry, "at", NULL, &at));
  PetscCall(KwCaseReadPointInDomain(reader, at, point->at));
  PetscCall(KwYamlFindOneOf(entry, keys + 1, &which, &data));
  KwYamlCheck(data, entry, "give 'value' for a source, or 'dirichlet' for the value of the solution");
  point->dirichlet = which == 1;
  if (point->dirichlet && KwSameName(data->text, "exact")) {
    KwYamlCheck(exact, data, "there is no exact solution; give problem.exact, or write a formula here");
    data->text = "exact";
    data = exact;
  }
  PetscCall(KwCaseReadCoefficient(reader, data, &point->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadPoints(KwCaseReader *reader, KwYamlNode problemSection) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwYamlNode list = KwYamlFind(problemSection, "points");
  if (!list) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  KwYamlForEach (entry, list) {
    KwArrayAppend(&problem->points, (KwPointCondition){0});
    PetscCall(ReadEntry(reader, problemSection, entry, &problem->points.items[entry->index]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
