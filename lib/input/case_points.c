/* problem.points. */
#include "input/case_unknowns.h"

static PetscErrorCode ReadEntry(KwCaseReader *reader, KwYamlNode entry) {
  PetscFunctionBegin;
  KwProblem problem = reader->result->loop.problem;
  KwPointCondition point = {.entry = entry->index};
  KwYamlNode at = NULL, data = NULL;
  KwDatumKind kinds[KW_MAX_DIM];
  const KwUnknown *unknown = NULL;
  int which = 0;
  PetscCall(KwYamlOpen(entry, KwKeysOf("problem.points[]")));
  PetscCall(KwYamlGet(entry, "at", NULL, &at));
  PetscCall(KwCaseReadPointInDomain(reader, at, point.at));
  PetscCall(KwYamlFindOneOf(entry, (const char *const[]){"value", "dirichlet", NULL}, &which, &data));
  KwYamlCheck(data, entry, "give 'value' for a source, or 'dirichlet' for the value of the solution");
  point.dirichlet = which == 1;
  PetscCall(KwCaseGetUnknown(reader, entry, &unknown));
  PetscCall(KwCaseReadDatum(reader, data, unknown, 0, kinds));
  for (int row = 0; row < unknown->shape.rows; row++) {
    if (kinds[row] == KW_DATUM_FREE) continue;
    KwYamlCheck(kinds[row] != KW_DATUM_EXACT || point.dirichlet, data,
                "a point source cannot be derived from the exact solution; write a formula here");
    point.component = unknown->first + row;
    if (kinds[row] == KW_DATUM_EXACT)
      point.value = KwCoefficientReference(problem->exact[point.component]);
    else
      PetscCall(KwExpressionGetCoefficient(reader->expression, row, &point.value));
    KwArrayAppend(&problem->points, point);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCaseReadPoints(KwCaseReader *reader, KwYamlNode problemSection) {
  PetscFunctionBegin;
  KwYamlNode list = KwYamlFind(problemSection, "points");
  if (!list) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwYamlMakeList(list, KW_MAX_CASE_ENTRIES));
  KwYamlForEach (entry, list) PetscCall(ReadEntry(reader, entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}
