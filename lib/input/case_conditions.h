/* What an entry of problem.boundary prescribes, wherever it holds. */
#pragma once
#include "input/case_reader.h"

/* The entry's conditions, by component; -1 for a component that it does not concern. */
typedef struct {
  int condition[KW_MAX_COMPONENTS];
  bool yields[KW_MAX_COMPONENTS]; /* the component is left free, unless another entry has a condition for it */
} KwEntryConditions;

/* Once all sides have their conditions: refuses symmetry on a side that is not plane. Where the normal is an axis, that
   component of a vector gets a Dirichlet condition. */
PetscErrorCode KwCasePlaceMirrors(KwProblem problem, const KwUnknown *unknown, KwYamlNode list);

/* Adds them to the problem. */
PetscErrorCode KwCaseReadConditions(KwCaseReader *reader, KwYamlNode entry, KwEntryConditions *result);
